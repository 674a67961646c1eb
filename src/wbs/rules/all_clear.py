"""When an alerts-only station gives the all clear. The centre decides, since it knows what was not placed.

After the last watch or warning that listeners heard has ended or expired, the first row that fits decides.

    Finding                                                                    Outcome
    The station is muted, or another watch or warning is on its air            wait
    The grace for a late update is not over, or the clock is in doubt          wait
    A source of its warnings has not answered since the grace                  wait
    Its event goes on, or a watch or warning is held for its words             wait
    It is of a kind that only its sender can end                               "lapsed"
    A watch or warning that the station does not air may be in force           "others"
    Otherwise                                                                  all clear

After `ALL_CLEAR_WITHIN` of waiting, nothing is said.
"""

from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from itertools import chain

from wbs.events import Event
from wbs.events.repeater import AllClearDecided
from wbs.model.limits import ALL_CLEAR_GRACE, ALL_CLEAR_WITHIN, LATE_UPDATE
from wbs.model.message import Message
from wbs.model.repeater import AllClear, EndedWarning, Outcome
from wbs.model.station import Station
from wbs.projections.centre import Centre, MessageRecord
from wbs.projections.state import State
from wbs.projections.station import StationState
from wbs.rules.feed_health import is_informed
from wbs.rules.in_force import warnings_in_force
from wbs.rules.routing import Route, RuleContext, type_of
from wbs.rules.threads import remainder_of

_RECHECK = timedelta(seconds=5)


def all_clears(
    state: State, context: RuleContext, read_to: Mapping[str, datetime | None], now: datetime
) -> list[Event]:
    """Returns the all clears that are due. `read_to` has the time up to which each running feed is read."""
    centre, events = state.centre, list[Event]()
    for station, last, earliest in _waiting(state, now):
        settings = centre.config.stations[station.id]
        stale = {name for name, time in read_to.items() if not time or time < earliest}
        if (
            earliest <= now
            and not station.feeds_down_since
            and is_informed(centre.config, settings, centre.config.feeds.keys() - stale)
            and (outcome := _outcome(centre, settings, last, context, now))
        ):
            events.append(AllClearDecided((station.id,), AllClear(now, last.type, outcome), at=now))
    return events


def next_check(state: State, now: datetime) -> Iterator[datetime]:
    """Yields when to look again, for each station that may be owed an all clear."""
    return (earliest if earliest > now else now + _RECHECK for _, _, earliest in _waiting(state, now))


def _waiting(state: State, now: datetime) -> Iterator[tuple[StationState, EndedWarning, datetime]]:
    """Yields each station whose last warning is over, with the earliest time for its all clear."""
    config = state.centre.config
    for name, settings in config.stations.items():
        station = state.stations[name]
        if not (settings.repeater and settings.repeater.all_clear and (last := station.ended_warning)):
            continue
        free, mute = last.at, station.mute
        if mute and mute.until and mute.given < free + ALL_CLEAR_WITHIN:
            free = max(free, mute.until)
        if now < free + ALL_CLEAR_WITHIN and not warnings_in_force(config, station, now):
            yield station, last, max(free, max(last.at, station.since) + ALL_CLEAR_GRACE)


def _outcome(
    centre: Centre, station: Station, last: EndedWarning, context: RuleContext, now: datetime
) -> Outcome | None:
    """Returns what can truthfully be said, or None if that is not known yet."""
    # An input that could not be admitted may have been a warning.
    faults = (it.alarm for it in centre.alarms.values() if it.alarm.component == "admission")
    lapsed, others = False, any(it.severity in ("error", "critical") for it in faults)
    for record, end in _unfinished(centre, station, context, now):
        is_own = any(root in last.threads for root in (record.message.key, *chain(*record.threads)))
        if end <= now or record.message.is_ending or (record.hold and record.hold.cause == "words"):
            return None
        if is_own and not (record.expires <= now and _needs_ending(centre, station, record.message)):
            return None
        lapsed, others = lapsed or is_own, others or not is_own
    if not last.expired:  # The ending has said all that is certain.
        return None if lapsed or others else "ended"
    return "lapsed" if lapsed else "others" if others else "expired"


def _unfinished(
    centre: Centre, station: Station, context: RuleContext, now: datetime
) -> Iterator[tuple[MessageRecord, datetime]]:
    """Yields the watches and warnings for a station's area that are not surely over, on its air or not."""
    config = centre.config
    for record in chain(centre.active.values(), centre.over.values()):
        message = record.whole or record.message
        end = _latest_end(centre, station, record)
        if record.hold and message.key in centre.active:
            end = max(end, now + ALL_CLEAR_GRACE)  # Its times are not to be trusted.
        if (
            now < end + ALL_CLEAR_GRACE
            and config.type_at(station, type_of(config, message)).priority != "routine"
            # An operator can end a native message, but cannot end an agency's.
            and (message.from_agency or station.id not in record.barred)
            and (left := remainder_of(centre, record)).alive
            and Route(config, message, left, context.places).match(station).reached
        ):
            yield record, end


def _latest_end(centre: Centre, station: Station, record: MessageRecord) -> datetime:
    """Returns the latest time to which a message's hazard may last."""
    message = record.message
    if message.is_ending:  # The NWS announces an expiry some minutes ahead.
        ahead = (it.until for it in message.strands if it.expiring and it.until)
        return max(ahead, default=min(message.issued, record.accepted) - ALL_CLEAR_GRACE)
    unended = record.expires + LATE_UPDATE if _needs_ending(centre, station, message) else None
    events = (it.until for it in message.strands if not it.ends)
    return max(filter(None, (record.expires, message.ends, unended, *events)))


def _needs_ending(centre: Centre, station: Station, message: Message) -> bool:
    """Whether a message's expiry says nothing of its hazard. An evacuation outlasts the alert about it."""
    originator = message.originator or centre.config.type_at(station, message.type).originator
    return message.open_ended or originator != "WXR"
