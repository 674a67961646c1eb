"""A suite's cycle: what it holds, in what order, and what is inserted by the clock.

A lap goes through the suite's types in order. What takes `turns` comes last, longest unheard first, and only
as far as the lap has room: so the station's own conditions and forecast keep coming round.
"""

from collections.abc import Container, Iterable, Iterator
from datetime import UTC, datetime, time, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from wbs.model.message import Repeat
from wbs.model.message_type import ALMANAC, EXTENDED_FORECAST, FEEDS_DOWN, OBSERVATION, OWN_WORDS, ROUNDUP
from wbs.model.program import Suite
from wbs.model.station import Station
from wbs.model.zones import time_zone
from wbs.projections.station import Cursor, PlacedMessage, Progress, StationState

_DAY = timedelta(days=1)
_HOUR = timedelta(hours=1)
_NEVER = datetime.min.replace(tzinfo=UTC)
_TURNS = 1_000  # the place, after every type's, of all that takes turns
_SPARE_SECONDS = 20  # of a lap, for the time of day and for what estimates may be out by
_UNKNOWN_SECONDS = 8


class Item(NamedTuple):
    """A message or, with no entry, something that the station words itself, such as the time."""

    key: str
    type: str
    languages: tuple[str, ...]
    entry: PlacedMessage | None = None
    repeat: Repeat | None = None
    covers: tuple[PlacedMessage, ...] = ()  # what it is made from, or also stands for


class Slot(NamedTuple):
    """An item in one language, and where it comes in the cycle."""

    item: Item
    language: str
    lap: int = 0
    place: int = 0


class _OrderInType(NamedTuple):
    """The order of one type's messages in the cycle."""

    age: float  # the newest issue first, and last what the station lists by its site
    site: int  # which goes in the order listed
    event: str
    in_second_language: bool  # then one in the station's first language
    arrival_age: int  # then the last to arrive


def items_of(
    suite: Suite, settings: Station, station: StationState, now: datetime, without: Container[str]
) -> dict[int, list[Item]]:
    """Returns what the suite holds now, by place in its list of types."""
    places = {name: place for place, name in reversed(list(enumerate((*suite.types, FEEDS_DOWN))))}
    items: dict[int, list[Item]] = {}
    for name in OWN_WORDS:
        if name in places and (name != FEEDS_DOWN or station.feeds_down_since):
            items[places[name]] = [Item(name, name, settings.languages, repeat=suite.repeat.get(name))]

    listed = {site: number for number, site in reversed(list(enumerate(settings.listed_sites)))}

    def order(entry: PlacedMessage) -> _OrderInType:
        message, second = entry.message, entry.placement.languages[0] != settings.languages[0]
        if (site := listed.get(message.site.casefold())) is None:
            return _OrderInType(-message.issued.timestamp(), 0, "", second, -entry.order)
        return _OrderInType(0, site, message.event, second, -entry.order)

    entries = [
        it
        for it in sorted(station.entries.values(), key=order)
        if it.is_live(now) and not (it.placement.ending or it.message.key in without)
        if not (suite.own_conditions and _is_observed_elsewhere(it, settings))
    ]
    held = [it for it in (*_messages(entries), *_composed(entries, settings, now)) if it.type in places]
    for item in sorted(held, key=lambda it: places[it.type]):
        repeat = suite.repeat.get(item.type) or (item.entry.message.repeat if item.entry else None)
        if repeat and not repeat.allows(now.astimezone(time_zone(settings.timezone))):
            continue
        turns = item.type in suite.turns or (suite.turns and item.entry and item.entry.placement.elsewhere)
        items.setdefault(_TURNS if turns else places[item.type], []).append(item._replace(repeat=repeat))
    return dict(sorted(items.items()))


def _messages(entries: list[PlacedMessage]) -> list[Item]:
    """Returns an item for each message, but only one for forecasts that are the same."""
    found: dict[object, Item] = {}
    for entry in (it for it in entries if not it.in_roundup):
        key, placement = entry.message.key, entry.placement
        if same := found.get(alike := (placement.periods or key, placement.languages)):
            found[alike] = same._replace(covers=(*same.covers, entry))
        else:
            found[alike] = Item(key, placement.type, placement.languages, entry)
    return list(found.values())


def _composed(entries: list[PlacedMessage], settings: Station, now: datetime) -> Iterator[Item]:
    """Yields what the station puts together from its messages."""
    sources = {
        ROUNDUP: [it for it in entries if it.in_roundup],
        EXTENDED_FORECAST: [it for it in entries if _has_part(it, EXTENDED_FORECAST)],
        ALMANAC: [it for it in entries if _has_part(it, ALMANAC) and now < (it.message.almanac_until or now)],
    }
    for name, made_from in sources.items():
        spoken = {language for it in made_from for language in it.placement.languages}
        if languages := tuple(it for it in settings.languages if it in spoken):
            yield Item(name, name, languages, covers=tuple(made_from))


def _has_part(entry: PlacedMessage, name: str) -> bool:
    return name in entry.placement.lengths and name != entry.placement.type


def _is_observed_elsewhere(entry: PlacedMessage, settings: Station) -> bool:
    home = settings.sites[0].casefold() if settings.sites else None
    return entry.placement.type == OBSERVATION and home not in (None, entry.message.site.casefold())


