"""The priority queues of sentences that wait to be synthesised, one for each stage."""

import bisect
import itertools
import threading
from concurrent.futures import Future
from dataclasses import dataclass, field
from typing import Literal, TypeAlias, get_args

import msgspec

from wbs.model import limits
from wbs.model.audio import Pcm
from wbs.model.voice import Utterance
from wbs.speech import SpeechError
from wbs.translation.text import tr

# The cache, each engine, and espeak-ng again for what is due now.
Stage: TypeAlias = Literal["cache", "piper", "kokoro", "command", "espeak", "hurry"]
SortKey: TypeAlias = tuple[float, ...]  # lower is sooner


class Speech(msgspec.Struct, frozen=True, eq=False):
    pcm: Pcm  # read-only, and ends with the pause between sentences
    voice: str  # the one that spoke
    fallback: str = ""  # why the one asked for did not, as a clause
    late: bool = False  # and that is only that it was not ready, which is no fault of the voice


@dataclass(eq=False)
class SpeechJob:
    utterance: Utterance
    hurried: bool
    rank: tuple[SortKey, int]  # the number keeps equals in order of arrival
    waiting_at: Stage | None = None  # None while a thread has it
    voices: list[str] | None = None  # those still to be tried, once it has been looked at
    fallback: str = ""
    wanted: int = 0
    # One a request, so that a caller who cancels takes nothing from the others.
    futures: list[Future[Speech]] = field(default_factory=list)


def _rank(job: SpeechJob) -> tuple[SortKey, int]:
    return job.rank


class SpeechBacklog:
    """Thread-safe queues. Futures are resolved outside the lock, since their callbacks may call back in."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._jobs: dict[tuple[Utterance, bool], SpeechJob] = {}
        self._queues: dict[Stage, list[SpeechJob]] = {stage: [] for stage in get_args(Stage)}
        self._ready = {stage: threading.Condition(self._lock) for stage in self._queues}
        self._arrivals = itertools.count()
        self.closed = False

    def add(self, utterance: Utterance, priority: SortKey, *, hurried: bool) -> Future[Speech]:
        future: Future[Speech] = Future()
        shed = None
        with self._lock:
            if self.closed:
                future.set_exception(SpeechError(tr("speech has stopped")))
                return future
            rank = (priority, next(self._arrivals))
            job = self._jobs.get((utterance, hurried))
            if job is None:
                job = self._jobs[utterance, hurried] = SpeechJob(utterance, hurried, rank)
                self._enqueue(job, "hurry" if hurried else "cache")
            elif rank < job.rank:
                stage = self._dequeue(job)
                job.rank = rank
                if stage:
                    self._enqueue(job, stage)
            job.wanted += 1
            job.futures.append(future)
            if len(self._jobs) > limits.SPEECH_BACKLOG:
                shed = max((queue[-1] for queue in self._queues.values() if queue), key=_rank)
                self._forget(shed)
        if shed:
            _resolve(
                shed,
                SpeechError(tr("{limit} more urgent sentences are waiting", limit=limits.SPEECH_BACKLOG)),
            )
        return future

    def withdraw(self, utterance: Utterance) -> None:
        with self._lock:
            if (job := self._jobs.get((utterance, False))) is None:
                return
            job.wanted = max(job.wanted - 1, 0)
            if job.wanted or job.waiting_at is None:
                return
            self._forget(job)
        _resolve(job, None)

    def take(self, stage: Stage, timeout: float) -> SpeechJob | None:
        """Removes and returns the most urgent job at a stage, or None after the timeout or on closing."""
        with self._lock:
            self._ready[stage].wait_for(lambda: self._queues[stage] or self.closed, timeout)
            if not self._queues[stage]:
                return None
            job = self._queues[stage][0]
            self._dequeue(job)
            return job

    def pass_on(self, job: SpeechJob, stage: Stage) -> None:
        with self._lock:
            if job.wanted and not self.closed:
                self._enqueue(job, stage)
                return
            self._forget(job)
        _resolve(job, None)

    def finish(self, job: SpeechJob, outcome: Speech | SpeechError) -> None:
        with self._lock:
            self._forget(job)
        _resolve(job, outcome)

    def close(self) -> None:
        with self._lock:
            self.closed = True
            waiting = [job for job in self._jobs.values() if job.waiting_at]
            for job in waiting:
                self._forget(job)
            for ready in self._ready.values():
                ready.notify_all()
        for job in waiting:
            _resolve(job, None)

    def _enqueue(self, job: SpeechJob, stage: Stage) -> None:
        bisect.insort(self._queues[stage], job, key=_rank)
        job.waiting_at = stage
        self._ready[stage].notify()

    def _dequeue(self, job: SpeechJob) -> Stage | None:
        stage, job.waiting_at = job.waiting_at, None
        if stage:
            del self._queues[stage][bisect.bisect_left(self._queues[stage], job.rank, key=_rank)]
        return stage

    def _forget(self, job: SpeechJob) -> None:
        self._dequeue(job)
        del self._jobs[job.utterance, job.hurried]


def _resolve(job: SpeechJob, outcome: Speech | SpeechError | None) -> None:
    """Gives the outcome to each of a job's futures. None cancels them."""
    for future in job.futures:
        if outcome is None:
            future.cancel()
        if future.set_running_or_notify_cancel():
            if isinstance(outcome, Speech):
                future.set_result(outcome)
            else:
                future.set_exception(outcome)
