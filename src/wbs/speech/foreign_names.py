"""Finds names from another language in a sentence, and gives each the nearest sounds of the voice's own."""

import re
import unicodedata
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from wbs.model.shipped import shipped_table
from wbs.model.voice import Pronunciation
from wbs.speech import SpeechError, espeak_program

_WORD = r"[A-ZÀ-Ý][a-zà-ÿ]+(?:[A-Z][a-z]+)?(?:'s)?"


def foreign_names(words: str, language: str) -> Iterator[Pronunciation]:
    if not (table := _tables().get(language)):
        return
    for found in re.finditer(table["name"].replace("{word}", _WORD), words):
        is_foreign = re.search(table["signs"], found[0]) and not re.search(table["own"], found[0])
        # The first word of a sentence has a capital, whatever it is.
        if is_foreign and (found.start() or re.search("[ -]", found[0])):
            try:
                yield Pronunciation(found[0], f"/{_sounds(found[0], language)}/")
            except SpeechError:  # The voice then reads it by its own rules.
                return


@lru_cache(maxsize=4_096)
def _sounds(name: str, language: str) -> str:
    table = _tables()[language]
    said = espeak_program.run("-q", "--ipa", "-v", table["from"], "--stdin", text=name.replace("-", " "))
    ipa = unicodedata.normalize("NFD", " ".join(re.sub(r"\(.*?\)|-", "", said.decode()).split()))
    sounds = {unicodedata.normalize("NFD", old): new for old, new in table["sounds"].items()}
    return re.sub("|".join(sorted(sounds, key=len, reverse=True)), lambda it: sounds[it[0]], ipa)


def _tables() -> dict[str, Any]:
    return shipped_table("wbs.speech", "data/foreign_names.toml")
