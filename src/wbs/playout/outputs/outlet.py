"""What stands between a channel and each output, so that a slow or dead one holds up nothing else."""

import threading
import time
from collections import deque
from collections.abc import Callable
from contextlib import closing
from datetime import datetime
from typing import Protocol

from wbs.model.audio import RATE, Pcm
from wbs.model.limits import OUTPUT_BACKLOG_SECONDS

_RETRY_SECONDS = 2.0


class Sink(Protocol):
    """An open output. Its methods may block, and may raise anything."""

    def write(self, pcm: Pcm, at: datetime) -> None: ...
    def close(self) -> None: ...


class Outlet:
    """A thread and a bounded queue. An output that fails is dropped, and opened again until it works."""

    def __init__(self, name: str, open_sink: Callable[[], Sink]) -> None:
        self.name = name
        self.problem = ""  # why it is down
        self._open_sink = open_sink
        self._queue: deque[tuple[Pcm, datetime]] = deque()
        self._queued = 0  # samples
        self._changed = threading.Condition()
        self._closing = False
        self._thread = threading.Thread(target=self._run, name=f"output {name}", daemon=True)
        self._thread.start()

    def offer(self, pcm: Pcm, at: datetime) -> None:
        with self._changed:
            if self._queued > OUTPUT_BACKLOG_SECONDS * RATE:
                self.problem = self.problem or "it is not keeping up"
                self._forget()
            self._queue.append((pcm, at))
            self._queued += len(pcm)
            self._changed.notify()

    def close(self, seconds: float = 2.0) -> None:
        """Lets what is queued go out, for at most this long."""
        with self._changed:
            self._closing = True
            self._changed.notify()
        self._thread.join(seconds)

    def _run(self) -> None:
        while True:
            try:
                with closing(self._open_sink()) as sink:
                    while audio := self._next():
                        sink.write(*audio)
                        self.problem = ""
                return
            except Exception as error:
                self.problem = getattr(error, "strerror", None) or str(error) or type(error).__name__
            if self._closing:
                return
            time.sleep(_RETRY_SECONDS)
            with self._changed:
                self._forget()

    def _next(self) -> tuple[Pcm, datetime] | None:
        with self._changed:
            self._changed.wait_for(lambda: self._queue or self._closing)
            if not self._queue:
                return None
            self._queued -= len(self._queue[0][0])
            return self._queue.popleft()

    def _forget(self) -> None:
        self._queue.clear()
        self._queued = 0
