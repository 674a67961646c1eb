"""What a station says for a message, sentence by sentence."""

import re
import textwrap
from collections.abc import Callable, Sequence

from wbs.model.message import Content, Message
from wbs.model.value import Value
from wbs.wording.lexicon import Lexicon


class Sentence(Value, frozen=True):
    words: str
    keep: int  # a lower one survives shortening longer


class Script(Value, frozen=True):
    text: str
    sentences: tuple[Sentence, ...]

    @property
    def spoken(self) -> str:
        return " ".join(sentence.words for sentence in self.sentences)


def script_for(
    message: Message, lexicon: Lexicon, zone: str, *, type_name: str = "", brief: bool = False
) -> Script:
    content = message.content(lexicon.language) or Content(lexicon.language, event=type_name)
    opening = f"{content.event}. {', '.join(content.places)}." if content.event else ""
    parts = (
        [opening] if brief else [content.script or f"{opening} {content.description}", content.instruction]
    )
    return script_of(" ".join(parts).strip(), lexicon)


def script_of(text: str, lexicon: Lexicon) -> Script:
    pieces = [line for part in re.split(r"(?<=[.!?])\s", text) for line in textwrap.wrap(part, 250)]
    return Script(text, tuple(Sentence(piece.strip(), 1) for piece in pieces))


def shorten(
    sentences: Sequence[Sentence], seconds: float, duration: Callable[[Sentence], float]
) -> tuple[Sentence, ...]:
    kept = []
    for sentence in sentences:
        seconds -= duration(sentence)
        if seconds >= 0:
            kept.append(sentence)
    return tuple(kept)
