"""Synthesises utterances, most urgent first: from the cache, else with Piper, else with espeak-ng.

Each of those stages has threads of its own, so that none waits behind a slower one.
"""

import re
import threading
from collections.abc import Callable
from concurrent.futures import Future
from pathlib import Path
from typing import Self

import numpy as np
import structlog
from msgspec.structs import replace

from wbs.model import limits
from wbs.model.audio import RATE, Pcm, silence
from wbs.model.value import key_of
from wbs.model.voice import PAUSE_SECONDS, Utterance, estimate_seconds
from wbs.speech import SpeechError, espeak
from wbs.speech.backlog import Speech, SpeechBacklog, SpeechJob, SpeechPriority, Stage
from wbs.speech.cache import SentenceCache
from wbs.speech.piper_pool import PiperPool, PiperRequest, default_workers
from wbs.speech.pronounce import for_piper
from wbs.speech.voices import default_voices_dir, has_piper, model_path, settings_path
from wbs.translation.text import error_text, tr

__all__ = ["Speaker", "Speech", "SpeechError"]

_CACHE_VERSION = 1  # part of every cache key: raise it when the same request would sound different

log = structlog.get_logger()

_CLAUSE_PAUSE_SECONDS = 0.15
_LEAST_WORDS = 3  # on each side of a comma; the items of a list sound better said together
_BREAK = re.compile(r"(?:(?<=[,;:])|(?<=[,;:]\]\])) ")  # after phonemes, the mark is inside their brackets


class Speaker:
    """The interface to speech. Any thread may call it, and only `close` blocks or touches the disk."""

    def __init__(
        self,
        cache_dir: Path,
        voices_dir: Path | None,
        *,
        workers: int | None = None,
        cache_bytes: int = limits.SPEECH_CACHE_BYTES,
    ) -> None:
        self._voices_dir = voices_dir or default_voices_dir()
        self._cache = SentenceCache(cache_dir, cache_bytes)
        self._backlog = SpeechBacklog()
        self._pool = PiperPool()
        stages: list[tuple[Stage, Callable[[SpeechJob], Speech | Stage]]] = [
            ("cache", self._from_cache),
            ("espeak", self._from_espeak),
            ("hurry", self._from_espeak_now),
        ]
        stages += [("piper", self._from_piper)] * (workers or default_workers())
        self._threads = [
            threading.Thread(target=self._serve, args=stage, name=f"speech-{stage[0]}", daemon=True)
            for stage in stages
        ]
        for thread in self._threads:
            thread.start()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def request(self, utterance: Utterance, priority: SpeechPriority) -> Future[Speech]:
        """Queues an utterance. Lower priorities go first, and asking again can only bring it forward.

        The future fails with SpeechError if nothing can speak, or if the backlog is full and this is the
        least urgent in it. It is cancelled if the utterance is withdrawn or the speaker closed.
        """
        return self._backlog.add(utterance, priority, hurried=False)

    def request_fallback(self, utterance: Utterance, priority: SpeechPriority) -> Future[Speech]:
        """Speaks a sentence that is due with espeak-ng, at once. A `request` for it carries on."""
        return self._backlog.add(utterance, priority, hurried=True)

    def withdraw(self, utterance: Utterance) -> None:
        """Cancels one unanswered `request`. After the last, the job is dropped unless it has begun."""
        self._backlog.withdraw(utterance)

    def close(self) -> None:
        self._backlog.close()
        self._pool.close()
        for thread in self._threads:
            thread.join()

    def _serve(self, stage: Stage, attempt: Callable[[SpeechJob], Speech | Stage]) -> None:
        while not self._backlog.closed:
            self._serve_one(stage, attempt)  # a call of its own, so that no local keeps the audio alive
            if stage == "piper":
                self._pool.end_idle_workers()

    def _serve_one(self, stage: Stage, attempt: Callable[[SpeechJob], Speech | Stage]) -> None:
        if (job := self._backlog.take(stage, limits.PIPER_IDLE_SECONDS / 10)) is None:
            return
        try:
            outcome = attempt(job)
        except Exception as error:  # a thread that died would leave every later sentence unspoken
            if not isinstance(error, SpeechError):
                log.exception("speech failed", stage=stage, voice=job.utterance.voice)
            cause = error_text(error) or type(error).__name__
            if stage in ("espeak", "hurry"):
                self._backlog.finish(job, SpeechError(cause))
                return
            job.fallback, outcome = cause, "espeak"
        if isinstance(outcome, Speech):
            self._backlog.finish(job, outcome)
        else:
            self._backlog.pass_on(job, outcome)

    def _from_cache(self, job: SpeechJob) -> Speech | Stage:
        if job.utterance.voice.startswith(espeak.PREFIX):
            return "espeak"
        clauses = self._piper_requests(job.utterance)
        if (held := self._cache.held(_key(*clauses))) is not None:
            return Speech(held, job.utterance.voice)
        # A clause that a second core has, such as a usual instruction, will be in more.
        in_a_core = min(job.rank[0][:1], default=0) < 0
        loaded = (self._cache.load(_key(clause), lasting=in_a_core) for clause in clauses)
        audio = [pcm for pcm in loaded if pcm is not None]
        return self._sentence(job, clauses, audio) if len(audio) == len(clauses) else "piper"

    def _from_piper(self, job: SpeechJob) -> Speech:
        def clause_audio(clause: PiperRequest) -> Pcm:
            pcm = self._cache.load(_key(clause))
            return self._cache.store(_key(clause), self._pool.speak(clause)) if pcm is None else pcm

        clauses = self._piper_requests(job.utterance)
        return self._sentence(job, clauses, [clause_audio(clause) for clause in clauses])

    def _sentence(self, job: SpeechJob, clauses: list[PiperRequest], audio: list[Pcm]) -> Speech:
        # A sentence of one clause has that clause's key, and so its array.
        return Speech(self._cache.hold(_key(*clauses), join_clauses(audio)), job.utterance.voice)

    def _from_espeak_now(self, job: SpeechJob) -> Speech:
        if job.utterance.voice.startswith(espeak.PREFIX):
            return self._from_espeak(job)
        job.fallback = tr("the voice {voice} was not ready in time", voice=job.utterance.voice)
        return replace(self._from_espeak(job), late=True)

    def _from_espeak(self, job: SpeechJob) -> Speech:
        """Synthesises with espeak-ng, which is quick enough to need no disk cache."""
        utterance, fallback = job.utterance, job.fallback
        if len(utterance.words) > limits.UTTERANCE_CHARACTERS:
            raise SpeechError(
                tr("the sentence has more than {limit} characters", limit=limits.UTTERANCE_CHARACTERS)
            )
        asked = [utterance.voice] if utterance.voice.startswith(espeak.PREFIX) else []
        cause = ""
        for voice in dict.fromkeys(asked + espeak.fallback_voices(utterance.language, utterance.voice)):
            key = key_of(voice, utterance)
            try:
                if (pcm := self._cache.held(key)) is None:
                    pcm = self._cache.hold(key, espeak.speak(utterance, voice))
                return Speech(pcm, voice, fallback)
            except SpeechError as error:
                cause = error_text(error)
                fallback = fallback or tr(
                    "the voice {voice} is not available: {cause}", voice=voice, cause=cause
                )
        raise SpeechError(
            fallback
            if fallback.endswith(cause)
            else tr("{reason}, and {cause}", reason=fallback, cause=cause)
        )

    def _piper_requests(self, utterance: Utterance) -> list[PiperRequest]:
        """Builds a Piper request for each clause. Raises SpeechError if Piper cannot say the utterance."""
        if not has_piper():
            raise SpeechError(tr("Piper is not installed"))
        model = model_path(utterance.voice, self._voices_dir)
        try:
            files = [path.stat() for path in (model, settings_path(model))]
        except (OSError, ValueError) as error:
            raise SpeechError(tr("the voice {voice} is not installed", voice=utterance.voice)) from error
        if estimate_seconds(utterance) > limits.PIPER_UTTERANCE_SECONDS:
            raise SpeechError(tr("the sentence is too long for Piper"))
        model_version = key_of(model.name, [(status.st_size, status.st_mtime_ns) for status in files])
        return [
            PiperRequest(str(model), model_version, text, utterance.rate)
            for text in split_clauses(for_piper(utterance))
        ]


