"""Opening a log together with its logbook, and keeping the logbook up to date."""

import os
import shutil
import sqlite3
from collections.abc import AsyncIterator, Awaitable, Callable, Iterable, Iterator
from contextlib import AsyncExitStack, asynccontextmanager, contextmanager, suppress
from datetime import datetime
from itertools import islice
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple, TypeVar

import aiosqlite
import anyio
import msgspec
import structlog
from anyio.to_thread import run_sync

from wbs.events import Event
from wbs.features.audit import retention
from wbs.features.audit.checkpoints import add_checkpoints
from wbs.log.data_dir import LOG_FILE, database_of
from wbs.log.snapshots import last_checkpoint, live_start, oldest_start
from wbs.log.sqlite_link import UNWRITABLE
from wbs.log.store import CENTRE_STREAM, Logged, Store
from wbs.model.errors import RefusedError, did_you_mean
from wbs.model.limits import (
    LOGBOOK_BATCH,
    LOGBOOK_BEHIND_EVENTS,
    LOGBOOK_FOLLOW_SECONDS,
    LOGBOOK_LOCK_SECONDS,
)
from wbs.model.text import printable
from wbs.model.times import format_time
from wbs.projections.logbook import queries, tables
from wbs.projections.logbook.memory import Memory
from wbs.projections.logbook.rows import keys_in, rows_for
from wbs.translation.text import rewritten, tr

_T = TypeVar("_T")
_E = TypeVar("_E", bound=Event)
_DAMAGE = (sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB, sqlite3.SQLITE_ERROR, sqlite3.SQLITE_CONSTRAINT)

log = structlog.get_logger()


class DamagedError(RefusedError):
    """The logbook was damaged and has been deleted, so a retry will succeed."""


class ArchivedError(RefusedError):
    """The question is about a time that only the archives hold."""


class Logbook(NamedTuple):
    """An open log and its logbook."""

    store: Store
    db: aiosqlite.Connection
    folder: Path
    memory: Memory
    kept_since: datetime | None = None  # what came before it has no rows

    def require_kept(self, moment: datetime | None) -> None:
        """Raises `ArchivedError` if a moment is before the logbook begins."""
        if moment and self.kept_since and moment < self.kept_since:
            raise ArchivedError(
                tr("what came before {time} is no longer kept", time=format_time(self.kept_since))
            )

    async def require_not_archived(self, name: str) -> None:
        """Raises `ArchivedError` if an id or key is in the archives. Searching is quicker than loading."""
        edge, _ = await retention.start_of(self.db)
        if await run_sync(_is_archived, self.store, name, edge):
            raise ArchivedError(tr('"{name}" is in an archive that is partly deleted', name=printable(name)))

    async def logged(self, positions: Iterable[int]) -> list[Logged]:
        wanted = list(positions)
        found = await run_sync(_read_at, self.store, wanted)
        if lost := set(wanted) - {logged.position for logged in found}:
            found = sorted(found + await retention.retained_events(self.db, lost), key=lambda it: it.position)
        if lost := lost - {logged.position for logged in found}:
            raise self._changed(min(lost))
        return found

    async def event(self, position: int, kind: type[_E]) -> _E:
        (logged,) = await self.logged([position])
        if not isinstance(logged.event, kind):
            raise self._changed(position)
        return logged.event

    async def matching(self, wanted: queries.Filter) -> list[Logged]:
        """Returns the events that have a matching row, in the order of the log, without plain repeats."""
        pages = queries.positions(self.db, wanted, repeats=False)
        return await self.logged([position async for page in pages for position in page])

    def check_stations(self, names: Iterable[str]) -> None:
        known = self.memory.stations
        for name in names:
            if name not in known:
                has = tr("; it has {stations}", stations=", ".join(known)) if known else tr("; it has none")
                hint = did_you_mean(name, known) or has
                raise RefusedError(
                    rewritten(tr('the log has no station "{name}"{hint}', name=name, hint=hint), printable)
                )

    def _changed(self, position: int) -> RefusedError:
        return RefusedError(
            tr(
                "{path}: the event at position {position} is gone; run wbs log verify",
                path=self.store.path,
                position=position,
            )
        )


