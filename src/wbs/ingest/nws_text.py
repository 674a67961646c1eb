"""NWS text products (NWS Instruction 10-1701): one message for each segment."""

import re
from collections.abc import Sequence
from datetime import datetime
from functools import partial
from itertools import pairwise

from msgspec.structs import replace

from wbs.ingest import fields as shapes
from wbs.ingest import nws_dates, nws_marine, nws_prose, vtec
from wbs.ingest.event_types import is_same_code, level_in, type_of_product, uncoded_among
from wbs.ingest.fields import data_table
from wbs.ingest.nws_opening import with_opening, written_time
from wbs.ingest.nws_prose import climate_report
from wbs.ingest.nws_segments import Product, ProductHeader, ProductSegment, parse_product
from wbs.ingest.nws_typos import fix_typos
from wbs.ingest.reading import FeedEntry, Reading
from wbs.ingest.senders import is_relayed
from wbs.ingest.threats import threat_in
from wbs.ingest.vtec import Vtec
from wbs.model.errors import RefusedError
from wbs.model.message import Content, Message, Polygon, Threat
from wbs.model.message_type import built_in_types
from wbs.model.text import one_line
from wbs.model.value import key_of
from wbs.translation.text import tr

HEADING = re.compile(
    r"^ *+(?P<kind>[A-Z]{4}\d\d?) +(?P<office>[A-Z]{4}) +(?P<stamp>\d{6})Z?(?: +(?P<suffix>[A-Z]{3}))?$"
    r"(?:\n++ *+(?P<product>[A-Z][A-Z0-9]{2}[A-Z0-9 ]{1,3})$)?",
    re.M | re.I | re.ASCII,
)
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f]")  # the wire frames a product with them
_BINARY_CONTROLS = re.compile(r"[\x02\x04-\x06\x08\x0e-\x19\x1c\x1d\x1f]")  # no wire or editor adds these
_BINARY_KINDS = 3  # a line with so many different ones is no text
_BINARY = "\0"  # marks the start of such a line, once its controls are gone
_BINARY_START = 200  # characters into a product: noise after that does not lose a warning
_TEST_TITLE = re.compile(r"^ *+TEST\.\.\.|\.\.\.TEST$", re.M | re.I)
_TEST_BODY = re.compile(r"^[ .]*+THIS (MESSAGE IS FOR TEST PURPOSES ONLY|IS (ONLY )?A TEST\b)", re.M | re.I)
_POLYGON = re.compile(r"LAT\.\.\.LON((?:\s++\d{3,8}\b)++)")

_ENGLISH_NAME = re.compile(r"(?:an? |the )?((?:[a-z]+ ){1,4}?(?:warning|watch|advisory))\b")


def products(text: str, received: datetime) -> list[FeedEntry]:
    """Splits text at its WMO headings, into an entry for each product."""
    text = _tidied(text)
    headings = list(HEADING.finditer(text))
    ends = [*(heading.start() for heading in headings[1:]), len(text)]
    return [
        (one_line(heading[0]), partial(_read_product, heading, text[heading.end() : end], received))
        for heading, end in zip(headings, ends, strict=False)
    ]


def _tidied(text: str) -> str:
    lines = [_without_controls(line).rstrip() for line in text.replace("\xa0", " ").split("\n")]
    # Some programs turn each return of the wire's line ending into a line of its own.
    filled = [number for number, line in enumerate(lines) if line]
    spacing = min((after - before for before, after in pairwise(filled)), default=1)
    return re.sub(f"\n{{{spacing}}}", "\n", "\n".join(lines)) if spacing in (2, 3) else "\n".join(lines)


def _without_controls(line: str) -> str:
    is_binary = len(set(_BINARY_CONTROLS.findall(line))) >= _BINARY_KINDS
    return _BINARY * is_binary + _CONTROLS.sub("", line)


def _read_product(heading: re.Match[str], text: str, received: datetime) -> Reading:
    if _BINARY in text[:_BINARY_START]:
        raise RefusedError(tr("it is binary data, such as BUFR or a radar image, and no text product"))
    text = re.sub(f"{_BINARY}.*", "", text)
    text = re.sub(r"\n\d{3}\Z", "", text.rstrip())  # the sequence number of the next product
    kind, office, stamp, suffix, name = (part.upper() for part in heading.groups(""))
    suffix = "" if suffix.startswith("RR") else suffix  # a delayed copy is the same product
    corrected, notes = fix_typos(text)
    product = parse_product(corrected)
    events = [event for segment in product.segments for event in segment.events]
    dated = nws_dates.issue_time(stamp, text, events)
    issued = dated or nws_dates.latest(stamp, received)
    if issued is None:
        raise RefusedError(tr('"{stamp}" in the heading is not a day, hour and minute', stamp=stamp))
    label = "-".join(filter(None, (kind, office, stamp, suffix, name.replace(" ", ""))))
    key = key_of("nws-text", label, one_line(text).upper())
    whole = Message(
        key=key,
        bulletin=key,
        format="nws-text",
        id=label,
        sender=office,
        type="",
        product=name,
        issued=issued,
        undated=dated is None,
        effective=issued,
        notes=notes,
    )
    time = written_time(text)
    return Reading(
        tuple(
            _message(
                replace(
                    whole,
                    key=key_of(whole.key, number),
                    id=f"{label}-{number}",
                    correction=vtec.correction_of(suffix, segment.events),
                ),
                product,
                segment,
                time,
            )
            for number, segment in enumerate(product.segments, 1)
        )
    )


