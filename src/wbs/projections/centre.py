"""The centre's state: the configuration, messages and their threads, alarms and dictionaries."""

from collections.abc import Collection, Sequence
from datetime import datetime
from functools import cached_property

from msgspec import Struct, field
from msgspec.structs import replace

from wbs.config.configuration import Config
from wbs.config.feeds import RelayFeed
from wbs.events import Event
from wbs.events.airings import AiringEnded, AiringStarted
from wbs.events.base import Origin
from wbs.events.live import LiveClosed, LiveOpened
from wbs.events.messages import (
    HistoryForgotten,
    Hold,
    MessageAccepted,
    MessageDelivered,
    MessageHeld,
    MessageReleased,
    MessageRevived,
    MessageRouted,
    MessageUndelivered,
    MessageWithdrawn,
)
from wbs.events.operation import AlarmCleared, AlarmRaised, AlarmRestated, ConfigApplied, DictionaryChanged
from wbs.events.sites import CentreFollowed
from wbs.model.airing import Placement
from wbs.model.alarm import Alarm
from wbs.model.errors import RefusedError, did_you_mean, see
from wbs.model.limits import HEADERS_REMEMBERED
from wbs.model.live import Live
from wbs.model.message import Message
from wbs.model.same import parse_header
from wbs.model.voice import DictionaryEntry
from wbs.projections.active_index import ActiveIndex
from wbs.translation.text import tr

EVERY_LANGUAGE = "*"


class MessageRecord(Struct, omit_defaults=True):
    """An accepted message. After it ends, an outline is kept to detect duplicates and late revisions."""

    message: Message
    origin: Origin
    blob: str
    accepted: datetime
    order: int  # of arrival
    threads: tuple[tuple[str, ...], ...] = ()
    hold: Hold | None = None
    confirmed: dict[str, Placement] | None = None
    routed: bool = False
    placements: dict[str, Placement] = {}
    barred: dict[str, set[str]] = {}  # languages that were replaced or taken off, by station
    reached: set[str] = set()  # every station that it was ever placed on
    undelivered: set[str] = set()  # stations where it has been reported so
    delivered: set[str] = set()
    toneless: set[str] = set()  # stations where its tones failed, so that its words alone deliver nothing
    was_in: set[str] = set()  # its languages, once it is over and its contents have gone
    whole: Message | None = None  # for a while after it has expired, in case the clock was fast

    @property
    def languages(self) -> set[str]:
        return self.was_in or {content.language for content in self.message.contents}

    @property
    def lasts(self) -> datetime:
        """When it leaves the last of its stations, if no update comes."""
        return max([self.expires, *(it.until for it in self.placements.values() if it.until)])

    @property
    def expires(self) -> datetime:
        assert self.message.expires, "admission fills it in"
        return self.message.expires


class Centre(Struct, dict=True):
    version: int = 0  # how many of its events have been folded
    config: Config = field(default_factory=Config)
    revision: int = 0
    configured: datetime | None = None
    fingerprints: list[str] = []  # of every revision
    lead_ins: dict[str, str] = {}
    active: dict[str, MessageRecord] = {}
    over: dict[str, MessageRecord] = {}
    by_thread_name: dict[str, set[str]] = {}
    alarms: dict[str, AlarmRaised] = {}
    restated: dict[str, datetime] = {}  # when a standing alarm's cause last changed
    live: dict[str, Live] = {}  # by id, with the stations that it is still on
    dictionary: tuple[DictionaryEntry, ...] = ()
    followed: CentreFollowed | None = None  # at a site
    headers_sent: list[str] = []  # the latest, up to their senders, while there is a relay
    console_revision: int = 0  # the latest that was made in the console

    @cached_property
    def index(self) -> ActiveIndex:
        """Built at first use, so a replay pays nothing for it, and a copy of the centre has its own."""
        return ActiveIndex(self.config, self.active)

    @property
    def seen(self) -> int:
        """The centre's position, as a station's events name it."""
        return self.followed.position if self.followed else self.version

    def find(self, key: str) -> MessageRecord | None:
        return self.active.get(key) or self.over.get(key)

    def alarm(self, key: str) -> Alarm | None:
        return self.alarms[key].alarm if key in self.alarms else None


