"""Running the Kokoro model, in a worker."""

import re
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from wbs.model.voice import voices_of
from wbs.speech.levels import Signal
from wbs.speech.passage import Passage
from wbs.speech.pronounce import phoneme_tables
from wbs.speech.voices import kokoro_model

SAMPLE_RATE = 24_000
_STYLE = 256  # A voice's file has so many numbers for each length of input.


class KokoroModel:
    def __init__(self, session: Any) -> None:
        from piper.phonemize_espeak import EspeakPhonemizer

        self._session, self._phonemizer = session, EspeakPhonemizer()

    @staticmethod
    def path_for(passage: Passage) -> Path:
        return kokoro_model(Path(passage.voice).parents[1])

    def phonemes(self, passage: Passage) -> list[str]:
        """What stands between [[ and ]] is IPA already."""
        is_british = passage.language == "en" and Path(passage.voice).name.startswith("b")
        language = "en" if is_british else voices_of(passage.language).espeak or passage.language
        parts = re.split(r"\[\[|\]\]", passage.text)
        parts[::2] = (" ".join(map("".join, self._phonemizer.phonemize(language, it))) for it in parts[::2])
        ipa, rewrites = " ".join(" ".join(parts).split()), phoneme_tables()["kokoro"]
        for pattern, replacement in (*rewrites["any"], *rewrites.get(language, ())):
            ipa = re.sub(pattern, replacement, ipa)
        return [it for it in ipa if it in _tokens()]

    def say(self, passage: Passage, phonemes: list[str]) -> Signal:
        style = np.fromfile(passage.voice, "<f4", _STYLE, offset=4 * _STYLE * len(phonemes))
        inputs = {
            "input_ids": np.array([[0, *map(_tokens().get, phonemes), 0]], np.int64),
            "style": style.reshape(1, _STYLE),
            "speed": np.array([passage.rate], np.float32),
        }
        return np.asarray(self._session.run(None, inputs)[0], np.float32).ravel()


@cache
def _tokens() -> dict[str, int]:
    return {
        symbol: number for number, symbol in enumerate(phoneme_tables()["kokoro"]["tokens"]) if symbol != "_"
    }
