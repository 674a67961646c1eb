"""The contract that every speech engine keeps, and which engine has which voice."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Protocol

from wbs.model.audio import Pcm
from wbs.model.voice import COMMAND, ESPEAK, KOKORO, Utterance
from wbs.speech.backlog import Stage
from wbs.speech.command import Command
from wbs.speech.espeak import Espeak
from wbs.speech.neural import Kokoro, Piper
from wbs.speech.passage import Passage


class SpeechEngine(Protocol):
    """Any thread may call it. All that it cannot do is a SpeechError, within a bounded time."""

    stage: Stage  # whose threads call `speak`
    threads: int

    def passages(self, utterance: Utterance) -> list[Passage]:
        """Divides a sentence into what is spoken, and cached, at one time. It makes no sound."""

    def speak(self, passage: Passage) -> Pcm:
        """Returns audio that has been through `finish_sentence`."""

    def rest(self) -> None:
        """Frees what has not been used for long."""

    def close(self) -> None:
        """Makes any `speak` that is under way fail soon."""


class SpeechEngines:
    def __init__(
        self, voices_dir: Path, commands: Mapping[str, Sequence[str]], folder: Path, workers: int
    ) -> None:
        self._by_prefix: dict[str, SpeechEngine] = {
            ESPEAK: Espeak(),
            KOKORO: Kokoro(voices_dir, workers),
            COMMAND: Command(commands, folder),
            "": Piper(voices_dir, workers),
        }
        self.all = list(self._by_prefix.values())

    def of(self, voice: str) -> SpeechEngine:
        return next(engine for prefix, engine in self._by_prefix.items() if voice.startswith(prefix))

    def close(self) -> None:
        for engine in self.all:
            engine.close()
