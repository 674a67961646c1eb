"""Which areas are owed tones, whether they may sound now, and the text of the header."""

import math
from collections import defaultdict
from collections.abc import Iterator
from datetime import datetime, timedelta
from typing import NamedTuple

from wbs.config.configuration import Config, Same
from wbs.model.airing import Grade, Mark
from wbs.model.area import covers, lineage, same_code
from wbs.model.limits import HEADER_AREAS, RELAY_SKEW, TONED_TRIES
from wbs.model.message import PRIORITY_RANK, Message, Originator
from wbs.model.message_type import MessageType, built_in_types
from wbs.model.same import Header, parse_header, sender_field
from wbs.model.station import Station
from wbs.model.zones import time_zone
from wbs.projections.station import PlacedMessage, Progress, StationState
from wbs.translation.text import tr

# Three bursts of the longest header take this long, and it must still be valid after them.
_SENDING = timedelta(seconds=15)


class DueTones(NamedTuple):
    """The tones of a message's next airing."""

    areas: tuple[str, ...] = ()  # to be toned now
    later: tuple[str, ...] = ()  # still owed afterwards: past the 31st, or waiting for a blackout to end
    withheld: str = ""
    lost: bool = False  # listeners should have had them


class _Gravity(NamedTuple):
    """Stored as `Grade.ranks`. A rise in any one field is an escalation."""

    priority: int
    colour: int
    damage: int
    emergency: bool
    immediate: bool


def due_tones(config: Config, station: StationState, entry: PlacedMessage, now: datetime) -> DueTones:
    settings = config.stations[station.id]
    kind = config.type_at(settings, entry.placement.type)
    owed = owed_areas(station, entry, kind)
    if not owed:
        return DueTones()
    if entry.has_lapsed(now):
        return DueTones(later=owed, withheld=tr("its product had lapsed"))
    clock = now.astimezone(time_zone(settings.timezone)).time()
    if station.progress.get(entry.message.key, Progress()).crashes >= TONED_TRIES:
        return DueTones(withheld=tr("its toned airing was broken off three times"), lost=True)
    if kind.tone_blackout and clock in kind.tone_blackout:
        return DueTones(
            later=owed,
            withheld=tr("the tone blackout lasts until {time}", time=format(kind.tone_blackout.end, "%H:%M")),
        )
    if kind.tone_hours and clock not in kind.tone_hours:
        return DueTones(withheld=tr("it is outside the type's tone hours"))
    areas = owed if entry.placement.tones == "alert" else split_headers(owed)[0]
    return DueTones(areas, owed[len(areas) :])


def owed_areas(station: StationState, entry: PlacedMessage, kind: MessageType) -> tuple[str, ...]:
    return () if entry.placement.tones == "none" else _new_areas(station, entry, kind, toned=True)


def split_headers(areas: tuple[str, ...]) -> list[tuple[str, ...]]:
    return [areas[start : start + HEADER_AREAS] for start in range(0, len(areas), HEADER_AREAS)]


def is_news(station: StationState, entry: PlacedMessage, kind: MessageType) -> bool:
    """Whether a message tells listeners what its thread has not: it is new here, in a new area, or graver."""
    heard = station.progress.get(entry.message.key, Progress()).said
    return not heard and bool(_new_areas(station, entry, kind, toned=False))


def mark_for(entry: PlacedMessage, kind: MessageType, threads: tuple[str, ...], tones: DueTones) -> Mark:
    message, areas = entry.message, entry.placement.areas
    assert message.expires
    # What a sender kept from the radio leaves the tones to an update that it lets through.
    owed = areas if message.blocked and entry.placement.tones == "none" else tones.later
    return Mark(
        threads=threads,
        grade=grade_of(message, kind, entry.placement.languages[0]),
        expires=message.expires,
        aired=areas,
        toned=tuple(area for area in areas if area not in owed),
    )


def grade_of(message: Message, kind: MessageType, language: str) -> Grade:
    priority, threat = PRIORITY_RANK[kind.priority], message.threat
    ranks = _Gravity(priority, threat.colour, threat.damage, threat.emergency, threat.immediate)
    codes = () if message.has_vtec else (kind.same_event,)
    # A header's tones are also those of its product, which may bear a later time.
    issued = message.issued + RELAY_SKEW * bool(message.header)
    return Grade(issued, tuple(map(int, ranks)), codes, kind.urgency, language, bool(message.header))


