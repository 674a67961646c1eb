"""Reads place tables and boundaries from files, folders and zip archives."""

import io
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import IO, TypeAlias

from wbs.model import limits
from wbs.model.errors import RefusedError
from wbs.places.place import BOUNDARIES
from wbs.places.reading import TableReading, read_boundaries, read_table
from wbs.places.reading.features import shapefile_features, wanted_layers
from wbs.places.reading.records import UnknownTableError

ReportCallback: TypeAlias = Callable[[str], None]
_Files: TypeAlias = Mapping[str, Callable[[], IO[bytes]]]  # each one's name, and how to open it

_SHAPEFILE_PARTS = (".dbf", ".shx", ".prj", ".cpg", ".sbn", ".sbx", ".qix", ".qmd", ".shp.xml")
_BOUNDARY_FILES = (".shp", ".zip", ".geojson", ".json")


def read_paths(sources: Sequence[str], report: ReportCallback) -> Iterator[TableReading]:
    """Reads files, folders, and `-` for standard input."""
    for source in _without_parts(sources):
        path = Path(source)
        if source == "-":
            data = sys.stdin.buffer.read(limits.PLACE_FILE_BYTES + 1)
            yield from read_file("standard input", io.BytesIO(data), report)
        elif not path.is_dir():
            beside = [str(it) for it in path.parent.glob("*") if it.stem.lower() == path.stem.lower()]
            yield from _read(source, _on_disk([source, *beside]), report)
        elif readings := _in_folder(path, report):
            yield from readings
        else:
            raise RefusedError(
                f"{source}: this folder holds no place table; docs/reference/places.md lists them"
            )


def read_file(name: str, file: IO[bytes], report: ReportCallback) -> list[TableReading]:
    """Reads a self-contained file: a table, GeoJSON or a zip archive."""
    with _errors_in(name):
        start = file.read(4)
        file.seek(0)
        if start == b"PK\x03\x04" and (readings := _in_archive(file, lambda it: report(f"{name}: {it}"))):
            return readings
        file.seek(0)
        return [_report_notes(name, read_table(file.read(limits.PLACE_FILE_BYTES + 1)), report)]


def _in_folder(folder: Path, report: ReportCallback) -> list[TableReading]:
    """Reads a folder. Boundaries are also sought one level down, where an archive may have been unpacked."""
    readings = _read_each(_on_disk([str(it) for it in folder.iterdir() if it.is_file()]), report)
    inner = _on_disk([str(it) for it in folder.glob("[!.]*/*") if it.is_file()])
    found = _read_each(inner, report, _BOUNDARY_FILES)
    return readings + [it for it in found if it.tables.keys() <= set(BOUNDARIES.values())]


def _in_archive(file: IO[bytes], report: ReportCallback) -> list[TableReading]:
    if not zipfile.is_zipfile(file):
        raise RefusedError("this archive is damaged or cut short; fetch it again")
    with zipfile.ZipFile(file) as archive:
        if any(it.file_size > limits.PLACE_PACKAGE_BYTES for it in archive.infolist()):
            raise RefusedError(f"it holds a file of over {limits.PLACE_PACKAGE_BYTES // 1_000_000} MB")
        members = {name: partial(archive.open, name) for name in archive.namelist()}
        return _read_each(members, report, (".shp", ".geojson", ".json"))


def _read_each(files: _Files, report: ReportCallback, endings: tuple[str, ...] = ("",)) -> list[TableReading]:
    """Reads the files with these endings. One that is not a table is skipped with a note."""
    readings = []
    for name in wanted_layers(_without_parts(sorted(files))):
        if name.lower().endswith(endings) and not Path(name).name.startswith("."):
            try:
                readings += _read(name, files, report)
            except UnknownTableError as error:
                report(f"Skipped {error}")
    return readings


def _read(name: str, files: _Files, report: ReportCallback) -> list[TableReading]:
    with _errors_in(name):
        file = files[name]()
    with file:
        if not name.lower().endswith(".shp"):
            return read_file(name, file, report)
        with _errors_in(name):
            stem = Path(name.lower()).with_suffix("")
            parts = {Path(it).suffix.lower(): it for it in files if Path(it.lower()).with_suffix("") == stem}
            if ".dbf" not in parts:
                raise RefusedError("the .dbf file that names its shapes is not beside it")
            with files[parts[".dbf"]]() as attributes:
                features = shapefile_features(file, attributes.read(limits.PLACE_FILE_BYTES))
            return [_report_notes(name, read_boundaries(features), report)]


def _without_parts(names: Sequence[str]) -> list[str]:
    """Drops the companion files of each shapefile, which is read through its .shp."""
    stems = [name[:-4].lower() for name in names if name.lower().endswith(".shp")]
    parts = {stem + ending for stem in stems for ending in _SHAPEFILE_PARTS}
    return [name for name in names if name.lower() not in parts]


def _on_disk(names: Sequence[str]) -> _Files:
    return {name: partial(io.FileIO, name) for name in names}


def _report_notes(name: str, reading: TableReading, report: ReportCallback) -> TableReading:
    for note in reading.notes:
        report(f"{name}: {note}")
    return reading


@contextmanager
def _errors_in(name: str) -> Iterator[None]:
    try:
        yield
    except RefusedError as error:
        raise type(error)(f"{name}: {error}") from None
    except OSError as error:
        raise RefusedError(f"{name}: cannot be read: {error.strerror or error}") from None
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise RefusedError(f"{name}: cannot be unpacked: {error}") from None
