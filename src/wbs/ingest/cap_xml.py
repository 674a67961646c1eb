"""CAP 1.0 to 1.2 as XML."""

import re
from collections.abc import Iterator
from datetime import datetime

from wbs.ingest import cap
from wbs.ingest.cap_model import CapAlert, CapArea, CapInfo, NamedValues, by_name
from wbs.ingest.fields import check_limit, distinct, from_base64, parse_circle, parse_polygon
from wbs.ingest.markup import Element, children, errors_in, name_of, namespace_of, text_of, whole_text
from wbs.ingest.reading import Heartbeat, Reading, Reference
from wbs.model.errors import RefusedError
from wbs.model.limits import ALERT_BLOCKS, ALERT_VERTICES
from wbs.model.text import one_line
from wbs.model.times import parse_time
from wbs.translation.text import tr

_CAP_1_0 = "http://www.incident.com/cap/1.0"
_ORDER = {
    "alert": "identifier sender password sent status msgType source scope restriction addresses code note "
    "references incidents info",
    "info": "language category event responseType urgency severity certainty audience eventCode effective "
    "onset expires senderName headline description instruction web contact parameter resource area",
}
_AUDIO_FILE = re.compile(r"\.(mp3|wav|ogg|flac)(\?|$)", re.I)


def read(root: Element) -> Reading:
    sender = _required(root, "sender")
    status = _required(root, "status")
    sent = _time(root, "sent")
    if sent is None:
        raise _missing(root, "sent")
    references = _references(text_of(root, "references"))
    if sender.lower().startswith("naads-heartbeat") and status.lower() == "system":
        return Reading(heartbeat=Heartbeat(sent, references))
    blocks = children(root, "info")
    with errors_in(root):
        check_limit(ALERT_BLOCKS, len(blocks), tr("info blocks"))
        check_limit(
            ALERT_VERTICES, sum((it.text or "").count(",") for it in root.iter("{*}polygon")), "vertices"
        )
    notes: list[str] = []
    oldest = namespace_of(root) == _CAP_1_0  # where the scope is optional and the order another
    alert = CapAlert(
        identifier=_required(root, "identifier"),
        sender=sender,
        sent=sent,
        status=status,
        kind=_required(root, "msgType"),
        scope=(text_of(root, "scope") or "Public") if oldest else _required(root, "scope"),
        canadian=any("cap-cp" in whole_text(code).lower() for code in children(root, "code")),
        references=references,
        infos=tuple(_info(block, notes) for block in blocks),
        notes=distinct([*notes, *([] if oldest else map(_order_note, [root, *blocks]))]),
    )
    with errors_in(root):
        return cap.read(alert, "cap")


def _missing(parent: Element, name: str) -> RefusedError:
    return RefusedError(
        tr(
            "line {line}, <alert>: <{name}> is missing or empty, and CAP requires it",
            line=parent.sourceline,
            name=name,
        )
    )


def _required(parent: Element, name: str) -> str:
    if not (text := text_of(parent, name)):
        raise _missing(parent, name)
    return text


def _time(parent: Element, name: str) -> datetime | None:
    if not (text := text_of(parent, name)):
        return None
    with errors_in(children(parent, name)[0]):
        return parse_time(text)


def _references(text: str) -> tuple[Reference, ...]:
    references = []
    for word in one_line(text).replace(", ", ",").split():
        # CAP 1.0 writes identifier/sender.
        parts = word.split(",") if "," in word else word.split("/", 1)[::-1]
        if len(parts) >= 2:
            references.append(Reference(parts[0], parts[1], parts[2] if parts[2:] else ""))
        else:
            references.append(Reference("", word, ""))
    return tuple(references)


def _order_note(element: Element) -> str:
    order = _ORDER[name_of(element)].split()
    places = [order.index(name) for name in map(name_of, element) if name in order]
    return (
        ""
        if places == sorted(places)
        else tr("the elements of <{element}> are out of order", element=name_of(element))
    )


def _info(block: Element, notes: list[str]) -> CapInfo:
    for name in ("category", "event", "urgency", "severity", "certainty"):
        if not text_of(block, name):
            notes.append(tr("<{name}> is missing or empty", name=name))
    audio, audio_url = _audio(block, notes)
    return CapInfo(
        language=text_of(block, "language").lower(),
        event=one_line(text_of(block, "event")),
        categories=tuple(whole_text(child).lower() for child in children(block, "category")),
        responses=tuple(whole_text(child).lower() for child in children(block, "responseType")),
        urgency=text_of(block, "urgency").lower(),
        severity=text_of(block, "severity").lower(),
        event_codes=_named(block, "eventCode"),
        parameters=_named(block, "parameter"),
        effective=_time(block, "effective"),
        expires=_time(block, "expires"),
        issuer=one_line(text_of(block, "senderName")),
        headline=one_line(text_of(block, "headline")),
        description=text_of(block, "description"),
        instruction=text_of(block, "instruction"),
        audio=audio,
        audio_url=audio_url,
        areas=tuple(_areas(block)),
    )


def _named(parent: Element, name: str) -> NamedValues:
    return by_name(map(_pair, children(parent, name)))


def _pair(element: Element) -> tuple[str, str]:
    if len(element):
        return text_of(element, "valueName"), text_of(element, "value")
    name, _, value = whole_text(element).partition("=")  # CAP 1.0
    return name, value


def _areas(block: Element) -> Iterator[CapArea]:
    for area in children(block, "area"):
        polygons, circles = [], []
        for shape in area.iterchildren("{*}polygon", "{*}circle"):
            if not (text := whole_text(shape)):
                continue
            with errors_in(shape):
                if name_of(shape) == "polygon":
                    polygons.append(parse_polygon(text))
                else:
                    circles.append(parse_circle(text))
        yield CapArea(text_of(area, "areaDesc"), _named(area, "geocode"), tuple(polygons), tuple(circles))


def _audio(block: Element, notes: list[str]) -> tuple[bytes, str]:
    """Returns the embedded recording, or else a linked one's address. One meant for broadcast comes first."""
    resources = [
        resource
        for resource in children(block, "resource")
        if text_of(resource, "mimeType").lower().startswith("audio/")
        or _AUDIO_FILE.search(text_of(resource, "uri"))
    ]
    resources.sort(key=lambda resource: "broadcast" not in text_of(resource, "resourceDesc").lower())
    for resource in resources:
        try:
            if audio := from_base64(text_of(resource, "derefUri")):
                return audio, ""
        except RefusedError as error:
            notes.append(tr("{error}, and is left out", error=error))
        if (address := text_of(resource, "uri")).lower().startswith(("http://", "https://")):
            return b"", address
    return b"", ""
