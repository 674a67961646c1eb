"""The database: hash-chained event streams, snapshots and blobs, on `eventsourcing`'s recorders."""

import hashlib
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from types import TracebackType
from typing import NamedTuple, Self

import msgspec
from eventsourcing.persistence import Notification, PersistenceError, StoredEvent
from eventsourcing.sqlite import SQLiteAggregateRecorder, SQLiteApplicationRecorder, SQLiteDatastore

from wbs.events import Event
from wbs.events.airings import OnStation
from wbs.model.errors import RefusedError

FORMAT_VERSION = 1
LOG_FILE = "log.sqlite"
CENTRE = "centre"
# A stored event is its hash in hexadecimal, a space, then its JSON.
HASH_LENGTH = 64
_PAGE = 2_000
_encode = msgspec.json.Encoder().encode
_decode = msgspec.json.Decoder(Event).decode


class Head(NamedTuple):
    """The end of a stream's chain."""

    version: int = 0
    hash: str = ""


class Logged(NamedTuple):
    position: int  # in the whole log
    stream: str
    version: int  # in its stream
    hash: str
    event: Event


def stream_of(event: Event) -> str:
    return f"station/{event.station}" if isinstance(event, OnStation) else CENTRE


def chain_hash(before: Head, stream: str, tag: str, payload: bytes) -> str:
    return hashlib.sha256(
        f"{before.hash} {stream} {before.version + 1} {tag} ".encode() + payload
    ).hexdigest()


class Store:
    """Safe to share between threads. Errors of the database are `PersistenceError`."""

    def __init__(self, data_dir: Path, *, create: bool = False) -> None:
        self.path = data_dir / LOG_FILE
        if create:
            data_dir.mkdir(parents=True, exist_ok=True)
        elif not self.path.exists():
            raise RefusedError(f"{data_dir}: there is no log here; wbs run or wbs simulate makes one")
        # Read-only folders, such as an auditor's copy, open too: SQLite falls back by itself.
        self.datastore = SQLiteDatastore(
            self.path.absolute().as_uri(), originator_id_type="text", lock_timeout=1
        )
        self.events = SQLiteApplicationRecorder(self.datastore, "events")
        self.snapshots = SQLiteAggregateRecorder(self.datastore, "snapshots")
        self._blobs = SQLiteApplicationRecorder(self.datastore, "blobs")
        try:
            self._check_format(create)
        except Exception as error:
            self.close()
            if isinstance(error, RefusedError):
                raise
            raise RefusedError(f"{self.path}: cannot be opened as a log: {error}") from error

    def _check_format(self, create: bool) -> None:
        with self.datastore.transaction(commit=False) as cursor:
            cursor.execute("PRAGMA user_version")
            found = cursor.fetchone()[0]
        if found > FORMAT_VERSION:
            raise RefusedError(f"{self.path}: was written in format {found} by a later wbs; upgrade this one")
        if not found and not create:
            raise RefusedError(f"{self.path}: is not a wbs log")
        if not found:
            for recorder in (self.events, self.snapshots, self._blobs):
                recorder.create_table()
            with self.datastore.transaction(commit=True) as cursor:
                cursor.execute("CREATE TABLE IF NOT EXISTS secrets (name TEXT PRIMARY KEY, hash TEXT)")
                cursor.execute(f"PRAGMA user_version = {FORMAT_VERSION}")

    def append(self, events: Sequence[Event], heads: Mapping[str, Head]) -> dict[str, Head]:
        """Stores all of the events or none, and returns the heads that moved."""
        moved: dict[str, Head] = {}
        rows = []
        for event in events:
            stream, tag, payload = stream_of(event), str(event.__struct_config__.tag), _encode(event)
            before = moved.get(stream) or heads.get(stream, Head())
            head = moved[stream] = Head(before.version + 1, chain_hash(before, stream, tag, payload))
            rows.append(StoredEvent(stream, head.version, tag, f"{head.hash} ".encode() + payload))
        self.events.insert_events(rows)
        return moved

    def rows(self, after: int = 0, tags: Sequence[str] = ()) -> Iterator[Notification]:
        """Events as they are stored, undecoded."""
        while page := self.events.select_notifications(after + 1, _PAGE, topics=tags):
            yield from page
            after = page[-1].id

    def read(self, after: int = 0, kinds: Sequence[type[Event]] = ()) -> Iterator[Logged]:
        for row in self.rows(after, [str(kind.__struct_config__.tag) for kind in kinds]):
            state = row.state.encode() if isinstance(row.state, str) else row.state
            try:
                event = _decode(state[HASH_LENGTH + 1 :])
            except msgspec.MsgspecError as error:
                raise RefusedError(
                    f"{self.path}: event {row.originator_version} of {row.originator_id} cannot be read "
                    f"({error}); run wbs log verify"
                ) from None
            yield Logged(
                row.id, str(row.originator_id), row.originator_version, state[:HASH_LENGTH].decode(), event
            )

    def last_position(self) -> int:
        return self.events.max_notification_id() or 0

    def put_blobs(self, blobs: Mapping[str, bytes]) -> None:
        new = [StoredEvent(name, 1, "", data) for name, data in blobs.items() if self.blob(name) is None]
        if new:
            self._blobs.insert_events(new)

    def blob(self, name: str) -> bytes | None:
        rows = self._blobs.select_events(name)
        return rows[0].state if rows else None

    def secrets(self) -> dict[str, str]:
        """The hashes of passwords and tokens, which never enter an event or an export."""
        with self.datastore.transaction(commit=False) as cursor:
            cursor.execute("SELECT name, hash FROM secrets")
            return {row[0]: row[1] for row in cursor.fetchall()}

    def put_secret(self, name: str, hash_: str | None) -> None:
        """None removes it."""
        with self.datastore.transaction(commit=True) as cursor:
            cursor.execute("DELETE FROM secrets WHERE name = ?", (name,))
            if hash_:
                cursor.execute("INSERT INTO secrets VALUES (?, ?)", (name, hash_))

    def close(self) -> None:
        self.datastore.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(
        self, kind: type[BaseException] | None, error: BaseException | None, _: TracebackType | None
    ) -> None:
        self.close()
        if isinstance(error, PersistenceError):
            raise RefusedError(f"{self.path}: the database failed: {error}") from error
