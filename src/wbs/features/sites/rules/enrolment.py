"""A centre's rules for its sites: enrolment, their reports, and alarms for lost links."""

import re
from collections.abc import Collection, Iterable
from datetime import datetime

from msgspec import Struct
from msgspec.structs import astuple, replace

from wbs.engine.command import Command
from wbs.events import Event, StationEvent
from wbs.events.operation import AlarmCleared
from wbs.events.sites import SiteCaughtUp, SiteEnrolled, SiteRevoked
from wbs.model.accounts import Caller
from wbs.model.alarm import Alarm
from wbs.model.errors import RefusedError, did_you_mean
from wbs.model.limits import SITE_AHEAD, SITE_ALARMS
from wbs.projections.sites import stopping, unconfirmed
from wbs.projections.state import State
from wbs.rules import alarms
from wbs.rules.next_airing import waiting_warnings
from wbs.translation.text import tr

_NAME = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,39}")


def enrol(
    state: State, site: str, names: tuple[str, ...], enrolment: str, author: str, now: datetime
) -> list[Event]:
    """Enrols a site. Doing so again replaces its token, and with no `names` keeps its stations."""
    if not _NAME.fullmatch(site):
        raise RefusedError(
            tr('"{site}" cannot name a site; use at most 40 letters, digits, - and _', site=site)
        )
    known = state.sites.enrolled.get(site)
    if not (names or (known and known.stations)):
        raise RefusedError(tr("name the stations that site {site} will play", site=site))
    stations = known.stations if known and not names else state.centre.config.stations_named(names)
    for other, it in state.sites.enrolled.items():
        if other != site and (taken := sorted(set(stations) & set(it.stations))):
            raise RefusedError(
                tr(
                    "{station} belongs to site {other}; remove that site, or enrol it anew",
                    station=taken[0],
                    other=other,
                )
            )
    return [SiteEnrolled(site, enrolment, stations, author, at=now), *_clear_alarms(state, site, (), now)]


class RevokeSite(Command):
    """End a site's token and, if it is removed, play its stations at the centre again."""

    route = "sites/revoke"
    needs = "configure"
    practice = False

    site: str
    remove: bool = False

    def decide(self, state: State, caller: Caller, now: datetime) -> list[Event]:
        site, known = self.site, [name for name, it in state.sites.enrolled.items() if it.stations]
        if site not in known:
            hint = did_you_mean(site, known)
            raise RefusedError(tr('there is no site "{site}"{hint}', site=site, hint=hint))
        return [SiteRevoked(site, caller.name, self.remove, at=now), *_clear_alarms(state, site, (), now)]

    def answer(self, state: State, caller: Caller, events: list[Event], now: datetime) -> None:
        return None


def stations_of(state: State, site: str) -> tuple[str, ...]:
    return tuple(name for name in state.sites.enrolled[site].stations if name in state.centre.config.stations)


def relayed(state: State, site: str, events: Iterable[StationEvent], now: datetime) -> list[StationEvent]:
    """Returns the reported events that are valid, new, and about the site's own stations."""
    reported, new = state.sites.enrolled[site].reported, []
    for event in events:
        own = state.sites.playing.get(event.station) == site
        if own and event.relayed > reported and _has_valid_times(event) and event.at < now + SITE_AHEAD:
            reported = event.relayed
            new.append(event)
    return new


def caught_up(state: State, site: str, position: int, now: datetime) -> list[Event]:
    """Records that a site has reached a position of the centre's log, if anything was waiting for that."""
    waiting = (it for name in state.sites.enrolled[site].stations for it in unconfirmed(state.sites, name))
    return [SiteCaughtUp(site, position, at=now)] if any(it.position <= position for it in waiting) else []


def mirror_alarms(state: State, site: str, standing: Iterable[Alarm], now: datetime) -> list[Event]:
    """Makes the centre's copies of a site's alarms exactly these."""
    own = ("", *state.sites.enrolled[site].stations)
    copies = [
        replace(
            it,
            key=f"{site}: {it.key}",
            text=tr("site {site}: {alarm}", site=site, alarm=it.text),
            site=site,
            until=None,
        )
        for it in standing
        if it.station in own
    ][:SITE_ALARMS]
    raised = [event for alarm in copies for event in alarms.keep_raised(state.centre, alarm, now)]
    return _clear_alarms(state, site, {alarm.key for alarm in copies}, now) + raised


def watch_links(state: State, linked: Collection[str], lost: Collection[str], now: datetime) -> list[Event]:
    """Updates the link alarms. `linked` and `lost` are stations; `lost` for longer than a failover."""
    config, standing = state.centre.config, []
    for name, site in state.sites.playing.items():
        if name in linked or name not in config.stations:
            continue
        if before := state.centre.alarm(f"link {name}"):
            standing.append(before)
        elif name in lost:
            text = tr(
                "the link to site {site} is down, so {name} is getting no new messages", site=site, name=name
            )
            standing.append(Alarm(f"link {name}", "site", "critical", text, name))
        else:
            continue
        for entry in waiting_warnings(config, state.stations[name], now):
            key = entry.message.key
            text = tr(
                "{type} {id} is not known to have aired: the link to site {site} is down",
                type=entry.placement.type,
                id=entry.message.id,
                site=site,
            )
            standing.append(Alarm(f"link {name} {key}", "site", "critical", text, name, key))
        for key, stop in stopping(state.sites, state.stations[name], now).items():
            if stop.by_operator:
                text = tr(
                    "{type} {id} may still be on the air: it is waiting to be stopped at site {site}",
                    type=stop.type,
                    id=stop.message,
                    site=site,
                )
                standing.append(Alarm(f"link {name} stop {key}", "site", "critical", text, name))
    return alarms.keep_standing(state.centre, "site", standing, now)


def _has_valid_times(value: object) -> bool:
    """Rejects a time with no zone, or at the end of the calendar, which would break every later fold."""
    match value:
        case datetime():
            return value.tzinfo is not None and 1900 < value.year < 3000
        case Struct():
            return all(map(_has_valid_times, astuple(value)))
    return True


def _clear_alarms(state: State, site: str, keep: Collection[str], now: datetime) -> list[Event]:
    raised = state.centre.alarms.items()
    return [AlarmCleared(key, at=now) for key, it in raised if it.alarm.site == site and key not in keep]
