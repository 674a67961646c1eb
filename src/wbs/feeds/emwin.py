"""What goestools writes from the satellite's EMWIN broadcast: a folder a day, of products and images."""

import io
import os
import re
import time
import zipfile
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path

import anyio
from anyio.to_thread import run_sync

from wbs.config.feeds import FolderFeed
from wbs.feeds.folder import FolderLock, FolderTakenError
from wbs.feeds.health import FeedHealth, SourceError, explain
from wbs.feeds.pipeline import Document, FeedPipeline
from wbs.feeds.us_concern import UsConcern
from wbs.model import limits
from wbs.model.errors import RefusedError
from wbs.model.paths import resolve_path
from wbs.model.station import Station
from wbs.model.times import format_duration
from wbs.translation.text import error_text, tr

_NAME = re.compile(r"[AZ]_[A-Z0-9]+_C_[A-Z]{4}_(\d{14})_[\w-]+\.[A-Z]{3}", re.I | re.ASCII)
_DAY = re.compile(r"\d{4}-\d\d-\d\d")
_DAYS_READ = 2


def scan(folder: Path, *, every_day: bool = False) -> list[str]:
    """Returns the paths of EMWIN's files, in the folder and in its newest dated ones. It touches no other."""
    days = sorted(it for it in folder.iterdir() if _DAY.fullmatch(it.name) and not it.is_symlink())
    paths = []
    for each in (folder, *days[0 if every_day else -_DAYS_READ :]):
        with suppress(FileNotFoundError, NotADirectoryError), os.scandir(each) as entries:
            paths += [
                it.path for it in entries if _NAME.fullmatch(it.name) and it.is_file(follow_symlinks=False)
            ]
    return paths


def products_in(path: Path) -> list[bytes]:
    """Returns the text products in a file: none in an image, and any number in a zip file."""
    if (kind := path.suffix.upper()) not in (".TXT", ".ZIS", ".ZIP"):
        return []
    with path.open("rb") as file:
        data = file.read(limits.INPUT_BYTES + 1)
    return [data] if kind == ".TXT" else _unzipped(data)


def _unzipped(data: bytes) -> list[bytes]:
    too_large = RefusedError(tr("it holds more than one input may"))
    if len(data) > limits.INPUT_BYTES or data.count(b"PK\x01\x02") > limits.ARCHIVE_FILES:
        raise too_large
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            texts = [it for it in archive.infolist() if it.filename.upper().endswith(".TXT")]
            # Only these two methods are read a piece at a time, and so stop at the size that was stated.
            if any(it.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) for it in texts):
                raise NotImplementedError
            if sum(it.file_size for it in texts) > limits.INPUT_BYTES:
                raise too_large
            return [archive.open(it).read(it.file_size) for it in texts]
    except RefusedError:
        raise
    except Exception:  # A damaged one can raise almost anything.
        raise RefusedError(tr("it is not a zip file that can be read")) from None


class Receiver:
    def __init__(
        self,
        feed: FolderFeed,
        base: Path,
        stations: Sequence[Station],
        pipeline: FeedPipeline,
        health: FeedHealth,
    ) -> None:
        self._folder, self._delete = resolve_path(base, feed.path), feed.after == "delete"
        self._settle, self._concern = feed.settle.total_seconds(), UsConcern(stations)
        self._pipeline, self._health = pipeline, health
        self._done: set[str] = set()
        self._heard = anyio.current_time()

    async def run(self) -> None:
        lock, backlog = FolderLock(self._folder, shared=not self._delete), True
        try:
            while True:
                await run_sync(lock.hold)
                for path, age in sorted(await run_sync(self._settled), key=_stamp, reverse=backlog):
                    await self._take(path, age)
                self._judge()
                backlog = False
                await anyio.sleep(self._settle / 2)
        except FolderTakenError:
            raise SourceError(
                tr("{folder} is being emptied by another reader", folder=self._folder)
            ) from None
        except OSError as error:
            text = tr(
                "the folder {folder} cannot be read: {error}", folder=self._folder, error=explain(error)
            )
            raise SourceError(text) from None
        finally:
            lock.release()

    def _settled(self) -> list[tuple[str, float]]:
        """Returns the new files that are no longer being written, and the seconds since each was."""
        paths, found = set(scan(self._folder, every_day=self._delete)), []
        self._done &= paths
        for path in paths - self._done:
            with suppress(FileNotFoundError):
                if abs(age := time.time() - Path(path).stat().st_mtime) >= self._settle:
                    found.append((path, abs(age)))
        return found

    async def _take(self, path: str, age: float) -> None:
        file, stored = Path(path), True
        try:
            products = await run_sync(products_in, file)
            documents = [await self._concern.read(self._pipeline, it, file.name) for it in products]
        except (RefusedError, OSError) as error:
            self._health.minor_fault(
                "file", tr("{file} cannot be read: {error}", file=file.name, error=error_text(error))
            )
            documents = list[Document | None]()
        for document in filter(None, documents):
            stored &= await self._pipeline.deliver_new(document)
        self._heard = max(self._heard, anyio.current_time() - age)
        if age < limits.EMWIN_SILENCE.total_seconds():
            self._health.recovered("satellite")
            self._health.heard()
        if stored:
            self._done.add(path)
            await run_sync(self._put_away, file)

    def _put_away(self, file: Path) -> None:
        if self._delete:
            with suppress(PermissionError):  # `wbs doctor` reports it, and warnings must still come.
                file.unlink(missing_ok=True)
            # goesproc may be about to write in today's.
            if _DAY.fullmatch(day := file.parent.name) and day < time.strftime("%Y-%m-%d", time.gmtime()):
                with suppress(OSError):
                    file.parent.rmdir()

    def _judge(self) -> None:
        self._health.recovered("file")
        if anyio.current_time() - self._heard > limits.EMWIN_SILENCE.total_seconds():
            silence = format_duration(limits.EMWIN_SILENCE)
            text = tr("no file has come for over {duration}; check the dish and goesproc", duration=silence)
            self._health.outage("satellite", text)


def _stamp(file: tuple[str, float]) -> str:
    return file[0].rpartition("_C_")[2][5:]
