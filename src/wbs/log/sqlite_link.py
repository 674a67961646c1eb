"""Connections to a SQLite file that can be read on a full or read-only disk, and written afterwards."""

import sqlite3
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from eventsourcing.persistence import PersistenceError
from eventsourcing.sqlite import SQLiteConnection, SQLiteDatastore

from wbs.translation.text import tr

_IDLE_CONNECTIONS = 5
_BUSY_SECONDS = 1  # for another process's write
_TURN_SECONDS = 5  # for another thread's
UNWRITABLE = (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_IOERR, sqlite3.SQLITE_FULL)
_DAMAGED = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB)
# Closing a connection that takes no locks drops all of this process's locks on the file, so none is
# opened meanwhile.
_opening = threading.RLock()


def is_damage(error: BaseException) -> bool:
    return _code(error) in _DAMAGED


def is_busy(error: BaseException) -> bool:
    return _code(error) in (sqlite3.SQLITE_BUSY, sqlite3.SQLITE_LOCKED)


def connect_alone(path: Path, *settings: str) -> sqlite3.Connection:
    """Opens a file that no process is writing, for reading with no lock and no shared memory."""
    wal = Path(f"{path}-wal")
    if wal.exists() and wal.stat().st_size:
        return _connect(path, "mode=ro&vfs=unix-none", "PRAGMA locking_mode = EXCLUSIVE", *settings)
    return _connect(path, "immutable=1", *settings)


class SqliteConnections(SQLiteDatastore):
    """Replaces the library's pool, which keeps a read-only connection for good."""

    def __init__(self, path: Path) -> None:
        self._idle: deque[SQLiteConnection] = deque()
        self._path, self._writing, self._closed = path.absolute(), threading.Lock(), False
        super().__init__("", originator_id_type="text")

    @contextmanager
    def get_connection(self, *, commit: bool) -> Iterator[SQLiteConnection]:
        with ExitStack() as stack:
            if commit:
                if not self._writing.acquire(timeout=_TURN_SECONDS):
                    raise PersistenceError(tr("database is locked"))
                stack.callback(self._writing.release)
            try:
                connection = stack.enter_context(self._shared())
            except sqlite3.Error as error:
                if commit or _code(error) not in UNWRITABLE:
                    raise PersistenceError(error) from error
                connection = stack.enter_context(self._alone())
            yield connection

    def close(self) -> None:
        self._closed = True
        self._close_idle()

    @contextmanager
    def _shared(self) -> Iterator[SQLiteConnection]:
        if self._closed:
            raise PersistenceError(tr("the log is closed"))
        try:
            connection = self._idle.pop()
        except IndexError:
            connection = _wrapped(_connect(self._path, "mode=rw"))
        read_only = False
        try:
            yield connection
        except PersistenceError as error:
            read_only = _code(error) in (sqlite3.SQLITE_READONLY, sqlite3.SQLITE_CANTOPEN)
            raise
        finally:
            self._idle.append(connection)
            if read_only or self._closed or len(self._idle) > _IDLE_CONNECTIONS:
                self._close_idle(0 if read_only or self._closed else _IDLE_CONNECTIONS)

    @contextmanager
    def _alone(self) -> Iterator[SQLiteConnection]:
        """Lends a connection for when shared memory cannot be made, which shows that nobody is writing."""
        with _opening:
            try:
                connection = _wrapped(connect_alone(self._path))
            except (sqlite3.Error, OSError) as error:
                raise PersistenceError(error) from error
            try:
                yield connection
            finally:
                connection.close()

    def _close_idle(self, kept: int = 0) -> None:
        with suppress(IndexError):
            while len(self._idle) > kept:
                self._idle.popleft().close()


def _connect(path: Path, options: str, *settings: str) -> sqlite3.Connection:
    with _opening:
        address = f"{path.as_uri()}?{options}"
        raw = sqlite3.connect(address, _BUSY_SECONDS, isolation_level=None, check_same_thread=False, uri=True)
        try:
            for statement in (*settings, "PRAGMA schema_version"):  # The first read opens the WAL.
                raw.execute(statement).fetchall()
        except sqlite3.Error:
            raw.close()
            raise
    return raw


def _wrapped(raw: sqlite3.Connection) -> SQLiteConnection:
    raw.row_factory = sqlite3.Row
    return SQLiteConnection(raw, max_age=None)


def _code(error: BaseException) -> int:
    """Returns SQLite's primary result code, from its own error or the library's wrapping of it."""
    cause: BaseException | None = error
    while cause and not isinstance(cause, sqlite3.Error):
        cause = cause.__cause__
    return int(getattr(cause, "sqlite_errorcode", 0)) & 0xFF
