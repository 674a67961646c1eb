"""Compares what was heard with what a written sentence means. It takes nothing from `wbs`.

Both are brought to one notation, so "km/h" equals "kilometers per hour" but not "K M slash H". In French and
Spanish, words that espeak-ng gives the same sounds are the same.
"""

import heapq
import re
import subprocess
import unicodedata
from collections import Counter
from difflib import SequenceMatcher
from functools import cache

import jiwer
from transformers.models.whisper.english_normalizer import EnglishNumberNormalizer

UNITS = {
    "KMH": r"km ?/ ?h|kph|(?:km|kilomet(?:er|re|ro)s?) (?:(?:per|an) hour|(?:a l |par )?heure|por hora)",
    "MPH": r"mph|miles? (?:per|an) hour|millas? por hora",
    "NM": r"nm|nautical miles?",
    "KM": r"km|kilomet(?:er|re|ro)s?",
    "CM": r"cm|centimet(?:er|re|ro)s?",
    "MM": r"mm|millimet(?:er|re|ro)s?",
    "KPA": r"kpa|(?:kilo|kg) ?pascals?",
    "KT": r"kts?|knots?|nudos?|n(?:oe|œ)uds?",
    "FT": r"ft|feet|foot",
    "INCH": r"inch(?:es)?",
    "MILE": r"mi|miles?",
    "PERCENT": r"per ?cent|pour ?cents?|por ciento",
    "DEGREE": r"degrees?|degres?|grados?",
    "AM": r"(?<=\d )(?:a ?m|de la (?:manana|madrugada))",
    "PM": r"(?<=\d )(?:p ?m|de la (?:tarde|noche))",
    "H": r"(?<=\d )(?:h|heures?)(?! avancee| normale)",
}
_ZONES = {"e": "eastern", "c": "central", "m": "mountain", "p": "pacific", "a": "atlantic", "ak": "alaska"}
_FRENCH_ZONES = {
    "e": "de l est",
    "c": "du centre",
    "r": "des rocheuses",
    "p": "du pacifique",
    "a": "de l atlantique",
}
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
        **{
            f"h{kind}{letter}": f"heure {season} {zone}"
            for kind, season in (("a", "avancee"), ("n", "normale"))
            for letter, zone in _FRENCH_ZONES.items()
        },
        "(?<=h) 00": "",
        r"(?<=\d h )0(?=\d)|(?<=\d heures )0(?=\d)": "",
        "st": "saint",
        "aeroport int": "aeroport international",
    },
    "es": {"ast": "hora del atlantico", "pr": "puerto rico"},
}
_SMALL_NUMBERS = {
    "fr": "deux trois quatre cinq six sept huit neuf dix",
    "es": "dos tres cuatro cinco seis siete ocho nueve diez",
}
_VOICES = {"en": "en-us", "fr": "fr", "es": "es-419"}
# Differences that no spelling keeps: open and closed vowels, the mute e, and the sounds of one consonant.
_ALIKE = str.maketrans("ɛɔœɑβðɣʎʝɾŋɪʊ", "eoøabdɡjjrnju", " ˈˌː-ə\n")
_english_numbers = EnglishNumberNormalizer()


def notation(text: str, language: str, *, written: bool) -> list[str]:
    text = _bare(text)
    text = re.sub(r"\b([ap])\.m\b\.?", r"\1m", text)
    text = re.sub(r"(?<=\d)(?=[a-z])(?!(?:st|nd|rd|th|s)\b)|(?<=\dh)(?=\d)", " ", text)
    text = re.sub(r"(?<=\d)[:.]00(?= [ap]m)", "", text)
    if written:  # "700 PM" means seven; heard as "700", it is wrong
        text = re.sub(r"(?<=\d)00(?= [ap]m)", "", text)
    text = re.sub(r"(?<=\d)[:.-](?=\d\d [ap]m)", "", text)
    if language != "en":
        text = re.sub(r"(?<=\d),(?=\d\d?\b)", ".", text)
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
        for value, word in enumerate(_SMALL_NUMBERS[language].split(), 2):
            text = re.sub(rf"\b{word}\b", str(value), text)
    for pattern, meaning in SAME_MEANING[language].items():
        text = re.sub(rf"\b(?:{pattern})\b", meaning, text)
    for unit, pattern in UNITS.items():
        text = re.sub(rf"\b(?:{pattern})\b", unit, text)
    return text.split()


@cache
def sounds(words: str, language: str) -> str:
    if language == "fr":  # An elided word is one sound with the next, and not a letter's name.
        words = re.sub(r"\b([dlsn]|qu),? ", r"\1'", words)
    command = ["espeak-ng", "-q", "--ipa", "-v", _VOICES[language], "--stdin"]
    said = subprocess.run(command, input=words, capture_output=True, text=True, check=True).stdout
    return re.sub(r"\(.*?\)", "", said).translate(_ALIKE)


def _sound_alike(lost: list[str], instead: list[str], texts: tuple[str, str], language: str) -> bool:
    """Word by word, or together, since a liaison belongs to either word. `texts` have the accents."""
    accented = [{_bare(word): word for word in re.findall(r"\w+", text.lower())} for text in texts]
    one, other = (
        [table.get(it, it) for it in words] for table, words in zip(accented, (lost, instead), strict=True)
    )
    meant = {sounds(gap.join(one), language) for gap in (", ", " ")}
    # The judge may run words into one that does not exist, whose last consonant espeak-ng would leave out.
    endings = ("", "e") if len(other) < len(one) and language == "fr" else ("",)
    return any(sounds(gap.join(other) + end, language) in meant for gap in (", ", " ") for end in endings)


def _bare(text: str) -> str:
    return "".join(it for it in unicodedata.normalize("NFD", text.lower()) if not unicodedata.combining(it))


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
        if language != "en" and lost and instead:
            if _sound_alike(lost, instead, (written, heard), language):
                continue
            if len(lost) == len(instead):  # Some of the words may still be homophones.
                pairs = zip(lost, instead, strict=True)
                kept = [it for it in pairs if not _sound_alike([it[0]], [it[1]], (written, heard), language)]
                lost, instead = [it[0] for it in kept], [it[1] for it in kept]
        errors = max(len(lost), len(instead))
        counts["errors"] += errors
        counts["name_errors"] += errors if lost and names.issuperset(lost) else len(names.intersection(lost))
        counts["wrong_amounts"] += max(amounts(lost), amounts(instead))
    return counts


def is_heard(phrase: str, heard: str) -> bool:
    """Whether some run of the English words heard has four fifths of a phrase's sounds, in order."""
    wanted = " ".join(notation(phrase, "en", written=False))
    words, length = notation(heard, "en", written=False), len(wanted.split())
    runs = {
        " ".join(words[at : at + n])
        for at in range(len(words))
        for n in range(max(1, length - 2), length + 3)
    }
    nearest = heapq.nlargest(3, runs, key=lambda run: SequenceMatcher(None, wanted, run, False).ratio())
    return any(
        SequenceMatcher(None, sounds(wanted, "en"), sounds(it, "en"), False).ratio() >= 0.8 for it in nearest
    )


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
