"""A watched folder. It is scanned, since change notices do not cross network file systems."""

import fcntl
import os
import signal
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import BinaryIO, NamedTuple

import anyio
from anyio.to_thread import run_sync

from wbs.config.feeds import FolderFeed
from wbs.feeds.health import FeedHealth, explain
from wbs.feeds.pipeline import Document, FeedPipeline, get_in_order
from wbs.feeds.sink import OfferAgainError
from wbs.model import limits
from wbs.model.decoding import decode_text
from wbs.model.paths import resolve_path
from wbs.translation.text import tr

_UNFINISHED = ("~", ".tmp", ".temp", ".part", ".partial", ".filepart", ".crdownload", ".swp")
_LOCK_SECONDS = 0.25  # between tries
_NAME_BYTES = 200  # leaves room for a number and an ending within the usual 255
_SIGNATURE_CHARACTERS = 1_000  # what may follow a text product's last $$


class _File(NamedTuple):
    """A file as it was at one moment. Any change makes it another. Files sort by their fields, in order."""

    modified_ns: int
    name: str
    size: int
    inode: int


class FolderTakenError(Exception):
    pass


class FolderLock:
    """Keeps a folder to one reader, since two that take files away would each get only some.

    The lock is on the folder itself, so it needs no write access. It ends with the process.
    """

    def __init__(self, folder: Path, *, shared: bool) -> None:
        """`shared` is for a reader that leaves every file in place, of which there may be several."""
        self._folder = folder
        self._kind = fcntl.LOCK_SH if shared else fcntl.LOCK_EX
        self._descriptor: int | None = None

    def hold(self) -> None:
        """Takes the lock, again if the folder has been remade. Raises FolderTakenError or OSError."""
        if self._descriptor is not None and os.path.samestat(os.fstat(self._descriptor), self._folder.stat()):
            return
        self.release()
        descriptor = os.open(self._folder, os.O_RDONLY | os.O_DIRECTORY)
        try:
            fcntl.flock(descriptor, self._kind | fcntl.LOCK_NB)
        except BlockingIOError:
            os.close(descriptor)
            raise FolderTakenError from None
        except OSError:
            pass  # A file system without locks must still bring its warnings.
        self._descriptor = descriptor

    def release(self) -> None:
        if self._descriptor is not None:
            os.close(self._descriptor)
            self._descriptor = None


class Watcher:
    def __init__(self, feed: FolderFeed, base: Path, pipeline: FeedPipeline, health: FeedHealth) -> None:
        self._folder = resolve_path(base, feed.path)
        self._after = feed.after
        self._lock = FolderLock(self._folder, shared=feed.after == "keep")
        self._settle = feed.settle.total_seconds()
        self._pipeline = pipeline
        self._health = health
        self._since: dict[_File, float] = {}  # when each was first seen as it now is
        self._due: dict[_File, float] = {}  # when to look at it; absent if under way or finished with
        self._batches = anyio.Semaphore(limits.FEED_IN_FLIGHT)

    async def run(self) -> None:
        # Only at the start: a folder that goes away later may be a disk that has been unmounted.
        with suppress(OSError):
            await run_sync(lambda: self._folder.mkdir(parents=True, exist_ok=True))
        try:
            await self._watch()
        finally:
            self._lock.release()

    async def _watch(self) -> None:
        backlog = True
        async with anyio.create_task_group() as tasks:
            while True:
                try:
                    await self._claim()
                    ready = self._settled(await run_sync(_scan, self._folder))
                except OSError as error:
                    self._health.outage(
                        "folder",
                        tr(
                            "the folder {folder} cannot be read: {error}",
                            folder=self._folder,
                            error=explain(error),
                        ),
                    )
                    backlog = True
                    await anyio.sleep(5 * self._settle)
                    continue
                self._health.recovered("folder")
                self._health.heard()
                if ready:
                    await self._batches.acquire()
                    tasks.start_soon(self._take, sorted(ready, reverse=backlog))
                backlog = backlog and bool(self._since) and not ready
                await anyio.sleep(self._settle / 2)

    async def _claim(self) -> None:
        """Waits until the folder has no other reader. One that is being restarted soon releases it."""
        for tries in count(1):
            try:
                await run_sync(self._lock.hold)
            except FolderTakenError:
                if tries * _LOCK_SECONDS >= limits.FOLDER_HANDOVER_SECONDS:
                    self._health.outage(
                        "folder",
                        tr(
                            "the folder {folder} is being read by another wbs or another feed, so nothing "
                            'is taken from it; give each its own folder, or set after = "keep" on both',
                            folder=self._folder,
                        ),
                    )
                await anyio.sleep(_LOCK_SECONDS)
            else:
                return

    def _settled(self, files: list[_File]) -> list[_File]:
        now = anyio.current_time()
        for file in self._since.keys() - set(files):
            self._due.pop(file, None)
            self._health.recovered(str(file))
        self._due.update({file: now + self._settle for file in files if file not in self._since})
        self._since = {file: self._since.get(file, now) for file in files}
        ready = [file for file, due in self._due.items() if due <= now]
        for file in ready:
            del self._due[file]
        return ready

    def _put_off(self, file: _File, settles: int) -> None:
        if file in self._since:
            self._due[file] = anyio.current_time() + settles * self._settle

    async def _take(self, files: list[_File]) -> None:
        await get_in_order(files, self._read, self._deliver)
        self._batches.release()

    async def _read(self, file: _File) -> Document | None:
        try:
            data = await run_sync(_contents, self._folder, file)
        except OSError as error:
            self._health.minor_fault(
                str(file), tr("{file} cannot be read: {error}", file=_shown(file), error=explain(error))
            )
            data = None
        if data is not None:
            document = await self._pipeline.read(data, _shown(file))
            deadline = self._since.get(file, 0) + limits.UNFINISHED_FILE_WAITS * self._settle
            if _looks_whole(document) or anyio.current_time() >= deadline:
                return document
        self._put_off(file, 1)
        return None

    async def _deliver(self, file: _File, document: Document | None) -> None:
        if document is None:
            return
        try:
            reason = await self._pipeline.deliver(document)
            if self._after != "keep":
                await run_sync(_put_away, self._folder, file, reason, self._after == "delete")
        except OfferAgainError:
            self._put_off(file, limits.UNFINISHED_FILE_WAITS)
        except OSError as error:
            reason = tr(
                '{file} cannot be put away: {error}; make the folder writable, or set after = "keep"',
                file=_shown(file),
                error=explain(error),
            )
            self._health.minor_fault(str(file), reason)


