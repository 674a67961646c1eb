"""Silences SAME bursts in audio from outside, so that only the station's own headers reach receivers.

A receiver hears a burst under noise, off pitch, or with most of its preamble gone. So the guard demodulates
as one does, at every likely bit clock, and looks for the preamble's bits or for the signalling itself: each
bit plainly one of the two tones, and the tone often changing.
"""

import numpy as np

from wbs.model.audio import RATE, Pcm, silence
from wbs.speech.levels import band_pass

DELAY = 3072  # samples, or 139 ms: a burst is recognised before its first bit has left

# 47 CFR 11.31
_BIT = 0.00192 * RATE  # samples
_TONES_HZ = (2083.33, 1562.5)
_PREAMBLE_BYTE = [1, 1, 0, 1, 0, 1, 0, 1]  # 0xAB, lowest bit first

_HOP = 512  # samples between looks
_BITS = 48  # in one look
_SPEEDS = np.linspace(0.93, 1.07, 15)
_PHASES = np.arange(6) / 6  # of a bit
_PREAMBLE_ERRORS = 3  # bits in a look
# Least clarity, least steadiness, and looks in a row: the fainter the sign, the longer it must last.
# Clarity is 1 for clean tones, 0.5 for noise, and about 0.9 where decoders give up.
# Steadiness is 1 for a constant level and 0.88 for noise. Speech falls short of each row by 0.05 or more.
_SIGNS = np.array([(0.85, 0.85, 1), (0.72, 0.85, 4), (0.93, 0.0, 1)])
_MIN_CHANGES = 14  # of tone; the preamble has 36 in a look, and a run of zeros 12
_HOLD = round(0.3 * RATE)  # of silence after the last look that found a burst
_RAMP = np.linspace(0, 1, round(0.005 * RATE), dtype=np.float32)
_MUTE = np.concatenate([_RAMP[::-1], np.zeros(DELAY + _HOLD - 2 * len(_RAMP), np.float32), _RAMP])

# A filter matched to one bit of each tone, behind another that keeps hum and hiss from hiding it.
_FILTERS = [
    np.convolve(band_pass(900, 2800, 81), np.exp(2j * np.pi * hz / RATE * np.arange(round(_BIT))))
    for hz in _TONES_HZ
]
# Where each bit falls, a row for each clock that is tried.
_CLOCKS = np.array([(np.arange(_BITS) + phase) * _BIT / speed for speed in _SPEEDS for phase in _PHASES])
_CLOCKS = _CLOCKS.round().astype(np.intp)
_PREAMBLES = np.array([np.resize(np.roll(_PREAMBLE_BYTE, shift), _BITS) for shift in range(8)], bool)
_SPAN = int(_CLOCKS.max()) + len(_FILTERS[0])
_FFT = 2560  # a quick size above _SPAN
_RESPONSES = np.fft.fft(_FILTERS, _FFT)


class SameGuard:
    """Filters one stream. Everything but a burst comes out unchanged, DELAY samples late."""

    def __init__(self) -> None:
        self._samples: Pcm = np.zeros(DELAY, np.int16)
        self._gains = np.ones(DELAY + _HOLD, np.float32)  # from the first of those samples on
        self._until_look = _HOP
        self._runs = np.zeros(len(_SIGNS), int)  # looks in a row that showed each sign

    def feed(self, pcm: Pcm) -> Pcm:
        """Returns as many samples as it is given, however the stream is divided."""
        samples = np.concatenate([self._samples, pcm])
        gains = np.concatenate([self._gains, np.ones(len(pcm), np.float32)])
        end = DELAY + self._until_look
        while end <= len(samples):
            if self._is_burst(samples[end - _SPAN : end]):
                around = gains[end - DELAY : end + _HOLD]
                np.minimum(around, _MUTE, out=around)
            end += _HOP
        self._until_look = end - len(samples)
        self._samples, self._gains = samples[len(pcm) :].copy(), gains[len(pcm) :].copy()
        return np.asarray(samples[: len(pcm)] * gains[: len(pcm)], np.int16)

    def flush(self) -> Pcm:
        """Returns the delayed samples, at the end of a stream."""
        return self.feed(silence(DELAY / RATE))

    def _is_burst(self, samples: Pcm) -> bool:
        heard = np.fft.ifft(np.fft.fft(samples, _FFT) * _RESPONSES)[:, len(_FILTERS[0]) - 1 : _SPAN]
        mark, space = heard.real**2 + heard.imag**2 + 1e-3  # never zero, and far below the smallest sample
        soft = ((mark - space) / (mark + space))[_CLOCKS]
        busy = np.diff(soft > 0).sum(axis=1) >= _MIN_CHANGES
        soft, power = soft[busy], np.maximum(mark, space)[_CLOCKS[busy]]

        clarity = np.abs(soft).mean(axis=1)
        steadiness = np.sqrt(power).mean(axis=1) ** 2 / power.mean(axis=1)
        least_clarity, least_steadiness, looks = _SIGNS.T
        shown = ((clarity[:, None] >= least_clarity) & (steadiness[:, None] >= least_steadiness)).any(axis=0)
        self._runs = (self._runs + 1) * shown
        errors = ((soft[:, None] > 0) != _PREAMBLES).sum(axis=2)
        return bool((self._runs >= looks).any() or (errors <= _PREAMBLE_ERRORS).any())


def guarded(pcm: Pcm) -> Pcm:
    """Returns a whole recording with any burst silenced."""
    guard = SameGuard()
    return np.concatenate([guard.feed(pcm), guard.flush()])[DELAY:]
