"""The whole state, and the fold that is the only way to change it."""

from collections.abc import Iterable
from typing import Any

import msgspec
from msgspec import Struct, field
from msgspec.structs import replace

from wbs.events import Event
from wbs.events.airings import AiringEnded, AiringStarted, OnStation
from wbs.events.messages import HistoryForgotten, MessageRouted, MessageWithdrawn
from wbs.events.operation import ConfigApplied, EngineStarted
from wbs.events.sites import SiteLinked, TonesInherited
from wbs.events.upkeep import AiringsCarriedOver, HistoryCarriedOver
from wbs.model.limits import THREAD_MEMORY
from wbs.projections.accounts import Accounts, fold_accounts
from wbs.projections.alarm_handling import AlarmHandling, fold_alarm_handling
from wbs.projections.authoring import Authoring, fold_authoring
from wbs.projections.centre import (
    Centre,
    MessageRecord,
    ended_revisions,
    fold_centre,
    fold_delivery,
    fold_header,
    index_thread_names,
)
from wbs.projections.ended_warnings import fold_ended_warnings
from wbs.projections.library import Library, fold_library
from wbs.projections.orders import fold_order
from wbs.projections.revisions import (
    ConfigRevision,
    DictionaryRevision,
    fold_dictionary_revisions,
    fold_revisions,
)
from wbs.projections.sites import Sites, fold_relayed, fold_sites, fold_unconfirmed
from wbs.projections.station import (
    PlacedMessage,
    Progress,
    StationState,
    ThreadMemory,
    fold_station,
    record_mark,
)


class State(Struct, tag="state@2"):
    """Everything that the events fold into. Checkpoints store it, so it is versioned as an event is.

    A restore's events store `MessageRecord`, `Progress` and `ThreadMemory` too, and need their own upcasts.
    """

    centre: Centre = field(default_factory=Centre)
    accounts: Accounts = field(default_factory=Accounts)
    library: Library = field(default_factory=Library)
    authoring: Authoring = field(default_factory=Authoring)
    alarm_handling: AlarmHandling = field(default_factory=AlarmHandling, name="duty")
    sites: Sites = field(default_factory=Sites)
    revisions: list[ConfigRevision] = []  # the latest changes of configuration
    dictionary_revisions: list[DictionaryRevision] = []
    # A station that leaves the configuration keeps its state, so that it repeats no tones if it returns.
    stations: dict[str, StationState] = {}

    @staticmethod
    def upcast_v1_v2(stored: dict[str, Any]) -> None:
        for station in stored["stations"].values():
            station["taken_off"] = station.pop("stopped")


def fold(state: State, event: Event) -> None:
    """Applies an event to the state, in place. It decides nothing: events carry their outcomes."""
    if isinstance(event, OnStation):
        fold_station(state.stations[event.station], event)
        if isinstance(event, AiringEnded):
            fold_delivery(state.centre, event)
        elif isinstance(event, AiringStarted) and event.airing.same:
            fold_header(state.centre, event)
        if event.relayed:
            fold_relayed(state.sites, event)
    else:
        fold_revisions(state.revisions, state.centre.config, event)
        fold_dictionary_revisions(state.dictionary_revisions, state.centre.dictionary, event)
        fold_centre(state.centre, event)
        fold_accounts(state.accounts, event)
        fold_library(state.library, event)
        fold_authoring(state.authoring, state.centre, event)
        fold_alarm_handling(state.alarm_handling, event)
        fold_sites(state.sites, event)
        fold_unconfirmed(state.sites, state.stations, event, state.centre.version)
        fold_ended_warnings(state.centre.config, state.stations, event)
        _fold_into_stations(state, event)


def folded(events: Iterable[Event]) -> State:
    """Returns the state that results from a sequence of events."""
    state = State()
    for event in events:
        fold(state, event)
    return state


def _fold_into_stations(state: State, event: Event) -> None:
    """Applies one of the centre's events to the stations that it affects."""
    stations = state.stations
    match event:
        case MessageRouted():
            record = state.centre.active[event.key]
            outline = replace(
                record.message,
                contents=(),
                areas=(),
                polygons=(),
                circles=(),
                notes=(),
                repeats=(),
                strands=tuple(replace(strand, names=()) for strand in record.message.strands),
            )
            for name, placement in event.placed.items():
                stations[name].entries[event.key] = PlacedMessage(outline, placement, record.order)
        case MessageWithdrawn():
            still = state.centre.active.get(event.key)
            for name in event.stations:
                station = stations[name]
                if still and name in still.placements:
                    entry = station.entries[event.key]
                    station.entries[event.key] = replace(entry, placement=still.placements[name])
                    continue
                station.entries.pop(event.key, None)
                station.progress.pop(event.key, None)
                if event.cause == "operator":
                    # A revision that this one superseded may still be finishing its airing.
                    station.taken_off |= {event.key, *ended_revisions(state.centre, event.key, name)}
        case HistoryForgotten():
            for station in stations.values():
                station.threads = {
                    thread: memory
                    for thread, memory in station.threads.items()
                    if memory.expires + THREAD_MEMORY > event.at
                }
        case ConfigApplied():
            for name in event.config.stations.keys() - stations.keys():
                stations[name] = StationState(name, event.at)
        case EngineStarted():
            for station in stations.values():
                station.since, station.tone = event.at, None
                if station.open_airing:
                    station.broken_at = station.broken_at or event.last_logged
        case SiteLinked():
            # Live voice and tones are for the moment, so a site never catches up on them.
            for name in state.sites.enrolled[event.site].stations:
                stations[name].tone = stations[name].live = None
        case TonesInherited():
            for mark in event.marks:
                record_mark(stations[event.station], mark)
        case HistoryCarriedOver():
            _fold_carried_history(state.centre, event)
        case AiringsCarriedOver():
            _fold_carried_airings(stations, event)
        case _:
            fold_order(stations, event)


def _fold_carried_history(centre: Centre, event: HistoryCarriedOver) -> None:
    """Adds the ended messages and the outcomes that a restore carried over."""
    for record in msgspec.convert(event.over, list[MessageRecord]):
        centre.over[record.message.key] = record
        index_thread_names(centre, record.message)
    for key, sets in event.outcomes.items():
        for name, stations in sets.items():
            getattr(centre.find(key), name).update(stations)


def _fold_carried_airings(stations: dict[str, StationState], event: AiringsCarriedOver) -> None:
    """Adds the station's progress that a restore carried over."""
    station = stations.setdefault(event.station, StationState(event.station, event.at))
    station.threads.update(msgspec.convert(event.threads, dict[str, ThreadMemory]))
    station.progress.update(msgspec.convert(event.progress, dict[str, Progress]))
    station.open_airing = event.broken
