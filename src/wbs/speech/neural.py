"""Piper and Kokoro, whose models run in worker processes."""

from pathlib import Path

from wbs.model import limits
from wbs.model.audio import Pcm
from wbs.model.value import key_of
from wbs.model.voice import Utterance, estimate_seconds
from wbs.speech import SpeechError
from wbs.speech.backlog import Stage
from wbs.speech.passage import Passage, split_clauses
from wbs.speech.pronounce import for_piper
from wbs.speech.voices import files_of, has_piper
from wbs.speech.worker_pool import WorkerPool
from wbs.translation.text import tr


class Piper:
    stage: Stage = "piper"

    def __init__(self, voices_dir: Path, workers: int) -> None:
        self.threads, self._voices_dir, self._pool = workers, voices_dir, WorkerPool(self.stage)

    def passages(self, utterance: Utterance) -> list[Passage]:
        if not has_piper():  # Kokoro uses its phonemizer too.
            raise SpeechError(tr("Piper is not installed"))
        files = files_of(utterance.voice, self._voices_dir)
        try:
            stamps = [(status.st_size, status.st_mtime_ns) for status in map(Path.stat, files)]
        except (OSError, ValueError) as error:
            raise SpeechError(tr("the voice {voice} is not installed", voice=utterance.voice)) from error
        if estimate_seconds(utterance) > limits.NEURAL_UTTERANCE_SECONDS:
            raise SpeechError(tr("the sentence is too long for {engine}", engine=self.stage.title()))
        version = self._version(key_of(files[0].name, stamps), utterance.language)
        return [
            Passage(str(files[0]), version, text, utterance.rate, utterance.language)
            for text in split_clauses(for_piper(utterance))
        ]

    def speak(self, passage: Passage) -> Pcm:
        return self._pool.speak(passage)

    def rest(self) -> None:
        self._pool.end_idle_workers()

    def close(self) -> None:
        self._pool.close()

    def _version(self, files: str, language: str) -> str:
        return files  # A Piper voice has one language.


class Kokoro(Piper):
    """It has workers of its own, and leaves a core free, so that Piper never waits behind it."""

    stage: Stage = "kokoro"

    def __init__(self, voices_dir: Path, workers: int) -> None:
        super().__init__(voices_dir, max(1, workers // 2))

    def _version(self, files: str, language: str) -> str:
        return f"{files} {language}"
