"""A file's rows by field name, whether it is delimited text, dBASE, GeoJSON or the NWS's scripts."""

import io
import json
import re
import struct
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import cache
from itertools import islice
from typing import Any, TypeAlias

import msgspec
import shapefile

from wbs.model import decoding, limits
from wbs.model.decoding import decode_text
from wbs.model.errors import RefusedError
from wbs.model.shipped import shipped_table
from wbs.model.value import Value
from wbs.places.place import Table, fold

_Row: TypeAlias = tuple[str, list[str]]  # where it is in the file, and its cells

_DBASE_III = b"\x03"
_JSON_START = 100  # bytes
_PACKED = (b"PK\x03\x04", b"\x1f\x8b", b"\xd0\xcf\x11\xe0")  # zip and xlsx, gzip, xls
_ASSIGNMENT = re.compile(r'\b(\w{1,20})\[(\d{1,6})\] *= *"((?:[^"\\\n]|\\.){0,500})"')
_VARIABLE = re.compile(r"\s*var\s+\w+\s*=\s*(?=\[\s*\{)")


class UnknownTableError(RefusedError):
    """The file is something else, as opposed to a damaged table."""


class Record(Value, frozen=True):
    where: str
    fields: dict[str, str]  # lacks the fields that a short row does not reach


class _Layout(Value, frozen=True):
    columns: dict[str, tuple[str, ...]]
    optional: tuple[str, ...] = ()
    order: tuple[str, ...] = ()
    row: str = ""


@cache
def _layouts() -> dict[Table, _Layout]:
    return msgspec.convert(shipped_table("wbs.places.reading", "layouts.toml"), dict[Table, _Layout])


def check_not_packed(data: bytes) -> None:
    if data.startswith(_PACKED):
        raise UnknownTableError("it is an archive or a workbook; unpack it, or save the sheet as CSV")


def read_records(data: bytes) -> tuple[Table, list[Record]]:
    check_not_packed(data)
    for rows in _candidate_rows(data):
        top = list(islice(rows, limits.TITLE_ROWS))
        if found := _by_header(top) or _by_pattern(top):
            table, columns, start = found
            header = top[start - 1][1] if start else None
            return table, [
                Record(where, {field: cells[at] for field, at in columns.items() if at < len(cells)})
                for where, cells in (*top[start:], *rows)
                if cells != header
            ]
    raise UnknownTableError(
        f"it is not a place table that wbs knows{_missing_columns_clause(data)}; "
        "docs/reference/places.md lists them"
    )


def _candidate_rows(data: bytes) -> Iterator[Iterator[_Row]]:
    """Yields the rows under each format and delimiter that the bytes might have."""
    if data.startswith(_DBASE_III):
        yield _dbase(data)
        return
    text = decode_text(data)
    if variable := _VARIABLE.match(text):
        yield _objects(text[variable.end() :].rstrip("; \n"))
    elif text.lstrip().startswith(("{", "[")):
        yield _objects(text)
    elif _ASSIGNMENT.search(text):
        yield _parallel_arrays(text)
    else:
        # The NWS's marine table breaks some rows in the middle of the name.
        text = re.sub(r"(?m)^([A-Z]{2}\|\d{5}\|[^|\n]*)\n(?![A-Z]{2}\|)", r"\1 ", text)
        yield from (map(labelled_row, rows) for rows in decoding.rows_by_delimiter(text))


def find_columns(known: Mapping[str, tuple[str, ...]], cells: Sequence[str]) -> dict[str, int]:
    """Finds each field's column in a header. Of a field's several headings, the earlier wins."""
    headings = [fold(cell).replace(" ", "") for cell in cells]
    return {
        field: headings.index(heading)
        for field, names in known.items()
        for name in reversed(names)
        if (heading := fold(name).replace(" ", "")) in headings
    }


def _missing(layout: _Layout, columns: dict[str, int]) -> list[str]:
    return [names[0] for field, names in layout.columns.items() if field not in (*columns, *layout.optional)]


def _by_header(top: list[_Row]) -> tuple[Table, dict[str, int], int] | None:
    for index, (_, cells) in enumerate(top):
        found = [(table, find_columns(it.columns, cells), it) for table, it in _layouts().items()]
        # The layout that explains most of the header: a table that has lost a column is not another one.
        table, columns, layout = max(found, key=lambda each: (len(each[1]), -len(_missing(each[2], each[1]))))
        if not _missing(layout, columns):
            return table, columns, index + 1
    return None


