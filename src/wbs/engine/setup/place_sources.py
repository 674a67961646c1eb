"""Gathers place tables from files, folders and the web."""

import os
import sys
import time
import tomllib
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from importlib.metadata import version
from importlib.resources import files
from pathlib import Path
from typing import TypeAlias

import httpx
import msgspec

from wbs.ingest.places import TableReading, merged, read_table
from wbs.ingest.places.records import UnknownTableError
from wbs.model import limits
from wbs.model.errors import RefusedError
from wbs.model.place import Place, Table, Tables
from wbs.model.value import Value

Tell: TypeAlias = Callable[[str], None]


class Published(Value, frozen=True):
    file: str
    urls: tuple[str, ...]


def published() -> dict[Table, Published]:
    text = files(__package__).joinpath("place_sources.toml").read_text("utf-8")
    return msgspec.convert(tomllib.loads(text), dict[Table, Published])


def gather(sources: Sequence[str], tell: Tell) -> Tables:
    """With no sources, downloads every table. Files that hold the same table are joined."""
    tables: dict[Table, tuple[Place, ...]] = {}
    readings = [reading for source in sources for reading in _readings(source, tell)]
    for reading in readings if sources else _download_all(os.environ.get("WBS_PLACES_MIRROR", ""), tell):
        tables[reading.table] = merged((*tables.get(reading.table, ()), *reading.places))
    return tables


def _readings(source: str, tell: Tell) -> list[TableReading]:
    if source.lower().startswith(("http://", "https://")):
        return _download_all(source, tell) if source.endswith("/") else [_read(source, _fetch(source), tell)]
    if source == "-":
        return [_read("standard input", sys.stdin.buffer.read(limits.PLACE_FILE_BYTES + 1), tell)]
    path = Path(source)
    if not path.is_dir():
        return [_read(source, _contents(path), tell)]
    if readings := list(_in_folder(path, tell)):
        return readings
    raise RefusedError(f"{source}: this folder holds no place table; docs/places.md lists them")


def _in_folder(folder: Path, tell: Tell) -> Iterator[TableReading]:
    for path in sorted(folder.iterdir()):
        if path.is_file() and not path.name.startswith("."):
            try:
                yield _read(str(path), _contents(path), tell)
            except UnknownTableError as error:
                tell(f"Skipped {error}")


def _contents(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            return file.read(limits.PLACE_FILE_BYTES + 1)
    except OSError as error:
        raise RefusedError(f"{path}: cannot be read: {error.strerror}") from None


def _read(name: str, data: bytes, tell: Tell) -> TableReading:
    try:
        reading = read_table(data)
    except RefusedError as error:
        raise type(error)(f"{name}: {error}") from None
    for note in reading.notes:
        tell(f"{name}: {note}")
    return reading


def _download_all(mirror: str, tell: Tell) -> list[TableReading]:
    """One table that cannot be had does not cost the others."""
    wanted = {
        table: (f"{mirror.rstrip('/')}/{source.file}",) if mirror else source.urls
        for table, source in published().items()
    }
    tell(f"Downloading {len(wanted)} place tables.")
    with ThreadPoolExecutor(len(wanted)) as pool:
        results = list(pool.map(lambda table: _download(table, wanted[table], tell), wanted))
    failures = {
        table: result for table, result in zip(wanted, results, strict=True) if isinstance(result, str)
    }
    if len(failures) == len(wanted):
        raise RefusedError(
            f"no place table could be downloaded ({results[0]}); fetch them on another machine, "
            "as docs/places.md says, and run `wbs places import FOLDER`"
        )
    for table, failure in failures.items():
        tell(f"The {table} table was not downloaded: {failure}")
    return [result for result in results if not isinstance(result, str)]


def _download(table: Table, urls: Sequence[str], tell: Tell) -> TableReading | str:
    """The table, or why each address did not give it."""
    failures = []
    for url in urls:
        try:
            reading = _read(url, _fetch(url), tell)
        except RefusedError as error:
            failures.append(str(error))
            continue
        if reading.table == table:
            return reading
        failures.append(f"{url}: it holds the {reading.table} table instead")
    return "; ".join(failures)


def _fetch(url: str) -> bytes:
    deadline = time.monotonic() + limits.PLACE_DOWNLOAD_SECONDS
    headers = {"User-Agent": f"wbs/{version('wbs')}"}
    data = bytearray()
    try:
        with httpx.stream(
            "GET", url, headers=headers, follow_redirects=True, timeout=limits.PLACE_SILENCE_SECONDS
        ) as response:
            if not response.is_success:
                raise RefusedError(f"{url}: the server answered {response.status_code}")
            for chunk in response.iter_bytes():
                data += chunk
                if len(data) > limits.PLACE_FILE_BYTES:
                    break  # reading it refuses it for its size
                if time.monotonic() > deadline:
                    raise RefusedError(f"{url}: the download took over {limits.PLACE_DOWNLOAD_SECONDS:g} s")
    except (httpx.HTTPError, httpx.InvalidURL, UnicodeError) as error:
        raise RefusedError(f"{url}: {str(error) or 'no answer'}") from None
    return bytes(data)
