"""What time does at the centre: expiry, the end of holds, forgetting, and undoing a wrong clock's work."""

from collections.abc import Collection, Iterator
from datetime import UTC, datetime, timedelta
from itertools import islice

from wbs.config.configuration import Config
from wbs.events import Event
from wbs.events.messages import (
    HistoryForgotten,
    MessageHeld,
    MessageReleased,
    MessageRevived,
    MessageWithdrawn,
)
from wbs.model.area import overlaps
from wbs.model.limits import CLOCK_SLACK, FUTURE_ISSUE, MESSAGE_MEMORY, REVIVABLE, THREAD_MEMORY, UNDATED_HOLD
from wbs.model.zones import time_zone
from wbs.projections.centre import Centre, MessageRecord
from wbs.projections.state import State
from wbs.rules.admission import hold_for
from wbs.rules.delivery import TOO_LATE, undelivered
from wbs.rules.late_updates import still_awaiting
from wbs.rules.placement import NotPlaced, place_everywhere
from wbs.rules.routing import Route, RuleContext
from wbs.rules.threads import Remainder, remainder_of, thread_of
from wbs.translation.text import tr
from wbs.wording.word_filter import without_words

# A message written here has this machine's time, which may have been hours fast, but hardly days.
_OWN_DOUBT = timedelta(days=1)
_RECENT = 200  # of the messages that are over


def expire(state: State, context: RuleContext, now: datetime) -> list[Event]:
    events: list[Event] = []
    for key, record in state.centre.active.items():
        if _lapses(record) > now:
            continue
        staying = still_awaiting(state, record, now)
        leaving = tuple(name for name in record.placements if name not in staying)
        if staying and not leaving:
            continue
        for name, reason in _missed(state, record, context):
            events += [] if name in staying else undelivered(state.centre, record, name, reason, now)
        # A held one is released instead: it is too late to air, but it still supersedes.
        if not _hold_is_over(record, now):
            events.append(MessageWithdrawn(key, "expired", leaving, final=not staying, at=now))
    return events


def release_due(centre: Centre, now: datetime) -> list[Event]:
    events: list[Event] = []
    for key, record in centre.active.items():
        if not (record.hold and _hold_is_over(record, now)):
            continue
        if record.hold.cause == "words":
            contents = without_words(record.message, centre.config.filter).contents
            events.append(MessageReleased(key, contents=contents, at=now))
        elif hold := hold_for(centre.config, record.message, now):
            events.append(MessageHeld(key, hold, at=now))
        else:
            events.append(MessageReleased(key, at=now))
    return events


def forget(centre: Centre, now: datetime) -> list[Event]:
    keys = tuple(
        key
        for key, record in centre.over.items()
        if max(record.expires, record.message.issued, record.accepted)
        + (THREAD_MEMORY if record.message.strands else MESSAGE_MEMORY)
        <= now
        and not _holds_back_another(centre, record)
    )
    whole = centre.over.items()
    emptied = tuple(
        key for key, it in whole if it.whole and it.expires + REVIVABLE <= now and key not in keys
    )
    return [HistoryForgotten(keys, emptied, at=now)] if keys or emptied else []


def revive(centre: Centre, now: datetime) -> list[Event]:
    """Brings back what expired only by a clock that was fast. Its threads still decide if it airs."""
    events: list[Event] = []
    early = ((it, it.whole) for it in centre.over.values() if it.whole and now < it.expires)
    for record, message in sorted(early, key=lambda pair: pair[0].order):
        if not (message.undated or (message.is_ending and record.delivered)):
            events.append(MessageRevived(message.key, at=now))
            if not record.reached and (hold := hold_for(centre.config, message, now)):
                events.append(MessageHeld(message.key, hold, at=now))
    return events


def next_due(centre: Centre, records: Collection[MessageRecord], now: datetime) -> datetime:
    """Returns when time next changes an alarm or one of these messages, or an hour from now."""
    times = [raised.alarm.until for raised in centre.alarms.values()]
    for record in records:
        times += [record.message.effective, _lapses(record), record.hold.until if record.hold else None]
        if record.expires <= now:
            times += [it.until for it in record.placements.values()]
    times += _blackout_ends(centre.config, records, now)
    return min([now + timedelta(hours=1), *(time for time in times if time and time > now)])


def _holds_back_another(centre: Centre, record: MessageRecord) -> bool:
    """Whether forgetting it would give areas back to an earlier revision that is active elsewhere."""
    return any(
        other.record.message.key in centre.active and other.record.message.issued <= record.message.issued
        for strand in record.message.strands
        for other in thread_of(centre, strand)
    )


