"""Bytes to place tables and boundaries, recognised by their content."""

from collections.abc import Callable, Iterable, Iterator
from itertools import chain
from typing import Any, TypeVar

import shapely
from msgspec.structs import replace

from wbs.model import limits
from wbs.model.errors import RefusedError
from wbs.model.value import Value
from wbs.places.boundaries import boundary_of, with_boundary
from wbs.places.place import Place, PlaceTables, Table
from wbs.places.reading.features import Feature, boundaries_in, is_boundary
from wbs.places.reading.records import Record, UnknownTableError, json_in, read_records
from wbs.places.reading.rows import places_in

_Row = TypeVar("_Row", Record, Feature)
_AREAS = ("Polygon", "MultiPolygon", "GeometryCollection")


class TableReading(Value, frozen=True):
    tables: PlaceTables  # one, but for boundaries of several kinds
    notes: tuple[str, ...] = ()  # about rows that were left out


def read_table(data: bytes) -> TableReading:
    """Reads a list of places, or boundaries as GeoJSON."""
    if len(data) > limits.PLACE_FILE_BYTES:
        raise RefusedError(f"it is over {limits.PLACE_FILE_BYTES // 1_000_000} MB, which no place table is")
    if features := _drawn_features(json_in(data)):
        return read_boundaries(features)
    table, records = read_records(data)
    return _read(records, lambda record: ((table, place) for place in places_in(table, record)))


def read_boundaries(features: Iterable[Feature]) -> TableReading:
    rest = iter(features)
    if not ((first := next(rest, None)) and is_boundary(first)):
        raise UnknownTableError(
            "its shapes have no area codes that wbs knows; docs/reference/places.md lists them"
        )
    return _read(chain([first], rest), boundaries_in)


def merge_tables(readings: Iterable[TableReading]) -> PlaceTables:
    rows: dict[Table, list[Place]] = {}
    for reading in readings:
        for table, places in reading.tables.items():
            rows.setdefault(table, []).extend(places)
    return {table: _merged(places) for table, places in rows.items()}


def _drawn_features(document: Any) -> list[Feature]:
    """Returns the features of a GeoJSON document, or none unless one of them has an area."""
    try:
        features = [
            Feature(f"entry {number}", dict(it["properties"] or {}), it["geometry"])
            for number, it in enumerate(document.get("features", [document]), 1)
        ]
        return features if any((it.geometry or {}).get("type") in _AREAS for it in features) else []
    except (AttributeError, KeyError, TypeError, ValueError):
        return []


def _read(rows: Iterable[_Row], to_places: Callable[[_Row], Iterator[tuple[Table, Place]]]) -> TableReading:
    """Reads rows into tables. A bad row is left out with a note, and a file of mostly bad rows is refused."""
    tables: dict[Table, list[Place]] = {}
    faults, count = [], 0
    for row in rows:
        count += 1
        try:
            for table, place in to_places(row):
                tables.setdefault(table, []).append(place)
        except RefusedError as fault:
            faults.append(f"{row.where}: {fault}")
    if len(faults) > count / 2:
        raise RefusedError(f"most of its rows cannot be read ({faults[0]}); use the table as it is published")
    if not tables:
        raise RefusedError("it lists no place in Canada or the United States")
    notes = [f"left out {fault}" for fault in faults[: limits.PLACE_NOTES]]
    if len(faults) > limits.PLACE_NOTES:
        notes.append(f"left out {len(faults) - limits.PLACE_NOTES} more rows")
    return TableReading({table: _merged(places) for table, places in tables.items()}, tuple(notes))


def _merged(places: Iterable[Place]) -> tuple[Place, ...]:
    """Merges and sorts rows by code. A zone is published once for each county, and an area in pieces."""
    by_code: dict[tuple[str, str], Place] = {}
    for place in places:
        if earlier := by_code.get(place.key):
            kept = earlier if earlier.areas else place
            if earlier.boundary != place.boundary:
                kept = with_boundary(kept, shapely.union(boundary_of(earlier), boundary_of(place)))
            areas = tuple(sorted({*earlier.areas, *place.areas}))
            place = replace(kept, areas=areas, position=earlier.position or place.position)
        by_code[place.key] = place
    return tuple(by_code[key] for key in sorted(by_code))
