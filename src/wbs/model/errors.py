"""The one kind of error that is meant for a person."""

import difflib
from collections.abc import Iterable


class RefusedError(Exception):
    """Its text is one sentence that names the thing, the cause and, where there is one, the way out."""


def did_you_mean(word: str, known: Iterable[str]) -> str:
    """A clause that suggests the nearest known word, or nothing if none is near."""
    by_fold = {name.casefold(): name for name in known}
    nearest = difflib.get_close_matches(word.casefold(), by_fold, n=1)
    return f'; did you mean "{by_fold[nearest[0]]}"?' if nearest else ""
