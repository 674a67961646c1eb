"""Private folders: the data folder, its fallback in memory while it cannot be written, and working ones."""

import fcntl
import hashlib
import os
import shutil
import stat
import struct
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import mkdtemp

from wbs.model.files import write_private
from wbs.translation.text import tr

_MEMORY = Path("/dev/shm")
# `data_dir` may be a folder that has other uses, so only what wbs makes in it is touched.
_OURS = (
    "address", "archives", "backups", "before-*.zip", "left-by-*",
    "cache", "certificate.pem", "database", "feeds", "hooks.json",
    "*.last-good", "live", "lock", "log.sqlite*", "logbook.sqlite*", "migrated-*", "practice", "replaced-*",
    "reserve", "second-factor.key", "source-token*", "token*",
)  # fmt: skip
# A default ACL takes the place of the umask for all that is made below it. See acl(5): version 2, then the
# tag, permissions and id of the owner, the group and others.
_OWNER_ONLY = struct.pack("<I" + "HHi" * 3, 2, 0x01, 7, -1, 0x04, 0, -1, 0x20, 0, -1)
_UNFINISHED = ".wbs-unfinished-"  # how their names begin


def make_private(data_dir: Path) -> None:
    """Closes the data folder to other users, as far as possible. A shared one such as /tmp keeps its mode."""
    with suppress(OSError):
        data_dir.mkdir(0o700, parents=True, exist_ok=True)
        if not data_dir.stat().st_mode & stat.S_ISVTX:
            _close_to_others(data_dir.resolve())
        for path in (it for pattern in _OURS for it in data_dir.glob(pattern)):
            if _close_to_others(path) and path.is_dir():
                for inner in path.rglob("*"):
                    _close_to_others(inner)


def make_fallback_folder(data_dir: Path) -> Path:
    """Makes the fallback folder, which lasts until the machine restarts."""
    folder = fallback_folder_of(data_dir, os.geteuid())
    folder.mkdir(0o700, exist_ok=True)
    if not _belongs_to(folder, os.geteuid()):
        raise PermissionError(tr("{folder}: belongs to another user", folder=folder))
    return folder


def fallback_folders(data_dir: Path) -> Iterator[Path]:
    """Yields the fallback folders that exist: this user's, and that of the data folder's owner."""
    users = [os.geteuid()]
    with suppress(OSError):
        users.append(data_dir.stat().st_uid)
    for user in dict.fromkeys(users):
        if _belongs_to(folder := fallback_folder_of(data_dir, user), user):
            yield folder


def keep_file(data_dir: Path, name: str, data: bytes) -> Path:
    """Writes a file in the data folder, or else in the fallback folder, and returns its path."""
    try:
        write_private(path := data_dir / name, data)
    except OSError:
        write_private(path := make_fallback_folder(data_dir) / name, data)
    else:
        drop_fallback_file(data_dir, name)
    return path


def kept_file(data_dir: Path, name: str) -> Path:
    """Returns where `keep_file` last put a file."""
    paths = (folder / name for folder in fallback_folders(data_dir))
    return next(filter(os.path.exists, paths), data_dir / name)


def drop_fallback_file(data_dir: Path, name: str) -> None:
    for folder in fallback_folders(data_dir):
        with suppress(OSError):
            (folder / name).unlink()


def fallback_folder_of(data_dir: Path, user: int) -> Path:
    name = hashlib.sha256(os.fsencode(data_dir.resolve())).hexdigest()[:16]
    return (_MEMORY if _MEMORY.is_dir() else Path("/tmp")) / f"wbs-{user}-{name}"


def _belongs_to(folder: Path, user: int) -> bool:
    try:
        status = folder.lstat()
    except OSError:
        return False
    return stat.S_ISDIR(status.st_mode) and status.st_uid == user and not status.st_mode & 0o077


def _close_to_others(path: Path) -> bool:
    """Removes other users' access to a path, and returns whether they had any."""
    with suppress(OSError):
        mode = path.lstat().st_mode
        if stat.S_ISDIR(mode) and hasattr(os, "setxattr"):
            with suppress(OSError):  # The folder's own mode still keeps others out.
                os.setxattr(path, "system.posix_acl_default", _OWNER_ONLY)
        if mode & 0o077 and not stat.S_ISLNK(mode):
            path.chmod(stat.S_IMODE(mode) & ~0o077)
            return True
    return False


@contextmanager
def working_folder(parent: Path) -> Iterator[Path]:
    """Makes a private, locked folder for a backup or a restore, and deletes any that a killed one left."""
    delete_unfinished(parent)
    while True:  # Another process may take it for a leftover before it is locked.
        folder = Path(mkdtemp(prefix=_UNFINISHED, dir=parent))
        with ExitStack() as stack:
            stack.callback(shutil.rmtree, folder, ignore_errors=True)
            try:
                stack.enter_context(_locked(folder))
                folder.stat()
            except (BlockingIOError, FileNotFoundError):
                continue
            yield folder
            return


def delete_unfinished(parent: Path) -> None:
    with suppress(OSError):
        for folder in parent.glob(f"{_UNFINISHED}*"):
            with suppress(OSError), _locked(folder):
                shutil.rmtree(folder)


@contextmanager
def _locked(folder: Path) -> Iterator[None]:
    descriptor = os.open(folder, os.O_RDONLY)
    try:
        fcntl.flock(descriptor, fcntl.LOCK_EX | fcntl.LOCK_NB)
        yield
    finally:
        os.close(descriptor)
