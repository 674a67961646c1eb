"""How fast a voice is on this machine, and what that means on the air."""

import time
from typing import NamedTuple

from wbs.model.audio import seconds_of
from wbs.model.voice import Utterance
from wbs.speech.engines import SpeechEngines
from wbs.wording.announcements import interrupt_announcement, nothing_to_describe

_FOR_WARNINGS = 2.0  # times real time: a core and more is made while the tones play
_FOR_ROUTINE = 0.3  # a bilingual programme that is wholly new is made within the hour


class Speed(NamedTuple):
    times_real_time: float

    @property
    def keeps_up(self) -> bool:
        return self.times_real_time >= _FOR_ROUTINE

    def __str__(self) -> str:
        speed = self.times_real_time
        verdict = "too slow to keep up, so its fallback will often speak"
        if self.keeps_up:
            verdict = (
                "keeps up" + (speed < _FOR_WARNINGS) * " with routine messages; its fallback opens warnings"
            )
        return f"{speed:.{int(speed < 10)}f} times real time: {verdict}"


def measure(engines: SpeechEngines, voice: str, language: str) -> Speed:
    """Times one sentence, after another has loaded the voice. Raises SpeechError."""
    engine = engines.of(voice)
    for words in (nothing_to_describe(0, language), interrupt_announcement(language)):
        began = time.monotonic()
        audio = [engine.speak(it) for it in engine.passages(Utterance(words, language, voice))]
    return Speed(sum(map(seconds_of, audio)) / (time.monotonic() - began))