def time_inserted(
    items: dict[int, list[Item]], settings: Station, station: StationState, now: datetime
) -> Iterator[Slot]:
    """Yields the time-inserted items that are due: any part way through its languages, then the oldest."""
    due = []
    for item in (item for group in items.values() for item in group if item.repeat and item.repeat.every):
        assert item.repeat
        progress = station.progress.get(item.key, Progress())
        effective = item.entry.message.effective if item.entry else None
        owed = [language for language in item.languages if language not in progress.turn_languages]
        if since := due_since(item.repeat, progress.last, effective, station.since, settings.timezone, now):
            due.append((since, item))
        elif progress.turn == "timed":
            yield from (Slot(item, language) for language in owed)
    for _, item in sorted(due, key=lambda pair: pair[0]):
        yield from (Slot(item, language) for language in item.languages)


def cycle_from(
    items: dict[int, list[Item]], suite: Suite, station: StationState, now: datetime
) -> Iterator[Slot]:
    """Yields the rest of this lap of the cycle, then the next lap that has anything in it."""
    cursor = station.cursors.get(suite.name, Cursor())
    untimed = {
        place: [item for item in group if not (item.repeat and item.repeat.every)]
        for place, group in items.items()
    }
    yield from _lap(untimed, cursor, suite, station, now)
    strides = {_stride(item) for group in untimed.values() for item in group}
    lap = min((cursor.lap // stride + 1) * stride for stride in strides or {1})
    yield from _lap(untimed, Cursor(lap), suite, station, now)


def _lap(
    items: dict[int, list[Item]], cursor: Cursor, suite: Suite, station: StationState, now: datetime
) -> Iterator[Slot]:
    def last_heard(slot: Slot) -> datetime:
        last = station.progress.get(slot.item.key, Progress()).in_cycle.get(slot.language, _NEVER)
        return last if last <= now else _NEVER

    seconds, begun = cursor.seconds, {key for key, _ in cursor.done}
    for place, group in items.items():
        if place < cursor.place:
            continue
        done = cursor.done if place == cursor.place else []
        # A message finishes its languages before a newer one of its type cuts in.
        group = sorted(group, key=lambda item: item.key not in begun) if done else group
        slots = [it for it in _slots(group, cursor.lap, place) if (it.item.key, it.language) not in done]
        for number, slot in enumerate(sorted(slots, key=last_heard) if place == _TURNS else slots):
            seconds += seconds_of(slot, station) + 1
            is_full = seconds + _SPARE_SECONDS > suite.longest_cycle.total_seconds()
            if place == _TURNS and is_full and (number or done):
                return
            yield slot


def seconds_of(slot: Slot, station: StationState) -> float:
    """Returns how long a slot took last time, or else an estimate."""
    item, said = slot.item, station.progress.get(slot.item.key, Progress()).said.get(slot.language)
    sources = [item.entry] if item.entry else covered(slot)
    estimate = sum(it.placement.lengths.get(item.type, 0) for it in sources)
    # What is composed may have grown since.
    return (
        said.seconds
        if said and not said.toned and (item.entry or not estimate)
        else estimate or _UNKNOWN_SECONDS
    )


def covered(slot: Slot) -> list[PlacedMessage]:
    return [it for it in slot.item.covers if slot.language in it.placement.languages]


def whole_programme(items: dict[int, list[Item]]) -> list[Slot]:
    """Returns all that takes turns, which a lap may have only part of."""
    return list(
        _slots((it for it in items.get(_TURNS, ()) if not (it.repeat and it.repeat.every)), 0, _TURNS)
    )


def rotation_seconds(suite: Suite, fixed: float, turns: Iterable[float]) -> float:
    """Returns how long turns of these lengths take, in laps that each begin with `fixed`."""
    total = lap = fixed
    for seconds in turns:
        if lap > fixed and lap + seconds + _SPARE_SECONDS > suite.longest_cycle.total_seconds():
            total, lap = total + fixed, fixed
        total, lap = total + seconds, lap + seconds
    return total


def _stride(item: Item) -> int:
    """Returns every how many laps an item airs."""
    return (item.repeat and item.repeat.cycles) or 1


def _slots(items: Iterable[Item], lap: int, place: int) -> Iterator[Slot]:
    for item in items:
        if lap % _stride(item) == 0:
            yield from (Slot(item, language, lap, place) for language in item.languages)


def due_since(
    repeat: Repeat,
    last: datetime | None,
    effective: datetime | None,
    since: datetime,
    zone: str,
    now: datetime,
) -> datetime | None:
    """Returns when a time-inserted item fell due, if it is due: once, however many periods were missed.

    What a station words itself has no `effective`, and counts from `since`.
    """
    assert repeat.every
    if last and last > now:  # the clock was set back
        last = None
    if repeat.start is not None:
        slot = _latest_clock_slot(repeat.start, repeat.every, time_zone(zone), now)
        if slot < (effective or min(since, now)):
            return None
    elif effective:
        slot = now - (now - effective) % repeat.every
    else:
        slot = last + repeat.every if last else min(since, now)
    return slot if slot <= now and (last is None or last < slot) else None


def _latest_clock_slot(start: time, every: timedelta, zone: ZoneInfo, now: datetime) -> datetime:
    """Returns the last slot by local time, so "07:00" stays 07:00 when daylight saving begins or ends."""
    local = now.astimezone(zone)
    wall = local.replace(tzinfo=UTC)
    elapsed = wall - datetime(2000, 1, 1, start.hour, start.minute, tzinfo=UTC)
    wall -= (elapsed % _DAY if every <= _DAY else elapsed) % every
    # The hour that comes twice has its short periods twice, and a daily time once.
    fold = local.fold if every <= _HOUR else 0
    while (slot := wall.replace(tzinfo=zone, fold=fold).astimezone(UTC)) > now:
        wall -= every  # it lay in the hour that was skipped
    return slot
