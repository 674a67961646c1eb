"""How faint a header a relay still hears, and that it hears none where none was sent."""

import subprocess
from argparse import Namespace
from collections.abc import Iterable, Iterator

import anyio
import numpy as np
import soxr

from benchmarks import network
from benchmarks.figures import Figure
from wbs.features.relay.rules import Transmissions
from wbs.model.audio import RATE, Pcm, silence
from wbs.playout.same_decoder import SameDecoder
from wbs.playout.tones import burst
from wbs.speech.levels import band_pass

_BAND = band_pass(300, 3_000, 129)
_HEADERS = 100
_MINUTE = 60 * RATE


def relay(options: Namespace) -> Iterator[Figure]:
    """100 headers at each level of noise; then ten hours of speech, music and noise."""
    dice, worst, wrong = np.random.default_rng(0), None, 0
    noise = np.convolve(dice.normal(size=5 * _MINUTE), _BAND, "same").astype(np.float32)
    noise /= noise.std()
    sent = list(_headers(options, dice))
    for snr in range(12, -1, -1):
        heard = anyio.run(_heard, (_through_the_air(it, noise, snr, dice) for it in sent))
        right = {it[:-9] for it in heard} & {it[:-9] for it in sent}
        wrong += len(heard) - len(right)
        yield Figure(f"headers relayed of {_HEADERS} at {snr} dB", len(right), "")
        if len(right) < 0.99 * _HEADERS:
            break
        worst = snr
    yield Figure("worst signal-to-noise ratio for 99 of 100", np.nan if worst is None else worst, "dB")
    yield Figure("headers heard wrongly or twice", wrong, "", at_most=0)
    minutes = round((options.seconds or 36_000) / 60)
    found = anyio.run(_heard, _programme(options, minutes, noise, dice))
    yield Figure(f"headers in {minutes / 60:g} hours with none", len(found), "", at_most=0)


async def _heard(audio: Iterable[Pcm]) -> list[str]:
    transmissions, found = Transmissions(), []
    with SameDecoder() as decoder:
        for pcm in audio:
            for start in range(0, len(pcm), RATE):
                second = pcm[start : start + RATE]
                found += transmissions.feed(second, await decoder.feed(second))
    return [str(it.header) for it in found]


def _headers(options: Namespace, dice: np.random.Generator) -> Iterator[str]:
    for number, it in enumerate(network.transmitters(options.corpus, _HEADERS)):
        areas = "-".join(list(it.counties)[: dice.integers(1, 7)])
        event = ("TOR", "SVR", "FFW", "WSW")[number % 4]
        yield f"ZCZC-WXR-{event}-{areas}+0045-{number + 100}{dice.integers(24):02}30-{it.id:<8}-"


def _through_the_air(header: str, noise: np.ndarray, snr: float, dice: np.random.Generator) -> Pcm:
    """With the two sound cards' clocks up to 0.05% apart."""
    parts = [part for text in [header] * 3 + ["NNNN"] for part in (silence(1), burst(text))]
    signal = np.convolve(np.concatenate([*parts, silence(1)]), _BAND, "same")
    signal = soxr.resample(signal, RATE * dice.uniform(0.9995, 1.0005), RATE)
    hiss = noise[(start := dice.integers(len(noise) - len(signal))) : start + len(signal)]
    return np.clip((signal + hiss * burst(header).std() / 10 ** (snr / 20)) / 3, -32_768, 32_767).astype(
        np.int16
    )


def _programme(
    options: Namespace, minutes: int, noise: np.ndarray, dice: np.random.Generator
) -> Iterator[Pcm]:
    """A minute each of speech, music and noise in turn. No two are alike, and all have some noise."""
    texts = network.warning_texts(options.corpus)
    for minute in range(minutes):
        sound = np.zeros(_MINUTE, np.float32)
        if minute % 3 == 0:
            voice = f"en-us+{dice.choice(['m', 'f'])}{dice.integers(1, 6)}"
            command = ["espeak-ng", "--stdout", "-v", voice, "-p", str(dice.integers(20, 90)), "--stdin"]
            text = f"ZCZC. {texts[minute // 3 % len(texts)][:900]}"
            said = subprocess.run(command, input=text.encode(), capture_output=True, check=True).stdout
            sound += np.resize(np.frombuffer(said[44:], np.int16), _MINUTE) / 2
        elif minute % 3 == 1:
            sound += _music(dice)
        hiss = np.roll(noise, dice.integers(len(noise)))[:_MINUTE] * dice.uniform(30, 4_000)
        yield np.clip(sound + hiss, -32_768, 32_767).astype(np.int16)


def _music(dice: np.random.Generator) -> np.ndarray:
    """Three parts of plucked notes, some very quick, over the octaves that hold SAME's two tones."""
    sound = np.zeros(_MINUTE, np.float32)
    for seconds in dice.uniform(0.03, 0.6, 3):
        moments = np.arange(int(seconds * RATE), dtype=np.float32) / RATE
        pitches = 440 * 2 ** (dice.integers(-12, 32, (_MINUTE // len(moments) + 1, 1)) / 12)
        notes = np.sin(2 * np.pi * pitches.astype(np.float32) * moments) * np.exp(-3 * moments / seconds)
        sound += 5_000 * (notes * np.abs(notes)).ravel()[:_MINUTE]
    return sound
