"""Applies a language's rewrites from `data/`, each where it has the evidence that it needs."""

import re
from collections.abc import Callable
from functools import cache, partial

from wbs.wording import numbers
from wbs.wording.evidence import has_evidence, with_terms
from wbs.wording.phrases import Phrases, Rewrite

_FORM = re.compile(r"\{([a-z]+) (\d)\}")  # in a replacement: "{pairs 1}" is group 1, said in pairs
_FORMS: dict[str, Callable[[str, Phrases], str]] = {
    "clock": numbers.day_clock,
    "code": lambda text, phrases: ", ".join(
        numbers.spelled_out(part, phrases) for part in re.split("[ -]", text)
    ),
    "compass": lambda text, phrases: phrases.compass[text],
    "letters": lambda text, _: "-".join(text.upper()),
    "pairs": numbers.in_pairs,
    "region": lambda text, phrases: phrases.regions[text],
    "year": lambda text, phrases: numbers.year(int(text), phrases),
}


def rewrite_paragraph(text: str, phrases: Phrases) -> str:
    return _rewritten(text, "paragraph_rewrites", phrases)


def rewrite_sentence(text: str, phrases: Phrases) -> str:
    return _rewritten(text, "sentence_rewrites", phrases)


def rewrite_spoken(text: str, phrases: Phrases) -> str:
    return _rewritten(text, "spoken_rewrites", phrases)


def _rewritten(text: str, table: str, phrases: Phrases) -> str:
    for pattern, replace in _compiled(table, phrases):
        text = pattern.sub(replace, text)
    return text


@cache
def _compiled(table: str, phrases: Phrases) -> list[tuple[re.Pattern[str], Callable[[re.Match[str]], str]]]:
    return [
        (re.compile(with_terms(rewrite.pattern, phrases)), partial(_replacement, rewrite, phrases))
        for rewrite in getattr(phrases, table)
    ]


def _replacement(rewrite: Rewrite, phrases: Phrases, match: re.Match[str]) -> str:
    if rewrite.evidence and not has_evidence(rewrite.evidence, match.string, match.span(), phrases):
        return match[0]
    template = _FORM.sub(lambda form: _FORMS[form[1]](match[int(form[2])], phrases), rewrite.replacement)
    return match.expand(template)