def fold_centre(centre: Centre, event: Event) -> None:
    centre.version += 1
    match event:
        case MessageAccepted(message=message):
            record = centre.active[message.key] = MessageRecord(
                message, event.origin, event.blob, event.at, centre.version, event.threads
            )
            if event.confirmed is not None:
                record.confirmed = dict(event.confirmed)
            index_thread_names(centre, message)
        case MessageHeld():
            centre.active[event.key].hold = event.hold
        case MessageReleased():
            record = centre.active[event.key]
            record.hold = None
            if event.contents is not None:
                record.message = replace(record.message, contents=event.contents)
        case MessageRouted():
            record = centre.active[event.key]
            record.routed = True
            record.placements.update(event.placed)
            record.reached.update(event.placed)
        case MessageWithdrawn():
            _withdraw(centre, event)
        case MessageUndelivered():
            if known := centre.find(event.key):
                known.undelivered.add(event.station)
        case MessageDelivered():
            if known := centre.find(event.key):
                known.undelivered.discard(event.station)
        case MessageRevived():
            record = centre.over.pop(event.key)
            assert record.whole
            centre.active[event.key] = replace(
                record,
                message=record.whole,
                accepted=event.at,
                hold=None,
                routed=False,
                was_in=set(),
                whole=None,
            )
        case HistoryForgotten():
            for key in event.emptied:
                centre.over[key].whole = None
            for key in event.keys:
                for name in _thread_names(centre.over.pop(key).message):
                    centre.by_thread_name[name].discard(key)
                    if not centre.by_thread_name[name]:
                        del centre.by_thread_name[name]
        case ConfigApplied():
            centre.config, centre.revision, centre.configured = event.config, event.revision, event.at
            centre.lead_ins = dict(event.lead_ins)
            centre.fingerprints.append(event.fingerprint)
            if event.by_console:
                centre.console_revision = event.revision
        case DictionaryChanged():
            gone = {entry.slot for entry in event.added + event.removed}
            centre.dictionary = (
                *(entry for entry in centre.dictionary if entry.slot not in gone),
                *event.added,
            )
        case LiveOpened():
            centre.live[event.live.id] = event.live
        case LiveClosed():
            live = centre.live.pop(event.id)
            if left := {name: areas for name, areas in live.areas.items() if name not in event.stations}:
                centre.live[event.id] = replace(live, areas=left)
        case CentreFollowed():
            centre.followed = event
        case AlarmRaised():
            centre.alarms[event.alarm.key] = event
        case AlarmRestated(alarm=alarm) if raised := centre.alarms.get(alarm.key):
            centre.alarms[alarm.key] = replace(raised, alarm=alarm)
            centre.restated[alarm.key] = event.at
        case AlarmCleared():
            centre.alarms.pop(event.key, None)
            centre.restated.pop(event.key, None)
    if "index" in vars(centre):
        if isinstance(event, ConfigApplied):
            del centre.index
        elif key := _message_changed_by(event):
            centre.index.update(key)


def changed_by(centre: Centre, events: Sequence[Event]) -> Collection[MessageRecord]:
    """Returns the active messages that these folded events changed. A new configuration changes all."""
    if any(isinstance(event, ConfigApplied) for event in events):
        return centre.active.values()
    return [centre.active[key] for key in set(map(_message_changed_by, events)) if key in centre.active]


def _message_changed_by(event: Event) -> str:
    match event:
        case MessageAccepted():
            return event.message.key
        case MessageHeld() | MessageReleased() | MessageRouted() | MessageWithdrawn() | MessageRevived():
            return event.key
    return ""


def fold_header(centre: Centre, event: AiringStarted) -> None:
    relays = any(isinstance(it, RelayFeed) for it in centre.config.feeds.values())
    if relays and (header := parse_header(event.airing.same)) and header.body not in centre.headers_sent:
        centre.headers_sent = [*centre.headers_sent, header.body][-HEADERS_REMEMBERED:]


def fold_delivery(centre: Centre, event: AiringEnded) -> None:
    """Marks a message as delivered once its words and all its headers have left by a working output."""
    airing, name = event.airing, event.station
    if event.outcome != "complete":
        return
    for covered in filter(None, map(centre.find, () if event.fault else airing.covers)):
        covered.delivered.add(name)
    if not (record := centre.find(airing.key)):
        return
    if airing.tones_lost or (airing.toned and event.unheard):
        record.toneless.add(name)
    elif airing.toned:
        record.toneless.discard(name)
    if not (event.fault or airing.more_headers or name in record.toneless):
        record.delivered.add(name)


def _withdraw(centre: Centre, event: MessageWithdrawn) -> None:
    record = centre.active[event.key]
    for station in event.stations:
        if event.cause in ("replaced", "operator"):
            record.barred.setdefault(station, set()).update(event.languages or [EVERY_LANGUAGE])
        placement = record.placements.pop(station, None)
        if placement and event.languages:
            left = tuple(language for language in placement.languages if language not in event.languages)
            record.placements[station] = replace(placement, languages=left)
    if event.final:
        record.was_in = record.languages
        # A message for somewhere else arrives without its bytes, and is not worth keeping either.
        if event.cause in ("expired", "stale") and (record.reached or record.blob):
            record.whole = record.message
        record.message = replace(record.message, contents=(), polygons=(), circles=(), notes=(), repeats=())
        centre.over[event.key] = centre.active.pop(event.key)


def index_thread_names(centre: Centre, message: Message) -> None:
    for name in _thread_names(message):
        centre.by_thread_name.setdefault(name, set()).add(message.key)


def ended_revisions(centre: Centre, key: str, station: str) -> set[str]:
    """Returns the keys of the messages in a message's threads that were on a station, and have left it."""
    names = _thread_names(record.message) if (record := centre.find(key)) else ()
    others = (centre.find(it) for name in names for it in centre.by_thread_name.get(name, ()))
    return {it.message.key for it in others if it and station in it.reached and station not in it.placements}


def _thread_names(message: Message) -> set[str]:
    return {name for strand in message.strands for name in strand.names}


def active_named(centre: Centre, id_: str) -> list[MessageRecord]:
    """Returns the active messages with an id or key, or refuses. The parts of one alert share its id."""
    found = [record for record in centre.active.values() if id_ in (record.message.id, record.message.key)]
    if not found:
        known = [record.message.id for record in centre.active.values()]
        hint = did_you_mean(id_, known) or see("wbs status")
        raise RefusedError(tr('no active message has the id "{id}"{hint}', id=id_, hint=hint))
    return found
