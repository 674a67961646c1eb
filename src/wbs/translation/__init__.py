"""The daemon's own sentences in French. They are stored in English, and translated on the way out."""

import math
import time
from functools import cache
from typing import Any, TypeVar, get_args, get_type_hints

from msgspec import Struct
from msgspec.structs import replace

from wbs.model.sentence import Sentence
from wbs.translation.matching import french

_T = TypeVar("_T")


def translated(value: _T, language: str, seconds: float = math.inf) -> _T:
    """A copy with each `Sentence` field in the language. What is left after `seconds` stays in English."""
    return _within(value, time.thread_time() + seconds, marked=False) if language == "fr" else value


def said(sentences: _T, language: str, seconds: float = math.inf) -> _T:
    """The same for a bare sentence, or for a list or dict of nothing else."""
    return _within(sentences, time.thread_time() + seconds, marked=True) if language == "fr" else sentences


def _within(value: _T, deadline: float, *, marked: bool) -> _T:
    copy: Any = value
    match value:
        case _ if time.thread_time() > deadline:
            pass
        case str() if marked:
            copy = french(value)
        case list():
            copy = [_within(it, deadline, marked=marked) for it in value]
        case dict():
            copy = {key: _within(it, deadline, marked=marked) for key, it in value.items()}
        case Struct() if fields := _fields(type(value)):
            changed = {name: _within(getattr(value, name), deadline, marked=mark) for name, mark in fields}
            copy = replace(value, **changed)
    result: _T = copy
    return result


@cache
def _fields(kind: type) -> list[tuple[str, bool]]:
    """Those with sentences somewhere inside, and whether each is made of them."""
    hints = {name: _leaves(it) for name, it in get_type_hints(kind, include_extras=True).items()}
    return [(name, Sentence in leaves) for name, leaves in hints.items() if any(map(_has_sentences, leaves))]


def _leaves(hint: object) -> list[object]:
    inner = () if hint == Sentence else get_args(hint)
    return [leaf for it in inner for leaf in _leaves(it)] or [hint]


def _has_sentences(leaf: object) -> bool:
    return leaf == Sentence or (isinstance(leaf, type) and issubclass(leaf, Struct) and bool(_fields(leaf)))