def peek(folder: Path) -> tuple[int, str, bytes | None]:
    """Returns how many files are waiting, and the name and contents of the newest, which stays in place."""
    if not (files := _scan(folder)):
        return 0, "", None
    return len(files), _shown(max(files)), _contents(folder, max(files))


def _shown(file: _File) -> str:
    """Returns a file's name as valid UTF-8, which the log requires."""
    return os.fsencode(file.name).decode(errors="replace")


def _file(name: str, status: os.stat_result) -> _File:
    return _File(status.st_mtime_ns, name, status.st_size, status.st_ino)


def _scan(folder: Path) -> list[_File]:
    files = []
    with os.scandir(folder) as entries:
        for entry in entries:
            hidden = entry.name.startswith(".") or entry.name.lower().endswith(_UNFINISHED)
            if not hidden and entry.is_file(follow_symlinks=False):
                with suppress(FileNotFoundError):
                    files.append(_file(entry.name, entry.stat(follow_symlinks=False)))
    return files


def _contents(folder: Path, file: _File) -> bytes | None:
    """Reads a file, or returns None if it is changing. One over the limit is cut just past it."""
    try:
        with (folder / file.name).open("rb") as opened:
            if _has_writer(opened):
                return None
            data = opened.read(limits.INPUT_BYTES + 1)
            return data if _file(file.name, os.fstat(opened.fileno())) == file else None
    except FileNotFoundError:
        return None


def _has_writer(opened: BinaryIO) -> bool:
    """Whether a file is open for writing, in which case Linux refuses its owner a read lease on it."""
    try:
        # A writer who comes during the lease raises a signal, and the usual one would end the process.
        fcntl.fcntl(opened, fcntl.F_SETSIG, signal.SIGURG)
        fcntl.fcntl(opened, fcntl.F_SETLEASE, fcntl.F_RDLCK)
        fcntl.fcntl(opened, fcntl.F_SETLEASE, fcntl.F_UNLCK)
    except OSError as error:
        return isinstance(error, BlockingIOError)
    return False


def _looks_whole(document: Document) -> bool:
    """Whether a file seems complete. Half of an XML or JSON file is unreadable, but half a text is not."""
    if document.reading is None:
        return len(document.data) > limits.INPUT_BYTES
    is_text = any(message.format == "nws-text" for message in document.reading.messages)
    return not is_text or "$$" in decode_text(document.data)[-_SIGNATURE_CHARACTERS:]


def _put_away(folder: Path, file: _File, reason: str, delete: bool) -> None:
    """Deletes a file that has been read, or moves it to `done` or, with its reason, to `rejected`."""
    path = folder / file.name
    with suppress(FileNotFoundError):
        if _file(file.name, path.lstat()) != file:
            return  # another file has taken its name, and has yet to be read
        if delete and not reason:
            path.unlink()
            return
        destination = folder / ("rejected" if reason else "done")
        if not destination.is_dir():
            destination.mkdir(exist_ok=True)
            _copy_mode(folder, destination)
        name = os.fsdecode(os.fsencode(file.name)[-_NAME_BYTES:])
        places = (destination / (f"{number}-{name}" if number > 1 else name) for number in count(1))
        place = path.rename(next(each for each in places if not each.exists()))
        if reason:
            why = place.with_name(f"{place.name}.why")
            why.write_text(f"{reason}\n", "utf-8", "replace")
            _copy_mode(place, why)


def _copy_mode(model: Path, made: Path) -> None:
    """Copies permissions, so that whoever fills the folder can see the result whatever the umask."""
    with suppress(OSError):
        made.chmod(model.stat().st_mode & 0o777 | 0o600)
