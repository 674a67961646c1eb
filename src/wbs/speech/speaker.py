"""Synthesises utterances, most urgent first: from the cache, or else by the first voice that can.

The cache and each engine have threads of their own, so that none waits behind a slower one.
"""

import threading
import time
from collections.abc import Mapping, Sequence
from concurrent.futures import Future
from pathlib import Path
from typing import Self

import structlog
from msgspec.structs import replace

from wbs.config.configuration import Local
from wbs.model import limits
from wbs.model.audio import Pcm, silence
from wbs.model.voice import ESPEAK, Utterance, estimate_seconds
from wbs.speech import SpeechError, espeak
from wbs.speech.backlog import SortKey, Speech, SpeechBacklog, SpeechJob, Stage
from wbs.speech.cache import SentenceCache
from wbs.speech.engines import SpeechEngine, SpeechEngines
from wbs.speech.passage import Passage, cache_key, join_clauses
from wbs.speech.voices import voices_folder
from wbs.speech.worker_pool import default_workers
from wbs.translation.text import error_text, tr

__all__ = ["Speaker", "Speech", "SpeechError"]

log = structlog.get_logger()


class Speaker:
    """The interface to speech. Any thread may call it, and only `close` blocks or touches the disk."""

    def __init__(
        self,
        cache_dir: Path,
        voices_dir: Path | None,
        *,
        workers: int | None = None,
        cache_bytes: int = limits.SPEECH_CACHE_BYTES,
        commands: Mapping[str, Sequence[str]] = {},
        folder: Path = Path(),
    ) -> None:
        """`commands` are the programs of `command:` voices, which run in `folder`."""
        self._engines = SpeechEngines(
            voices_folder(voices_dir), commands, folder, workers or default_workers()
        )
        self._cache = SentenceCache(cache_dir, cache_bytes)
        self._backlog = SpeechBacklog()
        # By a voice's version: how many in a row, when the last was, and its cause.
        self._failures: dict[str, tuple[int, float, str]] = {}
        stages: list[tuple[Stage, SpeechEngine | None]] = [("cache", None), ("hurry", None)]
        stages += [(it.stage, it) for it in self._engines.all for _ in range(it.threads)]
        self._threads = [
            threading.Thread(target=self._serve, args=stage, name=f"speech-{stage[0]}", daemon=True)
            for stage in stages
        ]
        for thread in self._threads:
            thread.start()

    @classmethod
    def of(cls, local: Local | None, cache_dir: Path, workers: int | None = None) -> Self:
        """Returns a speaker with the voices of a machine's settings, if there are any."""
        if not local:
            return cls(cache_dir, None, workers=workers)
        commands, folder = local.voice_commands, local.folder
        return cls(cache_dir, local.voices_dir, workers=workers, commands=commands, folder=folder)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def request(self, utterance: Utterance, priority: SortKey) -> Future[Speech]:
        """Queues an utterance. Lower priorities go first, and asking again can only bring it forward.

        The future fails with SpeechError if nothing can speak, or if the backlog is full and this is the
        least urgent in it. It is cancelled if the utterance is withdrawn or the speaker closed.
        """
        return self._backlog.add(utterance, priority, hurried=False)

    def request_fallback(self, utterance: Utterance, priority: SortKey) -> Future[Speech]:
        """Speaks a sentence that is due with espeak-ng, at once. A `request` for it carries on."""
        return self._backlog.add(utterance, priority, hurried=True)

    def withdraw(self, utterance: Utterance) -> None:
        """Cancels one unanswered `request`. After the last, the job is dropped unless it has begun."""
        self._backlog.withdraw(utterance)

    def close(self) -> None:
        self._backlog.close()
        self._engines.close()
        for thread in self._threads:
            thread.join()

    def _serve(self, stage: Stage, engine: SpeechEngine | None) -> None:
        while not self._backlog.closed:
            self._serve_one(stage)  # a call of its own, so that no local keeps the audio alive
            if engine:
                engine.rest()

    def _serve_one(self, stage: Stage) -> None:
        if (job := self._backlog.take(stage, limits.WORKER_IDLE_SECONDS / 10)) is None:
            return
        outcome = self._down_the_chain(job, stage)
        if isinstance(outcome, str):
            self._backlog.pass_on(job, outcome)
        else:
            self._backlog.finish(job, outcome)

    def _down_the_chain(self, job: SpeechJob, stage: Stage) -> Speech | SpeechError | Stage:
        """Tries each voice in turn, until one has spoken or needs another stage's thread."""
        asked, cause = job.utterance, ""
        if len(asked.words) > limits.UTTERANCE_CHARACTERS:
            limit = limits.UTTERANCE_CHARACTERS
            return SpeechError(tr("the sentence has more than {limit} characters", limit=limit))
        if job.voices is None:
            chain = [asked.voice, *asked.fallbacks]
            chain += espeak.fallback_voices(asked.language, *chain)
            job.voices = [it for it in dict.fromkeys(chain) if it.startswith(ESPEAK) or not job.hurried]
        if late := job.hurried and not asked.voice.startswith(ESPEAK):
            job.fallback = tr("the voice {voice} was not ready in time", voice=asked.voice)
        while job.voices:
            voice = job.voices[0]
            try:
                outcome = self._attempt(job, voice, stage)
                return outcome if isinstance(outcome, str) else Speech(outcome, voice, job.fallback, late)
            except Exception as error:  # a thread that died would leave every later sentence unspoken
                if not isinstance(error, SpeechError):
                    log.exception("speech failed", stage=stage, voice=voice)
                cause = error_text(error) or type(error).__name__
            named = tr("the voice {voice} is not available: {cause}", voice=voice, cause=cause)
            job.fallback = job.fallback or (named if voice.startswith(ESPEAK) else cause)
            del job.voices[0]
        both = tr("{reason}, and {cause}", reason=job.fallback, cause=cause)
        return SpeechError(job.fallback if job.fallback.endswith(cause) else both)

    def _attempt(self, job: SpeechJob, voice: str, stage: Stage) -> Pcm | Stage:
        engine = self._engines.of(voice)
        passages = engine.passages(replace(job.utterance, voice=voice))
        # A sentence of one passage has that passage's key, and so its array.
        if (held := self._cache.held(key := cache_key(*passages))) is not None:
            return held
        if engine.stage == "espeak":
            return (
                self._cache.hold(key, engine.speak(*passages)) if stage in ("espeak", "hurry") else "espeak"
            )
        # A clause that a second core has, such as a usual instruction, will be in more.
        lasting = stage == "cache" and min(job.rank[0][:1], default=0) < 0
        audio = []
        for passage in passages:
            if (pcm := self._cache.load(cache_key(passage), lasting=lasting)) is None:
                self._check_rested(passage)
                if stage != engine.stage:
                    return engine.stage
                pcm = self._cache.store(cache_key(passage), self._speak(engine, passage))
            audio.append(pcm)
        return self._cache.hold(key, join_clauses(audio))

    def _check_rested(self, passage: Passage) -> None:
        count, when, why = self._failures.get(passage.version, (0, 0.0, ""))
        if count >= limits.VOICE_FAILURES and time.monotonic() < when + limits.VOICE_PAUSE_SECONDS:
            raise SpeechError(why)

    def _speak(self, engine: SpeechEngine, passage: Passage) -> Pcm:
        try:
            pcm = engine.speak(passage)
        except SpeechError as error:
            count = self._failures.get(passage.version, (0,))[0]
            self._failures[passage.version] = (count + 1, time.monotonic(), error_text(error))
            raise
        self._failures.pop(passage.version, None)
        return pcm


class SilentSpeaker:
    """A speaker that returns silence of the estimated length, for runs that need no audio."""

    def request(self, utterance: Utterance, priority: SortKey) -> Future[Speech]:
        return self.request_fallback(utterance, priority)

    def request_fallback(self, utterance: Utterance, priority: SortKey) -> Future[Speech]:
        speech: Future[Speech] = Future()
        speech.set_result(Speech(silence(estimate_seconds(utterance)), utterance.voice))
        return speech

    def withdraw(self, utterance: Utterance) -> None:
        """Does nothing, since no request ever waits."""
