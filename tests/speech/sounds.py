"""Signals, measures and independent SAME decoders for the speech tests."""

import io
import subprocess
import tempfile

import numpy as np
import soundfile

from wbs.model.audio import RATE
from wbs.model.voice import Utterance
from wbs.speech import espeak

HEADER = b"ZCZC-WXR-DMO-041410+0015-0011200-TESTING -"
FORECAST = "Cloudy with sixty percent chance of flurries, wind northwest thirty kilometres per hour."


def tone(hz, seconds=1.0, peak=0.1, rate=RATE):
    return (peak * np.sin(2 * np.pi * hz * np.arange(round(seconds * rate)) / rate)).astype(np.float32)


def talk(words=FORECAST, voice="espeak:en-us"):
    return espeak.speak(Utterance(words, "en", voice), voice)


def bursts(text=HEADER, preamble=16, speed=1.0):
    """Three of them, a second apart, with a peak of 1."""
    bits = np.unpackbits(np.frombuffer(b"\xab" * preamble + text, np.uint8), bitorder="little")
    hz = np.where(bits, 2083.33, 1562.5)[np.arange(0, len(bits) - 1e-6, speed / 0.00192 / RATE).astype(int)]
    return np.tile(np.pad(np.sin(2 * np.pi * np.cumsum(hz * speed) / RATE), RATE // 2), 3)


def pcm_of(signal, peak=0.5):
    return (signal / np.abs(signal).max() * peak * 32767).astype(np.int16)


def encoded(samples, rate=RATE, kind="WAV", subtype=None):
    file = io.BytesIO()
    soundfile.write(file, samples, rate, format=kind, subtype=subtype)
    return file.getvalue()


def decoded(pcm):
    """Everything that multimon-ng and minimodem print."""
    padded = np.pad(pcm, RATE)
    multimon = ["multimon-ng", "-q", "-t", "raw", "-a", "EAS", "-"]
    heard = subprocess.run(multimon, input=padded.tobytes(), capture_output=True, check=True).stdout
    with tempfile.NamedTemporaryFile(suffix=".wav") as file:
        soundfile.write(file.name, padded, RATE)
        minimodem = ["minimodem", "--rx", "same", "-q", "-f", file.name]
        return heard + subprocess.run(minimodem, capture_output=True, check=True).stdout


def speaking_dbfs(pcm):
    """RMS of the tenths of a second that are within 20 dB of the loudest."""
    size = RATE // 10
    powers = np.square(pcm[: len(pcm) // size * size].reshape(-1, size) / 32768).mean(axis=1)
    return 10 * np.log10(powers[powers > powers.max() / 100].mean())


def out_of_band_db(pcm):
    power = np.abs(np.fft.rfft(pcm)) ** 2
    hz = np.fft.rfftfreq(len(pcm), 1 / RATE)
    return 10 * np.log10(power[(hz < 130) | (hz > 5300)].sum() / power.sum())
