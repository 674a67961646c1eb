"""Silences SAME bursts in audio from outside, so that only the station's own headers reach receivers.

A receiver hears a burst under noise, off pitch, or with most of its preamble gone. So the guard listens as
one does, for the signalling itself: at some bit clock, each bit is plainly one of the two tones, the tones
alternate, and their strength holds steady. Speech does one or two of those at times, but not all three.
"""

import numpy as np

from wbs.model.audio import RATE, Pcm, silence
from wbs.speech.levels import band_pass

DELAY = 3072  # samples, or 139 ms: a burst is recognised before its first bit has left

# 47 CFR 11.31
_BIT = 0.00192 * RATE  # samples
_TONES_HZ = (2083.33, 1562.5)

_HOP = 512  # samples between looks
_BITS = 48  # in one look
_SPEEDS = np.linspace(0.93, 1.07, 15)
_PHASES = np.arange(6) / 6  # of a bit
_MIN_CLARITY = 0.7  # 1 for clean tones, 0.5 for noise, about 0.77 where one bit in a hundred is misread
_MIN_STEADINESS = 0.9  # 1 for a constant level, 0.88 for noise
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
_SPAN = int(_CLOCKS.max()) + len(_FILTERS[0])
_FFT = 2560  # a quick size above _SPAN
_RESPONSES = np.fft.fft(_FILTERS, _FFT)


class SameGuard:
    """One for each stream. Everything but a burst comes out unchanged, DELAY samples late."""

    def __init__(self) -> None:
        self._samples: Pcm = np.zeros(DELAY, np.int16)
        self._gains = np.ones(DELAY + _HOLD, np.float32)  # from the first of those samples on
        self._until_look = _HOP

    def feed(self, pcm: Pcm) -> Pcm:
        """Returns as many samples as it is given, however the stream is divided."""
        samples = np.concatenate([self._samples, pcm])
        gains = np.concatenate([self._gains, np.ones(len(pcm), np.float32)])
        end = DELAY + self._until_look
        while end <= len(samples):
            if _is_burst(samples[end - _SPAN : end]):
                around = gains[end - DELAY : end + _HOLD]
                np.minimum(around, _MUTE, out=around)
            end += _HOP
        self._until_look = end - len(samples)
        self._samples, self._gains = samples[len(pcm) :].copy(), gains[len(pcm) :].copy()
        return np.asarray(samples[: len(pcm)] * gains[: len(pcm)], np.int16)

    def flush(self) -> Pcm:
        """What is still held, at the end of a stream."""
        return self.feed(silence(DELAY / RATE))


def _is_burst(samples: Pcm) -> bool:
    heard = np.fft.ifft(np.fft.fft(samples, _FFT) * _RESPONSES)[:, len(_FILTERS[0]) - 1 : _SPAN]
    mark, space = heard.real**2 + heard.imag**2 + 1e-3  # never zero, and far below the smallest sample
    bits = ((mark - space) / (mark + space))[_CLOCKS]
    clear = np.abs(bits).mean(axis=1) >= _MIN_CLARITY
    if not clear.any():
        return False
    changes = np.diff(bits[clear] > 0).sum(axis=1)
    power = np.maximum(mark, space)[_CLOCKS[clear]]
    steadiness = np.sqrt(power).mean(axis=1) ** 2 / power.mean(axis=1)
    return bool(((changes >= _MIN_CHANGES) & (steadiness >= _MIN_STEADINESS)).any())
