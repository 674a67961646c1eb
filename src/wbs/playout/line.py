"""One sentence or recording of a take, and its audio as it becomes ready."""

from collections.abc import Callable
from concurrent.futures import Future
from typing import Protocol, Self

from wbs.model.audio import seconds_of
from wbs.model.voice import Utterance
from wbs.speech.estimate import estimate_seconds
from wbs.speech.speaker import Speech
from wbs.wording.script import Sentence


class Voice(Protocol):
    """A `Speaker`, or a stand-in that only estimates durations."""

    def request(self, utterance: Utterance, priority: tuple[float, ...]) -> Future[Speech]: ...
    def request_fallback(self, utterance: Utterance) -> Future[Speech]: ...
    def withdraw(self, utterance: Utterance) -> None: ...


class Line:
    def __init__(self, sentence: Sentence, ask: Callable[[], Future[Speech]], *, blob: str = "") -> None:
        self.sentence, self.blob = sentence, blob
        self.problem = ""  # why there is no audio
        self._ask = ask
        self._source: tuple[Voice, Utterance] | None = None
        self._audio: Future[Speech] | None = None
        self._retry: Future[Speech] | None = None

    @classmethod
    def spoken(
        cls, sentence: Sentence, utterance: Utterance, voice: Voice, priority: tuple[float, ...]
    ) -> Self:
        line = cls(sentence, lambda: voice.request(utterance, priority))
        line._source = (voice, utterance)
        return line

    def start(self) -> Future[Speech]:
        if self._audio is None or self._audio.cancelled():
            self._audio = self._ask()
        return self._audio

    def speech(self) -> Speech | None:
        """The audio, if there is any yet. What failed or fell back is asked for again, for next time."""
        if better := outcome(self._retry):
            self._audio = self._retry if not better.fallback or not outcome(self._audio) else self._audio
        audio = self.start()
        speech = outcome(audio)
        if audio.done() and (not speech or speech.fallback) and (not self._retry or self._retry.done()):
            self.problem = "" if speech or audio.cancelled() else str(audio.exception())
            self._retry = self._ask()
        return speech

    def hurry(self) -> Future[Speech]:
        """The fallback voice, for a sentence that is due."""
        return self._source[0].request_fallback(self._source[1]) if self._source else self.start()

    def seconds(self) -> float:
        if speech := outcome(self._audio):
            return seconds_of(speech.pcm)
        return estimate_seconds(self._source[1]) if self._source else 0.0

    def withdraw(self) -> None:
        if self._source and self._audio and not self._audio.done():
            self._source[0].withdraw(self._source[1])


def outcome(work: Future[Speech] | None) -> Speech | None:
    if work and work.done() and not work.cancelled() and not work.exception():
        return work.result()
    return None