def _by_pattern(top: list[_Row]) -> tuple[Table, dict[str, int], int] | None:
    for _, cells in top:
        if any("|" in cell for cell in cells):
            continue  # the file was split on the wrong delimiter
        for table, layout in _layouts().items():
            if layout.row and re.fullmatch(layout.row, "|".join(cells).rstrip("|"), re.IGNORECASE):
                # A full row above this one is a bad row to be noted, where a sparse one is a title.
                start = next(at for at, (_, row) in enumerate(top) if _filled(row) >= 3)
                return table, {field: at for at, field in enumerate(layout.order) if field}, start
    return None


def _filled(cells: list[str]) -> int:
    return sum(map(bool, cells))


def _missing_columns_clause(data: bytes) -> str:
    """Returns a clause that names the missing columns, if a header has most of a known table's."""
    for rows in _candidate_rows(data):
        for _, cells in islice(rows, limits.TITLE_ROWS):
            layout = max(_layouts().values(), key=lambda layout: len(find_columns(layout.columns, cells)))
            if len(columns := find_columns(layout.columns, cells)) >= 3:
                return f" (its header has no {' or '.join(_missing(layout, columns))})"
    return ""


def labelled_row(row: decoding.Row) -> _Row:
    """Names the row by its line, and puts each cell on one line."""
    line, cells = row
    return f"line {line}", [" ".join(cell.split()) for cell in cells]


def _dbase(data: bytes) -> Iterator[_Row]:
    header, rows, _ = dbase_rows(data)
    yield "the header", header
    yield from ((f"row {number + 1}", cells) for number, cells in rows.items())


def dbase_rows(data: bytes) -> tuple[list[str], dict[int, list[str]], int]:
    """Reads a dBASE table: its headings, its undeleted rows by number, and the count of all rows."""
    try:
        table = shapefile.Reader(dbf=io.BytesIO(data), encoding="latin-1")
        header = [field.name for field in table.fields[1:]]
        rows = {row.oid: [cell_text(it) for it in row] for row in table.iterRecords() if row is not None}
    except (shapefile.ShapefileException, struct.error, KeyError, ValueError):
        raise RefusedError("this dBASE file is damaged or cut short; fetch it again") from None
    # The table has one encoding, so it is decoded as one text: a line a row, with tabs between the cells.
    lines = (b"\t".join(b" ".join(it.encode("latin-1").split()) for it in row) for row in rows.values())
    text = decode_text(b"\n".join(lines).replace(b"\0", b" "))
    cells = {number: line.split("\t") for number, line in zip(rows, text.split("\n"), strict=False)}
    return header, cells, table.numRecords


def json_in(data: bytes) -> Any:
    """Parses the bytes as JSON, or returns None if they are not."""
    try:
        return json.loads(decode_text(data)) if b"{" in data[:_JSON_START] else None
    except (RecursionError, RefusedError, ValueError):
        return None


def _objects(text: str) -> Iterator[_Row]:
    """Reads GeoJSON features, or the transmitters of the NWS's ccl-data.js, each with a list of counties."""
    try:
        document = json.loads(text)
        if isinstance(document, dict):
            features = document.get("features", ())
            entries = [dict(each["properties"] or {}) for each in features]
        else:
            entries = [{**each, **county} for each in document for county in each.get("counties", ())]
    except json.JSONDecodeError as error:
        raise RefusedError(
            f"its JSON breaks off or is damaged at line {error.lineno}; fetch it again"
        ) from None
    except (AttributeError, KeyError, RecursionError, TypeError, ValueError):
        entries = []
    return _under_header(entries)


def _parallel_arrays(text: str) -> Iterator[_Row]:
    """Reads the NWS's CCL.js, which is lines like `SAME[12] = "019169";`."""
    entries: dict[str, dict[str, str]] = defaultdict(dict)
    for name, index, value in _ASSIGNMENT.findall(text):
        entries[index][name] = re.sub(r"\\(.)", r"\1", value)
    return _under_header(list(entries.values()))


def _under_header(entries: Sequence[dict[str, Any]]) -> Iterator[_Row]:
    header = list(entries[0]) if entries else []
    yield "the header", header
    for number, entry in enumerate(entries, 1):
        yield f"entry {number}", [cell_text(entry.get(name)) for name in header]


def cell_text(value: object) -> str:
    if value is None:
        return ""
    return re.sub(r"\s+", " ", str(value), flags=re.ASCII).strip(" ")
