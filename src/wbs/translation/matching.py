"""Finding which templates an English sentence was made from.

A sentence may fit in several ways. Each has a doubt: the number of characters that it leaves as they are
although they look like English. The first with none is taken, or else the one with least. Doubt is allowed
only inside a template or in the cause that ends it, so that an unknown sentence is never half translated.
"""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import NamedTuple

from wbs.model.limits import TRANSLATED_CHARACTERS, TRANSLATION_STEPS, TRANSLATIONS_KEPT
from wbs.translation.catalogue import BLANK, Template, catalogue

_DEEPEST = 12  # sentences within sentences
_STEP_CHARACTERS = 100
_KEPT_CHARACTERS = 1_000
_PROSE = re.compile(r"[:;](?: |\Z)|\n| [a-z]{2,}\b(?![-./]\w)")
_QUOTED = re.compile(r'"[^"]*"')
_CLAUSE = re.compile(r"[,;: ]|\.?\Z")  # where a blank may begin that has no English before it
_TERM = re.compile(r"[A-Za-z][\w-]*|(?<=\d)[.,](?=\d)")


class _Said(NamedTuple):
    doubt: int
    text: str
    known: bool = False  # a template fitted


def french(text: str) -> str:
    """What no template fits is left as it is."""
    return _kept(text) if len(text) <= _KEPT_CHARACTERS else _french(text)


def _french(text: str) -> str:
    if len(text) > TRANSLATED_CHARACTERS:
        return text
    reading, lines = _Reading(text), text.split("\n")
    by_line = [reading.sentence(line) for line in lines]
    # A line break may also be inside a value.
    if not all(it.known for it in by_line):
        whole = reading.sentence(text)
        if whole.known and whole.doubt <= sum(it.doubt for it in by_line):
            return whole.text
    return "\n".join(it.text for it in by_line)


_kept = lru_cache(TRANSLATIONS_KEPT)(_french)


class _Reading:
    """Of one text. When its steps run out, it makes do with the best that it has found."""

    def __init__(self, text: str) -> None:
        self._templates = catalogue().fitting(text)
        self._steps = TRANSLATION_STEPS
        self._read: dict[str, _Said] = {}

    def sentence(self, text: str, depth: int = 0) -> _Said:
        if text not in self._read:
            # First, so that a template which is little but a blank cannot come back to it for ever.
            self._read[text] = best = _as_it_is(text)
            for template, values in self._fits(text) if depth < _DEEPEST else ():
                best = self._filled(template, values, depth, best.doubt - best.known) or best
                if best.known and not best.doubt:
                    break
            self._read[text] = best
        return self._read[text]

    def _fits(self, text: str) -> Iterator[tuple[Template, list[str]]]:
        self._steps -= len(self._templates) // 10
        for template in self._templates if self._steps > 0 else ():
            first, *rest = template.fixed
            if text.startswith(first) and text.endswith(template.fixed[-1]):
                yield from ((template, values) for values in self._splits(text[len(first) :], rest))

    def _splits(self, text: str, fixed: list[str]) -> Iterator[list[str]]:
        """Each way to read the text as a value before each fixed part, the shortest first."""
        if not fixed[1:]:
            if text.endswith(fixed[0]) if fixed else not text:
                yield [text.removesuffix(part) for part in fixed]
            return
        for end in _places(text, fixed[0]):
            self._steps -= 1 + len(text) // _STEP_CHARACTERS
            if self._steps < 0:
                return
            yield from ([text[:end], *it] for it in self._splits(text[end + len(fixed[0]) :], fixed[1:]))

    def _filled(self, template: Template, values: list[str], depth: int, most_doubt: int) -> _Said | None:
        parts, doubt = [], 0
        for index, (value, mark) in enumerate(zip(values, template.marks, strict=True)):
            self._steps -= 1 + len(value) // _STEP_CHARACTERS
            if (template.is_slight and not value) or (mark not in ("!", '"') and value.count('"') % 2):
                return None
            parts.append(self.sentence(value, depth + 1) if mark == "*" else _value(value, mark))
            doubt += parts[-1].doubt
            if doubt > most_doubt or (parts[-1].doubt and not template.encloses(index)):
                return None
        if not template.words and not any(it.known for it in parts):
            return None
        return _Said(doubt, BLANK.sub(lambda it: parts[int(it[1]) - 1].text, template.french), known=True)


def _places(text: str, part: str) -> Iterator[int]:
    if not part:
        yield from (it.start() for it in _CLAUSE.finditer(text))
        return
    place = -1
    while (place := text.find(part, place + 1)) >= 0:
        yield place


def _as_it_is(text: str) -> _Said:
    return _Said(len(text) if _PROSE.search(text) and not _QUOTED.fullmatch(text) else 0, text)


def _value(text: str, mark: str) -> _Said:
    match mark:
        case "!":
            return _Said(0, text)
        case '"':
            return _Said(len(text) if '"' in text else 0, text)
        case "=":
            terms = catalogue().terms
            others = _TERM.sub(lambda it: "0" if it[0] in terms else it[0], text)
            return _Said(_as_it_is(others).doubt, _TERM.sub(lambda it: terms.get(it[0], it[0]), text))
    return _as_it_is(text)
