"""Band-limiting, loudness and fades, for every voice and recording."""

from typing import TypeAlias

import numpy as np
import soxr
from numpy.typing import NDArray

from wbs.model.audio import RATE, Pcm, silence
from wbs.model.voice import PAUSE_SECONDS

Signal: TypeAlias = NDArray[np.float32]  # at RATE, with full scale at 1

SPEECH_DBFS = -20.0  # RMS while speaking; pauses are not counted
PEAK_DBFS = -4.0
BAND_HZ = (200.0, 5000.0)  # what a transmitter passes
FULL_SCALE = 32768
LEVEL_FRAME = RATE // 25

_FADE = round(0.005 * RATE)
_FRAME = round(0.02 * RATE)
_LIMITER_BLOCK = round(0.005 * RATE)
_MAX_GAIN_DB = 40.0  # more would raise a silent room's hiss to the level of speech
_PAUSE_DB = -15.0  # a frame this far below the mean is a pause
_EDGE_DB = -30.0  # a frame this far below SPEECH_DBFS is not yet, or no longer, part of a sentence
_FFT = 16_384


def band_pass(low_hz: float, high_hz: float, taps: int) -> NDArray[np.float64]:
    """Designs a linear-phase filter that is 6 dB down at each edge and 60 dB down beyond."""
    offsets = np.arange(taps) - taps // 2
    low, high = 2 * low_hz / RATE, 2 * high_hz / RATE
    ideal = high * np.sinc(high * offsets) - low * np.sinc(low * offsets)
    return np.asarray(ideal * np.kaiser(taps, 6.0), np.float64)


_TAPS = 1025  # edges 80 Hz wide
_BAND = np.fft.rfft(band_pass(*BAND_HZ, _TAPS), _FFT)


def resample(samples: NDArray[np.float32], rate: int) -> Signal:
    return samples if rate == RATE else np.asarray(soxr.resample(samples, rate, RATE), np.float32)


def band_limit(signal: Signal) -> Signal:
    step = _FFT - _TAPS + 1
    out = np.zeros(len(signal) + _FFT, np.float32)
    for start in range(0, len(signal), step):
        out[start : start + _FFT] += np.fft.irfft(np.fft.rfft(signal[start : start + step], _FFT) * _BAND)
    return out[_TAPS // 2 :][: len(signal)]


def level(signal: Signal) -> Signal:
    """Brings speech to SPEECH_DBFS, easing the gain down around any peak above PEAK_DBFS."""
    powers = _frame_powers(signal)
    if not powers.any():
        return signal
    speaking = powers[powers >= powers.mean() * _ratio(_PAUSE_DB) ** 2]
    gain = min(_ratio(SPEECH_DBFS) / float(np.sqrt(speaking.mean())), _ratio(_MAX_GAIN_DB))
    peaks = np.abs(_rows(signal, _LIMITER_BLOCK)).max(axis=1)
    allowed = np.pad(_ratio(PEAK_DBFS) / np.maximum(peaks, _ratio(PEAK_DBFS) / gain), 1, "edge")
    # The gain slides between block boundaries, each of which suits the blocks on both sides.
    bounds = np.minimum(allowed[:-1], allowed[1:])[:, None]
    slide = np.linspace(0, 1, _LIMITER_BLOCK, endpoint=False, dtype=np.float32)
    gains = bounds[:-1] + (bounds[1:] - bounds[:-1]) * slide
    return np.asarray(signal * gains.ravel()[: len(signal)], np.float32)


def to_pcm(signal: Signal) -> Pcm:
    return np.clip(np.rint(signal * FULL_SCALE), -FULL_SCALE, FULL_SCALE - 1).astype(np.int16)


def to_signal(pcm: Pcm) -> Signal:
    return pcm.astype(np.float32) / np.float32(FULL_SCALE)


def with_gain(pcm: Pcm, gain: float) -> Pcm:
    return to_pcm(to_signal(pcm) * np.float32(gain))


def fade_out(pcm: Pcm) -> Pcm:
    """Returns a copy whose last few milliseconds fall to nothing, so that a cut does not click."""
    faded = pcm.copy()
    tail = faded[-_FADE:]
    tail[:] = tail * (0.5 + 0.5 * np.cos(np.linspace(np.pi, 0, len(tail))[::-1]))
    return faded


def fade_ends(pcm: Pcm) -> Pcm:
    return fade_out(fade_out(pcm[::-1])[::-1])


def finish_sentence(signal: Signal) -> Pcm:
    """Filters and levels a voice's raw output, and replaces the uneven silence at its ends by one pause."""
    signal = level(band_limit(signal))
    heard = np.flatnonzero(_frame_powers(signal) > _ratio(SPEECH_DBFS + _EDGE_DB) ** 2)
    start, end = (max(heard[0] - 1, 0), heard[-1] + 2) if len(heard) else (0, 0)
    return np.concatenate([fade_ends(to_pcm(signal[start * _FRAME : end * _FRAME])), silence(PAUSE_SECONDS)])


def _ratio(decibels: float) -> float:
    return float(10 ** (decibels / 20))


def _rows(signal: Signal, width: int) -> Signal:
    return np.pad(signal, (0, -len(signal) % width)).reshape(-1, width)


def _frame_powers(signal: Signal) -> Signal:
    return np.asarray(np.square(_rows(signal, _FRAME)).mean(axis=1), np.float32)


def frame_levels(pcm: Pcm) -> NDArray[np.float32]:
    """Returns the level of each LEVEL_FRAME, in dBFS."""
    frames = to_signal(pcm[: len(pcm) // LEVEL_FRAME * LEVEL_FRAME]).reshape(-1, LEVEL_FRAME)
    return np.asarray(10 * np.log10(frames.var(axis=1) + 1e-12))


def variation_db(levels: NDArray[np.float32]) -> float:
    """Returns how far loud frames are above soft ones, which tells speech from noise and tones."""
    return float(np.percentile(levels, 90) - np.percentile(levels, 10))
