"""MP3 and Ogg Opus as endless streams, by libsndfile."""

import io
from typing import Literal

import soundfile

from wbs.model.audio import RATE, Pcm
from wbs.playout.outputs.resampler import Resampler

_OPUS_RATE = 24_000
# libsndfile takes a compression level from 0 to 1, which it spreads evenly over these rates, in kbit/s.
_KBPS = {"mp3": (160, 8), "opus": (256, 6)}


class _Spool(io.RawIOBase):
    """Keeps what is appended. What an encoder rewrites at the start of its file has long been sent."""

    def __init__(self) -> None:
        self.fresh = bytearray()
        self._place = self._length = 0

    def write(self, data: bytes) -> int:  # type: ignore[override]
        self.fresh += data[self._length - self._place :]
        self._place += len(data)
        self._length = max(self._length, self._place)
        return len(data)

    def seek(self, offset: int, whence: int = 0) -> int:
        self._place = min(self._length, offset + (0, self._place, self._length)[whence])
        return self._place

    def readinto(self, buffer: object) -> int:
        return 0


class Encoder:
    def __init__(self, codec: Literal["mp3", "opus"], kbps: int, title: str = "") -> None:
        most, least = _KBPS[codec]
        level, self._spool = max(0, (most - kbps) / (most - least)), _Spool()
        if codec == "mp3":
            shape = {"format": "MP3", "bitrate_mode": "CONSTANT"}
        else:
            shape = {"format": "OGG", "subtype": "OPUS"}
        rate = RATE if codec == "mp3" else _OPUS_RATE
        self._file = soundfile.SoundFile(self._spool, "w", rate, 1, compression_level=level, **shape)
        self._resample = Resampler(rate)
        if codec == "opus" and title:
            self._file.title = title

    def encode(self, pcm: Pcm) -> bytes:
        if len(pcm := self._resample(pcm)):
            self._file.write(pcm)
        return self._fresh()

    def finish(self) -> bytes:
        if not self._file.closed:
            self._file.write(self._resample.rest())
            self._file.close()
        return self._fresh()

    def _fresh(self) -> bytes:
        data = bytes(self._spool.fresh)
        self._spool.fresh.clear()
        return data
