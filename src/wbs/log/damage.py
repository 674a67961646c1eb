"""Reading a log in order to write to it, and telling when it is damaged or has gone."""

import os
from collections.abc import Iterator
from pathlib import Path

from eventsourcing.persistence import PersistenceError

from wbs.events.versions import LaterFormatError
from wbs.log.data_dir import LOG_FILE
from wbs.log.database import CorruptionError
from wbs.log.reserve import RESERVE
from wbs.log.snapshots import FoldedLog, live_start, newest_snapshot_position, newest_start
from wbs.log.sqlite import ARCHIVES
from wbs.log.sqlite_link import is_busy
from wbs.log.store import HASH_LENGTH, Head, Logged, Store
from wbs.log.verify import check_row
from wbs.model.errors import RefusedError
from wbs.model.limits import START_CHECK_BYTES
from wbs.projections.logbook.tables import LOGBOOK_FILE
from wbs.translation.text import error_text, tr, without_prefix

DAMAGE = (RefusedError, CorruptionError)  # what the checks raise for a shared log that is damaged
_MADE_AFTER_A_LOG = (LOGBOOK_FILE, RESERVE, ARCHIVES)


class DamagedLogError(RefusedError):
    def __init__(self, path: Path, cause: str) -> None:
        super().__init__(tr("{path}: {cause}; wbs run recovers what can be read", path=path, cause=cause))
        self.cause = cause


def require_not_lost(data_dir: Path) -> None:
    """Refuses a missing or empty log. Call it first: opening an empty one would delete its WAL."""
    path = data_dir / LOG_FILE
    if os.access(path, os.F_OK):
        if not path.stat().st_size:
            raise DamagedLogError(path, tr("it is empty"))
    elif any(os.access(data_dir / name, os.F_OK) for name in _MADE_AFTER_A_LOG):
        raise DamagedLogError(path, tr("it is missing"))


def open_checked(data_dir: Path) -> tuple[Store, FoldedLog]:
    """Opens and folds a SQLite log, checking all that it reads, and every page if they are few."""
    require_not_lost(data_dir)
    path = data_dir / LOG_FILE
    new, store = not os.access(path, os.F_OK), None
    try:
        store = Store(data_dir, create=new, address="")
        if store.database.size() <= START_CHECK_BYTES and (faults := store.database.page_faults()):
            raise RefusedError(tr("its pages are damaged: {fault}", fault=faults[0]))
        store.secrets()
        return store, load_checked_state(store)
    except (RefusedError, PersistenceError, OSError, UnicodeError) as error:
        if store:
            store.close()
        if new or isinstance(error, LaterFormatError) or is_busy(error):
            raise
        raise DamagedLogError(path, cause_of(error, path)) from error


def cause_of(error: Exception, log: Path | str) -> str:
    return without_prefix(log, error_text(error))


def load_checked_state(store: Store) -> FoldedLog:
    """Does as `load_state`, but refuses any event that does not follow from the one before."""
    folded = checked_start(store) if store.lease else newest_start(store)
    folded.fold(store, checked_events(store, folded))
    return folded


def checked_start(store: Store) -> FoldedLog:
    """Returns a shared log's `newest_start`, after checking its secrets and the snapshot's last event."""
    check_secrets(store)
    if (snapshot := newest_snapshot_position(store)) > store.last_position():
        raise _damaged(snapshot)
    if not holds_last_event(store, folded := newest_start(store)):
        raise _damaged(folded.position)
    return folded


def checked_events(store: Store, folded: FoldedLog) -> Iterator[Logged]:
    """Yields the events after `folded`, checking their hash chains. It does not fold them."""
    heads = dict(folded.heads)
    for position, row in enumerate(store.rows(folded.position), folded.position + 1):
        before = heads.get(stream := str(row.originator_id), Head())
        follows = (row.id, row.originator_version) == (position, before.version + 1)
        if not follows or isinstance(event := check_row(row, before), str):
            raise _damaged(position)
        heads[stream] = Head(row.originator_version, row.state[:HASH_LENGTH].decode())
        yield Logged(position, stream, *heads[stream], event)


def check_secrets(store: Store) -> None:
    if not all(map(all, store.database.select("SELECT name, hash FROM secrets"))):
        raise RefusedError(tr("a row of its secrets is empty"))


def holds_last_event(store: Store, folded: FoldedLog) -> bool:
    """Whether the last event that was folded is still in its place, unless it has been archived."""
    for row in store.events.select_notifications(folded.position, 1, stop=folded.position):
        last = (row.originator_version, row.state[:HASH_LENGTH].decode("latin-1"))
        return folded.heads.get(str(row.originator_id)) == last
    return folded.position < live_start(store)


def _damaged(position: int) -> RefusedError:
    return RefusedError(tr("the event at position {position} is damaged", position=position))
