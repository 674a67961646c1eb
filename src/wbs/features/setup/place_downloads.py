"""Downloads place tables and boundaries: from their publishers, else from copies, or all from a mirror."""

import os
import re
import tempfile
import time
from collections.abc import Container, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import UTC, date, datetime
from fnmatch import fnmatchcase
from importlib.metadata import version
from pathlib import PurePosixPath
from typing import IO, TypeAlias
from urllib.parse import urljoin, urlsplit

import httpx
import msgspec
from lxml import html
from msgspec.structs import replace

from wbs.model import limits
from wbs.model.area import Country
from wbs.model.errors import RefusedError
from wbs.model.shipped import shipped_table
from wbs.model.value import Value
from wbs.places.place import Table
from wbs.places.reading import TableReading, merge_tables
from wbs.places.reading.files import ReportCallback, read_file

# A file's address, or a page's and then a pattern for each link to follow from it.
Address: TypeAlias = str | tuple[str, ...]

_MONTHS = ("ja", "fe", "mr", "ap", "my", "jn", "jl", "au", "se", "oc", "no", "de")  # as the NWS writes them
_DATED = re.compile(rf"(\d\d)({'|'.join(_MONTHS)})(\d\d)\.\w+$")


class Published(Value, frozen=True):
    file: str  # its name on a mirror
    urls: tuple[Address, ...]
    country: Country | None = None
    also: Table | None = None  # a list that comes with these boundaries


def published() -> dict[Table, Published]:
    return msgspec.convert(
        shipped_table("wbs.features.setup", "place_downloads.toml"), dict[Table, Published]
    )


def missing(imported: Container[Table], country: Country | None) -> list[Table]:
    """Returns the tables not yet imported for a country, or for both."""
    return [
        table
        for table, source in published().items()
        if table not in imported and (not country or source.country in (None, country))
    ]


def read_address(url: str, warn: ReportCallback) -> list[TableReading]:
    with _fetched(url) as file:
        return read_file(url, file, warn)


def download(tables: Sequence[Table], warn: ReportCallback, mirror: str = "") -> list[TableReading]:
    """Downloads tables concurrently. It fails only if none can be had."""
    sources, mirror = published(), mirror or os.environ.get("WBS_PLACES_MIRROR", "")
    readings: list[TableReading] = []
    failures: dict[Table, str] = {}

    def get(table: Table) -> None:
        source, causes = sources[table], []
        for address in (f"{mirror.rstrip('/')}/{source.file}",) if mirror else source.urls:
            try:
                readings.append(_download(table, address, source.also, warn))
                return
            except RefusedError as error:
                causes.append(str(error))
        failures[table] = "; ".join(causes)

    warn(f"Downloading place tables: {', '.join(tables)}.")
    copies = [table for table in tables if any(sources[other].also == table for other in tables)]
    with ThreadPoolExecutor(len(sources)) as pool:
        list(pool.map(get, [table for table in tables if table not in copies]))
        list(pool.map(get, [table for table in copies if not any(table in it.tables for it in readings)]))
    if not readings:
        raise RefusedError(
            f"no place table could be downloaded ({failures[tables[0]]}); fetch them on another machine, "
            "as docs/reference/places.md says, and run `wbs places import FOLDER`"
        )
    for table in sorted(failures):
        warn(f"The {table} table was not downloaded: {failures[table]}")
    return readings


def _download(table: Table, address: Address, also: Table | None, warn: ReportCallback) -> TableReading:
    url, *links = (address,) if isinstance(address, str) else address
    for pattern in links:
        url = _current_link(url, pattern)
    found = merge_tables(read_address(url, warn))
    if table not in found:
        raise RefusedError(f"{url}: it holds the {' and '.join(found)} table instead")
    listed = {also: tuple(replace(it, boundary=b"", bounds=None) for it in found[table])} if also else {}
    return TableReading({table: found[table], **listed})


def _current_link(page: str, pattern: str) -> str:
    with _fetched(page) as file:
        root = html.parse(file).getroot()
    links = [urljoin(page, it.get("href", "").strip()) for it in (() if root is None else root.iter("a"))]
    named = {PurePosixPath(urlsplit(link).path).name: link for link in links}
    if not (editions := [name for name in named if fnmatchcase(name, pattern)]):
        raise RefusedError(f"{page}: it has no link to {pattern}")
    return named[current_edition(editions, datetime.now(UTC).date())]


def current_edition(names: Sequence[str], today: date) -> str:
    """Returns the newest edition in force. The NWS posts one ahead of the day that it is named for."""

    def age(name: str) -> tuple[bool, list[int]]:
        if not (found := _DATED.search(name)):
            return True, [int(number) for number in re.findall(r"\d+", name)]
        day = [2000 + int(found[3]), _MONTHS.index(found[2]) + 1, int(found[1])]
        in_force = day <= [today.year, today.month, today.day]
        return in_force, day if in_force else [-part for part in day]

    return max(names, key=age)


@contextmanager
def _fetched(url: str) -> Iterator[IO[bytes]]:
    """Downloads to a temporary file, since boundaries may not fit in a small machine's memory."""
    deadline = time.monotonic() + limits.PLACE_DOWNLOAD_SECONDS
    headers = {"User-Agent": f"wbs/{version('wbs')}"}
    with tempfile.TemporaryFile() as file:
        try:
            with httpx.stream(
                "GET", url, headers=headers, follow_redirects=True, timeout=limits.PLACE_SILENCE_SECONDS
            ) as response:
                if not response.is_success:
                    raise RefusedError(f"{url}: the server answered {response.status_code}")
                for chunk in response.iter_bytes():
                    file.write(chunk)
                    if file.tell() > limits.PLACE_PACKAGE_BYTES:
                        raise RefusedError(f"{url}: it is over {limits.PLACE_PACKAGE_BYTES // 1_000_000} MB")
                    if time.monotonic() > deadline:
                        raise RefusedError(
                            f"{url}: the download took over {limits.PLACE_DOWNLOAD_SECONDS:g} s"
                        )
            file.seek(0)
        except (httpx.HTTPError, httpx.InvalidURL, UnicodeError, OSError) as error:
            raise RefusedError(f"{url}: {str(error) or 'no answer'}") from None
        yield file
