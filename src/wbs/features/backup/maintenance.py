"""Enforces retention and the disk budget. These functions block, so the daemon runs them in a thread.

Each yields the events that say what it does, and the caller stores one before asking for the next.
"""

import fcntl
import os
import shutil
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple, TypeVar

import anyio

from wbs.config.configuration import Local
from wbs.config.storage import Retention, size_bytes
from wbs.events import Event
from wbs.events.upkeep import DatabaseMaintained, FilesPruned
from wbs.features.audit.logbook import Logbook, query
from wbs.features.backup import disk
from wbs.log import pruning
from wbs.log.offline import offline_journal, record_now
from wbs.log.store import Store
from wbs.model.errors import RefusedError
from wbs.model.limits import UPKEEP_WAIT_SECONDS
from wbs.model.times import format_time
from wbs.projections.logbook.tables import LOGBOOK_FILE
from wbs.speech.cache import CACHE_SUFFIX
from wbs.translation.text import tr

_T = TypeVar("_T")
Steps = Generator[Event, None, None]


class UpkeepUnderWayError(RefusedError):
    pass


class Job(NamedTuple):
    store: Store
    local: Local
    retention: Retention
    in_use: set[str]  # the blobs that the state named
    now: datetime


@contextmanager
def upkeep_lock(data_dir: Path, seconds: float = UPKEEP_WAIT_SECONDS) -> Iterator[None]:
    """Locks the data folder, so nothing is pruned while the log is copied. It needs no disk space."""
    descriptor, deadline = os.open(data_dir, os.O_RDONLY), time.monotonic() + seconds
    try:
        while True:
            with suppress(BlockingIOError):
                fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
                break
            if time.monotonic() >= deadline:
                raise UpkeepUnderWayError(
                    tr("a backup or maintenance is under way; try again when it is done")
                )
            time.sleep(0.1)
        yield
    finally:
        os.close(descriptor)


def maintain(job: Job, author: str) -> Steps:
    store, retention, now = job.store, job.retention, job.now
    with upkeep_lock(job.local.data_dir):
        old = [it for it in disk.recordings(job.local) if it.changed < now - retention.messages]
        yield from _delete_files(old, "retention", now)
        before = format_time(now - retention.messages)
        yield from pruning.delete_blobs(
            store, [it for it in _unused_blobs(job) if it[0] < before], "retention", now
        )
        yield from pruning.archive_events(store, now - retention.logs, now)
        _prune_logbook(job.local.data_dir)
        if retention.archives:
            lapsed = pruning.archives_before(store, now - retention.archives)
            yield from pruning.delete_archives(store, lapsed, "retention", now)
    yield from keep_to_budget(job)
    store.database.compact()
    yield DatabaseMaintained(author, at=now)


def maintain_offline(local: Local, author: str) -> list[str]:
    Store(local.data_dir).close()  # It refuses if there is no log, which would otherwise be begun here.
    with offline_journal(local.data_dir) as journal:
        state, done = journal.state, []
        job = Job(
            journal.store,
            local,
            state.centre.config.retention,
            pruning.blobs_in_use(state),
            datetime.now(UTC),
        )
        for event in maintain(job, author):
            record_now(journal, [event])
            done += [note.text] if (note := event.note()) else []
        return done


def keep_to_budget(job: Job) -> Steps:
    """Deletes the least valuable data first. Audit data is never deleted just to free the disk."""
    store, local, now = job.store, job.local, job.now
    storage = disk.measure(store, local, job.retention)
    over, deleted = storage.used.total - storage.budget, list[disk.File]()
    for files in (disk.recordings(local), disk.cached_speech(local)):
        short = size_bytes(job.retention.keep_free) - _free(files[0].path) if files else 0
        for file in _first_totalling(files, lambda it: it.size, max(over, short)):
            if _unlink(file):
                deleted.append(file)
                over -= file.size
    if deleted:
        yield FilesPruned(len(deleted), sum(it.size for it in deleted), "budget", at=now)
    # The hour being recorded will be deleted when it ends, which is no reason to lose history now.
    over -= storage.used.recordings - sum(it.size for it in deleted if it.path.suffix != CACHE_SUFFIX)
    if over <= 0:
        return
    with suppress(UpkeepUnderWayError), upkeep_lock(local.data_dir, 0):
        blobs = _first_totalling(_unused_blobs(job), lambda it: it[2], over)
        yield from pruning.delete_blobs(store, blobs, "budget", now)
        over -= sum(size for _, _, size in blobs)
        archives = _first_totalling(pruning.finished_archives(store), lambda it: it.size, over)
        yield from pruning.delete_archives(store, archives, "budget", now)
        if blobs or archives:
            store.database.compact()


def _unused_blobs(job: Job) -> list[tuple[str, str, int]]:
    """Lists the unused blobs, except any stored since the job began, which may be in use by now."""
    began = format_time(job.now)
    return [it for it in job.store.blobs() if it[1] not in job.in_use and it[0] < began]


def _first_totalling(items: Iterable[_T], size: Callable[[_T], int], wanted: int) -> list[_T]:
    """Returns the first items whose sizes add up to `wanted`."""
    chosen = []
    for item in items:
        if wanted <= 0:
            break
        chosen.append(item)
        wanted -= size(item)
    return chosen


def _free(path: Path) -> int:
    return shutil.disk_usage(path.parent).free


def _unlink(file: disk.File) -> bool:
    with suppress(OSError):
        file.path.unlink()
        return True
    return False


def _delete_files(files: list[disk.File], cause: pruning.Cause, now: datetime) -> Iterator[Event]:
    """Deletes files, and only then yields the event: the log may have no room until they are gone."""
    if deleted := [file for file in files if _unlink(file)]:
        yield FilesPruned(len(deleted), sum(it.size for it in deleted), cause, at=now)


def _prune_logbook(data_dir: Path) -> None:
    """Prunes the logbook by opening it, in a new thread since this one may have an event loop already."""

    async def nothing(logbook: Logbook) -> None:
        pass

    if (data_dir / LOGBOOK_FILE).exists():
        with ThreadPoolExecutor(1) as thread:
            thread.submit(anyio.run, query, data_dir, nothing).result()
