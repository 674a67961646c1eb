"""The status at a moment, from the state: the same for the live system and for a replay."""

from collections.abc import Container, Mapping
from datetime import datetime

from msgspec.structs import asdict, replace

from wbs.events.operation import AlarmRaised
from wbs.model.airing import Airing
from wbs.model.message import Content
from wbs.model.status import (
    Active,
    AlarmList,
    AlarmStatus,
    FeedStatus,
    HeldStatus,
    LiveStatus,
    OnAir,
    Queued,
    Shelf,
    StationStatus,
    Status,
)
from wbs.projections.alarm_handling import AlarmHandling, overridden_until, shelf_end
from wbs.projections.sites import stopping
from wbs.projections.state import State
from wbs.projections.station import Progress, StationState
from wbs.rules.alarms import severity_rank
from wbs.rules.claims import mute_of
from wbs.rules.cycle import items_of, rotation_seconds, seconds_of, whole_programme
from wbs.rules.next_airing import upcoming
from wbs.rules.suites import current_suite

# For what has not aired yet, and so has no measured length.
_CHARACTERS_A_SECOND = 14
_OWN_WORDS_SECONDS = 4.0
_SAME_SECONDS = 11.0  # three bursts each of a usual header and of the end of message, with their pauses


def status(
    state: State,
    on_air: Mapping[str, tuple[Airing, datetime]],
    now: datetime,
    queues: Container[str] | None = None,
) -> Status:
    """Returns the whole status. `on_air` has what each station is airing, and since when.

    A queue is most of the work, so `queues` may name the only stations that need theirs.
    """
    centre = state.centre
    held = [
        HeldStatus(
            record.message.id,
            key,
            record.message.type,
            record.hold.reason,
            record.hold.until,
            {content.language: _text(content) for content in record.message.contents},
        )
        for key, record in centre.active.items()
        if record.hold
    ]
    feeds = []
    for name, feed in centre.config.feeds.items():
        alarm = centre.alarm(f"feed {name}")
        feeds.append(
            FeedStatus(name, str(feed.__struct_config__.tag), not alarm, alarm.text if alarm else None)
        )
    stations = [
        _station(state, state.stations[name], on_air.get(name), now, queued=queues is None or name in queues)
        for name in centre.config.stations
    ]
    return Status(now, centre.revision, stations, alarm_list(state, now).alarms, held, feeds)


def alarm_list(state: State, now: datetime, stations: frozenset[str] | None = None) -> AlarmList:
    """Returns the alarms, shelves and overrides that a caller who is limited to `stations` may see."""
    handling = state.alarm_handling
    standing = sorted(state.centre.alarms.values(), key=lambda raised: -severity_rank(raised.alarm.severity))
    return AlarmList(
        [_alarm(handling, raised, now) for raised in standing if _concerns(raised.alarm.station, stations)],
        [
            Shelf(key, shelf.alarm.text, shelf.until, shelf.author, shelf.reason)
            for key, shelf in handling.shelved.items()
            if shelf.until > now and _concerns(shelf.alarm.station, stations)
        ],
        {
            name: until
            for name, until in handling.overrides.items()
            if until > now and _concerns(name, stations)
        },
    )


def _concerns(station: str | None, stations: frozenset[str] | None) -> bool:
    """What names no station concerns everyone."""
    return stations is None or not station or station in stations


def _alarm(handling: AlarmHandling, raised: AlarmRaised, now: datetime) -> AlarmStatus:
    alarm = raised.alarm
    shown = AlarmStatus(
        alarm.key, alarm.severity, alarm.component, alarm.station or None, alarm.text, raised.at
    )
    shown.site = alarm.site or None
    if seen := handling.acknowledged.get(alarm.key):
        shown.acknowledged_by, shown.acknowledged_at, shown.sounding = seen.author, seen.at, False
    if (until := shelf_end(handling, alarm)) and until > now:
        shown.shelved_until, shown.sounding = until, False
        if shelf := handling.shelved.get(alarm.key):
            shown.shelved_by, shown.shelved_reason = shelf.author, shelf.reason or None
    return shown


