"""Environment Canada's marine files: one area's forecast, watches and warnings, in one language.

A file says all that is in force in its area. Each hazard is a thread, which goes on until a file lists it
as ended or lists it no more.
"""

import re
from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from msgspec.structs import replace

from wbs.ingest import bulletins, eccc_times
from wbs.ingest.event_types import level_in
from wbs.ingest.fields import check_limit, data_table, distinct
from wbs.ingest.markup import Element, children, errors_in, text_of, whole_text
from wbs.ingest.reading import Reading
from wbs.model import limits
from wbs.model.errors import RefusedError
from wbs.model.message import Content, Message, Strand, Threat
from wbs.model.station import site_of
from wbs.model.text import capitalised, one_line
from wbs.model.value import key_of
from wbs.places.place import fold
from wbs.translation.text import error_text, tr

_NAME = re.compile(r"(?:T\d{4}(\d\d)\.(\d{3})Z_\w{0,30})?(m\d{7})(?:_([ef]))?[^/]*$", re.I | re.ASCII)
_OTHER = "other"
_FIELDS = ("wind", "weatherVisibility", "airTemperature", "freezingSpray", "textSummary")


class _File(NamedTuple):
    root: Element
    code: str
    language: str
    area: str
    created: datetime
    order: int  # among those of one minute

    def say(self, key: str, **values: object) -> str:
        return one_line(data_table("marine")[self.language][key].format(**values))

    def place(self, location: Element) -> str:
        return one_line(location.get("name", "")) or self.area


class _Event(NamedTuple):
    """One hazard's event at one location. Of a hazard's, the greatest is the gravest."""

    level: int  # its index in `types`, negated
    strength: int
    english: str
    name: str
    place: str


def read(root: Element, name: str) -> Reading:
    """Reads a file. Only its `name` has the area's code."""
    if not (named := _NAME.search(name)):
        raise RefusedError(
            tr("a marine file has its area's code only in its name; name it like m0000053_en.xml")
        )
    seconds, milliseconds, code, letter = named.groups("")
    if not (area := one_line(text_of(root, "area"))):
        with errors_in(root):
            raise RefusedError(tr("it names no area"))
    check_limit(limits.MARINE_LOCATIONS, sum(1 for _ in root.iter("{*}location")), tr("entries"))
    check_limit(limits.MARINE_LOCATIONS, sum(1 for _ in root.iter("{*}event")), tr("entries"))
    language = {"e": "en", "f": "fr"}.get(letter.lower()) or eccc_times.language_of(root)
    created, _ = eccc_times.issue_time(root, language)
    file = _File(root, code.lower(), language, area, created, int(seconds + milliseconds or 0))
    messages, problems = _alerts(file)
    try:
        messages += _forecast(file)
    except RefusedError as error:  # Its warnings must air all the same.
        problems.append(error_text(error))
    return Reading(tuple(messages), problems=tuple(problems))


def _alerts(file: _File) -> tuple[list[Message], list[str]]:
    in_force: dict[str, list[_Event]] = defaultdict(list)
    ended, doubtful, problems = set(), set(), []
    for warnings in children(file.root, "warnings"):
        for element in warnings.iter("{*}event"):
            hazard, event = _event(file, element)
            try:
                if _has_ended(element):
                    ended.add(hazard)
                else:
                    in_force[hazard].append(event)
            except RefusedError as error:
                doubtful.add(hazard)
                problems.append(error_text(error))
    messages = [_alert(file, hazard, events) for hazard, events in in_force.items()]
    over = [it for it in data_table("marine")["hazards"] if it not in {*in_force, *doubtful}]
    messages += [_ending(file, hazard, [hazard]) for hazard in over if hazard in ended]
    # An unknown name may be this language's for a hazard that the other language has on the air.
    if _OTHER in over and (unlisted := [hazard for hazard in over if hazard not in ended]):
        messages.append(_ending(file, "unlisted", unlisted))
    return messages, problems


def _event(file: _File, element: Element) -> tuple[str, _Event]:
    name, parent = one_line(element.get("name", "")), element.getparent()
    assert parent is not None
    name = name.lower() if name.isupper() else name[:1].lower() + name[1:]
    level = level_in(name) or level_in(element.get("type", "")) or "warning"
    rank, place, folded = -list(data_table("marine")["types"]).index(level), file.place(parent), fold(name)
    for hazard, table in data_table("marine")["hazards"].items():
        for strength, (english, pattern) in enumerate(table["events"].items()):
            if re.search(pattern, folded):
                return hazard, _Event(rank, strength, f"{english} {level}", name, place)
    return _OTHER, _Event(rank, 0, name, name, place)


def _has_ended(event: Element) -> bool:
    status, patterns = one_line(event.get("status", "")), data_table("marine")["status"]
    if re.search(patterns["ended"], fold(status)):
        return True
    with errors_in(event):
        if not event.get("name", "").strip():
            raise RefusedError(tr("it names no event"))
        if not re.search(patterns["in_effect"], fold(status)):
            raise RefusedError(tr('"{status}" is not a status like IN EFFECT or ENDED', status=status))
    return False


