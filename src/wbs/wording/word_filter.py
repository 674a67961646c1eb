"""Words that must not go on the air."""

import unicodedata
from functools import lru_cache, partial

from msgspec.structs import replace

from wbs.config.configuration import WordFilter
from wbs.model.message import Content, Message
from wbs.model.shipped import shipped_table
from wbs.wording.lexicon import Phrase, PhraseIndex, folded
from wbs.wording.unspoken import speakable

_SPOKEN_FIELDS = ("script", "issuer", "event", "headline", "description", "instruction")


def find_words(message: Message, settings: WordFilter) -> tuple[str, ...]:
    """Returns each listed word that would be heard, once, in lower case."""
    found = []
    for content in message.contents:
        for text in (*(getattr(content, name) for name in _SPOKEN_FIELDS), *content.places):
            heard = speakable(text) if text else ""
            spans = _spans(heard, content.language, settings)
            found += [" ".join(heard[start:end].lower().split()) for start, end in spans]
    return tuple(dict.fromkeys(found))


def without_words(message: Message, settings: WordFilter) -> Message:
    return replace(message, contents=tuple(_cleaned(content, settings) for content in message.contents))


def text_without_words(text: str, language: str, settings: WordFilter) -> str:
    # Closing a gap can make a new listed phrase of its two sides; a pause in the gap cannot.
    for gap in ("", ", "):
        heard = speakable(text)
        pieces, done = [], 0
        for start, end in _spans(heard, language, settings):
            pieces.append(heard[done:start].rstrip(" "))
            done = end
        if not pieces:
            break
        text = gap.join([*pieces, heard[done:]]).strip()
    return text


def _cleaned(content: Content, settings: WordFilter) -> Content:
    clean = partial(text_without_words, language=content.language, settings=settings)
    fields = {name: clean(getattr(content, name)) for name in _SPOKEN_FIELDS}
    return replace(content, places=tuple(map(clean, content.places)), **fields)


def _spans(text: str, language: str, settings: WordFilter) -> list[tuple[int, int]]:
    index, allowed = _index(language, settings.words, settings.allow)
    spans, done = [], 0
    for start, end, phrase in index.find(text):
        if end > done and phrase not in allowed:
            spans.append((max(start, done), end))
        done = max(done, end)
    return spans


@lru_cache(maxsize=32)
def _index(language: str, words: Phrase, allow: Phrase) -> tuple[PhraseIndex, frozenset[Phrase]]:
    def phrases(*texts: str) -> frozenset[Phrase]:
        return frozenset(folded(unicodedata.normalize("NFKC", text)) for text in texts)

    shipped = _shipped()
    # English swearing is understood in every language; French words may be harmless in others.
    listed = phrases(*shipped["en"], *shipped.get(language, ()), *words)
    allowed = phrases(*allow) | (phrases(*shipped["allow"]) - phrases(*words))
    return PhraseIndex(listed | allowed), allowed


def _shipped() -> dict[str, list[str]]:
    return shipped_table("wbs.wording", "data/filter.toml")
