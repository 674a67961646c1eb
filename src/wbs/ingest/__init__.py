"""Bytes to messages, one module a format."""

from datetime import datetime

import structlog

from wbs.ingest import aqhi, cap_xml, citypage, envelopes, marine, markup, native, nws_json, swob, wire
from wbs.ingest.reading import Reading
from wbs.ingest.ugc import check_ranges
from wbs.model.decoding import decode_text
from wbs.model.errors import RefusedError
from wbs.model.limits import INPUT_BYTES
from wbs.translation.text import tr


def read(data: bytes, received: datetime, name: str = "") -> Reading:
    """Reads any format, recognised by its content.

    `received` serves only to guess the month and year of a text product that gives neither, and `name`
    only for a marine file's code.
    """
    if len(data) > INPUT_BYTES:
        raise RefusedError(
            tr("the input is larger than the limit of {limit} MB", limit=INPUT_BYTES // 1000000)
        )
    text = decode_text(data).rstrip("\x00\x03\x1a")  # padding, and the end marks of the wire and of DOS
    check_ranges(text)
    match text.lstrip()[:1]:
        case "":
            raise RefusedError(tr("the input is empty"))
        case "<":
            return _read_xml(markup.parse(text), name)
        case "{" | "[":
            return nws_json.read(text)
        case _:
            return wire.read(text, received)


def _read_xml(root: markup.Element, name: str) -> Reading:
    match markup.name_of(root):
        case "message":
            return native.read(root)
        case "alert":
            return cap_xml.read(root)
        case "siteData":
            return citypage.read(root)
        case "marineData":
            return marine.read(root, name)
        case "conditionAirQuality" | "forecastAirQuality":
            return aqhi.read(root)
        case "ObservationCollection":
            return swob.read(root)
        case _:
            return envelopes.read(root)


def read_or_refuse(data: bytes, name: str, received: datetime) -> Reading:
    """Calls `read`, turning a parser's own fault into RefusedError so that it costs only this document."""
    try:
        return read(data, received, name)
    except RefusedError:
        raise
    except Exception as error:
        structlog.get_logger().exception("reading failed", name=name)
        raise RefusedError(tr("it could not be read: {error}", error=repr(error))) from error
