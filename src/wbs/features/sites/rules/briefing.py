"""The part of the centre's log that concerns one site, folded.

A site that has been away for a month, or that turns to a standby which lost the last few events, needs no
position to resume from: it is told what stands, and `following` turns the difference into events.
"""

from collections.abc import Container, Mapping
from datetime import datetime

from msgspec.structs import replace

from wbs.config.configuration import Config
from wbs.events.base import Origin
from wbs.model.airing import Mark, Placement
from wbs.model.levels import Levels, Tone
from wbs.model.limits import LINKED_AUDIO_SECONDS
from wbs.model.live import Live
from wbs.model.message import Message
from wbs.model.repeater import AllClear, Description, Mute
from wbs.model.value import Value
from wbs.model.voice import DictionaryEntry
from wbs.projections.centre import Centre, MessageRecord
from wbs.projections.orders import ORDERS
from wbs.projections.state import State


class Setup(Value, frozen=True):
    revision: int
    config: Config
    lead_ins: Mapping[str, str] = {}
    dictionary: tuple[DictionaryEntry, ...] = ()


class Copy(Value, frozen=True):
    """A message, without what only routing needs."""

    message: Message
    origin: Origin
    accepted: datetime


class Orders(Value, frozen=True):
    """What the centre has decided for one station: its messages, and a field for each of `ORDERS`."""

    placements: Mapping[str, Placement] = {}  # by key
    taken_off: tuple[str, ...] = ()  # by an operator, which cuts them
    pinned: str = ""
    levels: Levels = Levels()
    tone: Tone | None = None
    live: Live | None = None
    feeds_down_since: datetime | None = None
    silence_overridden: datetime | None = None  # until
    silence_reset: datetime | None = None
    mute: Mute | None = None
    description: Description | None = None
    all_clear: AllClear | None = None


class Briefing(Value, frozen=True, tag="briefing"):
    """A site's current orders, in full. The other fields hold only what this connection has not yet sent."""

    position: int
    orders: Mapping[str, Orders]
    setup: Setup | None = None
    messages: tuple[Copy, ...] = ()  # in order of arrival
    marks: Mapping[str, tuple[Mark, ...]] = {}  # what each station has aired, wherever it was played


def setup_for(centre: Centre, names: tuple[str, ...]) -> Setup:
    """Returns a site's configuration, which has no other station, and nothing of feeds or accounts."""
    whole = centre.config
    stations = {name: whole.stations[name] for name in names}
    groups = {group: tuple(it for it in members if it in stations) for group, members in whole.groups.items()}
    config = Config(
        types=whole.types,
        programs={it.program: whole.programs[it.program] for it in stations.values()},
        stations=stations,
        groups={group: members for group, members in groups.items() if members},
        same=whole.same,
        voices=whole.voices,
        alarms=whole.alarms,
        retention=whole.retention,
    )
    kinds = [*whole.types.values(), *(kind for it in stations.values() for kind in it.types.values())]
    paths = {path for kind in kinds for path in kind.lead_in_audio.values()}
    lead_ins = {path: blob for path, blob in centre.lead_ins.items() if path in paths}
    dictionary = tuple(it for it in centre.dictionary if it.group in ("", *config.groups, *stations))
    return Setup(centre.revision, config, lead_ins, dictionary)


def orders_for(state: State, name: str) -> Orders:
    station = state.stations[name]
    return Orders(
        placements={key: entry.placement for key, entry in station.entries.items()},
        **{order.field: order.read(station, state.alarm_handling) for order in ORDERS},
    )


def awaits_recording(state: State, name: str, key: str, unsent: Container[str], now: datetime) -> bool:
    """Returns whether to hold a message until its recording is sent. An urgent text waits only seconds."""
    record, config = state.centre.active[key], state.centre.config
    if not (late := [content for content in record.message.contents if content.audio in unsent]):
        return False
    placement = record.placements[name]
    urgent = (
        placement.interrupt or config.type_at(config.stations[name], placement.type).priority != "routine"
    )
    speakable = all(content.script.strip() or content.event or content.description for content in late)
    return not (urgent and speakable and (now - record.accepted).total_seconds() >= LINKED_AUDIO_SECONDS)


def copies_of(state: State, keys: set[str]) -> tuple[Copy, ...]:
    return tuple(map(_copy, sorted((state.centre.active[key] for key in keys), key=lambda it: it.order)))


def _copy(record: MessageRecord) -> Copy:
    strands = tuple(replace(strand, names=()) for strand in record.message.strands)
    message = replace(record.message, polygons=(), circles=(), stations=(), groups=(), strands=strands)
    return Copy(message, record.origin, record.accepted)
