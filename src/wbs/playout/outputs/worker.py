"""The queue and thread between a channel and each output, so that a slow or dead one delays no other."""

import math
import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime

import numpy as np

from wbs.model.audio import RATE, Pcm
from wbs.model.backoff import Backoff
from wbs.model.limits import OUTPUT_BACKLOG_SECONDS, OUTPUT_CLOSING_SECONDS, OUTPUT_RETRY_SECONDS
from wbs.playout.commands import cause_of
from wbs.playout.outputs.sink import Began, Cue, Ended, Sink
from wbs.translation.text import tr

# A command that starts and then fails takes audio for a moment, and that must not clear its alarm.
_PROOF_SECONDS = 2.0
_CUES = 1_000


class OutputWorker:
    """A bounded queue, and a thread that opens the output again until it works.

    What is offered while the output opens is kept for it, so a header sent at start-up loses nothing.
    """

    def __init__(self, name: str, open_sink: Callable[[], Sink], *, transmits: bool = False) -> None:
        """`transmits` says that it may be feeding a transmitter, and is not only a stream or a file."""
        self.name, self.transmits = name, transmits
        self._faults = 0
        self.problem = ""  # why it is down
        self._open_sink = open_sink
        self._lock = threading.Lock()  # never held across a call that may block
        self._queue: deque[tuple[Pcm | Cue, datetime | None]] = deque()
        self._queued = 0  # samples
        self._standing: dict[type, Cue] = {}  # what an output that returns must be told
        self._sink: Sink | None = None
        self._direct = False  # the sink is written by `offer`
        self._opened = 0.0
        self._ending: bool | None = None  # once closing, whether to drain
        self._wake = threading.Event()
        self._thread = threading.Thread(target=self._run, name=f"output {name}", daemon=True)
        self._thread.start()

    @property
    def trouble(self) -> str:
        """What its alarm says, if it has one."""
        return self.problem or (sink.problem if (sink := self._sink) else "")

    @property
    def down(self) -> bool:
        """Whether audio that is offered now is lost."""
        return bool(self.problem) and not self._sink

    @property
    def faults(self) -> int:
        """A count that grows whenever audio is lost."""
        return self._faults + (sink.faults if (sink := self._sink) else 0)

    def unbroken(self, paced: float) -> float:
        return sink.unbroken(paced) if (sink := self._sink) else math.inf

    @property
    def period(self) -> float:
        """The seconds of audio that it gathers before it does anything with them."""
        return sink.period if (sink := self._sink) else 0.0

    @property
    def closed(self) -> bool:
        return not self._thread.is_alive()

    def offer(self, pcm: Pcm, at: datetime) -> None:
        with self._lock:
            if self._direct and self._sink:
                try:
                    self._sink.write(pcm, at)
                    if self.problem:
                        self._review(self._sink)
                except Exception as error:
                    self._fail(error)
                return
            if self._queued > OUTPUT_BACKLOG_SECONDS * RATE:
                self.problem = self.problem or tr("it is not keeping up")
                self._opened = time.monotonic()
                self._forget()
            self._queue.append((pcm, at))
            self._queued += len(pcm)

    def cue(self, cue: Cue) -> None:
        with self._lock:
            if not isinstance(cue, Ended):
                late = cue._replace(announcement=False) if isinstance(cue, Began) else cue
                self._standing[type(cue)] = late
            if not (self._direct and self._sink):
                self._queue.append((cue, None))
                if len(self._queue) > _CUES + self._queued:
                    self._forget()
                return
            try:
                self._sink.cue(cue)
            except Exception as error:
                self._fail(error)

    def delay(self) -> float:
        """Returns the seconds until the last sample offered is heard, as far as is known."""
        with self._lock:
            return self._sink.delay() if self._direct and self._sink else 0.0

    def release(self, *, drain: bool = True) -> None:
        """Starts closing it, and does not wait."""
        with self._lock:
            self._ending, self._direct = drain and self._ending is not False, False
            if not drain:
                self._queue.clear()
        self._wake.set()

    def close(self, seconds: float = OUTPUT_CLOSING_SECONDS) -> None:
        """Closes it, waiting at most this long for what is queued to go out."""
        self.release()
        self._thread.join(seconds)

    def _run(self) -> None:
        backoff = Backoff(*OUTPUT_RETRY_SECONDS)
        while True:
            began = time.monotonic()
            try:
                self._serve(self._open_sink())
            except Exception as error:
                self.problem, self._faults = cause_of(error), self._faults + 1
            if time.monotonic() - began > 10 * backoff.longest:
                backoff.reset()
            self._wake.clear()
            if self._ending is not None or self._wake.wait(backoff.step()):
                return
            with self._lock:
                self._forget()

    def _serve(self, sink: Sink) -> None:
        """Feeds an open sink until it fails or the worker is released."""
        self._sink, self._opened, drain = sink, time.monotonic(), False
        try:
            while self._sink:
                ending = self._ending
                if ending is not False:
                    self._empty_into(sink)
                if ending is not None:
                    drain = ending
                    return
                with self._lock:
                    self._direct = not (sink.period or self._queue) and self._ending is None
                    waits = sink.period or self._direct
                if waits:
                    self._wake.wait(sink.period or None)
        finally:
            with self._lock:
                self._sink, self._direct, self._faults = None, False, self._faults + sink.faults
            with suppress(Exception):
                sink.close(drain=drain)

    def _empty_into(self, sink: Sink) -> None:
        with self._lock:
            waiting, self._queue, self._queued = self._queue, deque(), 0
        while waiting and self._ending is not False:
            item, at = waiting.popleft()
            if not isinstance(item, np.ndarray):
                sink.cue(item)
                continue
            pieces = [item]
            while waiting and isinstance(more := waiting[0][0], np.ndarray):
                pieces.append(more)
                waiting.popleft()
            assert at
            sink.write(np.concatenate(pieces), at)
            self._review(sink)

    def _review(self, sink: Sink) -> None:
        age = time.monotonic() - self._opened
        if self.problem and age > _PROOF_SECONDS and sink.delay() < min(age / 2, OUTPUT_BACKLOG_SECONDS):
            self.problem = ""

    def _fail(self, error: Exception) -> None:
        self.problem, self._sink, self._direct = cause_of(error), None, False
        self._faults += 1
        self._wake.set()

    def _forget(self) -> None:
        self._queue = deque((cue, None) for cue in self._standing.values())
        self._queued, self._faults = 0, self._faults + 1
