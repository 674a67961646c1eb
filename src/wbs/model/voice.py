"""Voices, dictionary entries, and the sentences that a voice is asked to say."""

import unicodedata
from collections.abc import Mapping
from typing import Annotated, Literal, get_args

from msgspec import Meta, convert

from wbs.model.message_type import Gender
from wbs.model.shipped import shipped_table
from wbs.model.value import Value

ESPEAK, KOKORO, COMMAND = "espeak:", "kokoro:", "command:"  # A voice with none of these is Piper's.
PAUSE_SECONDS = 0.25  # after each sentence
# Seconds, fitted to 80 sentences of real forecasts and warnings in each language: in English as the two
# default Piper voices say them, and in French as espeak-ng does. A word's share is in data/voices.toml.
_SENTENCE = 0.15
_LETTER = 0.052
_CLAUSE = 0.3
_DIGIT = 0.45  # wording leaves few
_SYMBOL = 0.8  # a voice reads out its name


class Voices(Value, frozen=True):
    rate: Annotated[float, Meta(ge=0.5, le=2)] = 1.0
    female: Mapping[str, str] = {}  # a voice's name by language, over the defaults
    male: Mapping[str, str] = {}
    fallbacks: Mapping[str, Annotated[tuple[str, ...], Meta(max_length=4)]] = {}  # by language, in order

    def choose(self, language: str, gender: Gender) -> str:
        """Returns the name of the voice for a language and gender."""
        chosen = self.female if gender == "female" else self.male
        return chosen.get(language) or DEFAULT_VOICES.get((language, gender), ESPEAK + language)

    def behind(self, language: str, gender: Gender, voice: str = "") -> tuple[str, ...]:
        """Returns the voices that stand in for the chosen one, or for `voice`, before espeak-ng does."""
        voice = voice or self.choose(language, gender)
        piper = DEFAULT_VOICES.get((language, gender), "") if voice.startswith((KOKORO, COMMAND)) else ""
        return tuple(it for it in self.fallbacks.get(language, (piper,)) if it and it != voice)


class LanguageVoices(Value, frozen=True, forbid_unknown_fields=True):
    """One table of data/voices.toml, which explains the fields."""

    female: str = ""
    male: str = ""
    word_seconds: float = 0.11
    espeak: str = ""
    mbrola: tuple[str, ...] = ()
    ipa_r: str = "r"


_BY_LANGUAGE = convert(
    shipped_table("wbs.model", "data/voices.toml"),
    dict[str, LanguageVoices],
)
DEFAULT_VOICES: dict[tuple[str, Gender], str] = {
    (language, gender): name
    for language, voices in _BY_LANGUAGE.items()
    for gender in get_args(Gender)
    if (name := getattr(voices, gender))
}


def voices_of(language: str) -> LanguageVoices:
    return _BY_LANGUAGE.get(language) or LanguageVoices()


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
    fallbacks: tuple[str, ...] = ()  # voices to try, in order, before espeak-ng


def estimate_seconds(utterance: Utterance) -> float:
    """Estimates how long a sentence takes to say, with the pause after it, without running a voice."""
    words = utterance.words
    speaking = (
        _SENTENCE
        + _LETTER * sum(map(str.isalpha, words))
        + voices_of(utterance.language).word_seconds * len(words.split())
        + _CLAUSE * sum(map(words.count, ",;:"))
        + _DIGIT * sum(map(str.isdigit, words))
        + _SYMBOL * sum(char in "%&#@*/" or unicodedata.category(char)[0] == "S" for char in words)
    )
    return speaking / utterance.rate + PAUSE_SECONDS


class DictionaryEntry(Value, frozen=True):
    kind: Literal["substitution", "pronunciation"]
    language: str
    written: str
    spoken: str  # for a pronunciation: a respelling, or IPA between slashes
    voice: str = ""  # empty is every voice of the language
    group: str = ""  # empty is the whole network

    @property
    def slot(self) -> tuple[str, ...]:
        """The entry's identity: a new entry replaces one with the same slot."""
        return (self.kind, self.language, self.written, self.voice, self.group)