def _station(
    state: State,
    station: StationState,
    on_air: tuple[Airing, datetime] | None,
    now: datetime,
    *,
    queued: bool,
) -> StationStatus:
    config, live = state.centre.config, station.live
    settings = config.stations[station.id]
    airings = list(upcoming(config, station, now)) if queued else []
    cycle = [airing for airing in airings if airing.turn == "cycle"]
    last_lap = [airing for airing in cycle if airing.lap == cycle[-1].lap]
    current, mute = None, mute_of(config, station, now)
    if on_air:
        playing, start = on_air
        current = OnAir(
            playing.message, playing.type, playing.language, start, playing.same or None, playing.alert_tone
        )
        current.seconds = _expected_seconds(state, station, playing)
        if airings and (airings[0].key, airings[0].language) == (playing.key, playing.language):
            del airings[0]
    queue: dict[tuple[str, str], Airing] = {}
    for airing in airings:
        queue.setdefault((airing.key, airing.language), airing)
    return StationStatus(
        station=station.id,
        name=settings.name,
        mode=live.mode if live else "normal",
        suite=current_suite(config, station, now)[0].name,
        pinned=station.pinned or None,
        current=current,
        queue=[
            Queued(a.message, a.type, a.language, a.turn, _seconds(state, station, a)) for a in queue.values()
        ],
        cycle_seconds=round(sum(_seconds(state, station, airing) + 1 for airing in last_lap), 1),
        programme_seconds=_programme_seconds(state, station, last_lap, now) if last_lap else 0.0,
        active=_active(state, station, now),
        feeds_down_since=station.feeds_down_since,
        call_sign=settings.call_sign,
        frequency_mhz=settings.frequency_mhz,
        position=settings.position,
        alerts_only=settings.repeater is not None,
        live=LiveStatus(live.id, live.author, live.type, live.began) if live else None,
        levels=asdict(station.levels),
        silence_overridden_until=overridden_until(state.alarm_handling, station.id, now),
        muted_until=mute.until if mute else None,
        interrupts_muted=bool(mute and mute.interrupts),
        unconfirmed=list(state.sites.changes.get(station.id, ())),
    )


def _programme_seconds(state: State, station: StationState, lap: list[Airing], now: datetime) -> float:
    """Returns how long it takes for all that takes turns to come round."""
    config = state.centre.config
    suite, _ = current_suite(config, station, now)
    turns = whole_programme(items_of(suite, config.stations[station.id], station, now, ()))
    keys = {slot.item.key for slot in turns}
    fixed = sum(_seconds(state, station, airing) + 1 for airing in lap if airing.key not in keys)
    return round(rotation_seconds(suite, fixed, [seconds_of(slot, station) + 1 for slot in turns]), 1)


def _active(state: State, station: StationState, now: datetime) -> list[Active]:
    placed = [
        Active(
            entry.message.id,
            entry.placement.type,
            entry.message.effective,
            entry.placement.until if entry.has_lapsed(now) and entry.is_live(now) else entry.message.expires,
            bool(station.progress.get(key, Progress()).said),
            pending=now < entry.message.effective,
        )
        for key, entry in station.entries.items()
        if not entry.placement.ending
    ]
    return placed + [
        Active(it.message, it.type, it.effective, it.expires, it.aired, now < it.effective, stopping=True)
        for it in stopping(state.sites, station, now).values()
    ]


def _expected_seconds(state: State, station: StationState, airing: Airing) -> float | None:
    if airing.turn == "live":
        return None
    if airing.turn == "tone":
        return station.tone.seconds if station.tone else None
    same, seconds = state.centre.config.same, _seconds(state, station, airing)
    if airing.same:
        seconds += _SAME_SECONDS + same.after_header_seconds + same.before_end_seconds
    if airing.toned:
        seconds += same.before_voice_seconds + same.alert_seconds * airing.alert_tone
    return round(seconds, 1)


def _seconds(state: State, station: StationState, airing: Airing) -> float:
    if (said := station.progress.get(airing.key, Progress()).said.get(airing.language)) and not said.toned:
        return round(said.seconds, 1)
    sources = filter(
        None, map(station.entries.get, airing.covers if airing.key == airing.type else [airing.key])
    )
    if estimate := sum(it.placement.lengths.get(airing.type, 0) for it in sources):
        return estimate
    record = state.centre.active.get(airing.key)
    content = record.message.content(airing.language) if record else None
    return round(len(_text(content)) / _CHARACTERS_A_SECOND, 1) if content else _OWN_WORDS_SECONDS


def _text(content: Content) -> str:
    parts = (content.script,) if content.script else (content.headline, content.description)
    return "\n\n".join(part.strip() for part in (*parts, content.instruction) if part.strip())


def within(status: Status, stations: frozenset[str] | None) -> Status:
    """Returns the status as a caller who is limited to these stations may see it."""
    if stations is None:
        return status
    return replace(
        status,
        stations=[it for it in status.stations if it.station in stations],
        alarms=[it for it in status.alarms if _concerns(it.station, stations)],
    )
