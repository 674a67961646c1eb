"""Reads api.weather.gov's GeoJSON and JSON-LD. Alerts are converted to CAP and read as that."""

from datetime import datetime
from functools import partial
from typing import Any, TypeVar

import msgspec

from wbs.ingest import cap, nws_weather, wire
from wbs.ingest.cap_model import CapAlert, CapArea, CapInfo, NamedValues, by_name
from wbs.ingest.fields import check_limit, error_prefix, point, shortened
from wbs.ingest.reading import Reading, Reference, read_feed_entries
from wbs.model.errors import RefusedError
from wbs.model.limits import INPUT_DEPTH, INPUT_NODES, MESSAGE_VERTICES
from wbs.model.message import Polygon
from wbs.model.text import one_line
from wbs.model.times import parse_time
from wbs.translation.text import error_text, tr

_Shape = TypeVar("_Shape")
_Lists = dict[str, list[str | float | None] | None] | None
_TOO_DEEP = tr("the JSON is nested deeper than the limit of {limit} levels", limit=INPUT_DEPTH)


class _Reference(msgspec.Struct):
    identifier: str
    sender: str = ""
    sent: str = ""


class _Alert(msgspec.Struct, rename="camel"):
    id: str
    sender: str
    sent: str
    status: str
    message_type: str
    scope: str | None = None
    language: str | None = None
    event: str | None = None
    category: str | None = None
    response: str | None = None
    severity: str | None = None
    urgency: str | None = None
    effective: str | None = None
    expires: str | None = None
    ends: str | None = None
    sender_name: str | None = None
    headline: str | None = None
    description: str | None = None
    instruction: str | None = None
    area_desc: str | None = None
    geocode: _Lists = None
    event_code: _Lists = None
    parameters: _Lists = None
    references: list[_Reference] | None = None


def read(text: str) -> Reading:
    check_limit(INPUT_NODES, text.count(","), tr("or more JSON values"))
    try:
        document = msgspec.json.decode(text.strip())
    except msgspec.DecodeError as error:
        raise RefusedError(
            tr("the JSON is not well-formed ({error})", error=shortened(error_text(error)))
        ) from None
    except RecursionError:
        raise RefusedError(_TOO_DEEP) from None
    _check_depth(document)
    features = document.get("features", document.get("@graph")) if isinstance(document, dict) else document
    if not isinstance(features, list):
        return _read_feature(document)
    pagination = document.get("pagination") if isinstance(document, dict) else None
    # The service offers a next page even after the last, which is empty.
    next_page = pagination.get("next") if features and isinstance(pagination, dict) else ""
    entries = [
        (tr("feature {number}", number=number), partial(_read_feature, item))
        for number, item in enumerate(features, 1)
    ]
    reading = read_feed_entries(entries, next_page if isinstance(next_page, str) else "")
    if reading.messages and all(message.site for message in reading.messages):  # stations' past reports
        return Reading(nws_weather.newest_complete(reading.messages), problems=reading.problems)
    return reading


def _check_depth(document: object) -> None:
    level = [document]
    for _ in range(INPUT_DEPTH):
        level = [
            item
            for value in level
            if isinstance(value, dict | list)
            for item in (value.values() if isinstance(value, dict) else value)
            if isinstance(item, dict | list)
        ]
    if level:
        raise RefusedError(_TOO_DEEP)


def _read_feature(feature: object) -> Reading:
    geometry = feature.get("geometry") if isinstance(feature, dict) else None
    match feature:
        case {"properties": dict(properties)} | dict(properties):
            if "messageType" in properties or properties.get("@type") == "wx:Alert":
                alert = _alert(_convert(properties, _Alert), _polygons(geometry))
                with error_prefix(tr("the alert")):
                    return cap.read(alert, "nws-json")
            if isinstance(text := properties.get("productText"), str):
                issued = _time("issuanceTime", _convert(properties.get("issuanceTime"), str))
                if issued:
                    return wire.read(text.replace("\r", ""), issued)
            if "periods" in properties:
                return nws_weather.read_forecast(_convert(properties, nws_weather.Forecast))
            if "station" in properties and "timestamp" in properties:
                return nws_weather.read_observation(_convert(properties, nws_weather.Observation))
            if "title" in properties and "status" in properties:
                raise RefusedError(
                    tr(
                        "the service answered with an error: {title}",
                        title=shortened(str(properties["title"])),
                    )
                )
    raise RefusedError(
        tr("this JSON is not an alert, a zone forecast or an observation from api.weather.gov")
    )


def _convert(value: object, shape: type[_Shape]) -> _Shape:
    try:
        return msgspec.convert(value, shape)
    except msgspec.ValidationError as error:
        raise RefusedError(
            tr("it is not as api.weather.gov writes it ({error})", error=shortened(error_text(error)))
        ) from None


def _alert(source: _Alert, polygons: tuple[Polygon, ...]) -> CapAlert:
    sent = _time("sent", source.sent)
    if not (sent and source.id.strip() and source.sender.strip()):
        raise RefusedError(tr('an alert needs an "id", a "sender" and a "sent" time, and one is empty'))
    info = CapInfo(
        language=(source.language or "").lower(),
        event=one_line(source.event or ""),
        categories=((source.category or "").lower(),),
        responses=((source.response or "").lower(),),
        urgency=(source.urgency or "").lower(),
        severity=(source.severity or "").lower(),
        event_codes=_named(source.event_code),
        parameters=_named({"eventEndingTime": [source.ends], **(source.parameters or {})}),
        effective=_time("effective", source.effective),
        expires=_time("expires", source.expires),
        issuer=one_line(source.sender_name or ""),
        headline=one_line(source.headline or ""),
        description=(source.description or "").strip(),
        instruction=(source.instruction or "").strip(),
        areas=(CapArea(source.area_desc or "", _named(source.geocode), polygons),),
    )
    return CapAlert(
        identifier=source.id.strip(),
        sender=source.sender.strip(),
        sent=sent,
        status=source.status.strip(),
        kind=source.message_type.strip(),
        scope=source.scope or "Public",
        references=tuple(Reference(it.sender, it.identifier, it.sent) for it in source.references or ()),
        infos=(info,) if info.event or info.description else (),
    )


def _time(name: str, text: str | None) -> datetime | None:
    with error_prefix(name):
        return parse_time(text) if text else None


def _named(lists: _Lists) -> NamedValues:
    return by_name(
        (name, str(value or "")) for name, values in (lists or {}).items() for value in values or ()
    )


def _polygons(geometry: Any) -> tuple[Polygon, ...]:
    with error_prefix("geometry"):
        rings = _outer_rings(geometry)
        check_limit(MESSAGE_VERTICES, sum(map(len, rings)), tr("vertices"))
        return tuple(tuple(point(latitude, longitude) for longitude, latitude in ring) for ring in rings)


def _outer_rings(geometry: Any) -> list[list[tuple[float, float]]]:
    match geometry:
        case {"type": "Polygon", "coordinates": [ring, *_]}:
            return [_convert(ring, list[tuple[float, float]])]
        case {"type": "MultiPolygon", "coordinates": list(polygons)}:
            parts = [{"type": "Polygon", "coordinates": rings} for rings in polygons]
        case {"type": "GeometryCollection", "geometries": list(parts)}:
            pass
        case _:
            return []
    return [ring for part in parts for ring in _outer_rings(part)]
