"""The anatomy of an NWS text product: its header, and each segment's codes, places and body."""

import re

from msgspec.structs import replace

from wbs.ingest.fields import at, at_most, distinct, one_line
from wbs.ingest.nws_dates import DATE_LINE
from wbs.ingest.ugc import parse_ugc
from wbs.ingest.vtec import Vtec, find_events
from wbs.model.errors import RefusedError
from wbs.model.limits import INPUT_AREAS, INPUT_MESSAGES, MESSAGE_CHARACTERS
from wbs.model.value import Value

_UGC = re.compile(
    r"^ *+[A-Z]{2}[CZ](?:\d{3}|ALL)(?=[->,]|$)[A-Z0-9>,-]*+"
    r"(?:\n(?:\d{3}|[A-Z]{2}[CZ](?:\d{3}|ALL))[A-Z0-9>,-]*+$)*+$",
    re.M | re.I | re.ASCII,
)
_CODE_LINES = re.compile(r"(?:\s*+/[A-Z0-9]{1,5}\.[^\n]*+)*+", re.I)  # VTEC, and its hydrologic kind
_VTEC_LINE = re.compile(r"^ *+/[OTEX]\.[A-Z]{3}\..*", re.M | re.I)
_END_OF_SEGMENT = re.compile(r"^ *+\$\$.*", re.M)
_INSTRUCTION_LINE = re.compile(r"BULLETIN|URGENT|.*(ACTIVATION|BROADCAST) REQUESTED", re.I)
_ISSUER_LINE = re.compile(r"NATIONAL WEATHER SERVICE|NWS |SERVICIO NACIONAL", re.I)
_CITIES = re.compile(r"^INCLUDING\b", re.M | re.I)
_HEADER_PARAGRAPHS = 2  # the date line of a header is never further down


class Header(Value, frozen=True):
    """The mass-media header, which names the product and its issuer above a date line."""

    text: str = ""
    title: str = ""
    issuer: str = ""


class Segment(Value, frozen=True):
    body: str
    areas: tuple[str, ...] = ()
    expiry: str = ""  # DDHHMM
    events: tuple[Vtec, ...] = ()
    places: tuple[str, ...] = ()


class Product(Value, frozen=True):
    header: Header
    overview: str  # what stands before the first segment
    segments: tuple[Segment, ...]


def dissect(text: str) -> Product:
    """Takes apart what follows a product's id line."""
    first = _UGC.search(text)
    above, overview = _split_at_date(text[: first.start()] if first else text)
    if not first:
        if _VTEC_LINE.search(text):
            raise RefusedError("it has VTEC but no UGC line like OHC063-011400- to say where it applies")
        at_most(MESSAGE_CHARACTERS, len(overview), "characters of text")
        return Product(_header(above), "", (Segment(overview),))
    at_most(MESSAGE_CHARACTERS, len(overview), "characters before the first segment")
    segments: list[Segment] = []
    areas = 0
    for part in _END_OF_SEGMENT.split(text[first.start() :]):
        for coded in _coded_parts(part):
            with at(f"segment {len(segments) + 1}"):
                segment = _segment(coded)
            at_most(INPUT_MESSAGES, len(segments) + 1, "segments or more")
            at_most(INPUT_AREAS, areas := areas + len(segment.areas), "areas or more in all")
            between, body = _split_at_date(segment.body)
            if above or segments or not _is_header(between):
                between, body = (between, body) if between else _split_at_names(body)
                segments.append(replace(segment, body=body, places=_places(between)))
            else:  # a product of one segment has its header under the codes
                above = between
                segments.append(replace(segment, body=body))
    return Product(_header(above), overview, tuple(segments))


def _coded_parts(part: str) -> list[str]:
    """Each stretch that a UGC line opens. There is one, unless a $$ is missing or the header has its own."""
    starts = [found.start() for found in _UGC.finditer(part) if "-" in found[0]]
    if not starts and _VTEC_LINE.search(part):
        raise RefusedError("a segment has VTEC but no UGC line like OHC063-011400- to say where it applies")
    parts = [part[start:end] for start, end in zip(starts, [*starts[1:], None], strict=False)]
    return [coded for coded in parts if _VTEC_LINE.search(coded)] or parts


def _segment(text: str) -> Segment:
    at_most(MESSAGE_CHARACTERS, len(text), "characters of text")
    ugc = next(_UGC.finditer(text))
    areas, expiry = parse_ugc(ugc[0])
    rest = text[ugc.end() :]
    codes = next(_CODE_LINES.finditer(rest))[0]
    events = find_events(codes)
    # Unread, a cancellation or a test would pass for a new warning.
    if len(events) < len(lines := _VTEC_LINE.findall(rest)):
        unread = next((line for line in lines if not find_events(line)), None)
        if unread:
            raise RefusedError(f'"{unread.strip()}" is not a whole VTEC line')
        events = find_events("\n".join(lines))
    return Segment(_VTEC_LINE.sub("", rest[len(codes) :]), areas, expiry, tuple(events))


def _split_at_date(text: str) -> tuple[str, str]:
    """What stands above the opening date line, with that line, and what follows it."""
    date = DATE_LINE.search(text)
    if not date or text[: date.start()].strip().count("\n\n") > _HEADER_PARAGRAPHS:
        return "", text
    end = date.end()
    while again := DATE_LINE.match(text, end + 1):  # for an office that spans time zones
        end = again.end()
    return text[:end].strip(), text[end:]


def _split_at_names(text: str) -> tuple[str, str]:
    """The names of the areas, where no date line follows them, and the rest."""
    names, _, rest = text.removeprefix("\n").partition("\n\n")
    return (names, rest) if names.partition("\n")[0].endswith("-") and rest else ("", text)


def _is_header(text: str) -> bool:
    return bool(text) and not text.partition("\n")[0].endswith("-")


def _header(text: str) -> Header:
    lines = [line.strip() for line in DATE_LINE.sub("", text).split("\n") if line.strip()]
    # A product's id may be repeated above its title.
    lines = [line for line in lines if not _INSTRUCTION_LINE.match(line) and " " in line] + [
        "".join(line.partition(" - ")[2:]) for line in lines[:1] if "REQUESTED" not in line.upper()
    ]
    titled = next((line for line in lines if line and not _ISSUER_LINE.match(line)), "")
    title = next((part for part in titled.split("...") if part.upper() not in ("", "TEST")), "")
    issuer = next((line for line in lines if _ISSUER_LINE.search(line)), "")
    return Header(text, title, re.sub(r"(?i)^(relayed|issued) by ", "", issuer))


def _places(text: str) -> tuple[str, ...]:
    names = one_line(_CITIES.split(DATE_LINE.sub("", text))[0])
    return distinct(name.strip() for name in names.split("-")) if names.endswith("-") else distinct([names])
