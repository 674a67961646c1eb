"""The agencies' tide tables, river gauges and buoys. None of their answers says what it is for."""

import csv
import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import datetime
from itertools import pairwise
from typing import Literal

from msgspec import Struct

from wbs.ingest import bulletins
from wbs.ingest.bulletins import AMERICAN, CANADIAN, Conditions, Report, phrase
from wbs.ingest.fields import decode_json
from wbs.ingest.reading import Reading
from wbs.ingest.water_levels import Level, Tide, river_message, tide_reading
from wbs.model.decoding import decode_text
from wbs.model.errors import RefusedError
from wbs.model.text import one_line
from wbs.model.times import parse_time
from wbs.translation.text import tr

_MISSING = -998  # the NWS writes -999 and -9999 for a level that it lacks
_FLOODS = ("minor", "moderate", "major")
_KNOTS_A_METRE_A_SECOND, _FEET_A_METRE = 1.943844, 3.28084
_BUOY_LIMITS = {"WDIR": 360, "WSPD": 90, "GST": 120, "WVHT": 30, "ATMP": 55, "WTMP": 40}


class _Prediction(Struct):
    t: str
    v: float
    type: Literal["H", "L"]


class _Predictions(Struct):
    predictions: list[_Prediction]


def us_tides(data: bytes, code: str, name: str, now: datetime) -> Reading:
    """Reads CO-OPS's predictions of highs and lows, asked for in feet and in GMT."""
    rows = decode_json(data, _Predictions).predictions
    tides = (Tide(parse_time(f"{it.t.replace(' ', 'T')}:00Z"), it.v, it.type == "H") for it in rows)
    return tide_reading("gauge", code, name, tides, AMERICAN, now)


class _Turn(Struct, rename="camel"):
    event_date: str
    value: float


def canadian_tides(data: bytes, code: str, name: str, now: datetime) -> Reading:
    """Reads the Hydrographic Service's highs and lows, which are told apart only by their neighbours."""
    turns = sorted((parse_time(it.event_date), it.value) for it in decode_json(data, list[_Turn]))
    tides = (Tide(time, height, height > after) for (time, height), (_, after) in pairwise(turns))
    return tide_reading("gauge", code, name, tides, CANADIAN, now)


class _Stage(Struct):
    stage: float = _MISSING


class _Flood(Struct):
    categories: dict[str, _Stage] = {}


class _Status(Struct, rename="camel"):
    primary: float = _MISSING
    primary_unit: str = ""
    valid_time: str = ""

    def level(self) -> Level | None:
        is_a_stage = self.primary > _MISSING and self.primary_unit == "ft"
        return Level(parse_time(self.valid_time), self.primary) if is_a_stage else None


class _Gauge(Struct):
    name: str
    status: dict[str, _Status]
    flood: _Flood | None = None


def us_river(data: bytes, code: str) -> Reading:
    """Reads one gauge of the National Water Prediction Service."""
    gauge = decode_json(data, _Gauge)
    observed, crest = (gauge.status.get(it, _Status()).level() for it in ("observed", "forecast"))
    if not observed:
        raise RefusedError(tr("the gauge has no current reading of its level"))
    stages = gauge.flood.categories if gauge.flood else {}
    floods = {kind: it.stage for kind, it in stages.items() if kind in _FLOODS and it.stage > 0}
    return Reading((river_message("gauge", code, one_line(gauge.name), observed, AMERICAN, floods, crest),))


def canadian_river(data: bytes, code: str, name: str) -> Reading:
    """Reads a gauge's hourly file, which has no flood stage. Its columns begin: id, time, level."""
    for row in reversed(list(csv.reader(decode_text(data).splitlines()[1:]))):
        with suppress(ValueError, IndexError):
            level = Level(parse_time(row[1]), float(row[2]))
            return Reading((river_message("gauge", code, name, level, CANADIAN, {}),))
    raise RefusedError(tr("the gauge has no current reading of its level"))


def buoy_rows(data: bytes) -> Iterator[dict[str, str]]:
    """Yields the rows of NDBC's table of latest observations, by the names of its columns."""
    header, *lines = decode_text(data).splitlines() or [""]
    if not {"STN", "YYYY", "MM", "DD", "hh", "mm", "WSPD"} <= set(names := header.lstrip("#").split()):
        raise RefusedError(tr("it is not NDBC's table of latest observations"))
    rows = (line.split() for line in lines if not line.startswith("#"))
    return (dict(zip(names, row, strict=True)) for row in rows if len(row) == len(names))


def us_buoy(data: bytes, code: str, name: str) -> Reading:
    row = next((it for it in buoy_rows(data) if it["STN"].upper() == code), None)
    if not row:
        raise RefusedError(tr("it has no recent report of {code}", code=code))
    time = parse_time("{YYYY}-{MM}-{DD}T{hh}:{mm}:00Z".format_map(row))

    def reading(column: str, factor: float = 1, offset: float = 0) -> float | None:
        text = row.get(column, "")
        is_sound = re.fullmatch(r"-?\d{1,3}(\.\d+)?", text) and abs(float(text)) <= _BUOY_LIMITS[column]
        return float(text) * factor + offset if is_sound else None

    speed, gust = (reading(it, _KNOTS_A_METRE_A_SECOND) for it in ("WSPD", "GST"))
    conditions = Conditions(
        temperature=reading("ATMP", 1.8, 32),
        bearing=reading("WDIR"),
        speed=speed,
        gust=gust if gust and speed is not None and gust >= speed + 5 else None,
        waves=reading("WVHT", _FEET_A_METRE),
        water_temperature=reading("WTMP", 1.8, 32),
    )
    # A fixed coastal station has letters in its id.
    place = (
        phrase("en", "buoy", name=name) if name and code.isdigit() else name or f"station {' '.join(code)}"
    )
    reports = {"en": Report(place, conditions)}
    message = bulletins.observation("gauge", code, time, reports, bulletins.AMERICAN_MARINE)
    return Reading((message,) if message else ())
