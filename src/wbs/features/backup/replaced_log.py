"""Reading the log that a restore replaces, as far as it can be read. Damage is often why it is replaced."""

from collections.abc import Iterator
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path

from eventsourcing.persistence import Notification, PersistenceError
from msgspec import Struct, field

from wbs.config.configuration import Local
from wbs.events import Event
from wbs.events.accounts import AccountCreated, AccountRemoved, SecondFactorSet, TokenIssued, TokenRevoked
from wbs.events.upkeep import RESTORE
from wbs.log.data_dir import database_of
from wbs.log.local_copy import KeptCopy
from wbs.log.salvage import UNREADABLE_RUN
from wbs.log.snapshots import FoldedLog, load_state, newest_start
from wbs.log.store import Head, Store, stored_bytes
from wbs.log.verify import check_row
from wbs.model.accounts import secret_name
from wbs.model.errors import RefusedError
from wbs.model.value import digest
from wbs.projections.state import State, fold
from wbs.projections.station import record_mark

DAMAGE = (RefusedError, PersistenceError, UnicodeError)


class ReplacedLog(Struct):
    state: State = field(default_factory=State)
    whole: bool = False  # nothing that bears on the state was lost
    secrets: dict[str, str] | None = None  # None if they cannot be read
    blobs: dict[str, bytes] = {}  # of the active messages that the backup lacks


def read_replaced(local: Local, backup: Path) -> ReplacedLog:
    """Reads the current log, even in a database that is no longer configured. `backup` is unpacked."""
    for address in dict.fromkeys((local.database, database_of(local.data_dir), "")):
        with (
            suppress(*DAMAGE),
            Store(local.data_dir, address=address) as store,
            Store(backup, address="") as copy,
        ):
            if (replaced := _read(store, copy)).state.centre.version:
                return replaced
    return ReplacedLog()


def _read(store: Store, backup: Store) -> ReplacedLog:
    old = _start(store, backup)
    replaced = ReplacedLog(old.state, whole=True)
    for row in _rows(store, old.position):
        if not (row and _fold_row(store, old, row)):
            replaced.whole = False
            _close_open_airings(old.state)
    with suppress(*DAMAGE, KeyError):
        backlog = KeptCopy(store.data_dir).backlog(store)  # what a full disk kept out of it
        for event in backlog.events if backlog.follows else ():
            fold(old.state, event)
    with suppress(*DAMAGE):
        replaced.secrets = store.secrets()
    if replaced.secrets and not replaced.whole:
        for event in list(_implied_by_secrets(old.state, replaced.secrets)):
            fold(old.state, event)
    for record in old.state.centre.active.values():
        for name in {record.blob, *(it.audio for it in record.message.contents)} - {""}:
            with suppress(*DAMAGE):
                if not backup.blob(name) and digest(data := stored_bytes(store.blob(name))) == name:
                    replaced.blobs[name] = data
    return replaced


def _start(store: Store, backup: Store) -> FoldedLog:
    """Returns where to fold from: the newest snapshot, or the backup if that is later in the same log."""
    own, backed_up = FoldedLog(), load_state(backup)
    with suppress(*DAMAGE):
        own = newest_start(store)
    return backed_up if own.position < backed_up.position and _continues(store, backed_up) else own


def _continues(store: Store, backed_up: FoldedLog) -> bool:
    """Returns whether the log continues the backup. Damage just where the backup ends counts as yes."""
    try:
        last = store.row_at(backed_up.position)
        return bool(last and store.decode(last).hash in (it.hash for it in backed_up.heads.values()))
    except DAMAGE:
        return True


def _rows(store: Store, after: int) -> Iterator[Notification | None]:
    """Yields the rows, with None for unreadable ones. After a damaged page, each row is fetched singly."""
    with suppress(*DAMAGE):
        for row in store.rows(after):
            yield from [row] if row.id == after + 1 else [None, row]
            after = row.id
        return
    end, unreadable = None, 0
    with suppress(*DAMAGE):
        end = store.last_position()
    while unreadable < UNREADABLE_RUN and (end is None or after < end):
        after, found = after + 1, None
        with suppress(*DAMAGE):
            found = store.row_at(after)
        unreadable = 0 if found else unreadable + 1
        yield found


def _fold_row(store: Store, old: FoldedLog, row: Notification) -> bool:
    """Folds one row, and returns whether it could. A row that breaks the hash chain is skipped."""
    before = old.heads.get(str(row.originator_id), Head())
    with suppress(RefusedError):
        if row.originator_version == before.version + 1 and isinstance(check_row(row, before), str):
            return False
        logged = store.decode(row)
        for event in _implied_by(old.state, logged.event):
            fold(old.state, event)
        old.fold(store, [logged])
        return True
    return False


def _implied_by(state: State, event: Event) -> list[Event]:
    """Returns the lost removal or revocation that the reuse of a name implies."""
    match event:
        case AccountCreated() if state.accounts.find(event.name):
            return [AccountRemoved(event.name, RESTORE, at=event.at)]
        case TokenIssued() if event.name.lower() in state.accounts.tokens:
            return [TokenRevoked(event.name, RESTORE, at=event.at)]
    return []


def _close_open_airings(state: State) -> None:
    """Closes the open airings after a gap: a lost end is no evidence of a crash."""
    for station in state.stations.values():
        if station.open_airing and station.open_airing.airing.mark:
            record_mark(station, station.open_airing.airing.mark)
        station.open_airing = None


def _implied_by_secrets(state: State, secrets: dict[str, str]) -> Iterator[Event]:
    """Infers lost events from the table of secrets. A revocation, for example, deletes its hash."""
    now = datetime.now(UTC)
    for name, account in state.accounts.people.items():
        if secret_name("password", name) not in secrets:
            yield AccountRemoved(account.name, RESTORE, at=now)
        elif secret_name("second-factor", name) in secrets and not account.second_factor:
            yield SecondFactorSet(account.name, at=now)
    for name, token in state.accounts.tokens.items():
        if secret_name("token", name) not in secrets:
            yield TokenRevoked(token.name, RESTORE, at=now)
