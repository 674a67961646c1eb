"""A station's orders: what it can be told besides its messages.

Each is defined once, here. The fold, the waking of a station and a site's briefing all go by `ORDERS`.
"""

from collections.abc import Iterable
from datetime import datetime
from typing import Any, ClassVar

from msgspec.structs import replace

from wbs.events import Event
from wbs.events.alarm_handling import SilenceOverridden, SilenceReset
from wbs.events.library import LastAiringsStopped
from wbs.events.live import LevelsSet, LiveClosed, LiveOpened, ToneRequested
from wbs.events.operation import FeedsLost, FeedsRestored, SuitePinned
from wbs.events.repeater import AllClearDecided, DescriptionRequested, MuteSet
from wbs.model.levels import Levels, Tone
from wbs.model.live import Live
from wbs.model.message_type import FEEDS_DOWN
from wbs.model.repeater import Mute
from wbs.projections.alarm_handling import AlarmHandling
from wbs.projections.station import StationState

CENTRE_AUTHOR = "the centre"  # at a site, the author of every order


class StationOrder:
    """One kind of order: its events, its fold, and how a site catches up with it."""

    field: ClassVar[str]  # of `StationState`, and of a site's briefing
    events: ClassVar[tuple[type[Event], ...]]

    def stations(self, event: Any) -> Iterable[str]:
        """Returns the stations that one of its events applies to."""
        names: Iterable[str] = event.stations
        return names

    def fold(self, station: StationState, event: Any) -> None:
        """Applies one of its events to one of those stations."""

    def read(self, station: StationState, handling: AlarmHandling) -> Any:
        """Returns the order's current value on a station."""
        return getattr(station, self.field)

    def catch_up(self, name: str, here: Any, ordered: Any, now: datetime) -> Event | None:
        """Returns the event that changes a site's value, `here`, to the centre's, `ordered`."""
        raise NotImplementedError


class _TakenOff(StationOrder):
    """The messages whose airing must be cut. An operator's `MessageWithdrawn` adds to them too."""

    field, events = "taken_off", (LastAiringsStopped,)

    def fold(self, station: StationState, event: LastAiringsStopped) -> None:
        station.taken_off.update(event.keys)

    def read(self, station: StationState, handling: AlarmHandling) -> tuple[str, ...]:
        return tuple(sorted(station.taken_off))

    def catch_up(
        self, name: str, here: tuple[str, ...], ordered: tuple[str, ...], now: datetime
    ) -> Event | None:
        keys = tuple(key for key in ordered if key not in here)
        return LastAiringsStopped((name,), keys, CENTRE_AUTHOR, at=now) if keys else None


class _Pin(StationOrder):
    field, events = "pinned", (SuitePinned,)

    def fold(self, station: StationState, event: SuitePinned) -> None:
        station.pinned = event.suite

    def catch_up(self, name: str, here: str, ordered: str, now: datetime) -> Event:
        return SuitePinned((name,), ordered, CENTRE_AUTHOR, at=now)


class _Levels(StationOrder):
    field, events = "levels", (LevelsSet,)

    def stations(self, event: LevelsSet) -> Iterable[str]:
        return event.levels

    def fold(self, station: StationState, event: LevelsSet) -> None:
        station.levels = event.levels[station.id]

    def catch_up(self, name: str, here: Levels, ordered: Levels, now: datetime) -> Event:
        return LevelsSet({name: ordered}, CENTRE_AUTHOR, at=now)


class _Tone(StationOrder):
    field, events = "tone", (ToneRequested,)

    def fold(self, station: StationState, event: ToneRequested) -> None:
        station.tone = event.tone

    def catch_up(self, name: str, here: Tone | None, ordered: Tone | None, now: datetime) -> Event | None:
        return ToneRequested(ordered, (name,), CENTRE_AUTHOR, at=now) if ordered else None


