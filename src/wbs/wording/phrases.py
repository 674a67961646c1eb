"""The words and patterns of each language, from `data/`. The English files explain each field."""

import re
import tomllib
from collections.abc import Iterable
from functools import cache
from importlib.resources import files
from typing import Any, Literal

import msgspec
from msgspec.structs import replace

_DATA = files("wbs.wording") / "data"
_TABLES = frozenset(file.name.removesuffix(".toml") for file in _DATA.iterdir())
# Those with every table. Any other has at most a script table, and its voice reads the numbers.
FULL_LANGUAGES = tuple(
    sorted(name.removesuffix(".rewrites") for name in _TABLES if name.endswith(".rewrites"))
)

FormatName = Literal[
    "time_dash", "range_start", "twelve_hour", "twenty_four_hour",
    "day_range", "month_and_day", "named_date", "year", "decade",
]  # fmt: skip
WORDLESS = "und"  # the language code for "undetermined"
NEVER = "(?!)"  # a pattern that matches nothing


class EvidenceRule(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    any_of: tuple[str, ...] = ()
    none_of: tuple[str, ...] = ()


class Rewrite(msgspec.Struct, frozen=True, array_like=True, forbid_unknown_fields=True):
    pattern: str
    replacement: str
    evidence: str = ""


class NumberStyle(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    thousands_mark: str
    decimal_mark: str
    decimals_as_number: int
    singular_below_two: bool
    in_pairs: bool
    last_ordinal_day: int
    rewrites: tuple[tuple[str, str], ...]
    feminine_rewrites: tuple[tuple[str, str], ...]
    decade_rewrites: tuple[tuple[str, str], ...]


# Compared by identity, so that what is compiled from one can be cached.
class Phrases(msgspec.Struct, frozen=True, eq=False, forbid_unknown_fields=True):
    language: str
    months: tuple[str, ...]
    weekdays: tuple[str, ...]
    joining: frozenset[str]
    abbreviations: frozenset[str]
    initialisms: frozenset[str]
    short_words: frozenset[str]
    feminine: frozenset[str]
    ordinal_endings: frozenset[str]
    feminine_ordinal_endings: frozenset[str]
    vowels: frozenset[str]
    one_letter_words: frozenset[str]
    saints: frozenset[str]
    kind_is_last: bool
    numbers: NumberStyle
    formats: dict[FormatName, tuple[str, ...]]
    paragraph_rewrites: tuple[Rewrite, ...]
    sentence_rewrites: tuple[Rewrite, ...]
    spoken_rewrites: tuple[Rewrite, ...]
    terms: dict[str, str]
    evidence: dict[str, EvidenceRule]
    needs: dict[str, str]
    say: dict[str, str]
    cues: dict[str, str]
    kinds: dict[str, str]
    zones: dict[tuple[str, str], str]  # by zone, and its letters and offset
    symbols: dict[str, str]
    address_symbols: dict[str, str]
    fractions: dict[str, tuple[str, str]]
    units: dict[str, tuple[str, str]]
    units_after_number: dict[str, tuple[str, str]]
    compass: dict[str, str]
    regions: dict[str, str]
    events: dict[str, str] = {}  # their names, by the English ones that a sender may leave untranslated

    def has_cue(self, cue: str, text: str) -> bool:
        return bool(re.search(self.cues[cue], text, re.IGNORECASE))


@cache
def phrases_for(language: str) -> Phrases:
    """Loads a language's tables, falling back to English for one that is not in FULL_LANGUAGES."""
    if language not in FULL_LANGUAGES:
        return phrases_for("en")
    table = _table(language) | _table(f"{language}.rewrites") | _table(f"{language}.evidence")
    for name, section in _table(f"{language}.script").items():
        table[name] = table[name] | section if name in table else section
    table["cues"] = dict.fromkeys(_script_table("en")["cues"], NEVER) | table["cues"]
    lists = {name: words.split() for name, words in table.pop("lists").items()}
    zones = {
        (zone, clock): name[language]
        for group in _table("zones")["group"]
        for zone in group["zones"].split()
        for clock, name in group["names"].items()
        if language in name
    }
    return msgspec.convert({"language": language, "zones": zones, **lists, **table}, Phrases)


def _table(name: str) -> dict[str, Any]:
    """Reads one data file. A missing one is empty."""
    return tomllib.loads((_DATA / f"{name}.toml").read_text("utf-8")) if name in _TABLES else {}


@cache
def month_numbers(phrases: Phrases) -> dict[str, int]:
    """Maps each month's name, in full and shortened, in lower case, to its number."""
    return {
        name[:length].lower(): number
        for number, name in enumerate(phrases.months, 1)
        for length in (3, 4, 99)
        if length != 4 or phrases.has_cue("short_month", name[:4])  # "Sept", but not "Marc"
    }


def any_of(words: Iterable[str]) -> str:
    """Builds a pattern that matches any one of the words, the longest first."""
    return "(?:" + "|".join(map(re.escape, sorted(words, key=lambda word: (-len(word), word)))) + ")"


@cache
def script_phrases(language: str) -> Phrases:
    """Returns the phrases that scripts are composed with, with each `@cue` expanded.

    A language without full wording has a small table of its own, or else frames that hold no word.
    """
    phrases = phrases_for(language) if language in FULL_LANGUAGES else _from_script_table(language)
    cues = phrases.cues

    def included(name: re.Match[str]) -> str:
        return f"(?-x:{expanded(cues[name[1]])})" if name[1] in cues else name[0]

    def expanded(cue: str) -> str:
        return re.sub(r"@(\w+)", included, cue)

    return replace(phrases, cues={name: expanded(cue) for name, cue in cues.items()})


def _from_script_table(language: str) -> Phrases:
    english, wordless, own = phrases_for("en"), _script_table(WORDLESS), _script_table(language)
    table = wordless | own
    # Its sentences are split as English ones are, but English cues must not guess at their meaning.
    meaningless = dict.fromkeys(_script_table("en")["cues"], NEVER)
    return replace(
        english,
        language=language if own else WORDLESS,
        say=english.say | wordless["say"] | table["say"],
        cues=english.cues | meaningless | table["cues"],
        kinds=table["kinds"],
        kind_is_last=table["kind_is_last"],
        sentence_rewrites=tuple(Rewrite(*row) for row in table["sentence_rewrites"]),
        joining=frozenset(table["joining"].split()),
        weekdays=tuple(table["weekdays"].split()),
        months=tuple(table["months"].split()),
        zones={},
        events=own.get("events", {}),
    )


@cache
def _script_table(language: str) -> dict[str, Any]:
    return _table(f"{language}.script")
