"""Where a relay's audio comes from: a sound card, a program, or a stream."""

import os
import signal
import subprocess
from collections.abc import AsyncIterator, Awaitable, Callable, Sequence
from contextlib import asynccontextmanager, closing, suppress
from pathlib import Path
from tempfile import TemporaryFile
from typing import TypeAlias

import anyio
import numpy as np
import soxr
from anyio.abc import ByteSendStream

from wbs.config.feeds import RelayFeed
from wbs.feeds.health import SourceError
from wbs.feeds.sink import FeedContext
from wbs.feeds.web import WebClient
from wbs.model.audio import RATE, Pcm
from wbs.playout.commands import TAIL_BYTES, cause_of, failure
from wbs.playout.receivers import CardInputs
from wbs.translation.text import tr

Read: TypeAlias = Callable[[], Awaitable[Pcm]]  # a tenth of a second or so; raises once the input has failed
STREAM_DECODER = "ffmpeg"
# It is given the stream's bytes and no protocol, so a playlist cannot lead it anywhere else.
_DECODE = (
    *(STREAM_DECODER, "-loglevel", "error", "-protocol_whitelist", "pipe", "-probesize", "8192"),
    *("-i", "pipe:0", "-f", "s16le", "-ac", "1", "-ar", str(RATE), "-flush_packets", "1", "pipe:1"),
)
_STEP_SECONDS = 0.1
_MOST_SPEED = 20  # times real time: enough to catch up, and no program can take a whole core


@asynccontextmanager
async def open_input(
    feed: RelayFeed, context: FeedContext, cards: CardInputs, web: WebClient
) -> AsyncIterator[Read]:
    if feed.url:
        async with (
            _program(_DECODE, RATE, context.folder) as (read, stdin),
            anyio.create_task_group() as tasks,
        ):
            tasks.start_soon(_pour, web, feed.url, stdin)
            yield read
            tasks.cancel_scope.cancel()
    elif not (settings := context.relay_input):
        raise SourceError(tr("this machine's file does not say which receiver it listens to"))
    elif settings.command:
        async with _program(settings.command, settings.rate, context.folder) as (read, _):
            yield read
    else:
        with closing(cards.listen(settings.name, settings.channel)) as receiver:

            async def from_card() -> Pcm:
                await anyio.sleep(_STEP_SECONDS)
                if receiver.problem:
                    raise SourceError(receiver.problem)
                return receiver.take()

            yield from_card


async def _pour(web: WebClient, url: str, stdin: ByteSendStream) -> None:
    with suppress(anyio.BrokenResourceError):  # The decoder's own last words say why.
        await web.stream(url, stdin.send)
        await stdin.aclose()


@asynccontextmanager
async def _program(
    command: Sequence[str], rate: int, folder: Path
) -> AsyncIterator[tuple[Read, ByteSendStream]]:
    resampler, unread, name = soxr.ResampleStream(rate, RATE, 1, "int16"), bytearray(), Path(command[0]).name
    step = int(rate * _STEP_SECONDS) * 2

    async def read() -> Pcm:
        assert process.stdout
        await anyio.sleep(_STEP_SECONDS / _MOST_SPEED)
        if stderr.tell() > 64 * TAIL_BYTES:
            stderr.truncate(stderr.seek(0))
        try:
            while len(unread) < step:
                unread.extend(await process.stdout.receive())
        except anyio.EndOfStream:
            if status := await process.wait():
                stderr.seek(max(0, stderr.tell() - TAIL_BYTES))
                raise failure(command, status, stderr.read(), ()) from None
            raise SourceError(tr("the audio from {program} has ended", program=name)) from None
        samples = np.frombuffer(bytes(unread[:step]), "<i2")
        del unread[:step]
        return samples if rate == RATE else np.asarray(resampler.resample_chunk(samples))

    with TemporaryFile(buffering=0) as stderr:
        try:
            process = await anyio.open_process(
                command, stdin=subprocess.PIPE, stderr=stderr, cwd=folder, start_new_session=True
            )
        except OSError as error:
            raise SourceError(
                tr("{program} cannot be started: {error}", program=name, error=cause_of(error))
            ) from None
        async with process:
            try:
                assert process.stdin
                yield read, process.stdin
            finally:
                with suppress(OSError):
                    os.killpg(process.pid, signal.SIGKILL)
