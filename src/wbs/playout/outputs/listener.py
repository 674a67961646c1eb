"""Someone listening over HTTP."""

from collections.abc import AsyncIterator, Callable
from datetime import datetime

import anyio

from wbs.model.audio import Pcm
from wbs.model.limits import LISTENER_BACKLOG_CHUNKS
from wbs.playout.outputs.sink import Tap
from wbs.playout.outputs.wav import MAX_BYTES, wav_bytes, wav_header


class Listener:
    """A `Tap` for one HTTP client, which is disconnected if it falls behind."""

    def __init__(self) -> None:
        self._send, self.audio = anyio.create_memory_object_stream[Pcm](LISTENER_BACKLOG_CHUNKS)

    def offer(self, pcm: Pcm, at: datetime) -> None:
        try:
            self._send.send_nowait(pcm)
        except (anyio.WouldBlock, anyio.ClosedResourceError, anyio.BrokenResourceError):
            self.close()

    def close(self) -> None:
        self._send.close()


async def endless_wav(
    taps: list[Tap] | list[Listener], silence: float | None = None, wanted: Callable[[], bool] = lambda: True
) -> AsyncIterator[bytes]:
    """Joins `taps` and yields its audio while that is `wanted`, or until `silence` seconds bring none."""
    taps.append(listener := Listener())
    try:
        yield wav_header(MAX_BYTES)
        while wanted():
            pcm = None
            with anyio.move_on_after(silence):
                pcm = await anext(listener.audio, None)
            if pcm is None:
                return
            yield wav_bytes(pcm)
    finally:
        taps.remove(listener)
        listener.audio.close()
