"""Sentences waiting to be spoken: who wants each, at which step it waits, and which goes next."""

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
from wbs.speech.errors import SpeechError

Step: TypeAlias = Literal["cache", "piper", "espeak", "hurry"]
Priority: TypeAlias = tuple[float, ...]


class Speech(msgspec.Struct, frozen=True, eq=False):
    pcm: Pcm  # read-only, and ends with the pause between sentences
    voice: str  # the one that spoke
    fallback: str = ""  # why the one asked for did not, as a clause


@dataclass(eq=False)
class Job:
    utterance: Utterance
    hurried: bool
    rank: tuple[Priority, int]  # the number keeps equals in order of arrival
    waiting_at: Step | None = None  # None while a thread has it
    fallback: str = ""
    wanted: int = 0
    # One a request, so that a caller who cancels takes nothing from the others.
    futures: list[Future[Speech]] = field(default_factory=list)


def _rank(job: Job) -> tuple[Priority, int]:
    return job.rank


class Backlog:
    """Safe across threads. Futures are settled outside the lock, since their callbacks may come back in."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._jobs: dict[tuple[Utterance, bool], Job] = {}
        self._lines: dict[Step, list[Job]] = {step: [] for step in get_args(Step)}
        self._ready = {step: threading.Condition(self._lock) for step in self._lines}
        self._arrivals = itertools.count()
        self.closed = False

    def add(self, utterance: Utterance, priority: Priority, *, hurried: bool) -> Future[Speech]:
        future: Future[Speech] = Future()
        shed = None
        with self._lock:
            if self.closed:
                future.set_exception(SpeechError("speech has stopped"))
                return future
            rank = (priority, next(self._arrivals))
            job = self._jobs.get((utterance, hurried))
            if job is None:
                job = self._jobs[utterance, hurried] = Job(utterance, hurried, rank)
                self._join(job, "hurry" if hurried else "cache")
            elif rank < job.rank:
                step = self._leave(job)
                job.rank = rank
                if step:
                    self._join(job, step)
            job.wanted += 1
            job.futures.append(future)
            if len(self._jobs) > limits.SPEECH_BACKLOG:
                shed = max((line[-1] for line in self._lines.values() if line), key=_rank)
                self._forget(shed)
        if shed:
            _settle(shed, SpeechError(f"{limits.SPEECH_BACKLOG} more urgent sentences are waiting"))
        return future

    def withdraw(self, utterance: Utterance) -> None:
        with self._lock:
            if (job := self._jobs.get((utterance, False))) is None:
                return
            job.wanted = max(job.wanted - 1, 0)
            if job.wanted or job.waiting_at is None:
                return
            self._forget(job)
        _settle(job, None)

    def take(self, step: Step, timeout: float) -> Job | None:
        """The most urgent job at a step, or None after the timeout or on closing."""
        with self._lock:
            self._ready[step].wait_for(lambda: self._lines[step] or self.closed, timeout)
            if not self._lines[step]:
                return None
            job = self._lines[step][0]
            self._leave(job)
            return job

    def pass_on(self, job: Job, step: Step) -> None:
        with self._lock:
            if job.wanted and not self.closed:
                self._join(job, step)
                return
            self._forget(job)
        _settle(job, None)

    def finish(self, job: Job, outcome: Speech | SpeechError) -> None:
        with self._lock:
            self._forget(job)
        _settle(job, outcome)

    def close(self) -> None:
        with self._lock:
            self.closed = True
            waiting = [job for job in self._jobs.values() if job.waiting_at]
            for job in waiting:
                self._forget(job)
            for ready in self._ready.values():
                ready.notify_all()
        for job in waiting:
            _settle(job, None)

    def _join(self, job: Job, step: Step) -> None:
        bisect.insort(self._lines[step], job, key=_rank)
        job.waiting_at = step
        self._ready[step].notify()

    def _leave(self, job: Job) -> Step | None:
        step, job.waiting_at = job.waiting_at, None
        if step:
            del self._lines[step][bisect.bisect_left(self._lines[step], job.rank, key=_rank)]
        return step

    def _forget(self, job: Job) -> None:
        self._leave(job)
        del self._jobs[job.utterance, job.hurried]


def _settle(job: Job, outcome: Speech | SpeechError | None) -> None:
    """None cancels."""
    for future in job.futures:
        if outcome is None:
            future.cancel()
        if future.set_running_or_notify_cancel():
            if isinstance(outcome, Speech):
                future.set_result(outcome)
            else:
                future.set_exception(outcome)
