"""Reads the native XML message. data/message.xsd describes it; case and commas are read more leniently."""

import re
from collections.abc import Callable, Collection
from datetime import timedelta
from typing import TypeVar, get_args

from wbs.ingest.fields import check_limit, distinct, from_base64, language_of, parse_polygon, split_list
from wbs.ingest.markup import Element, children, errors_in, name_of, namespace_of, whole_text
from wbs.ingest.reading import Reading
from wbs.ingest.vtec import TEST_REASON, count_test_lines
from wbs.model import limits
from wbs.model.area import parse_area
from wbs.model.errors import RefusedError, did_you_mean
from wbs.model.message import Content, Message, Polygon, Repeat, Strand, Tones
from wbs.model.message_type import built_in_types
from wbs.model.schedule import parse_days, parse_hours
from wbs.model.times import parse_clock, parse_duration, parse_time
from wbs.model.value import digest, key_of
from wbs.translation.text import quantity, term, tr

NAMESPACE = "urn:wbs:message:1"
_ATTRIBUTES = (
    "id",
    "type",
    "issued",
    "effective",
    "expires",
    "interrupt",
    "tones",
    "retone",
    "lead-in",
    "corrects",
)
_CHILDREN: dict[str, tuple[str, ...]] = {
    "areas": (),
    "polygon": (),
    "stations": (),
    "groups": (),
    "text": ("lang",),
    "audio": ("lang", "type"),
    "repeat": ("every", "from", "cycles", "days", "hours"),
}
_XML_LANG = "{http://www.w3.org/XML/1998/namespace}lang"
_Parsed = TypeVar("_Parsed")


def read(root: Element) -> Reading:
    _check_names(root)
    identifier = _required(root, "id", _name)
    type_name = _required(root, "type", _type)
    issued = _required(root, "issued", parse_time)
    effective = _optional(root, "effective", parse_time) or issued
    expires = _optional(root, "expires", parse_time)
    tones = _optional(root, "tones", _tones)
    retone = _optional(root, "retone", _boolean)
    texts = _by_language(root, "text", _text)
    recordings = _by_language(root, "audio", _audio)
    message = Message(
        key=key_of("wbs", identifier, issued.isoformat()),
        format="wbs",
        id=identifier,
        type=type_name,
        issued=issued,
        effective=effective,
        expires=expires,
        areas=_items(root, "areas", parse_area),
        polygons=tuple(map(_polygon, children(root, "polygon"))),
        stations=_items(root, "stations", _name),
        groups=_items(root, "groups", _name),
        contents=tuple(
            Content(
                language,
                script=texts.get(language, ""),
                audio=digest(recordings[language]) if language in recordings else "",
            )
            for language in distinct([*texts, *recordings])
        ),
        strands=(Strand((f"wbs:{identifier}",), type_name),),
        interrupt=_optional(root, "interrupt", _boolean),
        tones=tones,
        lead_in=_optional(root, "lead-in", _type) or "",
        repeat=_repeat(root),
        retone=tones not in (None, "none") if retone is None else retone,
        corrects=_optional(root, "corrects", _name) or "",
        not_for_air=TEST_REASON if any(map(count_test_lines, texts.values())) else "",
    )
    with errors_in(root):
        if not (message.areas or message.polygons or message.stations or message.groups):
            raise RefusedError(tr("it is for nowhere; add <areas>, <polygon>, <stations> or <groups>"))
        if expires and expires < effective:
            raise RefusedError(tr("it expires before it takes effect; correct one of the times"))
        check_limit(limits.MESSAGE_VERTICES, sum(map(len, message.polygons)), tr("vertices"))
    return Reading((message,), {digest(audio): audio for audio in recordings.values()})


def _check_names(root: Element) -> None:
    with errors_in(root):
        if namespace_of(root) not in (NAMESPACE, ""):
            raise RefusedError(
                tr(
                    'the namespace is "{namespace}"; write xmlns="{wanted}"',
                    namespace=namespace_of(root),
                    wanted=NAMESPACE,
                )
            )
        _check_attributes(root, _ATTRIBUTES)
        if any((words or "").strip() for words in (root.text, *(child.tail for child in root))):
            raise RefusedError(tr('it has words outside any element; put them in <text lang="en">'))
    for child in root:
        with errors_in(child):
            if (name := name_of(child)) not in _CHILDREN:
                raise RefusedError(
                    tr("a message has no such element{hint}", hint=did_you_mean(name, _CHILDREN))
                )
            _check_attributes(child, _CHILDREN[name])


def _check_attributes(element: Element, known: Collection[str]) -> None:
    for name in element.attrib:
        if name not in known and not name.startswith("{"):
            raise RefusedError(
                tr('there is no attribute "{name}"{hint}', name=name, hint=did_you_mean(name, known))
            )


