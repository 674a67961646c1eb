"""When a station announces that warnings may be missing, so that a dead feed is not taken for calm."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime

from wbs.config.configuration import Config
from wbs.config.feeds import DatamartFeed, Feed, FolderFeed, HttpFeed, NaadsFeed, NwsFeed, NwwsFeed, RelayFeed
from wbs.events import Event
from wbs.events.operation import FeedsLost, FeedsRestored
from wbs.model.area import Country, canonical, overlaps, scheme_of
from wbs.model.limits import FEEDS_DOWN_AFTER
from wbs.model.station import Station
from wbs.projections.state import State


def stations_fed_by(config: Config, feed: Feed) -> set[str]:
    return config.members(feed.stations) if feed.stations else set(config.stations)


def is_unstated(feed: Feed) -> bool:
    """Whether the configuration leaves it open if a feed carries warnings."""
    return isinstance(feed, HttpFeed) and feed.warnings and not feed.warnings_stated


def relay_country(config: Config, feed: RelayFeed) -> Country:
    """Returns the country of a relay's area codes, which a header does not state."""
    first = min(stations_fed_by(config, feed), default="")
    return feed.country or (config.stations[first].country if first else "US")


def carries_warnings(config: Config, feed: Feed, station: Station) -> bool:
    """Whether a feed that serves a station is known to bring the warnings for its area."""
    match feed:
        case NwwsFeed() | FolderFeed(emwin=True):
            return feed.warnings and station.country == "US"
        case FolderFeed() | HttpFeed():
            return feed.warnings and not is_unstated(feed)
        case RelayFeed():
            return feed.warnings and relay_country(config, feed) == station.country
        case NaadsFeed() | DatamartFeed():
            return feed.warnings and station.country == "CA"
        case NwsFeed():
            own = [area for area in station.areas if area.startswith("US:")]
            asked = [canonical(f"US:{code}") for code in feed.counties] or own
            # Asking for a county brings its zones' alerts too, and the reverse is not so.
            needed = [area for area in own if scheme_of(area) == "US"] or own
            covered = all(any(overlaps(area, code) for code in asked) for area in needed)
            return feed.warnings and station.country == "US" and bool(asked) and covered


def outage_events(
    state: State, healthy: set[str], unwell_since: Mapping[str, datetime], now: datetime
) -> list[Event]:
    """Starts and ends stations' outage notices. A feed not yet heard from is neither healthy nor dead."""
    config = state.centre.config
    feeds: dict[str, list[str]] = defaultdict(list)
    for name, feed in config.feeds.items():
        for station in stations_fed_by(config, feed) if feed.warnings else ():
            feeds[station].append(name)
    lost: dict[datetime, list[str]] = defaultdict(list)
    restored = []
    for station, settings in config.stations.items():
        told = state.stations[station].feeds_down_since
        well = healthy.issuperset(feeds[station])
        groups = () if well else _relied_on(config, feeds[station], settings)
        down = [group for group in groups if healthy.isdisjoint(group)]
        if not down:
            restored += [station] if told else []
        elif not told:
            since = min(max(unwell_since.get(name, now) for name in group) for group in down)
            if since + FEEDS_DOWN_AFTER <= now:
                lost[since].append(station)
    events: list[Event] = [FeedsLost(tuple(stations), since, at=now) for since, stations in lost.items()]
    return [*events, FeedsRestored(tuple(restored), at=now)] if restored else events


def is_informed(config: Config, station: Station, healthy: set[str]) -> bool:
    """Whether these feeds are enough to bring all of a station's warnings."""
    feeds = [
        name for name, it in config.feeds.items() if it.warnings and station.id in stations_fed_by(config, it)
    ]
    return not any(healthy.isdisjoint(group) for group in _relied_on(config, feeds, station))


def _relied_on(config: Config, feeds: list[str], station: Station) -> list[list[str]]:
    """Returns groups of feeds. Warnings may be missing unless each group has a healthy one.

    Only a feed that is known to carry the station's warnings makes up for another. Where there is none, any
    one of the others may be the one that carries them. The other country's agency comes last.
    """
    if known := [name for name in feeds if carries_warnings(config, config.feeds[name], station)]:
        return [known]
    foreign = (NaadsFeed, DatamartFeed) if station.country == "US" else (NwsFeed, NwwsFeed)
    own = [[name] for name in feeds if not isinstance(config.feeds[name], foreign)]
    return own or ([feeds] if feeds else [])
