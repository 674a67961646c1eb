"""Someone listening over HTTP."""

from collections.abc import AsyncIterator
from datetime import datetime

import anyio

from wbs.model.audio import Pcm
from wbs.model.limits import LISTENER_BACKLOG_CHUNKS
from wbs.playout.outputs.wav import MAX_BYTES, wav_bytes, wav_header


class Listener:
    """One that falls behind is hung up on."""

    def __init__(self) -> None:
        self._send, self._receive = anyio.create_memory_object_stream[Pcm](LISTENER_BACKLOG_CHUNKS)

    def offer(self, pcm: Pcm, at: datetime) -> None:
        try:
            self._send.send_nowait(pcm)
        except (anyio.WouldBlock, anyio.ClosedResourceError, anyio.BrokenResourceError):
            self.close()

    def close(self) -> None:
        self._send.close()

    async def endless_wav(self) -> AsyncIterator[bytes]:
        with self._receive:
            yield wav_header(MAX_BYTES)
            async for pcm in self._receive:
                yield wav_bytes(pcm)
