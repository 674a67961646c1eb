"""One station's audio on its way to a sound card, whose clock is never quite the machine's."""

import math
from collections import deque

import numpy as np
import soxr

from wbs.model.audio import RATE, Pcm
from wbs.model.limits import CARD_CLOCK_ERROR
from wbs.speech.levels import to_pcm, to_signal

TARGET_SECONDS = 0.2  # so a deck can be this late, less a tick, with no gap
_SMOOTHING_SECONDS = 5.0
_SETTLING_SECONDS = 60.0
_PIECE = RATE // 100
# A header only 0.05 % fast makes multimon-ng lose lock in a run of zero bits, though a slow one does not.
# So time is made up in silence, at this many times the controller's rate: 3 % at most, and SAME allows 5.
_SILENCE_SPEEDUP = 15
_FAR_BEHIND_SECONDS = 1.0  # live voice may have no silence, and then the sound itself must go faster


class RateController:
    """Chooses how fast audio is used, so that the amount buffered stays level however long it runs."""

    def __init__(self) -> None:
        self._buffered = TARGET_SECONDS

    def speed(self, buffered: float, seconds: float) -> float:
        """Returns a speed near 1. `seconds` have passed on the card since the last call."""
        self._buffered += (buffered - self._buffered) * min(1, seconds / _SMOOTHING_SECONDS)
        excess = (self._buffered - TARGET_SECONDS) / _SETTLING_SECONDS
        return 1 + max(-CARD_CLOCK_ERROR, min(CARD_CLOCK_ERROR, excess))


class JitterBuffer:
    """Buffers audio from the thread that puts to the one that takes. No sound is dropped or repeated."""

    def __init__(self, rate: int) -> None:
        self.gaps = 0
        self.ending = False  # no more will be put
        self._rate = rate
        self._resampler = soxr.ResampleStream(RATE * (1 + 2 * CARD_CLOCK_ERROR), rate, 1, "float32", vr=True)
        self._controller = RateController()
        self._queue: deque[Pcm] = deque()
        self._put = self._taken = 0  # samples; each is changed by one thread only
        self._last_gap = -math.inf  # in samples taken
        self._ready = np.zeros(0, np.float32)
        self._flowing = False

    def buffered(self) -> float:
        return (self._put - self._taken) / RATE + len(self._ready) / self._rate

    @property
    def unbroken(self) -> float:
        """The samples put since the last gap."""
        return self._put - self._last_gap

    def note_gap(self) -> None:
        self.gaps, self._last_gap = self.gaps + 1, self._taken

    def put(self, pcm: Pcm) -> None:
        self._queue.append(pcm)
        self._put += len(pcm)

    def take(self, frames: int) -> Pcm:
        """Returns the next block. After an underrun it is silent until refilled, to avoid a stutter."""
        self._flowing = self._flowing or self.ending or self.buffered() >= TARGET_SECONDS
        if not self._flowing:
            return np.zeros(frames, np.int16)
        speed = self._controller.speed(self.buffered(), frames / self._rate)
        kept_of_silence = 1 - _SILENCE_SPEEDUP * max(0, speed - 1)
        if self.buffered() < TARGET_SECONDS + _FAR_BEHIND_SECONDS:
            speed = min(speed, 1)
        self._resampler.set_io_ratio(RATE * speed, self._rate)
        while len(self._ready) < frames and self._queue:
            pcm, wanted = self._queue.popleft(), (frames - len(self._ready)) * RATE // self._rate + _PIECE
            if len(pcm) > wanted:
                self._queue.appendleft(pcm[wanted:])
            piece = pcm[:wanted]
            kept = piece if piece.any() else piece[: round(len(piece) * kept_of_silence)]
            converted = self._resampler.resample_chunk(to_signal(kept))
            self._ready = np.concatenate([self._ready, converted])
            self._taken += len(piece)
        block, self._ready = self._ready[:frames], self._ready[frames:]
        if len(block) < frames:
            self.note_gap()
            self._flowing = False
            block = np.pad(block, (0, frames - len(block)))
        return to_pcm(block)
