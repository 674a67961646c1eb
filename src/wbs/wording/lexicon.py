"""The dictionary entries in force for one language, voice and set of groups."""

from wbs.model.dictionary import DictionaryEntry
from wbs.model.voice import Pronunciation


class Lexicon:
    def __init__(
        self,
        entries: tuple[DictionaryEntry, ...] = (),
        *,
        language: str,
        voice: str = "",
        groups: frozenset[str] = frozenset(),
    ) -> None:
        self.language = language
        self._entries = [
            entry
            for entry in entries
            if entry.language == language and entry.voice in ("", voice) and entry.group in ("", *groups)
        ]

    def pronunciations(self, words: str) -> tuple[Pronunciation, ...]:
        return tuple(
            Pronunciation(entry.written, entry.spoken)
            for entry in self._entries
            if entry.kind == "pronunciation" and entry.written in words
        )
