"""The sites that a centre has enrolled, which stations they play, and what they have yet to confirm."""

from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime

from msgspec import Struct

from wbs.events import Event
from wbs.events.airings import OnStation
from wbs.events.alarm_handling import SilenceOverridden, SilenceReset
from wbs.events.live import LevelsSet
from wbs.events.messages import MessageWithdrawn
from wbs.events.operation import ConfigApplied, DictionaryChanged, SuitePinned
from wbs.events.repeater import DescriptionRequested, MuteSet
from wbs.events.sites import SiteCaughtUp, SiteEnrolled, SiteLinked, SiteRevoked
from wbs.model.status import Change
from wbs.projections.station import StationState


class Site(Struct):
    enrolment: str = ""  # empty once revoked
    stations: tuple[str, ...] = ()  # empty once removed: it is kept so that its as-run never comes twice
    linked: datetime | None = None  # when it last connected
    version: str = ""
    log: str = ""
    reported: int = 0  # the position in that log of the last event that the centre has
    changed: datetime | None = None  # when it was last enrolled or revoked; it never goes back


class Unconfirmed(Struct):
    """A change to a station that its site is not known to have made."""

    position: int  # the centre's, once it was decided
    since: datetime


class UnconfirmedStop(Unconfirmed):
    """A message that has left a station at the centre, and that the site may still be airing."""

    message: str
    type: str
    effective: datetime
    expires: datetime  # when the site drops it unasked
    aired: bool
    by_operator: bool


class Sites(Struct):
    enrolled: dict[str, Site] = {}
    playing: dict[str, str] = {}  # the site of each station that has left the centre
    changes: dict[str, dict[Change, Unconfirmed]] = {}  # by station
    stops: dict[str, dict[str, UnconfirmedStop]] = {}  # by station and key


def fold_sites(sites: Sites, event: Event) -> None:
    match event:
        case SiteEnrolled():
            site = sites.enrolled.setdefault(event.site, Site())
            site.enrolment, site.stations = event.enrolment, event.stations
            site.changed = max(event.at, site.changed or event.at)
            _return_to_centre(sites, event.site, keep=event.stations)
        case SiteRevoked():
            site = sites.enrolled[event.site]
            site.enrolment, site.stations = "", () if event.removed else site.stations
            site.changed = max(event.at, site.changed or event.at)
            _return_to_centre(sites, event.site, keep=site.stations)
        case SiteLinked():
            site = sites.enrolled[event.site]
            site.reported = site.reported if site.log == event.log else 0
            site.log, site.linked, site.version = event.log, event.at, event.version
            sites.playing.update(dict.fromkeys(site.stations, event.site))
        case SiteCaughtUp():
            _confirm(sites, sites.enrolled[event.site].stations, event.position)


def fold_relayed(sites: Sites, event: OnStation) -> None:
    """Applies what a site reported. The event shows how far the site had followed the centre."""
    sites.enrolled[sites.playing[event.station]].reported = event.relayed
    _confirm(sites, [event.station], event.seen)


def fold_unconfirmed(sites: Sites, stations: Mapping[str, StationState], event: Event, position: int) -> None:
    """Notes what an event asks of sites. `stations` are as they were before it."""
    if isinstance(event, MessageWithdrawn) and not event.languages:
        for name in sites.playing.keys() & event.stations:
            _note_stop(sites, stations[name], event, position)
    for change, names in _changes(sites, event):
        for name in sites.playing.keys() & names:
            sites.changes.setdefault(name, {})[change] = Unconfirmed(position, event.at)


def unconfirmed(sites: Sites, station: str) -> list[Unconfirmed]:
    return [*sites.changes.get(station, {}).values(), *sites.stops.get(station, {}).values()]


def waiting_for(sites: Sites, events: Iterable[Event]) -> list[str]:
    """Returns the stations whose sites have not confirmed these events."""
    times = {event.at for event in events}
    return sorted(name for name in sites.playing if any(it.since in times for it in unconfirmed(sites, name)))


def waiting_for_settings(sites: Sites) -> list[str]:
    """Returns the stations whose sites have not confirmed the settings in force."""
    return sorted(name for name, changes in sites.changes.items() if "settings" in changes)


def stopping(sites: Sites, station: StationState, now: datetime) -> dict[str, UnconfirmedStop]:
    """Returns, by key, the messages that a station's site may still be airing though they should stop."""
    stops = sites.stops.get(station.id, {})
    return {key: it for key, it in stops.items() if now < it.expires and key not in station.entries}


def _changes(sites: Sites, event: Event) -> Iterator[tuple[Change, Iterable[str]]]:
    match event:
        case SuitePinned():
            yield "suite", event.stations
        case MuteSet():
            yield "mute", event.stations
        case DescriptionRequested():
            yield "describe", event.stations
        case LevelsSet():
            yield "levels", event.levels
        case SilenceOverridden() | SilenceReset():
            yield "silence", event.stations
        case ConfigApplied():
            yield "settings", sites.playing
        case DictionaryChanged():
            yield "dictionary", sites.playing


def _note_stop(sites: Sites, station: StationState, event: MessageWithdrawn, position: int) -> None:
    if not (entry := station.entries.get(event.key)) or entry.placement.ending:
        return
    message, progress = entry.message, station.progress.get(event.key)
    if (expires := entry.placement.until or message.expires) and event.at < expires:
        named = (message.id, entry.placement.type, message.effective, expires)
        stop = UnconfirmedStop(
            position, event.at, *named, bool(progress and progress.said), event.cause == "operator"
        )
        sites.stops[station.id] = stopping(sites, station, event.at) | {event.key: stop}


def _confirm(sites: Sites, names: Iterable[str], position: int) -> None:
    for name in names:
        if changes := sites.changes.get(name):
            sites.changes[name] = {change: it for change, it in changes.items() if it.position > position}
        if stops := sites.stops.get(name):
            sites.stops[name] = {key: it for key, it in stops.items() if it.position > position}


def _return_to_centre(sites: Sites, site: str, keep: tuple[str, ...]) -> None:
    sites.playing = {name: at for name, at in sites.playing.items() if at != site or name in keep}
    sites.changes = {name: it for name, it in sites.changes.items() if name in sites.playing}
    sites.stops = {name: it for name, it in sites.stops.items() if name in sites.playing}