async def query(data_dir: Path, question: Callable[[Logbook], Awaitable[_T]]) -> _T:
    """Runs a query on the logbook. It retries if that is damaged, or does not go back far enough."""
    with suppress(ArchivedError):
        with suppress(DamagedError):
            async with open_logbook(data_dir) as logbook:
                return await question(logbook)
        async with open_logbook(data_dir) as logbook:
            return await question(logbook)
    with open_log(data_dir) as store, TemporaryDirectory(prefix="wbs-") as folder:
        async with _connect(Path(folder, tables.LOGBOOK_FILE)) as db:
            memory = await catch_up(store, db, archives=True)
            return await question(Logbook(store, db, data_dir, memory, (await retention.start_of(db))[1]))


async def rebuild_logbook(data_dir: Path) -> int:
    """Rebuilds the logbook, and returns the position of the last event."""
    with suppress(DamagedError):
        async with open_logbook(data_dir, rebuild=True, fallback=False) as logbook:
            return logbook.memory.last[0]
    async with open_logbook(data_dir, fallback=False) as logbook:
        return logbook.memory.last[0]


@contextmanager
def open_log(data_dir: Path) -> Iterator[Store]:
    """Opens the log for reading. In a read-only folder, SQLite cannot open a closed log, so it is copied."""
    path = data_dir / LOG_FILE
    if (
        os.access(data_dir, os.W_OK)
        or database_of(data_dir)
        or not path.exists()
        or Path(f"{path}-shm").exists()
    ):
        with Store(data_dir) as store:
            yield store
        return
    with TemporaryDirectory(prefix="wbs-") as folder:
        for part in data_dir.glob(f"{LOG_FILE}*"):
            shutil.copyfile(part, Path(folder, part.name))
        with Store(Path(folder)) as store:
            yield store


@asynccontextmanager
async def open_logbook(
    data_dir: Path, *, rebuild: bool = False, fallback: bool = True
) -> AsyncIterator[Logbook]:
    """Opens the log and its updated logbook. With `fallback`, a temporary one replaces a read-only one."""
    path = data_dir / tables.LOGBOOK_FILE
    async with AsyncExitStack() as stack:
        store = stack.enter_context(open_log(data_dir))
        try:
            try:
                db = await stack.enter_async_context(_connect(path))
                memory = await catch_up(store, db, rebuild=rebuild)
            except sqlite3.Error as error:
                if not fallback or _error_code(error) not in UNWRITABLE:
                    raise
                path = Path(stack.enter_context(TemporaryDirectory(prefix="wbs-")), path.name)
                db = await stack.enter_async_context(_connect(path))
                memory = await catch_up(store, db)
            yield Logbook(store, db, data_dir, memory, (await retention.start_of(db))[1])
        except sqlite3.Error as error:
            if _error_code(error) not in _DAMAGE:
                raise RefusedError(tr("{path}: cannot be used: {error}", path=path, error=error)) from error
            await stack.aclose()
            for suffix in ("-wal", "-shm", ""):
                await anyio.Path(f"{path}{suffix}").unlink(missing_ok=True)
            raise DamagedError(
                tr("{path}: was damaged ({error}); ask again, and it is rebuilt", path=path, error=error)
            ) from error


