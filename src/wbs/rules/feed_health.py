"""A dead feed must not sound like calm weather."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime

from wbs.events import Event
from wbs.events.operation import FeedsLost, FeedsRestored
from wbs.model.area import Country
from wbs.model.config import Config
from wbs.model.feed import DatamartFeed, Feed, NaadsFeed, NwsFeed
from wbs.model.limits import FEEDS_DOWN_AFTER
from wbs.projections.state import State

_ONLY_IN = {NwsFeed: "US", NaadsFeed: "CA", DatamartFeed: "CA"}


def stations_fed_by(config: Config, feed: Feed) -> set[str]:
    return config.members(feed.stations) if feed.stations else set(config.stations)


def tell_listeners(
    state: State, healthy: set[str], unwell_since: Mapping[str, datetime], now: datetime
) -> list[Event]:
    """A feed that has not been heard from since start-up is neither healthy nor yet known to be dead."""
    config = state.centre.config
    feeds: dict[str, list[str]] = defaultdict(list)
    for name, feed in config.feeds.items():
        for station in stations_fed_by(config, feed) if feed.warnings else ():
            feeds[station].append(name)
    lost: dict[datetime, list[str]] = defaultdict(list)
    restored = []
    for station, settings in config.stations.items():
        told = state.stations[station].feeds_down_since
        relied_on = _of_country(config, feeds[station], settings.country)
        if not relied_on or healthy.intersection(relied_on):
            restored += [station] if told else []
        elif not told:
            since = max(unwell_since.get(name, now) for name in relied_on)
            if since + FEEDS_DOWN_AFTER <= now:
                lost[since].append(station)
    events: list[Event] = [FeedsLost(tuple(stations), since, at=now) for since, stations in lost.items()]
    return [*events, FeedsRestored(tuple(restored), at=now)] if restored else events


def _of_country(config: Config, feeds: list[str], country: Country) -> list[str]:
    """The other country's agency makes up for none of a station's own feeds."""
    return [name for name in feeds if _ONLY_IN.get(type(config.feeds[name]), country) == country] or feeds
