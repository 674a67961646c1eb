"""Bringing a message's placements up to date with the centre's state. Doing so twice changes nothing."""

from collections import Counter
from collections.abc import Iterable
from datetime import datetime

from wbs.events import Event
from wbs.events.messages import (
    Cause,
    MessageAccepted,
    MessageHeld,
    MessageReleased,
    MessageRevived,
    MessageRouted,
    MessageWithdrawn,
)
from wbs.events.operation import ConfigApplied, EngineStarted
from wbs.model.airing import Placement
from wbs.projections.centre import Centre, MessageRecord
from wbs.rules import alarms
from wbs.rules.delivery import undelivered
from wbs.rules.placement import NotPlaced, place_everywhere
from wbs.rules.routing import RuleContext
from wbs.rules.threads import Remainder, remainder_of, thread_of


def keys_to_reroute(centre: Centre, events: Iterable[Event]) -> list[str]:
    """Returns the keys of the active messages that these folded events may affect, oldest first."""
    keys: set[str] = set()
    for event in events:
        match event:
            case ConfigApplied() | EngineStarted():
                keys.update(centre.active)
            case MessageAccepted() | MessageReleased() | MessageHeld() | MessageRevived():
                key = event.message.key if isinstance(event, MessageAccepted) else event.key
                keys.add(key)
                for strand in centre.active[key].message.strands:
                    keys.update(other.record.message.key for other in thread_of(centre, strand))
    return sorted(keys & centre.active.keys(), key=lambda key: centre.active[key].order)


def reroute(centre: Centre, key: str, context: RuleContext, now: datetime) -> list[Event]:
    """Places a message on the stations that should have it, and withdraws it from the others."""
    record = centre.active[key]
    if record.hold:
        # A national feed holds messages for places far away, and those are nobody's business here.
        return alarms.for_hold(centre, record, now) if would_be_placed(centre, record, context) else []
    lapsed = record.expires <= now
    if lapsed and not _goes_on(centre, record, context, now):
        if not record.routed:
            return [MessageWithdrawn(key, "stale", final=True, at=now)]
        # One that was on the air is left to `expire`, which also reports where it was never heard.
        gone = tuple(name for name in record.placements if name not in centre.config.stations)
        return [MessageWithdrawn(key, "rerouted", gone, at=now)] if gone else []
    left = remainder_of(centre, record)
    if not left.alive:
        cause, by = displaced_by(left)
        return [MessageWithdrawn(key, cause, tuple(record.placements), by=by, final=True, at=now)]

    decided = place_everywhere(centre, record, left, context)
    placed = {name: outcome for name, outcome in decided.items() if isinstance(outcome, Placement)}
    if lapsed:
        placed = {
            name: it
            for name, it in placed.items()
            if (name in record.placements if record.routed else it.until)
        }
    passed = {name: outcome for name, outcome in decided.items() if isinstance(outcome, NotPlaced)}
    events: list[Event] = []
    if lost := tuple(name for name in record.placements if name not in placed):
        reconfigured = left.by is None or centre.configured == now
        cause, by = ("rerouted", "") if reconfigured else displaced_by(left)
        events.append(MessageWithdrawn(key, cause, lost, by=by, at=now))
    changed = {
        name: placement for name, placement in placed.items() if record.placements.get(name) != placement
    }
    if not record.routed:
        reasons = Counter(outcome.reason for outcome in passed.values())
        otherwise = max(reasons, key=reasons.__getitem__, default="")
        others = {name: outcome.reason for name, outcome in passed.items() if outcome.reason != otherwise}
        events.append(MessageRouted(key, changed, others, otherwise, at=now))
    elif changed:
        events.append(MessageRouted(key, changed, at=now))
    for name, placement in changed.items():
        if placement.unvoiced:
            events += alarms.for_missing_language(centre, record, name, now)
    for name, outcome in passed.items():
        if outcome.undelivered and name not in record.reached:
            events += undelivered(centre, record, name, outcome.reason, now)
    return events


def _goes_on(centre: Centre, record: MessageRecord, context: RuleContext, now: datetime) -> bool:
    """Whether a lapsed message stays. One that arrived lapsed may be cancelled, unless listed as active."""
    if record.routed or not record.message.listed:
        return now < record.lasts
    return any(it.until and now < it.until for it in would_be_placed(centre, record, context).values())


def displaced_by(left: Remainder) -> tuple[Cause, str]:
    assert left.by
    return "ended" if left.by.strand.ends else "superseded", left.by.record.message.key


def would_be_placed(centre: Centre, record: MessageRecord, context: RuleContext) -> dict[str, Placement]:
    """Returns where a message that is not yet on the air would go."""
    left = remainder_of(centre, record)
    decided = place_everywhere(centre, record, left, context) if left.alive else {}
    return {name: outcome for name, outcome in decided.items() if isinstance(outcome, Placement)}
