"""Running history queries for the daemon, in another process so that they cannot hold up the audio."""

import os
import sys
from collections.abc import AsyncGenerator
from contextlib import suppress
from pathlib import Path

import anyio
import msgspec
from anyio.abc import Process
from anyio.streams.buffered import BufferedByteReceiveStream

from wbs.features.audit.questions import Question
from wbs.model.errors import RefusedError
from wbs.model.limits import AUDIT_SECONDS, AUDIT_WAIT_SECONDS, AUDITS_AT_ONCE, AUDITS_WAITING
from wbs.translation.text import tr

_NICENESS = 10
_LONGEST_REFUSAL = 1_000_000  # bytes
_POLL_SECONDS = 0.1
_UNFINISHED = tr("the question failed or took over {limit} s; ask about less", limit=AUDIT_SECONDS)


class BusyError(RefusedError):
    pass


class AnswerPool:
    """Limits the answering processes that run at once. Each ends by itself after a timeout."""

    def __init__(self) -> None:
        self._running: list[Process] = []
        self._turn = anyio.Lock()

    async def answer(
        self, data_dir: Path, question: Question, language: str = "en", in_console: bool = False
    ) -> AsyncGenerator[bytes]:
        """Streams a query's answer. The first piece is empty, and means that it was not refused."""
        process = await self._start(data_dir)
        try:
            assert process.stdin
            assert process.stdout
            answer = BufferedByteReceiveStream(process.stdout)
            try:
                await process.stdin.send(msgspec.json.encode((question, language, in_console)))
                await process.stdin.aclose()
                refusal = await answer.receive_until(b"\n", _LONGEST_REFUSAL)
            except (anyio.IncompleteRead, anyio.BrokenResourceError, OSError):
                raise BusyError(_UNFINISHED) from None
            if refusal:
                await process.wait()
                raise RefusedError(msgspec.json.decode(refusal))
            yield b""
            async for piece in answer:
                yield piece
            if await process.wait():
                raise BusyError(_UNFINISHED)
        finally:
            with anyio.CancelScope(shield=True):
                if process.returncode is None:
                    with suppress(ProcessLookupError):
                        process.kill()
                await process.aclose()

    async def _start(self, data_dir: Path) -> Process:
        if self._turn.statistics().tasks_waiting < AUDITS_WAITING:
            with anyio.move_on_after(AUDIT_WAIT_SECONDS):
                async with self._turn:
                    while self._count() >= AUDITS_AT_ONCE:  # noqa: ASYNC110
                        await anyio.sleep(_POLL_SECONDS)
                    # -P: nothing in the daemon's working folder is ever imported.
                    command = [sys.executable, "-P", "-m", "wbs.features.audit.answers", str(data_dir)]
                    self._running.append(process := await anyio.open_process(command, stderr=None))
                    with suppress(OSError):
                        own = os.getpriority(os.PRIO_PROCESS, 0)
                        os.setpriority(os.PRIO_PROCESS, process.pid, own + _NICENESS)
                    return process
        raise BusyError(tr("too many questions about the past are being answered; ask again in a minute"))

    def _count(self) -> int:
        self._running = [process for process in self._running if process.returncode is None]
        return len(self._running)
