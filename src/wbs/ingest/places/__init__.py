"""Bytes to place tables, recognised by their content."""

from collections.abc import Iterable, Iterator

from msgspec.structs import replace

from wbs.ingest.places.records import Record, read_records
from wbs.ingest.places.rows import places_in
from wbs.model import limits
from wbs.model.errors import RefusedError
from wbs.model.place import Place, Table
from wbs.model.value import Value


class TableReading(Value, frozen=True):
    table: Table
    places: tuple[Place, ...]
    notes: tuple[str, ...] = ()  # about rows that were left out


def read_table(data: bytes) -> TableReading:
    """A bad row is left out with a note. A file of mostly bad rows is not the table that it seems to be."""
    if len(data) > limits.PLACE_FILE_BYTES:
        raise RefusedError(f"it is over {limits.PLACE_FILE_BYTES // 1_000_000} MB, which no place table is")
    table, records = read_records(data)
    faults: list[str] = []
    places = merged(_readable(table, records, faults))
    if len(faults) > len(records) / 2:
        raise RefusedError(f"most of its rows cannot be read ({faults[0]}); use the table as it is published")
    if not places:
        raise RefusedError("it lists no place in Canada or the United States")
    notes = [f"left out {fault}" for fault in faults[: limits.PLACE_NOTES]]
    if len(faults) > limits.PLACE_NOTES:
        notes.append(f"left out {len(faults) - limits.PLACE_NOTES} more rows")
    return TableReading(table, places, tuple(notes))


def merged(places: Iterable[Place]) -> tuple[Place, ...]:
    """One place a code, in order. A zone or a transmitter is published once for each of its counties."""
    by_code: dict[tuple[str, str], Place] = {}
    for place in places:
        key = (place.code, "" if place.code else place.name)
        if earlier := by_code.get(key):
            kept = earlier if earlier.areas else place
            areas = tuple(sorted({*earlier.areas, *place.areas}))
            place = replace(kept, areas=areas, position=earlier.position or place.position)
        by_code[key] = place
    return tuple(by_code[key] for key in sorted(by_code))


def _readable(table: Table, records: list[Record], faults: list[str]) -> Iterator[Place]:
    for record in records:
        try:
            yield from places_in(table, record)
        except RefusedError as fault:
            faults.append(f"{record.where}: {fault}")