def _message(message: Message, product: Product, segment: ProductSegment, time: str) -> Message:
    events = segment.events
    script, instruction = nws_prose.script_and_instruction(segment.body, message.product)
    headlines = nws_prose.headlines(script)
    type_name, event = event_of(message.product, product.header.title, headlines, events)
    language, translated_event = language_and_name(product.header, headlines)
    if built_in_types()[type_name].priority != "routine":
        script = nws_marine.warning_text(script, event, headlines)
        instruction = nws_marine.without_notes(instruction)
    if type_name == "CLIMATE":
        script = climate_report(segment.body) or script
    live = not events or vtec.leading(events).is_live
    content = Content(
        language,
        script=script,
        issuer=product.header.issuer,
        event=translated_event or event,
        places=segment.places.names,
        place_areas=segment.places.areas,
        instruction=instruction or (product.instruction if live else ""),
    )
    threat = threat_in(segment.body, type_name, headlines=headlines, places=segment.places.names)
    notes = list(message.notes)
    message = replace(
        message,
        type=type_name,
        event=event,
        expires=_expiry(segment.expiry, message.issued, notes),
        ends=vtec.leading(events).ends if events else None,
        open_ended=bool(events) and not vtec.leading(events).ends,
        areas=segment.areas,
        polygons=_polygons(segment.body, message.sender, notes),
        contents=() if vtec.is_silent(events) else (with_opening(content, type_name, segment, time),),
        strands=vtec.strands_of(events),
        originator="CIV" if is_relayed(type_name) or (product.header.relayed and not events) else None,
        uncoded=uncoded_among(vtec.live_types(events) if events else [type_name]),
        retone=not message.correction and _asks_for_tones_again(product, segment),
        minor=segment.corrects_ending,
        threat=threat if live else Threat(),
        not_for_air=_reason_not_to_air(product, segment, type_name),
    )
    if not (events or instruction or message.not_for_air or _has_words(message, script, segment)):
        message = replace(message, not_for_air=tr("it holds nothing but codes and tables"))
    return replace(message, notes=tuple(notes))


def _has_words(message: Message, script: str, segment: ProductSegment) -> bool:
    if built_in_types()[message.type].priority != "routine":
        return True
    if message.product[:3] in data_table("events")["text"]["table_products"]:
        return False
    if message.type != "OBSERVATION" and nws_prose.is_caption(script, segment.body):  # a roundup's is read
        return False
    return any(content.script for content in message.contents)


def _expiry(stamp: str, issued: datetime, notes: list[str]) -> datetime | None:
    if stamp in ("", "000000"):
        return None
    if (expires := nws_dates.nearest(stamp, issued)) is None:
        notes.append(tr('its expiry "{stamp}" is not a day, hour and minute, and is left out', stamp=stamp))
    return expires


def _asks_for_tones_again(product: Product, segment: ProductSegment) -> bool:
    extends = any(event.action in ("EXT", "EXB") for event in segment.events)
    return extends and "EAS ACTIVATION REQUESTED" in product.header.text.upper()


def _reason_not_to_air(product: Product, segment: ProductSegment, type_name: str) -> str:
    if segment.test:
        return vtec.TEST_REASON
    kind = built_in_types()[type_name]
    if segment.events or (kind.priority == "routine" and kind.tones != "none"):  # a scheduled test airs
        return ""
    is_test = _TEST_TITLE.search(product.header.text) or _TEST_BODY.search(segment.body)
    return tr("it says that it is a test") if is_test else ""


def _polygons(body: str, office: str, notes: list[str]) -> tuple[Polygon, ...]:
    if not (found := _POLYGON.search(body)):
        return ()
    numbers: list[int] = []
    for word in found[1].split():
        if len(word) == 8:  # the national centres join each pair, and drop the hundred of the longitude
            numbers += [int(word[:4]), int(word[4:]) + (10_000 if int(word[4:]) < 5_000 else 0)]
        else:
            numbers.append(int(word))
    north = -1 if office == "NSTU" else 1  # American Samoa
    east = 1 if office == "PGUM" else -1  # Guam
    try:
        if len(numbers) % 2 or len(numbers) < 6:
            raise RefusedError(tr("it is not three or more pairs of numbers"))
        pairs = zip(numbers[::2], numbers[1::2], strict=True)
        return (tuple(shapes.point(north * lat / 100, east * lon / 100) for lat, lon in pairs),)
    except RefusedError as error:
        notes.append(tr("LAT...LON is left out: {error}", error=error))
        return ()


def event_of(product: str, title: str, headlines: Sequence[str], events: Sequence[Vtec]) -> tuple[str, str]:
    """Returns a segment's type and its event's name, in English where a code or a headline gives one."""
    if events:
        return vtec.leading(events).type, vtec.leading(events).name
    type_name = type_of_product(product, title, headlines)
    kind = built_in_types()[type_name]
    if kind.priority != "routine" and not kind.same_event and level_in(title) != kind.priority:
        names = (found[1] for line in headlines if (found := _ENGLISH_NAME.match(line.lower())))
        title = next((name for name in names if name.endswith(kind.priority)), title)
    return type_name, kind.name["en"] if is_same_code(type_name) or not title else title.lower()


def language_and_name(header: ProductHeader, headlines: Sequence[str]) -> tuple[str, str]:
    """Detects a product's language. Unless that is English, also returns the event's name in it.

    The title names the event, except in a follow-up or a product that carries several kinds.
    """
    title = header.title.lower()
    for language, patterns in data_table("events")["text"]["languages"].items():
        if re.search(patterns["header"], header.text, re.IGNORECASE):
            if level_in(title) in ("warning", "watch", "advisory"):
                return language, title
            names = (found[1] for it in headlines if (found := re.search(patterns["event_name"], it.lower())))
            return language, next(names, title)
    return "en", ""