def _key(*clauses: PiperRequest) -> str:
    return key_of(_CACHE_VERSION, *((it.model_version, float(it.rate), it.text) for it in clauses))


def split_clauses(text: str) -> list[str]:
    """Splits a sentence into the clauses that Piper speaks and the cache keeps.

    They recur far more often than sentences: every site's forecast has "Tonight:", "Cloudy." and "issued by
    Environment Canada at five AM".
    """
    first, *parts = _BREAK.split(text)
    clauses = [first]
    for part in parts:
        after_comma = clauses[-1].rstrip("]").endswith(",")
        if after_comma and min(len(clauses[-1].split()), len(part.split())) < _LEAST_WORDS:
            clauses[-1] += " " + part
        else:
            clauses.append(part)
    return clauses


def join_clauses(clauses: list[Pcm]) -> Pcm:
    """Joins clauses' audio. Each ends with a sentence's pause, which only the last keeps whole."""
    spare = round((PAUSE_SECONDS - _CLAUSE_PAUSE_SECONDS) * RATE)
    return np.concatenate([*(clause[:-spare] for clause in clauses[:-1]), clauses[-1]])


class SilentSpeaker:
    """A speaker that returns silence of the estimated length, for runs that need no audio."""

    def request(self, utterance: Utterance, priority: SpeechPriority) -> Future[Speech]:
        return self.request_fallback(utterance, priority)

    def request_fallback(self, utterance: Utterance, priority: SpeechPriority) -> Future[Speech]:
        speech: Future[Speech] = Future()
        speech.set_result(Speech(silence(estimate_seconds(utterance)), utterance.voice))
        return speech

    def withdraw(self, utterance: Utterance) -> None:
        """Does nothing, since no request ever waits."""