def _new_areas(
    station: StationState, entry: PlacedMessage, kind: MessageType, *, toned: bool
) -> tuple[str, ...]:
    """Returns the areas in which a message is news, going by what was `toned` or else by what was aired."""
    grade = grade_of(entry.message, kind, entry.placement.languages[0])
    news: set[str] = set()
    for roots in entry.placement.threads:
        memories = [station.threads[root] for root in roots if root in station.threads]
        known = [memory.toned if toned else memory.aired for memory in memories]
        if entry.message.minor and any(known):
            continue
        for area in entry.placement.areas:
            before = [grades[outer] for grades in known for outer in lineage(area) if outer in grades]
            # A header may name only the part of a county, where its product names the whole.
            before = before or [
                it for old in known for part, it in old.items() if it.relayed and covers(area, part)
            ]
            if not before or _again(entry, area, grade, max(before, key=lambda old: (old.issued, old.ranks))):
                news.add(area)
    return tuple(area for area in entry.placement.areas if area in news)


def _again(entry: PlacedMessage, area: str, grade: Grade, before: Grade) -> bool:
    """Whether a revision is news in an area where its thread has been heard before."""
    message = entry.message
    if grade.issued < before.issued:
        return False
    ended, opens = entry.placement.revived.get(area), any(strand.opens for strand in message.strands)
    return (
        any(new > old for new, old in zip(grade.ranks, before.ranks, strict=False))
        or _is_another_event(grade, before, opens=opens)
        or (message.retone and grade.issued > before.issued)
        or (ended is not None and before.issued < ended)
        # Event numbers restart each year, so this is another event under an old name.
        or (opens and grade.issued.year > before.issued.year)
    )


def _is_another_event(grade: Grade, before: Grade, *, opens: bool) -> bool:
    if not (any(grade.codes) and before.codes) or grade.codes[0] in before.codes:
        return False
    if grade.issued > before.issued:
        return grade.urgency <= before.urgency
    # Parts of one alert. An update may repeat several events, of which only one is remembered so far.
    return opens or grade.urgency < before.urgency


def marks_of(station: StationState) -> Iterator[Mark]:
    """Yields a station's thread memories as marks, for another machine to inherit."""
    for thread, memory in station.threads.items():
        by_grade: dict[Grade, tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
        for side, grades in enumerate((memory.aired, memory.toned)):
            for area, grade in grades.items():
                by_grade[grade][side].append(area)
        for grade, (aired, toned) in by_grade.items():
            yield Mark((thread,), grade, memory.expires, tuple(aired), tuple(toned))


def header(
    same: Same,
    station: Station,
    type_name: str,
    kind: MessageType,
    message: Message,
    areas: tuple[str, ...],
    now: datetime,
) -> str:
    """Returns the text of a SAME header. One that is relayed changes only its sender."""
    assert message.expires
    if relayed := parse_header(message.header):
        return str(relayed._replace(sender=sender_of(same, station)))
    issued = message.issued
    minutes = _valid_minutes(message.expires - issued, same)
    if issued.replace(second=0, microsecond=0) + timedelta(minutes=minutes) <= now + _SENDING:
        issued, minutes = now, _valid_minutes(message.expires - now, same)
    codes = tuple(dict.fromkeys(same_code(area) or "" for area in areas))
    times = f"{minutes // 60:02}{minutes % 60:02}", f"{issued:%j%H%M}"
    originator = _originator(type_name, kind, message)
    return str(Header(originator, kind.same_event, codes, *times, sender_of(same, station)))


def sender_of(same: Same, station: Station) -> str:
    return sender_field(station.sender or same.sender or station.id)


def _valid_minutes(span: timedelta, same: Same) -> int:
    """Returns a header's validity, rounded up in steps of 15 minutes to an hour, and of 30 after."""
    minutes = min(span, same.max_validity) / timedelta(minutes=1)
    step = 15 if minutes <= 60 else 30
    return max(1, math.ceil(minutes / step)) * step


def _originator(type_name: str, kind: MessageType, message: Message) -> Originator:
    """Returns the originator code that is configured, or else the message's, or else the built-in one."""
    configured = kind.originator != built_in_types().get(type_name, MessageType()).originator
    return kind.originator if configured else message.originator or kind.originator
