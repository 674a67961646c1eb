"""The events that bring a restored or rebuilt log up to date, so that listeners notice no change.

Settings and history go back. What is in force, what has ended and what has toned come from the replaced log.
"""

from collections.abc import Container, Iterator
from datetime import datetime
from typing import Any

import msgspec
from msgspec.structs import asdict, replace

from wbs.events import Event
from wbs.events.accounts import AccountCarriedOver, TokenIssued
from wbs.events.airings import AiringStarted
from wbs.events.authoring import AlertPublished
from wbs.events.live import LiveClosed
from wbs.events.messages import (
    Cause,
    HistoryForgotten,
    MessageAccepted,
    MessageHeld,
    MessageReleased,
    MessageRouted,
    MessageWithdrawn,
)
from wbs.events.operation import AlarmCleared, ConfigApplied, DictionaryChanged
from wbs.events.sites import SiteEnrolled, TonesInherited
from wbs.events.upkeep import RESTORE, AiringsCarriedOver, HistoryCarriedOver
from wbs.features.backup.rules.carry_over_access import carry_over_access
from wbs.projections.centre import EVERY_LANGUAGE, Centre, MessageRecord
from wbs.projections.state import State
from wbs.projections.station import Progress, StationState, ThreadMemory
from wbs.rules.rerouting import displaced_by
from wbs.rules.threads import remainder_of
from wbs.translation.text import english, tr

_NOTE = tr("it came after the backup, and was carried over by a restore, without its airings")
_HISTORY_AT_ONCE = 500  # messages in one event


def carry_over(restored: State, replaced: State, now: datetime) -> list[Event]:
    """Returns the events to record in the restored log. The next start routes what they leave in force.

    `replaced` is as much of the old log as can be read. It may be empty, or end before the backup does, so
    nothing is taken to have ended only because it is absent there.
    """
    return [
        *_close_under_way(restored, replaced, now),
        *_airings(restored, replaced, now),
        *_messages(restored.centre, replaced.centre, now),
        *_history(restored.centre, replaced.centre, now),
        *_weekly_tests(restored, replaced, now),
        *_published_alerts(restored, replaced, now),
        *carry_over_access(restored, replaced, now),
    ]


def newer_settings(rebuilt: State, known: State, now: datetime) -> list[Event]:
    """Returns the configuration and dictionary that a log rebuilt after damage lacks.

    A restore rolls settings and accounts back on purpose. Recovery from damage must not.
    """
    ours, last = rebuilt.centre, known.centre
    events: list[Event] = []
    if last.revision > ours.revision:
        fingerprint = last.fingerprints[-1]
        events.append(
            ConfigApplied(last.revision, RESTORE, last.config, fingerprint, (), last.lead_ins, at=now)
        )
    if last.version >= ours.version and last.dictionary != ours.dictionary:
        events.append(DictionaryChanged(RESTORE, last.dictionary, ours.dictionary, at=now))
    return events


def newer_users(rebuilt: State, known: State, now: datetime) -> list[Event]:
    """Returns the accounts, tokens and sites that a log rebuilt after damage lacks."""
    ours, last = rebuilt.accounts, known.accounts

    def is_new(name: str, created: datetime) -> bool:
        ended = ours.ended.get(name)
        return name not in ours.people and name not in ours.tokens and not (ended and created <= ended.at)

    return [
        *(AccountCarriedOver(it, at=now) for name, it in last.people.items() if is_new(name, it.created)),
        *(
            TokenIssued(it.name, it.role, it.stations, it.author, at=now)
            for name, it in last.tokens.items()
            if is_new(name, it.created)
        ),
        *(
            SiteEnrolled(name, it.enrolment, it.stations, RESTORE, at=now)
            for name, it in known.sites.enrolled.items()
            if it.enrolment
            and name not in rebuilt.sites.enrolled
            and known.centre.version > rebuilt.centre.version
        ),
    ]


def _close_under_way(restored: State, replaced: State, now: datetime) -> Iterator[Event]:
    """Closes what was on the air during the backup, taken as finished unless the replaced log differs."""
    for name, station in restored.stations.items():
        if (started := station.open_airing) and started.airing.mark:
            key, old = started.airing.key, replaced.stations.get(name)
            record = replaced.centre.find(key)
            left = old and record and name in record.reached and key not in old.entries
            if not (left or (old and old.progress.get(key, Progress()).begun)):
                yield TonesInherited(name, (started.airing.mark,), at=now)
    for id_, live in restored.centre.live.items():
        yield LiveClosed(id_, tuple(live.areas), "restore", at=now)


