"""Headers heard off the air: which are relayed, and which warning of a feed each one is.

A header names no thread. It is taken for a feed's message of its type, for an area that they share, if:

    The feed's message                                  And the header
    Would sound tones: it is new, extended or graver    Was issued within `RELAY_SKEW` of it
    Follows up an event of which nothing else is known  Is the only one that is older and ends with the event

One sender's headers for one area are different warnings, so a message is paired with only one of them.
In doubt they are left apart: a second tone does less harm than a lost warning.
"""

from datetime import datetime, timedelta

from msgspec.structs import replace

from wbs.config.feeds import RelayFeed
from wbs.events.base import Origin
from wbs.model.area import canonical, overlaps
from wbs.model.limits import RELAY_AHEAD, RELAY_SKEW
from wbs.model.message import Message, Strand
from wbs.model.same import sender_field
from wbs.model.times import format_time
from wbs.places.tables import Places
from wbs.projections.centre import Centre
from wbs.rules.routing import Route
from wbs.rules.threads import Remainder, thread_of
from wbs.rules.tones import sender_of
from wbs.translation.text import tr

_TESTS = ("NPT", "RMT", "RWT", "DMO", "NAT", "NST")
_ROUNDING = timedelta(minutes=30)  # the most by which a header's validity is rounded up


def refusal(centre: Centre, message: Message, origin: Origin, now: datetime) -> str:
    """Returns why a header must not be relayed, or ""."""
    config, feed = centre.config, centre.config.feeds.get(origin.name)
    if any(message.sender == sender_of(config.same, it) for it in config.stations.values()):
        return tr("its sender, {sender}, is one of our own stations", sender=message.sender)
    if message.header in centre.headers_sent:
        return tr("it repeats a header that one of our stations has sent")
    if message.issued > now + RELAY_AHEAD:
        return tr("its issue time, {issued}, is in the future", issued=format_time(message.issued))
    if not isinstance(feed, RelayFeed):
        return ""
    if feed.senders and message.sender not in map(sender_field, feed.senders):
        return tr('its sender, "{sender}", is not in the feed\'s senders', sender=message.sender)
    if message.type in _TESTS and not feed.tests:
        return tr("it is a test, and the feed does not relay tests")
    return ""


def paired(centre: Centre, message: Message, places: Places) -> Message:
    """Joins a header to the thread of its warning, or a warning to that of its header."""
    if message.header:
        # An EAN is its voice, which no text can stand for.
        return message if message.type == "EAN" else _after_a_feed(centre, message, places)
    headers = [centre.active[key].message for key in centre.index.relayed]
    unpaired = [it for it in headers if all(other.header for other in _revisions(centre, it.strands[0]))]
    strands, notes = list(message.strands or [Strand((), message.type)]), list(message.notes)
    for index, strand in enumerate(strands):
        found = [it for it in unpaired if _is_same_warning(centre, it, message, strand, places)]
        found.sort(key=lambda it: abs(it.issued - message.issued.replace(second=0)))
        if len({it.strands[0].names[-1] for it in found}) > 1 and not _is_near(found[0], message):
            continue
        for header in found[:1]:
            strands[index] = replace(strand, names=(*strand.names, header.strands[0].names[0]))
            notes.append(tr("it came first by radio, as {id}", id=header.id))
            unpaired.remove(header)
    return (
        replace(message, strands=tuple(strands), notes=tuple(notes))
        if notes[len(message.notes) :]
        else message
    )


def _after_a_feed(centre: Centre, header: Message, places: Places) -> Message:
    known = (it.message for it in (*centre.active.values(), *centre.over.values()))
    found = [
        (other, strand)
        for other in known
        for strand in other.strands or [Strand((), other.type)]
        if _is_same_warning(centre, header, other, strand, places)
    ]
    if not found:
        return header
    other, strand = min(found, key=lambda it: abs(header.issued - it[0].issued.replace(second=0)))
    if other.header:
        note = tr("it came first by radio, as {id}", id=other.id)
    else:
        note = tr("it came first by a feed, as {id}", id=other.id)
    if not strand.names:  # It has no thread to join.
        return replace(header, not_for_air=note)
    own = header.strands[0]
    return replace(header, strands=(replace(own, names=(*own.names, strand.names[0])),), notes=(note,))


def _is_same_warning(centre: Centre, header: Message, other: Message, strand: Strand, places: Places) -> bool:
    if (strand.type or other.type) != header.type or not header.expires or other.issued >= header.expires:
        return False
    near, end = _is_near(header, other), strand.until or other.expires
    ends_with = bool(end and header.expires - _ROUNDING < end <= header.expires + RELAY_SKEW)
    if not (near or (ends_with and header.issued < other.issued)):
        return False
    thread = _revisions(centre, strand)
    rivals = [it for it in (*thread, other) if it.header and it.sender == header.sender]
    if any(_share_an_area(it.areas, header) and (not near or _is_near(it, other)) for it in rivals):
        return False
    earlier = [it for it in thread if it.issued < other.issued and not it.header]
    if other.header or not strand.names or (not strand.ends and _sounds_tones(other, strand, earlier)):
        fits = near
    else:
        fits = ends_with and not earlier
    return fits and _share_an_area(_header_areas(centre, other, places), header)


def _sounds_tones(message: Message, strand: Strand, earlier: list[Message]) -> bool:
    if strand.opens or message.retone or not (earlier or message.from_agency):
        return True
    last = max(earlier, key=lambda it: it.issued, default=message)
    areas = {area for it in earlier or [message] for area in it.areas}
    return (last.type, last.threat) != (message.type, message.threat) or not areas.issuperset(message.areas)


def _is_near(header: Message, other: Message) -> bool:
    return abs(header.issued - other.issued.replace(second=0, microsecond=0)) < RELAY_SKEW


def _revisions(centre: Centre, strand: Strand) -> list[Message]:
    return [it.record.message for it in thread_of(centre, strand)]


def _header_areas(centre: Centre, message: Message, places: Places) -> tuple[str, ...]:
    """Returns the areas that our own headers would carry for a message, whatever kind of codes it has."""
    left = Remainder(True, tuple(map(canonical, message.areas)))
    route = Route(centre.config, message, left, places)
    reached = (it for it in route.candidates() if route.match(it).reached)
    return tuple(area for station in reached for area in route.header_areas(station)[0])


def _share_an_area(areas: tuple[str, ...], header: Message) -> bool:
    return any(overlaps(one, other) for one in areas for other in header.areas)
