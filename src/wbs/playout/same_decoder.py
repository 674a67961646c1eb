"""Finding SAME bursts in a receiver's audio, with a decoder that is not ours: multimon-ng."""

import os
import shutil
import subprocess
from contextlib import suppress
from datetime import datetime
from typing import Self

import anyio
import numpy as np
import soxr

from wbs.model.audio import RATE, Pcm, silence
from wbs.model.same import END_OF_MESSAGE, Header, agreed, parse_header

DECODER = "multimon-ng"
# It has a vote of its own, which hides repeats and never forgets. With -v 1 it also gives each burst.
_COMMAND = (DECODER, "-q", "-v", "1", "-t", "raw", "-a", "EAS", "-")
_BURST, _END = "EAS (part): ", f"EAS: {END_OF_MESSAGE}"
# The bit clock of multimon-ng 1.2 runs slow, so it loses its place in a run of equal bits. Audio that is
# slowed by this much suits it best, in noise too.
_SLOWED = 1.015
_PIPE_BYTES = 4_096  # so that a burst is reported within a third of a second of the audio that ends it
_BACKLOG_SLICES = 200  # about 20 s


def can_decode() -> bool:
    return shutil.which(DECODER) is not None


class SameDecoder:
    """One decoder process. Starting it and feeding it raise OSError."""

    def __init__(self) -> None:
        pipe = subprocess.PIPE
        self._process = subprocess.Popen(
            _COMMAND, 0, None, pipe, pipe, subprocess.DEVNULL, pipesize=_PIPE_BYTES, process_group=0
        )
        assert self._process.stdin
        assert self._process.stdout
        self._to, self._from = self._process.stdin.fileno(), self._process.stdout.fileno()
        os.set_blocking(self._to, False)
        os.set_blocking(self._from, False)
        self._slower = soxr.ResampleStream(RATE, RATE * _SLOWED, 1, "int16")
        self._unsent, self._unread = b"", b""

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        with self._process:
            self._process.kill()

    async def feed(self, pcm: Pcm) -> list[Header | None]:
        """Returns the bursts that have ended since the last call. None is an end of message."""
        self._unsent += self._slower.resample_chunk(np.ascontiguousarray(pcm)).tobytes()
        # It loses time whenever it is given an odd number of samples.
        while size := min(_PIPE_BYTES, len(self._unsent) // 4 * 4):
            await anyio.wait_writable(self._to)
            self._unsent = self._unsent[os.write(self._to, self._unsent[:size]) :]
            with suppress(BlockingIOError):
                self._unread += os.read(self._from, _PIPE_BYTES)
        *ended, self._unread = self._unread.split(b"\n")
        lines = [line.decode("latin-1") for line in ended]
        found = ((line, line.startswith(_BURST) and parse_header(line[len(_BURST) :])) for line in lines)
        return [header or None for line, header in found if header or line == _END]


class HeaderCheck:
    """A `Tap` that listens for one header."""

    def __init__(self, header: str) -> None:
        self._expected = parse_header(header)
        self._send, self._receive = anyio.create_memory_object_stream[Pcm](_BACKLOG_SLICES)

    def offer(self, pcm: Pcm, at: datetime) -> None:
        with suppress(anyio.WouldBlock, anyio.ClosedResourceError, anyio.BrokenResourceError):
            self._send.send_nowait(pcm)

    def close(self) -> None:
        """Stops taking audio. What has come is still decoded."""
        self._send.close()

    async def heard(self) -> bool:
        """Returns True once two bursts are heard, or False after `close`. Raises the decoder's OSError."""
        bursts: list[Header | None] = []

        def enough() -> bool:
            return sum(bool(it and self._expected and agreed(it, self._expected)) for it in bursts) >= 2

        with self._send, self._receive, SameDecoder() as decoder:
            async for pcm in self._receive:
                bursts += await decoder.feed(pcm)
                if enough():
                    return True
            bursts += await decoder.feed(silence(1))
        return enough()
