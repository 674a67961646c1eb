"""Changing one value in a document. Changing bytes at random seldom leaves XML or JSON well-formed."""

import re
from collections.abc import Callable
from random import Random

_VALUES = [
    re.compile(pattern)
    for pattern in (rb'(?<=>)[^<>]+(?=<)|(?<=")[^"\n<>]+(?=")', rb"\d+", rb"[\w.:/+-]+", rb"[^\n]+")
]
_WORDS = """
0 -1 00 31 60 99 2400 9999 0001 1e999 nan inf 999999999999999999999 ² ٣ ① ß İ ǅ \u0301 - . , ; : / \\ [] {}
null true \\ud800 \\u0000 &#0; &#10; 9999-12-31T23:59:59-23:59 0001-01-01T00:00:00+23:59 2999-12-31T23:59:59Z
1900-01-01T00:00:00Z 991231T2359Z 36500d 0s 90,180 -90,-180
"""
_AWKWARD = [*_WORDS.split(), "", " ", "\n", "\0", "9" * 5000]


def mutated(data: bytes, dice: Random, scramble: Callable[[bytes], bytes] = lambda old: old * 2) -> bytes:
    values = list(dice.choice(_VALUES).finditer(data))
    if not values:
        return scramble(data)
    value = dice.choice(values)
    awkward = dice.choice(_AWKWARD).encode()
    new = dice.choice([awkward, awkward, value[0] + awkward, dice.choice(values)[0], scramble(value[0])])
    return data[: value.start()] + new + data[value.end() :]
