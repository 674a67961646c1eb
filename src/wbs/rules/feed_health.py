"""A dead feed must not sound like calm weather."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import datetime

from wbs.events import Event
from wbs.events.operation import FeedsLost, FeedsRestored
from wbs.model.config import Config
from wbs.model.feed import Feed
from wbs.model.limits import FEEDS_DOWN_AFTER
from wbs.projections.state import State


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
    for station in config.stations:
        told = state.stations[station].feeds_down_since
        if not feeds[station] or healthy.intersection(feeds[station]):
            restored += [station] if told else []
        elif (
            not told
            and (since := max(unwell_since[name] for name in feeds[station])) + FEEDS_DOWN_AFTER <= now
        ):
            lost[since].append(station)
    events: list[Event] = [FeedsLost(tuple(stations), since, at=now) for since, stations in lost.items()]
    return [*events, FeedsRestored(tuple(restored), at=now)] if restored else events