def _airings(restored: State, replaced: State, now: datetime) -> Iterator[Event]:
    """Carries over what each station has aired, even one that the backup lacks: it may be added again."""
    for name in sorted({*restored.stations, *replaced.stations}):
        ours, old = (it.stations.get(name) or StationState(name, now) for it in (restored, replaced))
        threads = {
            root: _as_json(it) for root, it in old.threads.items() if _is_newer(it, ours.threads.get(root))
        }
        progress = {
            key: _as_json(_without_words(it))
            for key, it in old.progress.items()
            if key in replaced.centre.active
            and key not in restored.centre.over
            and _is_newer(it, ours.progress.get(key))
        }
        broken = _crashed_airing(ours, old) if name in restored.centre.config.stations else None
        if name in restored.sites.playing:
            broken = ours.open_airing  # A site reports the end of its own airings.
        if threads or progress or broken != ours.open_airing or name not in restored.stations:
            yield AiringsCarriedOver(name, threads, progress, broken, at=now)


def _is_newer(old: Progress | ThreadMemory, ours: Progress | ThreadMemory | None) -> bool:
    return not ours or (old != ours and not (ours.last and (not old.last or old.last < ours.last)))


def _without_words(progress: Progress) -> Progress:
    """Drops the spoken words, since the restored log lacks the airing that recorded them."""
    said = {name: replace(it, spoken="", voice="", recordings=()) for name, it in progress.said.items()}
    return replace(progress, said=said)


def _crashed_airing(ours: StationState, old: StationState) -> AiringStarted | None:
    """Returns the airing that a real crash left open.

    It still needs its end of message, and its tones again.
    """
    if (started := old.open_airing) and started != ours.open_airing:
        last = ours.progress.get(started.airing.key, Progress()).last
        if started.at < ours.since or (last and started.at <= last):
            return None  # The backup is the newer of the two.
    return started


def _messages(ours: Centre, old: Centre, now: datetime) -> Iterator[Event]:
    for key, record in ours.active.items():
        if key in old.over:
            cause, by = _why_over(old, old.over[key], now)
            yield MessageWithdrawn(key, cause, tuple(record.placements), by=by, final=True, at=now)
        elif still := old.active.get(key):
            yield from _hold_changes(record, still, now)
            yield from _barred(record, still, now)
            yield from _lost_stations(ours, old, record, still, now)
    for record in sorted(old.active.values(), key=lambda it: it.order):
        if not ours.find(record.message.key):
            yield from _arrival(record, ours.config.stations, now)


def _why_over(old: Centre, record: MessageRecord, now: datetime) -> tuple[Cause, str]:
    if (left := remainder_of(old, record)).by and not left.alive:
        return displaced_by(left)
    return ("expired", "") if record.expires <= now else ("operator", RESTORE)


def _hold_changes(record: MessageRecord, still: MessageRecord, now: datetime) -> Iterator[Event]:
    message = still.message
    if record.hold and not still.hold:
        contents = None if message.contents == record.message.contents else message.contents
        yield MessageReleased(message.key, RESTORE, contents, at=now)
    elif record.hold and still.hold and record.hold != still.hold:
        yield MessageHeld(message.key, still.hold, at=now)


def _barred(record: MessageRecord, still: MessageRecord, now: datetime) -> Iterator[Event]:
    """Withdraws a message from the stations where an operator or a newer message took it off."""
    for name, languages in sorted(still.barred.items()):
        if new := languages - record.barred.get(name, set()):
            placed = record.placements.get(name)
            whole = EVERY_LANGUAGE in new or (placed and new >= set(placed.languages))
            barred = () if whole else tuple(sorted(new))
            yield MessageWithdrawn(record.message.key, "operator", (name,), barred, RESTORE, at=now)


