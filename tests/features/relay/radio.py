"""What a receiver hears, and headers as a relay hands them in."""

from functools import cache

import numpy as np

from tests.rig import at
from wbs.engine.intake import receive
from wbs.engine.simulation import Step
from wbs.events.base import Origin
from wbs.ingest import same
from wbs.model.audio import RATE, silence
from wbs.model.same import parse_header
from wbs.model.voice import Utterance
from wbs.playout.tones import burst, sine
from wbs.speech import espeak
from wbs.speech.levels import band_pass
from wbs.speech.recordings import to_flac

RELAY = '[feeds.radio]\nkind = "relay"\n'


def header(code="TOR", areas="039063", *, issued=0, valid="0030", sender="KCLE/NWS", originator="WXR"):
    return f"ZCZC-{originator}-{code}-{'-'.join(areas.split())}+{valid}-{at(issued):%j%H%M}-{sender:<8}-"


@cache
def speech(text="The tornado is near Findlay, and moving east. Take cover now."):
    return espeak.speak(Utterance(text, "en", ""), "espeak:en-us")


def thrice(*texts):
    return [part for text in (texts * 3)[:3] for part in (burst(text), silence(1))]


def transmission(text, voice=None, *, tone=8, end=True):
    voice = speech() if voice is None else voice
    ending = [silence(1), *thrice("NNNN")] * end
    return np.concatenate([silence(1), *thrice(text), sine(1050, tone), silence(2), voice, *ending])


def with_noise(pcm, snr_db, seed=0):
    """Through 300 to 3,000 Hz, with noise in that band so far below a burst."""
    band = band_pass(300, 3_000, 129)
    noise = np.convolve(np.random.default_rng(seed).normal(size=len(pcm)), band, "same")
    noise *= burst("NNNN").std() / noise.std() / 10 ** (snr_db / 20)
    return np.clip((np.convolve(pcm, band, "same") + noise) / 2, -32_768, 32_767).astype(np.int16)


def slices(pcm):
    return (pcm[start : start + RATE // 10] for start in range(0, len(pcm), RATE // 10))


def hear(when, text, *, voice=None, languages=("en",)):
    async def action(engine):
        flac = b"" if voice is None else to_flac(voice)
        reading = same.read(parse_header(text), engine.clock.now(), "US", languages, flac)
        await receive(engine, text.encode(), text, Origin("feed", "radio"), reading=reading)

    return Step(at(when), action)
