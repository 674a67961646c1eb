"""Listening for one SAME header in a receiver's audio, with a decoder that is not ours."""

import shutil
import subprocess
from contextlib import suppress
from datetime import datetime

import anyio
from anyio.abc import ByteSendStream

from wbs.model.audio import Pcm

DECODER = "multimon-ng"
_BACKLOG_SLICES = 400  # about 20 s


def can_decode() -> bool:
    return shutil.which(DECODER) is not None


class HeaderCheck:
    """A `Tap`. Each has a decoder of its own, since multimon-ng hides a header that repeats the last one."""

    def __init__(self, header: str) -> None:
        self._header = header.encode()
        self._send, self._receive = anyio.create_memory_object_stream[Pcm](_BACKLOG_SLICES)

    def offer(self, pcm: Pcm, at: datetime) -> None:
        with suppress(anyio.WouldBlock, anyio.ClosedResourceError, anyio.BrokenResourceError):
            self._send.send_nowait(pcm)

    def close(self) -> None:
        """No more audio counts. What has come is still decoded."""
        self._send.close()

    async def heard(self) -> bool:
        """Returns as soon as it is, or else after `close`. Raises OSError if the decoder cannot start."""
        command, printed = [DECODER, "-q", "-t", "raw", "-a", "EAS", "-"], b""
        with self._send, self._receive:
            async with (
                await anyio.open_process(command, stderr=subprocess.DEVNULL) as decoder,
                anyio.create_task_group() as tasks,
            ):
                assert decoder.stdin
                assert decoder.stdout
                tasks.start_soon(self._feed, decoder.stdin)
                async for chunk in decoder.stdout:
                    if self._header in (printed := printed[-len(self._header) :] + chunk):
                        break
                tasks.cancel_scope.cancel()
        return self._header in printed

    async def _feed(self, decoder: ByteSendStream) -> None:
        with suppress(anyio.BrokenResourceError, OSError):
            async for pcm in self._receive:
                await decoder.send(pcm.tobytes())
            await decoder.aclose()
