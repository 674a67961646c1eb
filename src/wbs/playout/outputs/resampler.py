"""A channel's audio at an output's own rate."""

import numpy as np
import soxr

from wbs.model.audio import RATE, Pcm
from wbs.speech.levels import to_pcm, to_signal


class Resampler:
    def __init__(self, rate: int) -> None:
        # In floating point, because soxr dithers whole numbers, and silence should stay silence.
        self._stream = None if rate == RATE else soxr.ResampleStream(RATE, rate, 1, "float32")

    def __call__(self, pcm: Pcm) -> Pcm:
        return to_pcm(self._stream.resample_chunk(to_signal(pcm))) if self._stream else pcm

    def rest(self) -> Pcm:
        """What it still holds, at the end."""
        nothing = np.zeros(0, np.float32)
        return to_pcm(self._stream.resample_chunk(nothing, last=True) if self._stream else nothing)
