"""Prepares a synthesiser's input: text with no markup, and the dictionary's pronunciations put in."""

import re
import unicodedata
from collections.abc import Callable
from functools import cache
from typing import Any

from msgspec.structs import replace

from wbs.model.shipped import shipped_table
from wbs.model.text import visible
from wbs.model.voice import Utterance, voices_of
from wbs.speech.foreign_names import foreign_names

_VOWELS = "aeiouyæɐɑɒɔəɘɚɛɜɝɞɤɨɪɯɵɶʉʊʌʏøœᵻ"
_TYPED = str.maketrans(
    {"g": "ɡ", "'": "ˈ", ":": "ː", "ʧ": "tʃ", "ʤ": "dʒ", "ɝ": "ɜː", "ɫ": "l", "-": " "}
    | dict.fromkeys("\N{COMBINING DOUBLE INVERTED BREVE}\N{COMBINING INVERTED BREVE BELOW}ʰ")
)


def for_piper(utterance: Utterance) -> str:
    """Returns a neural voice's input, with IPA between double brackets."""
    known = [it.word.casefold() for it in utterance.pronunciations]
    names = foreign_names(_without_markup(utterance.words), utterance.language)
    more = (it for it in names if not any(word in it.word.casefold() for word in known))
    utterance = replace(utterance, pronunciations=(*utterance.pronunciations, *more))
    # Piper drops the punctuation that follows phonemes, and with it the pause, unless it is among them.
    return re.sub(r"\]\] ?([,;:.!?])", r"\1]]", _pronounced(utterance, lambda ipa: ipa))


def respelled(utterance: Utterance) -> str:
    """Returns plain text, for a voice that takes no phonemes."""
    return _with_entries(utterance, lambda ipa: "")


def for_espeak(utterance: Utterance) -> str:
    """Returns espeak-ng's input. It reads only its own phoneme names, so IPA becomes the nearest of them."""
    names = _espeak_names(utterance.language)
    symbols = re.compile("|".join(sorted(names, key=len, reverse=True)))

    def spell(ipa: str) -> str:
        # "|" keeps two names from being read as a third.
        words = ("|".join(names[symbol] for symbol in symbols.findall(word)) for word in ipa.split())
        return " ".join(filter(None, words))

    return _pronounced(utterance, spell)


def _pronounced(utterance: Utterance, spell: Callable[[str], str]) -> str:
    text = _with_entries(utterance, spell)
    for pattern, replacement in phoneme_tables()["respellings"].get(utterance.language, ()):
        text = re.sub(pattern, replacement, text)
    return text


def _with_entries(utterance: Utterance, spell: Callable[[str], str]) -> str:
    text = _without_markup(utterance.words)
    entries = [
        (word, entry.say.strip())
        for entry in utterance.pronunciations
        if (word := _without_markup(entry.word))
    ]
    if not entries:
        return text
    elisions, possessives = phoneme_tables()["elided"], phoneme_tables()["possessive"]
    entries.sort(key=lambda entry: -len(entry[0]))

    def written(found: re.Match[str]) -> str:
        elided, *words, possessive = found.groups("")
        word = "".join(words)
        # An entry in the very same case outranks one that only matches.
        say = dict(entries).get(word) or entries[words.index(word)][1]
        if not (len(say) > 2 and say[0] == say[-1] == "/"):
            return elided + (_without_markup(say) or word) + possessive
        ipa = _ipa(say[1:-1], utterance.language)
        if not spell(ipa):
            return found[0]
        before = elisions.get(elided[:-1].lower(), "")
        after = possessives.get(ipa[-1], "z") if possessive else ""
        return f"[[{spell(before + ipa + after)}]]"

    choices = "|".join(f"({re.escape(word)})" for word, _ in entries)
    pattern = rf"(?<!\w)((?:{'|'.join(elisions)})')??(?:{choices})('s)?(?!\w)"
    return re.sub(pattern, written, text, flags=re.IGNORECASE)


def _without_markup(text: str) -> str:
    """Removes the brackets of phonemes and SSML, and the control characters of espeak-ng's commands."""
    text = unicodedata.normalize("NFC", text).replace("’", "'")
    # A soft hyphen does not split a word.
    text = "".join(char for char in text if unicodedata.category(char) != "Cf")
    return " ".join(re.sub(r"[\[\]<>]", " ", visible(text)).split())


def _ipa(typed: str, language: str) -> str:
    """Converts a dictionary's IPA to the conventions of espeak-ng, on which Piper's voices were trained."""
    ipa = unicodedata.normalize("NFD", typed.lower().translate(_TYPED))
    ipa = "".join(char for char in ipa if char == " " or unicodedata.category(char)[0] in "LM")
    ipa = ipa.replace("r", voices_of(language).ipa_r)
    # Dictionaries mark stress before the syllable, espeak-ng before its vowel.
    return re.sub(f"([ˈˌ])([^{_VOWELS} ]+)", r"\2\1", ipa).strip()


def phoneme_tables() -> dict[str, dict[str, Any]]:
    return shipped_table("wbs.speech", "data/phonemes.toml")


@cache
def _espeak_names(language: str) -> dict[str, str]:
    names = phoneme_tables()["any"] | phoneme_tables().get(language, {})
    return {unicodedata.normalize("NFD", symbol): name for symbol, name in names.items()}
