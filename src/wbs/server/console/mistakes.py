"""The rules' sentences about a draft's mistakes, in the operator's language."""

import re
from collections.abc import Mapping
from functools import cache

from wbs.server.console.phrasebook import language_of, phrase, phrases
from wbs.server.given import AnyRequest


def translated(request: AnyRequest, fields: Mapping[str, str]) -> dict[str, str]:
    """A sentence that phrases/mistakes.toml does not have stays in English."""
    return {name: in_language(sentence, language_of(request)) for name, sentence in fields.items()}


def in_language(sentence: str, language: str) -> str:
    for key, pattern in _patterns() if language != "en" else ():
        if found := pattern.fullmatch(sentence):
            return phrase(language, key, **found.groupdict())
    return sentence


@cache
def _patterns() -> list[tuple[str, re.Pattern[str]]]:
    return [
        (key, re.compile(re.sub(r"\\\{(\w+)\\\}", r"(?P<\1>.+?)", re.escape(text.replace("\u00a0", " ")))))
        for key, text in phrases("en").items()
        if key.startswith("mistakes.")
    ]
