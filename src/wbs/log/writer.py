"""The one thread that writes the log, in batches, so that no commit delays the engine."""

import threading
import time
from collections import deque
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future
from contextlib import suppress
from typing import NamedTuple

import msgspec

from wbs.events import Event
from wbs.events.airings import AiringEnded
from wbs.log.database import CorruptionError
from wbs.log.local_copy import Base, Facts, LocalCopy
from wbs.log.snapshots import FoldedLog, save_snapshot
from wbs.log.sqlite_link import is_damage
from wbs.log.store import Store
from wbs.model.limits import GROUP_COMMIT_SECONDS, STORE_SECONDS, UNWRITTEN_BLOB_BYTES
from wbs.translation.text import error_text, quantity, tr

_RETRY_SECONDS = 0.5
_BATCH = 500


class _Job(NamedTuple):
    events: Sequence[Event]
    blobs: Mapping[str, bytes]
    snapshot: bytes | None
    stored: Future[bool]

    @property
    def can_wait(self) -> bool:
        """Whether it is only airings that are neither toned nor a message's first."""
        repeats = (
            isinstance(it, AiringEnded) and not (it.airing.toned or it.airing.first) for it in self.events
        )
        return bool(self.events) and not (self.blobs or self.snapshot) and all(repeats)


class Writer:
    """Queues and writes events. What fails stays queued, in order, until the database returns."""

    def __init__(
        self,
        store: Store,
        start: FoldedLog,
        copy: LocalCopy | None = None,
        facts: Callable[[], Facts] = Facts,
    ) -> None:
        """Starts the thread. With a `copy`, each batch goes there first, as do the `facts` as they change."""
        self.damaged = False  # the log is, so that trying again will not help
        self._failure = ""
        self._copy, self._facts, self._copying = copy, facts, threading.Lock()
        self._uncopied: deque[_Job] = deque()
        self._began: float | None = None  # when the current write began
        self._store, self._heads, self._at, self._position = store, start.heads, start.at, start.position
        self._jobs: deque[_Job] = deque()
        self._blob_bytes = 0
        self._changed = threading.Condition()
        self._closing = self._urgent = False
        self._thread = threading.Thread(target=self._run, name="log writer", daemon=True)
        self._thread.start()

    @property
    def failure(self) -> str:
        """Why the last write failed, or that this one hangs. Empty once one has succeeded."""
        began = self._began
        hung = began is not None and time.monotonic() - began > STORE_SECONDS
        if self._failure or not hung:
            return self._failure
        return tr("no answer has come for {seconds} s", seconds=quantity(STORE_SECONDS))

    @property
    def backlog(self) -> int:
        return len(self._jobs)

    def write(
        self,
        events: Sequence[Event],
        blobs: Mapping[str, bytes],
        snapshot: bytes | None = None,
        *,
        copied: bool = False,
    ) -> Future[bool]:
        """Queues events. The future says whether the first try stored them. `snapshot` is the state after."""
        stored: Future[bool] = Future()
        with self._changed:
            if self.failure and self._blob_bytes > UNWRITTEN_BLOB_BYTES:
                blobs = {}
            self._blob_bytes += sum(map(len, blobs.values()))
            self._jobs.append(_Job(events, blobs, None if self.failure else snapshot, stored))
            self._urgent |= not self._jobs[-1].can_wait
            if self._copy and not copied:
                self._uncopied.append(self._jobs[-1])
            self._changed.notify()
        return stored

    def blob(self, name: str) -> bytes | None:
        """Returns a blob, whether stored or still queued."""
        with self._changed:
            waiting = next((job.blobs[name] for job in self._jobs if name in job.blobs), None)
        return waiting or self._store.blob(name)

    def close(self) -> None:
        """Writes what is queued, with one more attempt if the database is failing."""
        with self._changed:
            self._closing = True
            self._changed.notify()
        # A server that has hung never answers.
        self._thread.join(STORE_SECONDS if self._store.lease else None)
        self._keep_copy(only=bool(self._jobs))
        with self._copying:
            self._copy = None

    def _run(self) -> None:
        while batch := self._next_batch():
            closing = self._closing
            try:
                self._keep_copy()
                events = [event for job in batch for event in job.events]
                blobs = {name: data for job in batch for name, data in job.blobs.items()}
                self._store.put_blobs(blobs, max((it.at for it in events), default=self._at))
                self._heads.update(moved := self._store.append(events, self._heads))
            except Exception as error:  # Whatever it is, this thread must outlive it.
                damaged = is_damage(error) or isinstance(error, CorruptionError)
                self.damaged |= damaged and not self._store.rebuild_failed
                self._fail(error)
                if closing:
                    return
                continue
            self._at = events[-1].at if events else self._at
            self._position += len(events)
            with self._copying:
                if self._copy:
                    self._copy.stored(len(batch), self._position, moved)
            with self._changed:
                self._failure, self._began = "", time.monotonic()
                for job in batch:
                    self._jobs.popleft()
                    self._blob_bytes -= sum(map(len, job.blobs.values()))
                    if not job.stored.done():
                        job.stored.set_result(True)
            if batch[-1].snapshot:
                self._begin_copy_again(batch[-1].snapshot)
                try:
                    save_snapshot(self._store, batch[-1].snapshot, self._heads, self._at)
                except Exception:  # A snapshot is a cache, and the next append reports the fault.
                    continue

    def _keep_copy(self, *, only: bool = False) -> None:
        """Brings the local copy up to date. `only` says that the log has failed to take what is waiting."""
        with self._copying:
            if not (copy := self._copy):
                return
            copy.note(self._facts())
            while self._uncopied:
                job = self._uncopied.popleft()
                copy.keep(job.events, job.blobs)
            if only:
                copy.not_stored()
            elif self._store.lease:  # After a power cut the copy must not be behind the database.
                copy.sync()

    def _begin_copy_again(self, state: bytes) -> None:
        with self._copying:
            if self._copy:
                self._copy.begin_again(Base(msgspec.Raw(state), self._heads, self._at, self._position))

    def _gather(self) -> None:
        """Waits for something to write. Routine airings gather in the copy, which outlasts a crash.

        A standby takes up the cycle from the shared log, so there nothing waits.
        """
        with self._changed:
            self._began = None
            self._changed.wait_for(lambda: self._jobs or self._closing)
        deadline = time.monotonic() + GROUP_COMMIT_SECONDS * bool(self._copy and not self._store.lease)
        while (left := deadline - time.monotonic()) > 0:
            with self._changed:
                if self._urgent or self._closing or self._failure or len(self._jobs) >= _BATCH:
                    return
                if not self._uncopied:
                    self._changed.wait(left)
                    continue
            with suppress(Exception):  # The write that follows reports it.
                self._keep_copy()

    def _next_batch(self) -> list[_Job]:
        self._gather()
        with self._changed:
            self._began = time.monotonic() if self._jobs else None
            batch = []
            for job in self._jobs:
                batch.append(job)
                if job.snapshot or len(batch) == _BATCH:
                    break
            self._urgent = len(batch) < len(self._jobs)
            return batch

    def _fail(self, error: Exception) -> None:
        with suppress(Exception):  # An event that cannot be encoded fails here too.
            self._keep_copy(only=True)
        with self._changed:
            self._failure = error_text(error) or type(error).__name__
            for job in reversed(self._jobs):
                if job.stored.done():
                    break
                job.stored.set_result(False)
            if not self._closing:
                self._changed.wait(_RETRY_SECONDS)
