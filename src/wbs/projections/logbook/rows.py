"""The fold from events to the logbook's rows. It touches no database."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import UTC, datetime, timedelta
from typing import Any, TypeAlias

import msgspec

from wbs.events import Event
from wbs.events.airings import AiringEnded, AiringRecorded, AiringStarted
from wbs.events.live import LiveAlertSounded, LiveClosed, LiveOpened, LiveRecorded
from wbs.events.messages import (
    InputRejected,
    MessageAccepted,
    MessageDelivered,
    MessageIgnored,
    MessageRouted,
    MessageUndelivered,
    MessageWithdrawn,
)
from wbs.events.operation import AlarmRaised, EngineStarted, EngineStopped
from wbs.events.upkeep import AiredWhileCutOff, HistoryCarriedOver
from wbs.model.alarm import SEVERITIES
from wbs.projections.logbook.memory import LogbookHistory, Memory, MessageFacts, remember
from wbs.translation.storing import dump_sentence
from wbs.translation.text import Text, tr

HOUR = 3_600_000
_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_MILLISECOND = timedelta(milliseconds=1)

# In the order in which they run: every row is made before any is changed.
STATEMENTS = {
    "entry": f"INSERT INTO entries VALUES ({', '.join('?' * 16)})",
    "airing": f"INSERT INTO airings VALUES ({', '.join('?' * 14)}, NULL)",
    # A site's repeat may be reported after its message has gone, and its words with it.
    "late": "UPDATE airings AS t SET said = (SELECT said FROM airings INDEXED BY airings_by_key "
    "WHERE key = t.key AND at < t.at AND station = t.station AND language = t.language AND NOT cut "
    "ORDER BY at DESC LIMIT 1) WHERE position = ?",
    "audio": "UPDATE airings INDEXED BY airings_by_station SET audio = ? "
    "WHERE station = ? AND at = ? AND key = ?",
    "message": "INSERT OR REPLACE INTO messages VALUES (?, ?, ?, ?)",
    "name": "INSERT OR IGNORE INTO names VALUES (?, ?)",
    "thread": "INSERT OR IGNORE INTO threads VALUES (?, ?)",
    "delivery": "INSERT OR IGNORE INTO deliveries VALUES (?, ?, ?, ?, ?, ?, ?, NULL, NULL, NULL, NULL)",
    "aired": "UPDATE deliveries SET aired = ?, interrupt = ? "
    "WHERE key = ? AND station = ? AND aired IS NULL AND undelivered IS NULL",
    "withdrawn": "UPDATE deliveries SET withdrawn = ? WHERE key = ? AND station = ?",
    # One that is delivered after all is timed to that airing, as an interrupt is.
    "verdict": "UPDATE deliveries SET undelivered = ?1, aired = ?2, interrupt = interrupt OR ?2 IS NOT NULL"
    ", sentence = ?5 WHERE key = ?3 AND station = ?4",
    # A site reports late what it aired while its link was down.
    "reported": "UPDATE deliveries SET undelivered = NULL, aired = coalesce(aired, ?) "
    "WHERE key = ? AND station = ? AND undelivered LIKE 'it expired%'",
    # When is known only to the log that a restore replaced, so it is not timed.
    "carried": "UPDATE deliveries SET undelivered = NULL, aired = available, placed = NULL, interrupt = 0 "
    "WHERE key = ? AND station = ? AND aired IS NULL",
    "air_time": "INSERT INTO air_time VALUES (?, ?, ?, 1, ?) ON CONFLICT DO UPDATE "
    "SET airings = airings + 1, milliseconds = milliseconds + excluded.milliseconds",
    "run": "INSERT INTO runs VALUES (?, ?, ?, ?) ON CONFLICT DO UPDATE "
    "SET until = max(until, excluded.until), stopped = excluded.stopped",
}
Rows: TypeAlias = dict[str, list[tuple[Any, ...]]]  # by statement


def to_millis(moment: datetime) -> int:
    """Returns a time as milliseconds since 1970."""
    return (moment - _EPOCH) // _MILLISECOND


def from_millis(milliseconds: int) -> datetime:
    return _EPOCH + milliseconds * _MILLISECOND


def keys_in(events: Iterable[Event], memory: Memory) -> set[str]:
    """Returns the keys of the messages whose facts `rows_for` needs for these events."""
    keys = {alarm.message for alarm in memory.alarms.values()}
    for event in events:
        keys.add(_key_of(event))
        if isinstance(event, MessageWithdrawn):
            keys.add(event.by)
    return keys


def rows_for(events: Sequence[tuple[int, Event]], memory: Memory, known: dict[str, MessageFacts]) -> Rows:
    """Returns the rows for events and their positions. It updates `memory` and `known` in place."""
    rows: Rows = defaultdict(list)
    runs: dict[int, tuple[int, datetime, datetime, bool]] = {}
    changed, history = set(), LogbookHistory(memory, known)
    for position, event in events:
        key = _key_of(event)
        if isinstance(event, MessageAccepted):
            message = event.message
            available = max(event.received, message.effective)
            known[key] = MessageFacts(message.id, message.type, message.expires, available)
        elif isinstance(event, AiredWhileCutOff) and key not in known and key != event.ended.airing.type:
            known[key] = MessageFacts(
                event.ended.airing.message, event.ended.airing.type
            )  # The log never had it.
            changed.add(key)
        about = _facts_for(event, key, known)
        lines = [(note, station) for note in event.notes(history) for station in note.stations or ("",)]
        for number, (note, station) in enumerate(lines):
            it = about if note.key == key else known.get(note.key, MessageFacts(""))
            when = (
                position,
                number,
                to_millis(note.at or event.at),
                note.log,
                SEVERITIES.index(note.severity),
            )
            activity, expires = (
                note.activity or event.activity or event.tag(),
                it.expires and to_millis(it.expires),
            )
            what = (activity, station, it.id, note.key, it.type, expires)
            said = (note.text, _sentence(note.text))
            rows["entry"].append((*when, *what, note.component, event.subject, note.failed, *said))
        if isinstance(event, AiringEnded):
            _airing(rows, position, event, memory)
        elif isinstance(event, AiredWhileCutOff):
            _airing(rows, position, event.ended, memory)
        else:
            _index(rows, event, key, about)
            _delivery(rows, event, about, memory)
        remember(memory, position, event, about)
        if isinstance(event, MessageAccepted | MessageRouted) and key in known:
            changed.add(key)
        _, first, last, _ = runs.get(memory.run) or (0, event.at, event.at, False)
        if memory.running or isinstance(event, EngineStarted | EngineStopped):
            runs[memory.run] = (memory.run, first, max(last, event.at), not memory.running)
    for key in changed:
        it = known[key]
        rows["message"].append((key, it.id, it.expires and to_millis(it.expires), msgspec.json.encode(it)))
    rows["run"] = [
        (run, to_millis(first), to_millis(last), stopped) for run, first, last, stopped in runs.values()
    ]
    return rows


def _sentence(text: str) -> str | None:
    return dump_sentence(text) if isinstance(text, Text) else None


def _key_of(event: Event) -> str:
    match event:
        case AiringEnded() | AiringStarted():
            return event.airing.key
        case MessageAccepted():
            return event.message.key
        case InputRejected():
            return event.log_key
        case AlarmRaised():
            return event.alarm.message
        case LiveOpened() | LiveClosed() | LiveAlertSounded() | LiveRecorded():
            return event.id
    return getattr(event, "key", "")


def _facts_for(event: Event, key: str, known: dict[str, MessageFacts]) -> MessageFacts:
    match event:
        case InputRejected():
            return MessageFacts(event.id)
        case _ if key in known:
            return known[key]
        case AiringEnded() | AiringStarted():
            return MessageFacts(event.airing.message, event.airing.type)
        case MessageIgnored():
            return MessageFacts(event.id, event.type)
        case LiveOpened():
            return MessageFacts(key, event.live.type)
        case LiveClosed() | LiveAlertSounded() | LiveRecorded():
            return MessageFacts(key)
    return MessageFacts("")


def _airing(rows: Rows, position: int, event: AiringEnded, memory: Memory) -> None:
    airing, start, end = event.airing, to_millis(event.start), to_millis(event.at)
    said: int | None = position
    if event.spoken is None:
        said = memory.station(event.station).said.get(airing.key, {}).get(airing.language)
    what = (position, start, end, event.station, airing.key, airing.type, airing.suite, airing.language)
    how = (airing.same or None, airing.alert_tone, event.outcome == "cut", airing.first or airing.toned)
    rows["airing"].append((*what, *how, said, event.spoken))
    if (airing.first or airing.toned) and event.outcome == "complete" and not event.fault:
        rows["aired"].append((start, airing.turn == "interrupt", airing.key, event.station))
        rows["reported"] += [(start, airing.key, event.station)] if event.relayed else []
    rows["late"] += [(position,)] if said is None else []
    rows["air_time"].append((start - start % HOUR, event.station, airing.type, end - start))


def _index(rows: Rows, event: Event, key: str, about: MessageFacts) -> None:
    match event:
        case MessageAccepted():
            rows["name"].append((about.id, key))
            rows["thread"] += [(root, key) for roots in event.threads for root in roots]
        case MessageIgnored() | LiveOpened():
            rows["name"].append((about.id, key))
        case InputRejected():
            rows["name"] += [(key, key), (event.name, key)]
        case AiringRecorded():
            rows["audio"].append((event.blob, event.station, to_millis(event.start), key))


def _delivery(rows: Rows, event: Event, about: MessageFacts, memory: Memory) -> None:
    now, available = to_millis(event.at), to_millis(about.available or event.at)
    match event:
        case MessageRouted():
            # A station that gains it under a new configuration could not have had it sooner.
            since = max(available, now) if about.routed else available
            for name, placement in event.placed.items():
                grave = placement.type in memory.station(name).grave and not placement.ending
                row = (event.key, name, placement.type, grave, placement.interrupt, since, now)
                rows["delivery"].append(row)
                rows["withdrawn"] += [(None, event.key, name)] if about.routed else []
        case MessageUndelivered():
            grave = about.type in memory.station(event.station).grave
            rows["delivery"].append((event.key, event.station, about.type, grave, False, available, None))
            rows["verdict"].append((event.reason, None, event.key, event.station, _sentence(event.reason)))
        case MessageDelivered():
            rows["verdict"].append((None, to_millis(event.start), event.key, event.station, None))
        case HistoryCarriedOver():
            for key, sets in event.outcomes.items():
                rows["carried"] += [(key, name) for name in sets.get("delivered", ())]
                reason = tr("it had been reported so before a restore")
                names = sets.get("undelivered", ())
                rows["verdict"] += [(reason, None, key, name, _sentence(reason)) for name in names]
        case MessageWithdrawn() if not event.languages:
            rows["withdrawn"] += [(event.cause, event.key, name) for name in event.stations]
