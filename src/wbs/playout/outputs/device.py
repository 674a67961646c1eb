"""A sound card, through PortAudio, which is loaded only when one is configured."""

from datetime import datetime

import numpy as np
import soxr

from wbs.model.audio import RATE, Pcm, silence
from wbs.model.errors import RefusedError
from wbs.model.output import DeviceOutput

_BUFFER_SECONDS = 0.4


class SoundCard:
    def __init__(self, settings: DeviceOutput) -> None:
        try:
            import sounddevice
        except OSError:
            raise RefusedError("PortAudio is not installed; on Debian, install libportaudio2") from None
        device = sounddevice.query_devices(settings.name or None, "output")
        rate = int(device["default_samplerate"])
        self._channels = max(settings.channel or 1, min(2, device["max_output_channels"]))
        self._channel = (
            slice(None) if settings.channel is None else slice(settings.channel - 1, settings.channel)
        )
        self._resampler = soxr.ResampleStream(RATE, rate, 1, "int16")
        self._stream = sounddevice.OutputStream(
            rate, device=device["index"], channels=self._channels, dtype="int16", latency=_BUFFER_SECONDS
        )
        self._stream.start()
        self._play(silence(_BUFFER_SECONDS / 2))

    def write(self, pcm: Pcm, at: datetime) -> None:
        self._play(pcm)

    def close(self) -> None:
        self._stream.stop()
        self._stream.close()

    def _play(self, pcm: Pcm) -> None:
        mono = self._resampler.resample_chunk(np.ascontiguousarray(pcm))
        frames = np.zeros((len(mono), self._channels), np.int16)
        frames[:, self._channel] = mono[:, None]
        self._stream.write(frames)
