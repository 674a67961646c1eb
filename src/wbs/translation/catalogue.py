"""The English templates and their French, from data/. docs/contributing.md has the notation."""

import re
import tomllib
from collections import Counter, defaultdict
from functools import cache
from importlib.resources import files
from itertools import pairwise
from typing import NamedTuple

BLANK = re.compile(r"\{(\d)([*!=]?)\}")
_WORD = re.compile(r"[A-Za-z]+")
_WHOLE_WORD = re.compile(r"(?<![A-Za-z}])[A-Za-z]+(?![A-Za-z{])")
# French parts these signs from the word beside them by a space at which a line must not break.
_FRENCH_SPACE = re.compile(r" (?=[:;?!»%])|(?<=«) ")


class Template(NamedTuple):
    fixed: list[str]  # the English before, between and after the blanks
    marks: list[str]  # of each blank: its mark in the French, or '"' if it is a value between quotes
    french: str
    words: int

    @property
    def is_slight(self) -> bool:
        """Like "{} and {}", it would fit many sentences that it is not meant for."""
        return self.words == 0 or (self.words == 1 and not any(":" in it for it in self.fixed))

    def encloses(self, blank: int) -> bool:
        """Whether the English around a blank shows where its value begins and ends."""
        before, after = self.fixed[blank : blank + 2]
        return not self.is_slight and bool(before) and (bool(after) or before.endswith(": "))


class Catalogue(NamedTuple):
    by_word: dict[str, list[Template]]  # each under its rarest word, or under "" if it has none
    terms: dict[str, str]

    def fitting(self, text: str) -> list[Template]:
        """Those that could be the text or a part of it, the most telling first."""
        listed = (it for word in {"", *_WORD.findall(text)} for it in self.by_word.get(word, ()))
        found = [it for it in listed if all(part in text for part in it.fixed)]
        return sorted(found, key=lambda it: (-sum(map(len, it.fixed)), it.fixed))


def with_french_spaces(text: str) -> str:
    return _FRENCH_SPACE.sub("\u00a0", text)


@cache
def tables() -> dict[str, dict[str, str]]:
    """By the name of their file."""
    every = files(__package__).joinpath("data").iterdir()
    return {it.name.removesuffix(".toml"): tomllib.loads(it.read_text("utf-8")) for it in every}


@cache
def catalogue() -> Catalogue:
    entries = [entry for name, table in tables().items() if name != "terms" for entry in table.items()]
    counts = Counter(word for english, _ in entries for word in _WORD.findall(english))
    by_word = defaultdict(list)
    for english, french in entries:
        fixed, given = english.split("{}"), dict(BLANK.findall(french))
        marks = [
            given[str(number)] or ('"' if before.endswith('"') and after.startswith('"') else "")
            for number, (before, after) in enumerate(pairwise(fixed), 1)
        ]
        template = Template(fixed, marks, with_french_spaces(french), len(_WORD.findall(english)))
        by_word[min(_WHOLE_WORD.findall(english), key=counts.__getitem__, default="")].append(template)
    return Catalogue(dict(by_word), tables()["terms"])