async def catch_up(
    store: Store, db: aiosqlite.Connection, *, rebuild: bool = False, archives: bool = False
) -> Memory:
    """Brings the logbook up to the end of the log. Decoding and folding run in threads, outside any lock.

    It begins where the live database does; with `archives`, where the oldest archive does.
    """
    archived = await run_sync(live_start, store) - 1
    end = await run_sync(store.last_position)
    memory = await tables.read_memory(db)
    if rebuild or memory is None or not await run_sync(_belongs_to, memory, store):
        await tables.reset_tables(db, memory)
        memory = None
    empty = not (memory and memory.last[0])
    if (
        archived
        and empty
        and (start := await run_sync(oldest_start if archives else last_checkpoint, store)).position
    ):
        await retention.begin_at(db, start)
    while (memory := await tables.read_memory(db)) and (after := memory.last[0]) < end:
        if not (batch := await run_sync(_read, store, after)):
            break
        known = await tables.read_known(db, await run_sync(keys_in, (it.event for it in batch), memory))
        rows = await run_sync(rows_for, [(it.position, it.event) for it in batch], memory, known)
        memory.last = (batch[-1].position, batch[-1].hash)
        central = ((it.position, it.hash) for it in reversed(batch) if it.stream == CENTRE_STREAM)
        memory.last_central = next(central, memory.last_central)
        await tables.write_rows(db, after, rows, memory)
    if memory is None:
        raise RefusedError(
            tr("{folder}: another version of wbs is using the logbook; stop it first", folder=store.data_dir)
        )
    pruned, _ = await retention.start_of(db)
    if (
        not archives
        and archived > pruned
        and (start := await run_sync(last_checkpoint, store)).position > pruned
    ):
        await retention.prune(store, db, start, memory)
    await add_checkpoints(store, db, memory.last[0])
    return memory


async def keep_logbook(data_dir: Path, last_position: Callable[[], int]) -> None:
    """Updates the logbook until cancelled. It reopens the file each time, so deleting that does no harm."""
    problem, done = "", None
    while True:
        try:
            position = await run_sync(last_position)
            if done is None or not 0 <= position - done < LOGBOOK_BEHIND_EVENTS:
                async with open_logbook(data_dir, fallback=False):
                    problem, done = "", position
        except Exception as error:  # The logbook is never worth a moment of air.
            if str(error) != problem:
                log.warning("the logbook is behind", cause=str(error) or repr(error))
            problem = str(error)
        await anyio.sleep(LOGBOOK_FOLLOW_SECONDS)


@asynccontextmanager
async def _connect(path: Path) -> AsyncIterator[aiosqlite.Connection]:
    db = aiosqlite.connect(path, timeout=LOGBOOK_LOCK_SECONDS, isolation_level=None)
    try:
        with anyio.CancelScope(shield=True):
            await db
        await _enable_wal(db)
        await db.execute("PRAGMA synchronous = NORMAL")
        # Debian's default would write every page of a dropped table again.
        await tables.select(db, "PRAGMA secure_delete = OFF")
        yield db
    finally:
        # Its thread would otherwise keep the process alive.
        with anyio.CancelScope(shield=True):
            await db.close()


async def _enable_wal(db: aiosqlite.Connection) -> None:
    """Switches to WAL mode, retrying: this is the one lock that SQLite does not wait for."""
    with anyio.move_on_after(LOGBOOK_LOCK_SECONDS):
        while True:
            try:
                await tables.select(db, "PRAGMA journal_mode = WAL")
                return
            except sqlite3.OperationalError as error:
                if _error_code(error) != sqlite3.SQLITE_BUSY:
                    raise
            await anyio.sleep(0.05)


def _read(store: Store, after: int) -> list[Logged]:
    return list(islice(store.read(after), LOGBOOK_BATCH))


def _read_at(store: Store, positions: list[int]) -> list[Logged]:
    """Returns the readable events at some positions. `Store.read` would fetch a whole page for each."""
    found = []
    for position in positions:
        if row := store.row_at(position):
            with suppress(RefusedError):
                found.append(store.decode(row))
    return found


def _is_archived(store: Store, name: str, edge: int) -> bool:
    ending = msgspec.json.encode(name)[1:]  # A rejected file's name may follow its folder's.
    older = (it for it in reversed(store.archives.listed()) if it.last <= edge)
    return any(ending in row.state for archive in older for row in store.archives.rows(archive))


def _belongs_to(memory: Memory, store: Store) -> bool:
    marks = {mark for mark in (memory.last, memory.last_central) if mark[1]}
    return {(it.position, it.hash) for it in _read_at(store, [position for position, _ in marks])} == marks


def _error_code(error: sqlite3.Error) -> int:
    """Returns SQLite's primary error code. Python's own errors, as for invalid UTF-8, count as corruption."""
    return getattr(error, "sqlite_errorcode", sqlite3.SQLITE_CORRUPT) & 0xFF