def _lost_stations(
    ours: Centre, old: Centre, record: MessageRecord, still: MessageRecord, now: datetime
) -> Iterator[Event]:
    """Withdraws a message from the stations where an unreadable revision ended it.

    A readable revision is carried over itself. A station that lost the message only through a later
    configuration gets it back with the backup's.
    """
    if ours.fingerprints == old.fingerprints and not remainder_of(old, still).by:
        lost = (record.placements.keys() & still.reached) - still.placements.keys() - still.barred.keys()
        if lost:
            yield MessageWithdrawn(record.message.key, "operator", tuple(sorted(lost)), by=RESTORE, at=now)


def _arrival(record: MessageRecord, stations: Container[str], now: datetime) -> Iterator[Event]:
    """Adds a message that came after the backup. An operator's keeps to the tones that were confirmed."""
    message, key = replace(record.message, notes=(*record.message.notes, _NOTE)), record.message.key
    confirmed = record.placements if record.routed and record.origin.kind == "operator" else record.confirmed
    yield MessageAccepted(record.origin, message, record.blob, now, record.threads, confirmed, at=now)
    if record.hold:
        yield MessageHeld(key, record.hold, at=now)
    if placed := {name: it for name, it in record.placements.items() if name in stations}:
        yield MessageRouted(key, placed, at=now)
    yield from _barred(replace(record, barred={}), record, now)


def _history(ours: Centre, old: Centre, now: datetime) -> Iterator[Event]:
    """Carries over finished messages, so that a duplicate or a late revision stays off the air."""
    over = [_as_json(record) for key, record in old.over.items() if key not in ours.over]
    for start in range(0, len(over), _HISTORY_AT_ONCE):
        yield HistoryCarriedOver(over=tuple(over[start : start + _HISTORY_AT_ONCE]), at=now)
    # What a fast clock had expired in the backup must not be revived if it has since been withdrawn.
    revivable = (key for key, record in ours.over.items() if record.whole)
    if ended := tuple(key for key in revivable if key in old.over and not old.over[key].whole):
        yield HistoryForgotten((), ended, at=now)
    # An airing may finish after its message is over, so even then the verdict can have changed.
    known = {**{key: it for key, it in old.over.items() if ours.find(key)}, **old.active}
    outcomes = {key: sets for key, record in known.items() if (sets := _station_sets(record, ours.find(key)))}
    if outcomes:
        yield HistoryCarriedOver(outcomes=outcomes, at=now)
    for key, raised in old.alarms.items():
        if raised.alarm.component == "routing" and raised.alarm.message in known and key not in ours.alarms:
            yield replace(raised, at=now)
    for key, raised in ours.alarms.items():
        alarm = raised.alarm
        if key not in old.alarms and alarm.station in outcomes.get(alarm.message, {}).get("delivered", ()):
            yield AlarmCleared(key, at=now)


def _station_sets(record: MessageRecord, ours: MessageRecord | None) -> dict[str, tuple[str, ...]]:
    """Returns the new stations in each set: delivered, undelivered, and reached (where endings air)."""
    return {
        name: tuple(sorted(new))
        for name, stations in asdict(record).items()
        if isinstance(stations, set) and name != "was_in" and (new := stations - getattr(ours, name, set()))
    }


def _weekly_tests(restored: State, replaced: State, now: datetime) -> Iterator[Event]:
    for name, last in replaced.library.tests.items():
        if not (ours := restored.library.tests.get(name)) or ours.at < last.at:
            yield replace(last, at=now)


def _published_alerts(restored: State, replaced: State, now: datetime) -> Iterator[Event]:
    """Carries over CAP alerts, so that no stopped one is published again and no identifier reused."""
    known = {it.identifier for thread in restored.authoring.threads.values() for it in thread}
    is_later = replaced.centre.version > restored.centre.version
    revisions = (it for thread in replaced.authoring.threads.values() for it in thread)
    for revision in sorted(revisions, key=lambda it: (it.sent, it.sequence)):
        fate = replaced.authoring.fate_of(revision)
        has_changed = is_later and fate != restored.authoring.fate_of(revision)
        if revision.identifier not in known or has_changed:
            yield AlertPublished(revision, RESTORE, fate, at=now)


def _as_json(part: MessageRecord | Progress | ThreadMemory) -> dict[str, Any]:
    data = msgspec.json.encode(part, enc_hook=english, order="deterministic")
    return msgspec.json.decode(data, type=dict[str, Any])
