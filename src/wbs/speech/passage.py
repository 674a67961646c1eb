"""What a speech engine says at one time, and how a sentence is divided into those and joined again."""

import re

import numpy as np

from wbs.model.audio import RATE, Pcm
from wbs.model.value import Value, key_of
from wbs.model.voice import PAUSE_SECONDS

_CACHE_VERSION = 1  # part of every cache key: raise it when the same request would sound different
_CLAUSE_PAUSE_SECONDS = 0.15
_LEAST_WORDS = 3  # on each side of a comma; the items of a list sound better said together
_BREAK = re.compile(r"(?:(?<=[,;:])|(?<=[,;:]\]\])) ")  # after phonemes, the mark is inside their brackets


class Passage(Value, frozen=True):
    voice: str  # as its engine knows it: a name, or a file
    version: str  # changes when the voice does
    text: str
    rate: float
    language: str = ""


def cache_key(*passages: Passage) -> str:
    return key_of(_CACHE_VERSION, *((it.version, float(it.rate), it.text) for it in passages))


def split_clauses(text: str) -> list[str]:
    """Splits a sentence into the clauses that a neural voice speaks and the cache keeps.

    They recur far more often than sentences: every site's forecast has "Tonight:", "Cloudy." and "issued by
    Environment Canada at five AM".
    """
    first, *parts = _BREAK.split(text)
    clauses = [first]
    for part in parts:
        after_comma = clauses[-1].rstrip("]").endswith(",")
        if after_comma and min(len(clauses[-1].split()), len(part.split())) < _LEAST_WORDS:
            clauses[-1] += " " + part
        else:
            clauses.append(part)
    return clauses


def join_clauses(clauses: list[Pcm]) -> Pcm:
    """Joins clauses' audio. Each ends with a sentence's pause, which only the last keeps whole."""
    spare = round((PAUSE_SECONDS - _CLAUSE_PAUSE_SECONDS) * RATE)
    return np.concatenate([*(clause[:-spare] for clause in clauses[:-1]), clauses[-1]])