def _blackout_ends(config: Config, records: Collection[MessageRecord], now: datetime) -> Iterator[datetime]:
    """Yields today's and tomorrow's ends of tone blackouts for which a message may be waiting."""
    ends = {
        (blackout.end, station.timezone)
        for record in records
        for name, placement in record.placements.items()
        if placement.tones != "none"
        and (station := config.stations.get(name))
        and (blackout := config.type_at(station, placement.type).tone_blackout)
    }
    for end, zone in ends:
        local = now.astimezone(time_zone(zone))
        for day in (local, local + timedelta(days=1)):
            yield datetime.combine(day, end, local.tzinfo).astimezone(UTC)


def _hold_is_over(record: MessageRecord, now: datetime) -> bool:
    hold = record.hold
    if hold and hold.cause == "words" and hold.until and now < record.accepted - CLOCK_SLACK:
        return True  # It was timed by a clock that has since been set back.
    return bool(hold and hold.cause != "undated" and min(hold.until or record.expires, record.expires) <= now)


def _lapses(record: MessageRecord) -> datetime:
    """Returns when a message expires. An undated one stays long enough for an operator to see it."""
    undated = record.hold and record.hold.cause == "undated"
    return record.accepted + UNDATED_HOLD if undated else record.expires


def _heard(state: State, name: str, key: str) -> bool:
    """Whether a station has aired a message, or is airing it. An airing left open by a crash is neither."""
    station = state.stations[name]
    progress, started = station.progress.get(key), station.open_airing
    return bool(progress and progress.said) or bool(
        started and started.airing.key == key and started.at >= station.since
    )


def _missed(state: State, record: MessageRecord, context: RuleContext) -> Iterator[tuple[str, str]]:
    """Yields the stations whose listeners should have had an expired message, and why they did not."""
    if record.message.is_ending or state.centre.followed:  # A site leaves this to its centre.
        return
    for name in record.placements:
        if not _heard(state, name, record.message.key):
            muted = (mute := state.stations[name].mute) and mute.holds(record.expires)
            yield name, tr("it expired while the station was muted") if muted else TOO_LATE
    held = record.hold and record.hold.cause != "undated"
    dropped = record.reached - record.placements.keys() - record.barred.keys()  # by a new configuration
    if not ((held or dropped) and (left := remainder_of(state.centre, record)).alive):
        return
    for name, outcome in place_everywhere(state.centre, record, left, context).items():
        if isinstance(outcome, NotPlaced):
            if outcome.undelivered and not _thread_heard(state, name, record, left, context):
                yield name, outcome.reason
        elif held:
            yield name, tr("it expired while held")
        elif name in dropped and not _thread_heard(state, name, record, left, context):
            yield name, TOO_LATE


def _thread_heard(
    state: State, name: str, record: MessageRecord, left: Remainder, context: RuleContext
) -> bool:
    """Whether the station has aired this revision, or a later one in an area where this one still stands."""
    config, threads, issued = state.centre.config, state.stations[name].threads, record.message.issued
    areas, _ = Route(config, record.message, left, context.places).header_areas(config.stations[name])
    roots = [root for live in left.live for root in live.roots] or [record.message.key]
    return any(
        grade.issued == issued or (grade.issued > issued and any(overlaps(area, it) for it in areas))
        for root in roots
        if root in threads
        for area, grade in threads[root].aired.items()
    )


def earliest_time(centre: Centre, believed: datetime) -> datetime | None:
    """Returns the earliest that it can be now, going by the issue times of messages."""
    # The log's own times prove nothing: a clock that was fast may have written them.
    times = (
        time - (timedelta() if _is_foreign(record) else _OWN_DOUBT)
        for record in (*centre.active.values(), *centre.over.values())
        for time in (record.message.issued, record.message.effective)
        if record.reached and time <= believed
    )
    return max(times, default=None)


def confirms_machine_time(centre: Centre, machine: datetime, source: datetime) -> bool:
    """Whether a message from elsewhere confirms the machine's time against a source's earlier one."""
    return any(
        _is_foreign(record) and source + FUTURE_ISSUE < record.message.issued <= machine + CLOCK_SLACK
        for record in (*centre.active.values(), *islice(reversed(centre.over.values()), _RECENT))
    )


def _is_foreign(record: MessageRecord) -> bool:
    return (record.origin.kind != "operator" or record.message.from_agency) and not record.message.undated
