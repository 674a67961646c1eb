"""The live state and its log, kept in step: an event is folded at once and written soon after."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from concurrent.futures import Future
from contextlib import contextmanager

import msgspec

from wbs.events import Event
from wbs.log.data_dir import database_of
from wbs.log.local_copy import Base, Facts, KeptCopy, LocalCopy, UnstoredEvents, is_routine
from wbs.log.second_factor_keys import without_clear_keys
from wbs.log.snapshots import FoldedLog, encode_state, load_state
from wbs.log.store import Store
from wbs.log.writer import Writer
from wbs.model.limits import SNAPSHOT_EVENTS, UNWRITTEN_BATCHES
from wbs.model.value import digest
from wbs.projections.state import fold


class Journal:
    """Folds and stores events. The log holds a prefix of those folded, so a crash loses only the newest."""

    def __init__(self, store: Store, folded: FoldedLog | None = None, kept: KeptCopy | None = None) -> None:
        """Starts from `folded`, if the whole log has been folded already, or else reads the log.

        Given this machine's copy, it takes up the events that only the copy has, and keeps the copy current.
        """
        folded = folded or load_state(store)
        self.store, self.state, self.last_logged = store, folded.state, folded.at
        self.damaged_snapshots, self._unsnapped = folded.damaged_snapshots, folded.unsnapped
        self.watchers: list[Callable[[Event], None]] = []
        self.stranded = UnstoredEvents().events  # in the copy, while the log went on without them
        if not kept:
            self.writer = Writer(store, folded)
            return
        backlog = kept.unstored() if store.resumed else kept.backlog(store)
        store.secrets()
        self._database = digest(database_of(store.data_dir).encode())
        base = Base(msgspec.Raw(encode_state(self.state)), folded.heads, folded.at, folded.position)
        self.writer = Writer(store, folded, LocalCopy(kept, backlog, base, self._facts()), self._facts)
        if not backlog.follows:
            self.stranded = backlog.events
        elif backlog.events:
            for event in backlog.events:
                fold(self.state, event)
            self.last_logged = backlog.events[-1].at
            self.writer.write(backlog.events, kept.blobs, copied=True)

    def record(
        self, events: Iterable[Event], blobs: Mapping[str, bytes] = {}, *, snapshot: bool = False
    ) -> Future[bool]:
        """Folds each event before taking the next, then writes them all in one transaction."""
        folded = []
        try:
            for event in events:
                fold(self.state, event)
                folded.append(event)
        finally:  # Whatever has changed the state must reach the log.
            stored = self._write(folded, blobs, snapshot)
        return stored

    @contextmanager
    def watched_by(self, watcher: Callable[[Event], None]) -> Iterator[None]:
        self.watchers.append(watcher)
        try:
            yield
        finally:
            self.watchers.remove(watcher)

    @property
    def failure(self) -> str:
        """Why events cannot be stored now, if they cannot."""
        return self.writer.failure or (self.store.lease.problem if self.store.lease else "")

    def close(self) -> None:
        self.writer.close()

    def _facts(self) -> Facts:
        lease = self.store.lease
        epoch, others = (lease.primary_epoch, lease.others) if lease else (0, ())
        return Facts(without_clear_keys(self.store.known_secrets or {}), self._database, epoch, others)

    def _write(self, events: list[Event], blobs: Mapping[str, bytes], snapshot: bool) -> Future[bool]:
        for watcher in self.watchers:
            for event in events:
                watcher(event)
        if self.writer.failure and self.writer.backlog > UNWRITTEN_BATCHES:
            events = [event for event in events if not is_routine(event)]
        if not (events or blobs or snapshot):
            nothing: Future[bool] = Future()
            nothing.set_result(not self.writer.failure)
            return nothing
        self._unsnapped += len(events)
        if snapshot or self._unsnapped >= SNAPSHOT_EVENTS:
            self._unsnapped = 0
            return self.writer.write(events, blobs, encode_state(self.state))
        return self.writer.write(events, blobs)
