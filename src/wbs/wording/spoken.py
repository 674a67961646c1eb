"""One written sentence as the words that a voice is given.

The result depends on the sentence alone, never on what stands around it, because audio is cached by sentence.
"""

import re
import unicodedata
from functools import lru_cache

from wbs.wording.clock import say_dates, say_times
from wbs.wording.evidence import is_meant
from wbs.wording.names import say_addresses, say_numbered_names
from wbs.wording.phrases import FULL_LANGUAGES, Phrases, any_of, phrases_for, script_phrases
from wbs.wording.quantities import name_units, say_quantities
from wbs.wording.rewrites import rewrite_sentence, rewrite_spoken

_CAPITALS = re.compile(r"(?<![^\W_])[A-ZÀ-ÖØ-ÞŒ]+(?:'[A-ZÀ-ÖØ-ÞŒ]+)?(?![^\W_])")


@lru_cache(maxsize=2048)
def spoken_words(sentence: str, language: str) -> str:
    """Converts a written sentence to spoken words, or to "" if nothing in it can be said."""
    sentence = re.sub(r"(?i)(?<![^\W\d])(k?m) ?/ ?(h|hr|s)\b", r"\1/\2", sentence)
    if language not in FULL_LANGUAGES:
        text = rewrite_sentence(sentence, script_phrases(language))
        # The voice reads numbers in its own language. Units it would spell, and their names travel well.
        text = name_units(re.sub(r"[^\W\d]{2,}", _lower_if_capitals, text), phrases_for("en"))
        return _punctuated(text, also="%°")
    phrases = phrases_for(language)
    in_prose = len(re.findall(r"\b[a-zà-ÿ]{2}", sentence)) > len(re.findall(r"\b[A-Z]{2}", sentence))
    text = rewrite_sentence(say_addresses(sentence, phrases), phrases)
    if re.search(r"\d", text):
        for step in (say_dates, say_numbered_names, say_times):
            text = step(text, phrases)
    text = say_quantities(text, phrases)
    text = re.sub(any_of(phrases.symbols), lambda symbol: _symbol(symbol, phrases), text)
    text = _CAPITALS.sub(lambda word: _in_lower_case(word, phrases, in_prose), text)
    return rewrite_spoken(_punctuated(text), phrases)


def _symbol(match: re.Match[str], phrases: Phrases) -> str:
    meant = is_meant(match[0], match.string, match.span(), phrases)
    return f" {phrases.symbols[match[0]]} " if meant else ", "


def _lower_if_capitals(word: re.Match[str]) -> str:
    return word[0].lower() if word[0].isupper() else word[0]


def _in_lower_case(match: re.Match[str], phrases: Phrases, in_prose: bool) -> str:
    """Lowers a word in capitals, or spells it. A voice would spell "IT", and try to pronounce "DEQ"."""
    word = match[0]
    if len(word) == 1:
        is_article = (
            word in phrases.one_letter_words and not in_prose and match.string.startswith(" ", match.end())
        )
        return word.lower() if is_article and not match.string.endswith("-", 0, match.start()) else word
    if word in phrases.initialisms and not match.string.endswith("I AM", 0, match.end()):
        return word
    has_vowel = re.search("[AEIOUYÀ-Ý]", word)
    is_word = word.lower() in phrases.short_words or re.fullmatch("[^AEIOU][AEIOU][BDGMNPRTWXY]", word)
    is_code = word in phrases.regions or word in phrases.compass
    if has_vowel and (len(word) > 3 or is_word or not (in_prose or is_code)):
        return word.lower()
    return "-".join(word) if word.isalpha() else word.lower()


def _punctuated(text: str, also: str = "") -> str:
    """Keeps only letters, digits and the marks that a voice takes as pauses."""
    text = re.sub(r"[()\[\]{}|/–—]|(?<!\w)-+(?!\d)|--+|-(?!\w)", ", ", text)
    text = re.sub(
        rf"[^\w ,.;:!?'{also}-]|_", lambda it: it[0] if unicodedata.category(it[0])[0] == "M" else " ", text
    )
    text = " ".join(re.sub(r"(?<!\w)'|'(?!\w)", " ", text).split())
    text = re.sub(r" ?([,.;:!?])[ ,.;:!?]*+", _one_pause, text).lstrip(" ,.;:!?").rstrip(" ,;:")
    if not any(map(str.isalnum, text)):
        return ""
    return text[0].upper() + text[1:] + ("" if text[-1] in ".!?" else ".")


def _one_pause(marks: re.Match[str]) -> str:
    inside_number = marks.string[marks.end() : marks.end() + 1].isdigit() and len(marks[0]) == 1
    if inside_number:
        return marks[0]
    if marks.end() == len(marks.string):
        return next((mark for mark in "?!" if mark in marks[0]), ".")
    # A stop inside a sentence is an abbreviation's, and the voice would end the sentence there.
    pause = next((mark for mark in ":;," if mark in marks[0]), "" if marks[1] == "." else ",")
    return f"{pause} "
