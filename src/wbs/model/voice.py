"""Voices, and what a voice is asked to say."""

from collections.abc import Mapping
from typing import Annotated

from msgspec import Meta

from wbs.model.message_type import Gender
from wbs.model.value import Value


class Voices(Value, frozen=True):
    rate: Annotated[float, Meta(ge=0.5, le=2)] = 1.0
    female: Mapping[str, str] = {}  # a voice's name by language, over the defaults
    male: Mapping[str, str] = {}

    def choose(self, language: str, gender: Gender) -> str:
        """The name of the voice to ask for."""
        chosen = self.female if gender == "female" else self.male
        return chosen.get(language) or DEFAULT_VOICES.get((language, gender), f"espeak:{language}")


DEFAULT_VOICES: dict[tuple[str, Gender], str] = {
    ("en", "female"): "en_US-ljspeech-medium",
    ("en", "male"): "en_US-john-medium",
    ("fr", "female"): "fr_FR-siwis-medium",
    ("fr", "male"): "fr_FR-tom-medium",
}


class Pronunciation(Value, frozen=True):
    word: str
    say: str  # a respelling, or IPA between slashes


class Utterance(Value, frozen=True):
    """One sentence for one voice. Equal utterances share their audio."""

    words: str
    language: str
    voice: str
    rate: float = 1.0
    pronunciations: tuple[Pronunciation, ...] = ()  # only those of words in the sentence