class _Live(StationOrder):
    field, events = "live", (LiveOpened, LiveClosed)

    def stations(self, event: LiveOpened | LiveClosed) -> Iterable[str]:
        return event.live.areas if isinstance(event, LiveOpened) else event.stations

    def fold(self, station: StationState, event: LiveOpened | LiveClosed) -> None:
        if isinstance(event, LiveOpened):
            station.live = replace(event.live, areas={station.id: event.live.areas[station.id]})
        elif station.live and station.live.id == event.id:
            station.live = None

    def catch_up(self, name: str, here: Live | None, ordered: Live | None, now: datetime) -> Event | None:
        """Returns only an event that ends live voice: a site opens it on all its stations in one event."""
        ended = here and not (ordered and ordered.id == here.id)
        return LiveClosed(here.id, (name,), "operator", CENTRE_AUTHOR, at=now) if here and ended else None


class _FeedsDown(StationOrder):
    field, events = "feeds_down_since", (FeedsLost, FeedsRestored)

    def fold(self, station: StationState, event: FeedsLost | FeedsRestored) -> None:
        if not station.feeds_down_since and FEEDS_DOWN in station.progress:
            station.progress[FEEDS_DOWN].turn_languages = set()  # A new outage is announced.
        station.feeds_down_since = event.since if isinstance(event, FeedsLost) else None

    def catch_up(self, name: str, here: datetime | None, ordered: datetime | None, now: datetime) -> Event:
        return FeedsLost((name,), ordered, at=now) if ordered else FeedsRestored((name,), at=now)


class _Spoken(StationOrder):
    """An order that the station answers aloud. It stays, and `StationState.answered` says what has aired."""

    events: ClassVar[tuple[type[MuteSet | DescriptionRequested | AllClearDecided]]]

    def fold(self, station: StationState, event: Any) -> None:
        setattr(station, self.field, event.order)

    def catch_up(self, name: str, here: Any, ordered: Any, now: datetime) -> Event | None:
        return self.events[0]((name,), ordered, CENTRE_AUTHOR, at=now) if ordered else None


class _Mute(_Spoken):
    field, events = "mute", (MuteSet,)

    def catch_up(self, name: str, here: Mute | None, ordered: Mute | None, now: datetime) -> Event | None:
        unknown = here and here.holds(now) and not ordered  # A restored centre may never have had it.
        return super().catch_up(name, here, Mute(now) if unknown else ordered, now)


class _Description(_Spoken):
    field, events = "description", (DescriptionRequested,)


class _AllClear(_Spoken):
    field, events = "all_clear", (AllClearDecided,)

    def fold(self, station: StationState, event: AllClearDecided) -> None:
        station.all_clear, station.ended_warning = event.order, None


class _SilenceReset(StationOrder):
    """A reset of the silence alarm. `fold_alarm_handling` folds it, as it does the override."""

    field, events = "silence_reset", (SilenceReset,)

    def read(self, station: StationState, handling: AlarmHandling) -> datetime | None:
        return handling.resets.get(station.id)

    def catch_up(
        self, name: str, here: datetime | None, ordered: datetime | None, now: datetime
    ) -> Event | None:
        return (
            SilenceReset((name,), CENTRE_AUTHOR, at=now)
            if ordered and not (here and here > ordered)
            else None
        )


class _SilenceOverride(StationOrder):
    field, events = "silence_overridden", (SilenceOverridden,)

    def read(self, station: StationState, handling: AlarmHandling) -> datetime | None:
        return handling.overrides.get(station.id)

    def catch_up(
        self, name: str, here: datetime | None, ordered: datetime | None, now: datetime
    ) -> Event | None:
        return SilenceOverridden((name,), ordered, CENTRE_AUTHOR, at=now) if ordered else None


# A reset ends an override, so it comes first.
ORDERS: tuple[StationOrder, ...] = (
    _TakenOff(),
    _Pin(),
    _Levels(),
    _Tone(),
    _Live(),
    _FeedsDown(),
    _Mute(),
    _Description(),
    _AllClear(),
    _SilenceReset(),
    _SilenceOverride(),
)
_BY_EVENT = {kind: order for order in ORDERS for kind in order.events}


def stations_ordered_by(event: Event) -> Iterable[str]:
    return order.stations(event) if (order := _BY_EVENT.get(type(event))) else ()


def fold_order(stations: dict[str, StationState], event: Event) -> None:
    for name in stations_ordered_by(event):
        _BY_EVENT[type(event)].fold(stations[name], event)
