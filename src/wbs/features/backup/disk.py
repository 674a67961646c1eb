"""What takes up the disk, what it has left, and when that calls for an alarm."""

import os
import re
import shutil
from collections.abc import Iterable, Iterator
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple, cast, get_args

from wbs.config.configuration import Local
from wbs.config.outputs import WavOutput
from wbs.config.storage import BackupFile, BackupKind, Retention, Storage, Used, format_size, size_bytes
from wbs.log.store import Store
from wbs.model.alarm import Alarm
from wbs.model.errors import RefusedError
from wbs.model.limits import BACKUP_UPLOAD_BYTES, FULL_DISK_BYTES
from wbs.model.paths import resolve_path
from wbs.playout.outputs.wav import finished_hours
from wbs.speech.cache import CACHE_FOLDER, CACHE_SUFFIX
from wbs.translation.text import tr

BACKUP_NAME = re.compile(r"wbs-(\d{8}T\d{6}Z)(?:-(manual|uploaded))?\.zip")
STORAGE_ALARMS = ("disk full", "disk")


class File(NamedTuple):
    changed: datetime
    size: int
    path: Path


def recordings(local: Local) -> list[File]:
    """Lists the WAV outputs' finished hours, oldest first, and no other file in their folders."""
    return _measured(path for output in _wav_outputs(local) for path in finished_hours(output))


def cached_speech(local: Local) -> list[File]:
    """Lists the speech cache's files, least recently used first."""
    return _measured((local.data_dir / CACHE_FOLDER).glob(f"*{CACHE_SUFFIX}"))


def backups_folder(local: Local) -> Path:
    given = local.backups.folder
    return resolve_path(local.folder, given) if given else local.data_dir / "backups"


def backups(local: Local) -> list[BackupFile]:
    """Lists the backups in the daemon's folder, oldest first."""
    found = []
    for file in _measured(backups_folder(local).glob("wbs-*.zip")):
        if name := BACKUP_NAME.fullmatch(file.path.name):
            with suppress(ValueError):
                kind = cast(BackupKind, name[2] or "scheduled")
                found.append(BackupFile(file.path.name, file.size, datetime.fromisoformat(name[1]), kind))
    found.sort(key=lambda it: it.made)
    # Each kind is counted separately, so that a few clicks do not push out last week's.
    for kind in get_args(BackupKind):
        for old in [it for it in reversed(found) if it.kind == kind][local.backups.keep - 1 :]:
            old.next_to_go = True
    return found


def backup_path(local: Local, kind: BackupKind, made: datetime) -> Path:
    suffix = "" if kind == "scheduled" else f"-{kind}"
    return backups_folder(local) / f"wbs-{made:%Y%m%dT%H%M%SZ}{suffix}.zip"


def largest_upload(local: Local, keep_free: int) -> int:
    free = shutil.disk_usage(nearest_folder(backups_folder(local))).free
    return max(0, min(BACKUP_UPLOAD_BYTES, free - keep_free))


def nearest_folder(path: Path) -> Path:
    """Returns the folder, or the nearest above it that exists."""
    return next(filter(os.path.isdir, (path, *path.absolute().parents)))


def unwritable(path: Path, error: OSError) -> RefusedError:
    return RefusedError(tr("{path}: cannot be written: {error}", path=path, error=error.strerror or error))


def measure(store: Store, local: Local, retention: Retention) -> Storage:
    ((blobs,),) = store.database.select("SELECT coalesce(sum(length(state)), 0) FROM blobs")
    used = Used(
        recordings=sum(it.size for it in recordings(local) + _measured(_wav_outputs(local))),
        blobs=int(blobs),
        cache=sum(it.size for it in cached_speech(local)),
        archives=sum(it.size for it in store.archives.listed()),
    )
    disk = shutil.disk_usage(local.data_dir)
    # What is reserved for root is neither used nor free, and `df` leaves it out too.
    total, room = disk.used + disk.free, largest_upload(local, size_bytes(retention.keep_free))
    return Storage(used, size_bytes(retention.budget), disk.free, total, backups(local), room)


def disk_alarms(used: int, free: int, retention: Retention) -> list[Alarm]:
    percent, left = 100 * used // max(used + free, 1), format_size(free)
    if free < FULL_DISK_BYTES:
        text = tr(
            "the disk is full ({left} free): the stations play on, but nothing can be stored; make room",
            left=left,
        )
        return [Alarm("disk full", "storage", "critical", text)]
    if percent >= retention.warn_percent or free < size_bytes(retention.keep_free):
        return [
            Alarm(
                "disk",
                "storage",
                "warning",
                tr("the disk is {percent}% full, with {left} free", percent=percent, left=left),
            )
        ]
    return []


def budget_alarms(storage: Storage, warn_percent: int) -> list[Alarm]:
    """Returns the budget's alarms, once pruning is done. Recordings that fill it are no fault."""
    used, budget = storage.used, tr("the disk budget is {budget}", budget=format_size(storage.budget))
    if used.total > storage.budget:
        text = tr(
            "what is still in use takes {total}, and {budget}", total=format_size(used.total), budget=budget
        )
    elif 100 * (audit := used.blobs + used.archives) >= warn_percent * storage.budget:
        text = tr(
            "stored messages and archives take {audit}, and {budget}: the oldest will go",
            audit=format_size(audit),
            budget=budget,
        )
    else:
        return []
    return [Alarm("budget", "storage", "warning", text)]


def _wav_outputs(local: Local) -> Iterator[Path]:
    for wiring in local.wiring.values():
        yield from (resolve_path(local.folder, it.path) for it in wiring.outputs if isinstance(it, WavOutput))


def _measured(paths: Iterable[Path]) -> list[File]:
    files = []
    for path in set(paths):
        with suppress(OSError):
            status = path.stat()
            files.append(File(datetime.fromtimestamp(status.st_mtime, UTC), status.st_size, path))
    return sorted(files)
