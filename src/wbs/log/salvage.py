"""Reading what is left of a damaged SQLite log, row by row, without changing it."""

import sqlite3
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import Any

from eventsourcing.persistence import Notification

from wbs.log.archives import Archives
from wbs.log.data_dir import LOG_FILE
from wbs.log.sqlite import ARCHIVES, FolderArchives
from wbs.log.sqlite_link import connect_alone
from wbs.model.errors import RefusedError
from wbs.model.value import digest

UNREADABLE_RUN = 20_000  # rows, after which the rest is given up


class SalvageReader:
    """Reads a damaged log, and never raises for damage. This process must have no other connection to it."""

    def __init__(self, folder: Path) -> None:
        self.archives = Archives(FolderArchives(folder / ARCHIVES))
        self.read_to_end = False  # of the events in the database
        self._connection: sqlite3.Connection | None = None
        with suppress(sqlite3.Error, OSError):
            if (path := folder.absolute() / LOG_FILE).stat().st_size:
                # With this, SQLite reads a file that is shorter than its header says.
                self._connection = connect_alone(path, "PRAGMA writable_schema = ON")

    @property
    def opened(self) -> bool:
        return bool(self._connection)

    def rows(self, after: int) -> Iterator[Notification]:
        """Yields the readable rows in order, from the archives and then the database."""
        for archive in self.archives.listed():
            if archive.last > after:
                with suppress(RefusedError, OSError):
                    yield from (it for it in self.archives.rows(archive) if it.id > after)
                    after = archive.last
        yield from self.live_rows(after)

    def live_rows(self, after: int) -> Iterator[Notification]:
        unreadable = 0
        while self._connection and unreadable < UNREADABLE_RUN:
            with suppress(sqlite3.Error, UnicodeError):
                sql = "SELECT rowid, * FROM events WHERE rowid > ? ORDER BY 1"
                for row in self._connection.execute(sql, (after,)):
                    if row[0] > after:
                        after, unreadable = row[0], 0
                        yield from _event_rows([row])
                self.read_to_end = True
                return
            # The row before a damaged page is lost with it, unless it is asked for by itself.
            after, unreadable = after + 1, unreadable + 1
            yield from _event_rows(self._select("SELECT rowid, * FROM events WHERE rowid = ?", after) or [])

    def blob_names(self) -> set[str]:
        """Returns the blobs' names from the index and from the table, as far as each can be read."""
        names = set()
        for how in ("", "NOT INDEXED"):
            with suppress(sqlite3.Error, UnicodeError):
                sql = f"SELECT originator_id FROM blobs {how}"
                for (name,) in self._connection.execute(sql) if self._connection else ():
                    names.add(str(name))
        return names

    def blob(self, name: str) -> tuple[str, bytes] | None:
        """Returns when a blob was stored, and its bytes, if it is intact."""
        sql = "SELECT topic, state FROM blobs {} WHERE originator_id = ? LIMIT 1"
        if (rows := self._select(sql.format(""), name)) is None:
            rows = self._select(sql.format("NOT INDEXED"), name)
        for stamp, data in rows or []:
            if isinstance(data, bytes) and digest(data) == name:
                return str(stamp), data
        return None

    def secrets(self) -> dict[str, str] | None:
        rows = self._select("SELECT name, hash FROM secrets NOT INDEXED")
        return None if rows is None else {name: it for name, it in rows if isinstance(it, str)}

    def close(self) -> None:
        if self._connection:
            self._connection.close()

    def _select(self, statement: str, *parameters: object) -> list[Any] | None:
        with suppress(sqlite3.Error, UnicodeError):
            return self._connection.execute(statement, parameters).fetchall() if self._connection else None
        return None


def _event_rows(rows: list[Any]) -> Iterator[Notification]:
    for row in rows:
        if list(map(type, row)) == [int, str, int, str, bytes]:
            yield Notification(row[1], row[2], row[3], row[4], id=row[0])
