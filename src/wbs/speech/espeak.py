"""Synthesis with espeak-ng, the fallback voice."""

import io
import re
import shutil
import wave
from functools import cache

import numpy as np
from msgspec.structs import replace

from wbs.model.audio import Pcm
from wbs.model.voice import ESPEAK, Utterance, voices_of
from wbs.speech import SpeechError, espeak_program
from wbs.speech.backlog import Stage
from wbs.speech.levels import finish_sentence, resample, to_signal
from wbs.speech.passage import Passage
from wbs.speech.pronounce import for_espeak
from wbs.translation.text import tr

_WORDS_A_MINUTE = 160  # its own 175 is hard to follow on a small loudspeaker
_NAME = re.compile(r"[A-Za-z0-9][\w+-]*", re.ASCII)  # never an option or a path
_FEMALE = "+f3"


class Espeak:
    """It is quick enough to need no disk cache."""

    stage: Stage = "espeak"
    threads = 1

    def passages(self, utterance: Utterance) -> list[Passage]:
        if not _NAME.fullmatch(name := utterance.voice.removeprefix(ESPEAK)):
            raise SpeechError(tr('"{voice}" is not the name of an espeak-ng voice', voice=utterance.voice))
        # With no text, no WAV is written.
        return [Passage(name, utterance.voice, for_espeak(utterance) or ".", utterance.rate)]

    def speak(self, passage: Passage) -> Pcm:
        return _speak(passage.voice, passage.text, round(_WORDS_A_MINUTE * passage.rate))

    def rest(self) -> None:
        """Does nothing, since each sentence has a process of its own."""

    def close(self) -> None:
        """Does nothing, since a sentence takes only a moment."""


def speak(utterance: Utterance, voice: str) -> Pcm:
    """Synthesises the utterance in a voice such as "espeak:fr", ignoring the voice that it asks for."""
    return Espeak().speak(*Espeak().passages(replace(utterance, voice=voice)))


def _speak(name: str, text: str, speed: int) -> Pcm:
    # The text goes by stdin, where it cannot be taken for an option.
    output = espeak_program.run(
        "-v", name, "-s", str(speed), "-b", "1", "--stdin", "--stdout", text=text + "\n"
    )
    try:
        with wave.open(io.BytesIO(output)) as wav:
            samples = np.frombuffer(wav.readframes(len(output)), np.int16)
            return finish_sentence(resample(to_signal(samples), wav.getframerate()))
    except (wave.Error, EOFError, ValueError) as error:
        raise SpeechError(tr("espeak-ng made no sound with {name}", name=name)) from error


def fallback_voices(language: str, *asked: str) -> list[str]:
    """Returns the espeak-ng voices to try in place of those asked for, best first."""
    voices = voices_of(language)
    plain = voices.espeak or language
    names = list(voices.mbrola) if shutil.which("mbrola") else []
    if voices.female and voices.female in asked:
        names.append(plain + _FEMALE)
    return [ESPEAK + name for name in (*names, plain)]


def has_voice(voice: str) -> bool:
    try:
        speak(Utterance("a", "", voice), voice)
    except SpeechError:
        return False
    return True


@cache
def languages() -> frozenset[str]:
    """Lists espeak-ng's languages. Raises SpeechError, which is not cached, if it does not answer."""
    rows = espeak_program.run("--voices").decode(errors="replace").splitlines()[1:]
    # A row is like " 5  nb  --/M  Norwegian  gmq/nb  (no 5)": its language, and others that it serves.
    tags = [tag for row in rows for tag in (*row.split()[1:2], *re.findall(r"\(([\w-]+) \d+\)", row))]
    return frozenset(tag for tag in tags if "-" not in tag)
