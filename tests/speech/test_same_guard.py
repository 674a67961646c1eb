import numpy as np
import pytest

from tests.speech.sounds import bursts, decoded, pcm_of, talk, tone
from wbs.model.audio import RATE
from wbs.speech.same_guard import DELAY, SameGuard


def guarded(pcm, chunk=441):
    guard = SameGuard()
    parts = [guard.feed(pcm[start : start + chunk]) for start in range(0, len(pcm), chunk)]
    return np.concatenate([*parts, guard.flush()])[DELAY:]


def under(other):
    signal = bursts()
    return signal + np.resize(other, len(signal))


def wavering(signal):
    return signal * (1 + np.resize(tone(40, peak=0.8), len(signal)))


DISGUISES = {
    "clean": lambda: pcm_of(bursts()),
    "end of message": lambda: pcm_of(bursts(b"NNNN")),
    "faint": lambda: pcm_of(bursts(), peak=0.003),
    "slow": lambda: pcm_of(bursts(speed=0.97)),
    "fast": lambda: pcm_of(bursts(speed=1.02)),
    "short preamble": lambda: pcm_of(bursts(preamble=3)),
    "wavering": lambda: pcm_of(wavering(bursts())),
    "wavering, short preamble": lambda: pcm_of(wavering(bursts(preamble=3))),
    "noise": lambda: pcm_of(under(np.random.default_rng(1).normal(0, 0.6, 10 * RATE))),
    "hum": lambda: pcm_of(under(tone(120, peak=2))),
    "whistle": lambda: pcm_of(under(tone(1800, peak=0.6))),
    "speech": lambda: pcm_of(under(talk() / 12_000)),
    "echo": lambda: pcm_of(under(0.5 * np.roll(bursts(), 300))),
}


@pytest.mark.parametrize("disguise", DISGUISES)
def test_a_burst_that_decoders_read_is_not_read_after_the_guard(disguise):
    pcm = DISGUISES[disguise]()
    before = decoded(pcm)
    assert b"ZCZC" in before or b"NNNN" in before
    assert decoded(guarded(pcm)) == b""


def test_not_one_sample_of_a_clean_burst_gets_out():
    assert not guarded(pcm_of(bursts())).any()


@pytest.mark.parametrize("voice", ["espeak:en-us", "espeak:en-us+f3", "espeak:fr+f5"])
def test_speech_passes_unchanged(voice):
    pcm = talk("Severe thunderstorms are near Erie. Seek shelter, please, if you see them. " * 3, voice)
    assert np.array_equal(guarded(pcm), pcm)


def test_noise_and_steady_tones_pass_unchanged():
    noise = np.random.default_rng(2).normal(0, 0.1, 5 * RATE)
    pcm = pcm_of(np.concatenate([noise, tone(1050), tone(1562.5), tone(2083.3)]))
    assert np.array_equal(guarded(pcm), pcm)


def test_the_result_does_not_depend_on_how_the_stream_is_divided():
    pcm = np.concatenate([talk("Before."), pcm_of(bursts(b"NNNN")), talk("After.")])
    whole = guarded(pcm, len(pcm))
    assert all(np.array_equal(guarded(pcm, chunk), whole) for chunk in (37, 512, 5000))


def test_the_delay_is_under_150_ms():
    out = SameGuard().feed(np.full(RATE, 1000, np.int16))
    assert len(out) == RATE
    assert np.flatnonzero(out)[0] == DELAY < 0.15 * RATE
