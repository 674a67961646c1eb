"""Compares what was heard with what a written sentence means. It takes nothing from `wbs`.

Both are brought to one notation, so "km/h" equals "kilometers per hour" but not "K M slash H".
"""

import re
import unicodedata
from collections import Counter

import jiwer
from transformers.models.whisper.english_normalizer import EnglishNumberNormalizer

UNITS = {
    "KMH": r"km ?/ ?h|kph|(?:km|kilomet(?:er|re)s?) (?:per hour|an hour|a l heure|par heure|heure)",
    "MPH": r"mph|miles? (?:per|an) hour",
    "NM": r"nm|nautical miles?",
    "KM": r"km|kilomet(?:er|re)s?",
    "CM": r"cm|centimet(?:er|re)s?",
    "MM": r"mm|millimet(?:er|re)s?",
    "KPA": r"kpa|kilo ?pascals?",
    "KT": r"kts?|knots?",
    "FT": r"ft|feet|foot",
    "INCH": r"inch(?:es)?",
    "MILE": r"mi|miles?",
    "PERCENT": r"per ?cent|pour ?cents?",
    "DEGREE": r"degrees?|degres?",
    "AM": r"(?<=\d )a ?m",
    "PM": r"(?<=\d )p ?m",
    "H": r"(?<=\d )(?:h|heures?)(?! avancee| normale)",
}
_ZONES = {"e": "eastern", "c": "central", "m": "mountain", "p": "pacific", "a": "atlantic", "ak": "alaska"}
SAME_MEANING = {
    "en": {
        **{f"{letter}st": f"{zone} standard time" for letter, zone in _ZONES.items()},
        **{f"{letter}dt": f"{zone} daylight time" for letter, zone in _ZONES.items()},
        "nws": "national weather service",
        "st": "saint",
        "canceled": "cancelled",
        "centre": "center",
        "harbour": "harbor",
        "tornados": "tornadoes",
        "gust(s|ing) up to": r"gust\1 to",
        r"i (?=\d)": "interstate ",
        "(?:www|https?) ": "",
        "dot|slash": "",
    },
    "fr": {
        "hae": "heure avancee de l est",
        "hac": "heure avancee du centre",
        "hne": "heure normale de l est",
    },
}
_FRENCH_NUMBERS = ("deux", "trois", "quatre", "cinq", "six", "sept", "huit", "neuf", "dix")
_english_numbers = EnglishNumberNormalizer()


def notation(text: str, language: str, *, written: bool) -> list[str]:
    text = "".join(it for it in unicodedata.normalize("NFD", text.lower()) if not unicodedata.combining(it))
    text = re.sub(r"\b([ap])\.m\b\.?", r"\1m", text)
    text = re.sub(r"(?<=\d)(?=[a-z])(?!(?:st|nd|rd|th|s)\b)|(?<=\dh)(?=\d)", " ", text)
    text = re.sub(r"(?<=\d)[:.]00(?= [ap]m)", "", text)
    if written:  # "700 PM" means seven; heard as "700", it is wrong
        text = re.sub(r"(?<=\d)00(?= [ap]m)", "", text)
    text = re.sub(r"(?<=\d)[:.-](?=\d\d [ap]m)", "", text)
    text = re.sub(r"(?<=\d),(?=\d{3})|(?<=\d)\.0+\b|(?<=\d)(?:st|nd|rd|th)\b|'(?=s\b)", "", text)
    text = re.sub(r"(?<=\d)-(?=\d)(?!\d+-)", " to " if language == "en" else " a ", text)
    text = re.sub(r"(?<!\w)-(?=\d)", "minus " if language == "en" else "moins ", text)
    text = text.replace("%", " percent ").replace("°c", "° celsius").replace("°", " degrees ")
    text = re.sub(r"km ?/ ?h\b", "kph", text)
    text = " ".join(re.sub(r"[^\w.]|(?<!\d)\.|\.(?!\d)", " ", text).split())
    if language == "en":
        # Word by word where digits are present, or it would join "10 15" into one number.
        text = re.sub(r"[a-z][a-z ]*[a-z]", lambda words: _english_numbers(words[0]), text)
        text = re.sub(r"\bone\b", "1", text).replace("-", "minus ")
    else:
        for value, word in enumerate(_FRENCH_NUMBERS, 2):
            text = re.sub(rf"\b{word}\b", str(value), text)
    for pattern, meaning in SAME_MEANING[language].items():
        text = re.sub(rf"\b(?:{pattern})\b", meaning, text)
    for unit, pattern in UNITS.items():
        text = re.sub(rf"\b(?:{pattern})\b", unit, text)
    if language == "fr":  # a plural's ending is silent
        text = re.sub(r"(?<=\w{3})[sx]\b", "", text)
    return text.split()


def score(written: str, heard: str, language: str, ordinary: set[str]) -> Counter[str]:
    """Counts of words, names and amounts (numbers and units), and of the errors in each."""
    meant, got = notation(written, language, written=True), notation(heard, language, written=False)
    names = {
        word
        for name in re.findall(r"\b[A-Z][^\W\d]{3,}", written)
        if name.lower() not in ordinary and not name.lower().endswith("day")
        for word in notation(name, language, written=True)
    }

    def amounts(words: list[str]) -> int:
        return sum(word in UNITS or word[0].isdigit() for word in words)

    counts = Counter(words=len(meant), amounts=amounts(meant), names=sum(word in names for word in meant))
    for lost, instead in _differences(meant, got):
        if "".join(lost) == "".join(instead) and not amounts(lost):  # "north west" for "northwest"
            continue
        errors = max(len(lost), len(instead))
        counts["errors"] += errors
        counts["name_errors"] += errors if lost and names.issuperset(lost) else len(names.intersection(lost))
        counts["wrong_amounts"] += amounts(lost)
    return counts


def _differences(meant: list[str], got: list[str]) -> list[tuple[list[str], list[str]]]:
    """Each stretch between two matching ones: the words meant, and those heard instead."""
    stretches: list[tuple[list[str], list[str]]] = [([], [])]
    for chunk in jiwer.process_words(" ".join(meant), " ".join(got)).alignments[0]:
        if chunk.type == "equal":
            stretches.append(([], []))
        else:
            stretches[-1][0].extend(meant[chunk.ref_start_idx : chunk.ref_end_idx])
            stretches[-1][1].extend(got[chunk.hyp_start_idx : chunk.hyp_end_idx])
    return stretches
