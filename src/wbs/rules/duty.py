"""What a person on duty can do about alarms."""

from collections.abc import Iterable
from datetime import datetime

from wbs.events import Event
from wbs.events.duty import (
    AlarmAcknowledged,
    AlarmDismissed,
    AlarmShelved,
    AlarmUnshelved,
    SilenceOverridden,
    SilenceReset,
)
from wbs.events.operation import AlarmCleared
from wbs.model.access import Caller, ForbiddenError
from wbs.model.alarm import Alarm
from wbs.model.errors import RefusedError, did_you_mean
from wbs.model.limits import LONGEST_SHELF
from wbs.model.times import format_duration, format_time
from wbs.projections.duty import Duty
from wbs.projections.state import State
from wbs.rules.alarms import clear_alarm, silence_keys
from wbs.rules.control import stations_named


def acknowledge(state: State, keys: tuple[str, ...] | None, caller: Caller, now: datetime) -> list[Event]:
    """None is every alarm that the caller may act on."""
    standing = _standing(state)
    if keys is None:
        keys = tuple(key for key, it in standing.items() if _within(caller, it))
    return [
        AlarmAcknowledged(alarm, caller.name, at=now)
        for alarm in _chosen(standing, keys, caller)
        if alarm.key not in state.duty.acknowledged
    ]


def shelve(
    state: State, keys: tuple[str, ...], until: datetime, reason: str, caller: Caller, now: datetime
) -> list[Event]:
    alarms = _chosen(_on_shelf(state, now) | _standing(state), keys, caller)
    _check_end(until, now)
    return [AlarmShelved(alarm, caller.name, until, reason, at=now) for alarm in alarms]


def unshelve(state: State, keys: tuple[str, ...], caller: Caller, now: datetime) -> list[Event]:
    alarms = _chosen(_on_shelf(state, now), keys, caller, "shelved alarm")
    return [AlarmUnshelved(alarm, caller.name, at=now) for alarm in alarms]


def dismiss(state: State, keys: tuple[str, ...], caller: Caller, now: datetime) -> list[Event]:
    """If its cause remains, it is raised again."""
    events: list[Event] = []
    for alarm in _chosen(_standing(state), keys, caller):
        if alarm.site:
            raise RefusedError(
                f'only the site {alarm.site} can clear "{alarm.key}"; acknowledge or shelve it'
            )
        if alarm.component == "live":  # Clearing it would start the warning's wait again.
            raise RefusedError(f'"{alarm.key}" clears when the live voice ends; end that, or acknowledge it')
        events += [AlarmDismissed(alarm, caller.name, at=now), AlarmCleared(alarm.key, at=now)]
    return events


def override_silence(
    state: State, names: tuple[str, ...], until: datetime, reason: str, caller: Caller, now: datetime
) -> list[Event]:
    stations = _stations(state, names, caller)
    _check_end(until, now)
    return [SilenceOverridden(stations, until, caller.name, reason, at=now), *_quieten(state, stations, now)]


def reset_silence(state: State, names: tuple[str, ...], caller: Caller, now: datetime) -> list[Event]:
    stations = _stations(state, names, caller)
    return [SilenceReset(stations, caller.name, at=now), *_quieten(state, stations, now)]


def overridden_until(duty: Duty, station: str, now: datetime) -> datetime | None:
    until = duty.overrides.get(station)
    return until if until and until > now else None


def shelf_end(duty: Duty, alarm: Alarm) -> datetime | None:
    """It may be past. A site's silence alarm, which only the site clears, is shelved by an override."""
    ends = [duty.shelved[alarm.key].until] if alarm.key in duty.shelved else []
    if alarm.site and alarm.component == "silence" and alarm.station in duty.overrides:
        ends.append(duty.overrides[alarm.station])
    return max(ends, default=None)


def _standing(state: State) -> dict[str, Alarm]:
    return {key: raised.alarm for key, raised in state.centre.alarms.items()}


def _on_shelf(state: State, now: datetime) -> dict[str, Alarm]:
    return {key: shelf.alarm for key, shelf in state.duty.shelved.items() if shelf.until > now}


def _within(caller: Caller, alarm: Alarm) -> bool:
    return caller.stations is None or alarm.station in caller.stations


def _chosen(known: dict[str, Alarm], keys: Iterable[str], caller: Caller, noun: str = "alarm") -> list[Alarm]:
    alarms = []
    for key in dict.fromkeys(keys):
        if not (alarm := known.get(key)):
            raise RefusedError(
                f'there is no {noun} "{key}"{did_you_mean(key, known) or "; see wbs alarms list"}'
            )
        if not alarm.station and not _within(caller, alarm):
            raise ForbiddenError(f'{caller.name} is limited to some stations, and "{key}" concerns them all')
        caller.require_stations([alarm.station])
        alarms.append(alarm)
    return alarms


def _stations(state: State, names: tuple[str, ...], caller: Caller) -> tuple[str, ...]:
    stations = stations_named(state.centre.config, names)
    caller.require_stations(stations)
    return stations


def _check_end(until: datetime, now: datetime) -> None:
    if until <= now:
        raise RefusedError(f"the end must be after the present time, {format_time(now)}")
    if until > now + LONGEST_SHELF:
        raise RefusedError(f"an alarm can be set aside for at most {format_duration(LONGEST_SHELF)}")


def _quieten(state: State, stations: tuple[str, ...], now: datetime) -> list[Event]:
    here = [
        key
        for name in stations
        for key in silence_keys(name)
        if (it := state.centre.alarm(key)) and not it.site
    ]
    return [event for key in here for event in clear_alarm(state.centre, key, now)]