def _optional(element: Element, name: str, parse: Callable[[str], _Parsed]) -> _Parsed | None:
    text = element.get(name, "").strip()
    with errors_in(element, name):
        return parse(text) if text else None


def _required(element: Element, name: str, parse: Callable[[str], _Parsed]) -> _Parsed:
    value = _optional(element, name, parse)
    if value is None:
        with errors_in(element):
            raise RefusedError(
                tr('the attribute "{name}" is missing; id, type and issued are required', name=name)
            )
    return value


def _name(text: str) -> str:
    check_limit(limits.NAME_CHARACTERS, len(text), tr("characters"))
    return text


def _type(text: str) -> str:
    return text.upper() if text.upper() in built_in_types() else _name(text)


def _boolean(text: str) -> bool:
    if text.lower() not in ("true", "false", "1", "0"):
        raise RefusedError(tr('"{text}" is neither "true" nor "false"', text=text))
    return text.lower() in ("true", "1")


def _tones(text: str) -> Tones:
    choices: tuple[Tones, ...] = get_args(Tones)
    for choice in choices:
        if choice == text.lower():
            return choice
    raise RefusedError(tr('"{text}" is not one of {choices}', text=text, choices=", ".join(choices)))


def _items(root: Element, name: str, parse: Callable[[str], str]) -> tuple[str, ...]:
    items: list[str] = []
    for element in children(root, name):
        words = split_list(" ".join(element.itertext()))
        with errors_in(element):
            check_limit(limits.MESSAGE_AREAS, len(items) + len(words), term("attribute", name))
            items += map(parse, words)
    return distinct(items)


def _polygon(element: Element) -> Polygon:
    with errors_in(element):
        polygon = parse_polygon(whole_text(element))
        corners = polygon[:-1] if polygon[:1] == polygon[-1:] else polygon
        if len(set(corners)) < 3 or len(corners) > limits.NATIVE_VERTICES:
            count = len(corners) if len(corners) > limits.NATIVE_VERTICES else len(set(polygon))
            raise RefusedError(
                tr(
                    "it has {count} vertices, and a polygon has 3 to {limit}",
                    count=count,
                    limit=limits.NATIVE_VERTICES,
                )
            )
    return polygon


def _by_language(root: Element, name: str, parse: Callable[[Element], _Parsed]) -> dict[str, _Parsed]:
    found = {}
    for element in children(root, name):
        tag = element.get("lang") or element.get(_XML_LANG, "")
        language = language_of(tag)
        with errors_in(element):
            if not re.fullmatch("[a-z]{2,3}", language):
                raise RefusedError(tr('"{tag}" is not a language code such as "en" or "fr"', tag=tag))
            if language in found:
                raise RefusedError(
                    tr('there is already one in "{code}"; give each language one', code=language)
                )
            found[language] = parse(element)
    return found


def _text(element: Element) -> str:
    text = whole_text(element)
    check_limit(limits.MESSAGE_CHARACTERS, len(text), tr("characters"))
    return text


def _audio(element: Element) -> bytes:
    if not (kind := element.get("type", "audio/wav")).lower().startswith("audio/"):
        raise RefusedError(tr('"{kind}" is not a type of audio such as "audio/wav"', kind=kind))
    if not (audio := from_base64(whole_text(element))):
        raise RefusedError(tr("it is empty; put the recording inside it, in base64"))
    return audio


def _repeat(root: Element) -> Repeat | None:
    if not (elements := children(root, "repeat")):
        return None
    element = elements[-1]
    repeat = Repeat(
        every=_optional(element, "every", parse_duration),
        start=_optional(element, "from", parse_clock),
        cycles=_optional(element, "cycles", _cycles),
        days=_optional(element, "days", parse_days) or (),
        hours=_optional(element, "hours", parse_hours),
    )
    with errors_in(element):
        if elements[1:]:
            raise RefusedError(tr("a message has only one; remove the others"))
        is_timed = repeat.every is not None
        if repeat == Repeat() or (repeat.cycles and is_timed) or (repeat.start is not None and not is_timed):
            raise RefusedError(tr('write either every="15m", with from="00:05" if you like, or cycles="2"'))
        if repeat.every is not None and repeat.every < timedelta(seconds=1):
            raise RefusedError(tr('"every" must be at least a second'))
    return repeat


def _cycles(text: str) -> int:
    if not (re.fullmatch(r"[0-9]{1,9}", text) and 1 <= int(text) <= limits.REPEAT_CYCLES):
        raise RefusedError(
            tr(
                '"{text}" is not a whole number from 1 to {limit}',
                text=text,
                limit=quantity(limits.REPEAT_CYCLES, ","),
            )
        )
    return int(text)
