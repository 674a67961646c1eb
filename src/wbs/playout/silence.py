"""How loud a stream of samples is, and how long it has been silent."""

import math
import time
from collections.abc import Callable
from datetime import datetime

import numpy as np

from wbs.model.audio import RATE, Pcm
from wbs.speech.levels import FULL_SCALE

SILENCE_DBFS = -60.0  # 40 dB below speech
FLOOR_DBFS = -120.0  # stands for digital silence, whose level is minus infinity
_FRAME = RATE // 8  # longer than a channel's usual slice, so that a slice is measured in one step


class SilenceMeter:
    """A `Tap`. It may be offered audio on one thread and read on another."""

    def __init__(
        self, threshold_dbfs: float = SILENCE_DBFS, monotonic: Callable[[], float] = time.monotonic
    ) -> None:
        self.threshold_dbfs = threshold_dbfs
        self.level_dbfs = FLOOR_DBFS  # RMS of the newest audio
        self._monotonic = monotonic
        self._offered = monotonic()
        self._quiet = 0  # samples since the last sound

    @property
    def silent_seconds(self) -> float:
        """Time in which nothing was offered is silence too."""
        return self._quiet / RATE + self._monotonic() - self._offered

    def offer(self, pcm: Pcm, at: datetime) -> None:
        if not len(pcm):
            return
        quiet = self._quiet + len(pcm)
        for end in range(len(pcm), 0, -_FRAME):
            level = _level(pcm[max(0, end - _FRAME) : end])
            if end == len(pcm):
                self.level_dbfs = level
            if level > self.threshold_dbfs:
                quiet = len(pcm) - end
                break
        self._offered, self._quiet = self._monotonic(), quiet

    def reset(self) -> None:
        self._offered, self._quiet = self._monotonic(), 0


def _level(pcm: Pcm) -> float:
    """A constant offset, as a sound card's input may have, is not sound."""
    samples = pcm.astype(np.float64)
    power = float(samples.dot(samples)) / len(pcm) - (float(samples.sum()) / len(pcm)) ** 2
    return max(FLOOR_DBFS, 10 * math.log10(power / FULL_SCALE**2)) if power > 0 else FLOOR_DBFS