def _alert(file: _File, hazard: str, events: list[_Event]) -> Message:
    """Builds a hazard's message: its gravest event, the forecast for that, and then any lesser events."""
    places: dict[str, list[str]] = defaultdict(list)
    for event in sorted(events, key=lambda it: (it.level, it.strength), reverse=True):
        places[event.name].append(event.place)
    gravest = max(events, key=lambda it: (it.level, it.strength))
    own = distinct(places.pop(gravest.name))
    field = data_table("marine")["hazards"][hazard].get("field")
    located = [it for it in _locations(file, "regularForecast") if field and file.place(it) in own]
    paragraphs = _by_place(file, [(file.place(it), _conditions(file, it, [field])) for it in located], own)
    paragraphs += [
        file.say(
            "also", event=capitalised(name), places=bulletins.written_list(distinct(where), file.language)
        )
        for name, where in places.items()
    ]
    issuer, description = bulletins.phrase(file.language, "canadian_issuer"), "\n\n".join(paragraphs)
    check_limit(limits.MESSAGE_CHARACTERS, len(description + "".join(own)), tr("characters of text"))
    type_name = list(data_table("marine")["types"].values())[-gravest.level]
    lapses = file.created + limits.MARINE_WARNING_LIFETIME
    return replace(
        _message(file, hazard, type_name),
        event=gravest.english,
        expires=lapses,
        ends=lapses,
        open_ended=True,
        contents=(Content(file.language, "", issuer, gravest.name, own, description=description),),
        strands=(Strand((_thread(file, hazard),), type_name),),
        threat=Threat(damage=gravest.strength),
    )


def _ending(file: _File, subject: str, hazards: list[str]) -> Message:
    """Builds an ending with no words. Admission gives it those of what it ends, if that is on the air."""
    strands = tuple(Strand((_thread(file, hazard),), ends=True) for hazard in hazards)
    return replace(_message(file, f"{subject}-ended", "MARINE_WARNING"), strands=strands)


def _thread(file: _File, hazard: str) -> str:
    return f"marine {file.code} {hazard}"


def _message(file: _File, subject: str, type_name: str) -> Message:
    id_ = f"{file.code}-{subject}-{file.language}-{file.created:%Y%m%dT%H%MZ}"
    return Message(
        key=key_of("marine", id_, file.order),
        format="marine",
        id=id_,
        sender=bulletins.phrase("en", "canadian_issuer"),
        type=type_name,
        issued=file.created,
        correction=file.order,
        effective=file.created,
        site=site_of("marine", file.code),
    )


def _forecast(file: _File) -> list[Message]:
    if not (regular := _section(file, "regularForecast")):
        return []
    issued, time = _issue_time(file, "regularForecast")
    issuer = bulletins.phrase(file.language, "canadian_issuer")
    paragraphs = [file.say("forecast", place=file.area, issuer=issuer, time=time), *regular]
    oldest = file.created - limits.MARINE_FORECAST_LIFETIME
    for name, heading in (("waveForecast", "waves"), ("extendedForecast", "extended")):
        if (section := _section(file, name)) and _issue_time(file, name)[0] > oldest:
            paragraphs += [file.say(heading), *section]
    content = Content(file.language, "\n\n".join(paragraphs), issuer, places=(file.area,))
    message = bulletins.bulletin("marine", "MARINE", file.code, file.created, content)
    # A file is made again for each warning, so its forecast may be older than it is.
    return [
        replace(
            message,
            key=key_of(message.key, file.order),
            correction=file.order,
            expires=issued + limits.MARINE_FORECAST_LIFETIME,
            site=site_of("marine", file.code),
        )
    ]


def _issue_time(file: _File, section: str) -> tuple[datetime, str]:
    """Returns a section's issue time, or else the file's."""
    element = children(file.root, section)[0]
    return eccc_times.issue_time(element if children(element, "dateTime") else file.root, file.language)


def _locations(file: _File, section: str) -> list[Element]:
    return [location for it in children(file.root, section)[:1] for location in children(it, "location")]


def _section(file: _File, name: str) -> list[str]:
    texts = [
        (file.place(it), one_line(f"{_conditions(file, it, _FIELDS)} {text_of(it, 'statusStatement')}"))
        for it in _locations(file, name)
    ]
    everywhere = distinct(map(file.place, _locations(file, "regularForecast")))
    return _by_place(file, texts, everywhere)


def _conditions(file: _File, location: Element, fields: Sequence[str]) -> str:
    periods = []
    for condition in children(location, "weatherCondition"):
        text = " ".join(filter(None, (text_of(condition, field) for field in fields)))
        periods.append((text_of(condition, "periodOfCoverage").rstrip(". "), text))
        periods += [(it.get("name", ""), whole_text(it)) for it in children(condition, "forecastPeriod")]
    return " ".join(
        bulletins.phrase(file.language, "period", name=capitalised(name), text=text) if name else text
        for name, text in periods
        if text
    )


def _by_place(file: _File, texts: list[tuple[str, str]], named: tuple[str, ...]) -> list[str]:
    """Says each text once, under the names of its places, unless it is for all that were `named`."""
    places: dict[str, list[str]] = defaultdict(list)
    for place, text in texts:
        places[text].append(place)
    return [
        text
        if set(names) >= set(named) or names == [file.area]
        else f"{file.say('part', places=bulletins.written_list(distinct(names), file.language))} {text}"
        for text, names in places.items()
        if text
    ]
