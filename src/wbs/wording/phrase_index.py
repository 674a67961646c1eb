"""Finding whole words and phrases in a text, in a time that does not grow with the list of them."""

import re
from collections.abc import Iterable, Iterator
from typing import TypeAlias

Phrase: TypeAlias = tuple[str, ...]
_TOKEN = re.compile(r"[^\W_]+|\S")


def tokens(text: str) -> Phrase:
    return tuple(_TOKEN.findall(text.replace("’", "'")))


def folded(text: str) -> Phrase:
    """The form in which phrases are compared: without case or spacing."""
    return tuple(token.casefold() for token in tokens(text))


class PhraseIndex:
    def __init__(self, phrases: Iterable[Phrase]) -> None:
        self._phrases = frozenset(phrase for phrase in phrases if phrase)
        self._lengths: dict[str, set[int]] = {}
        for phrase in self._phrases:
            self._lengths.setdefault(phrase[0], set()).add(len(phrase))

    def find(self, text: str) -> Iterator[tuple[int, int, Phrase]]:
        """The start, end and phrase of every match, from the left, and the longest first at each place."""
        found = list(_TOKEN.finditer(text.replace("’", "'")))
        words = tuple(token[0].casefold() for token in found)
        for first, word in enumerate(words):
            for length in sorted(self._lengths.get(word, ()), reverse=True):
                phrase = words[first : first + length]
                if len(phrase) == length and phrase in self._phrases:
                    yield found[first].start(), found[first + length - 1].end(), phrase
