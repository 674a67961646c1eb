"""The status at a moment, from the state: the same for the live system and for a replay."""

from collections.abc import Mapping
from datetime import datetime

from wbs.model.airing import Airing
from wbs.model.message import Content
from wbs.model.status import Active, AlarmStatus, FeedStatus, HeldStatus, OnAir, Queued, StationStatus, Status
from wbs.projections.state import State
from wbs.projections.station import Progress, StationState
from wbs.rules.next_airing import upcoming
from wbs.rules.suites import current_suite

# For what has not aired yet, and so has no measured length.
_CHARACTERS_A_SECOND = 14
_OWN_WORDS_SECONDS = 4.0


def status(state: State, on_air: Mapping[str, tuple[Airing, datetime]], now: datetime) -> Status:
    """`on_air` has what each station is airing, and since when."""
    centre = state.centre
    alarms = [
        AlarmStatus(key, r.alarm.severity, r.alarm.component, r.alarm.station or None, r.alarm.text, r.at)
        for key, r in centre.alarms.items()
    ]
    held = [
        HeldStatus(
            filed.message.id,
            key,
            filed.message.type,
            filed.hold.reason,
            filed.hold.until,
            {content.language: _text(content) for content in filed.message.contents},
        )
        for key, filed in centre.active.items()
        if filed.hold
    ]
    feeds = []
    for name, feed in centre.config.feeds.items():
        alarm = centre.alarm(f"feed {name}")
        feeds.append(
            FeedStatus(name, str(feed.__struct_config__.tag), not alarm, alarm.text if alarm else None)
        )
    stations = [
        _station(state, state.stations[name], on_air.get(name), now) for name in centre.config.stations
    ]
    return Status(now, centre.revision, stations, alarms, held, feeds)


def _station(
    state: State, station: StationState, on_air: tuple[Airing, datetime] | None, now: datetime
) -> StationStatus:
    config = state.centre.config
    airings = list(upcoming(config, station, now))
    last_lap = [airing for airing in airings if airing.turn == "cycle" and airing.lap == airings[-1].lap]
    current = None
    if on_air:
        playing, start = on_air
        current = OnAir(
            playing.message, playing.type, playing.language, start, playing.same or None, playing.alert_tone
        )
        if airings and (airings[0].key, airings[0].language) == (playing.key, playing.language):
            del airings[0]
    queue: dict[tuple[str, str], Airing] = {}
    for airing in airings:
        queue.setdefault((airing.key, airing.language), airing)
    return StationStatus(
        station=station.id,
        name=config.stations[station.id].name,
        mode=station.live.mode if station.live else "normal",
        suite=current_suite(config, station, now)[0].name,
        pinned=station.pinned or None,
        current=current,
        queue=[
            Queued(a.message, a.type, a.language, a.turn, _seconds(state, station, a)) for a in queue.values()
        ],
        cycle_seconds=round(sum(_seconds(state, station, airing) + 1 for airing in last_lap), 1),
        active=[
            Active(
                entry.message.id,
                entry.placement.type,
                entry.message.effective,
                entry.message.expires,
                bool(station.progress.get(key, Progress()).said),
            )
            for key, entry in station.entries.items()
            if not entry.placement.ending
        ],
        feeds_down_since=station.feeds_down_since,
    )


def _seconds(state: State, station: StationState, airing: Airing) -> float:
    if said := station.progress.get(airing.key, Progress()).said.get(airing.language):
        return round(said.seconds, 1)
    filed = state.centre.active.get(airing.key)
    content = filed.message.content(airing.language) if filed else None
    return round(len(_text(content)) / _CHARACTERS_A_SECOND, 1) if content else _OWN_WORDS_SECONDS


def _text(content: Content) -> str:
    parts = (content.script,) if content.script else (content.headline, content.description)
    return "\n\n".join(part.strip() for part in (*parts, content.instruction) if part.strip())
