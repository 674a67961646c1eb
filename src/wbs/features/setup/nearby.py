"""What a station could report from where it is: neighbours, waters, communities, gauges and products.

`wbs init` takes the choices that are marked as chosen, and the console's station form offers them all.
"""

from collections.abc import Awaitable, Callable, Container, Iterable
from pathlib import Path
from typing import Literal, NamedTuple

import anyio

from wbs.config.feeds import DatamartFeed, Feed, NwsFeed
from wbs.feeds.directories import Listed
from wbs.feeds.health import explain
from wbs.feeds.opening import open_pipeline
from wbs.feeds.pipeline import FeedPipeline
from wbs.feeds.sink import FeedContext
from wbs.feeds.trial import FeedTrial
from wbs.model.limits import LOOKUP_SECONDS
from wbs.model.message import Point
from wbs.model.station import ListKey, Station
from wbs.model.value import Value
from wbs.places.place import km_between
from wbs.places.tables import Places
from wbs.translation.text import prefixed

Key = Literal[ListKey, "office", "products"]  # a station's key, or one of its `nws` feed's
_OFFERED, _OFFERED_KM = 30, 250


class Choice(Value, frozen=True):
    key: Key
    code: str
    name: str
    km: int | None = None  # from the station
    chosen: bool = False  # a new station lists it


class Search(NamedTuple):
    station: Station
    position: Point
    places: Places
    pipeline: FeedPipeline

    def nearest(self, key: Key, listed: Iterable[Listed], count: int, within_km: float) -> list[Choice]:
        """Returns the nearest first, of which so many within a distance are chosen."""
        away = sorted((km_between(self.position, it.position), it) for it in listed if it.position)
        return [
            Choice(key, it.code, it.name, round(km), number < count and km <= within_km)
            for number, (km, it) in enumerate(away[:_OFFERED])
            if km <= _OFFERED_KM
        ]


class Finder(NamedTuple):
    what: str
    address: str  # the feed's key for the service that it asks, or "" if it needs only the place tables
    find: Callable[[Search], Awaitable[list[Choice]]]


async def nearby(
    station: Station, places: Places, feed: Feed, folder: Path, addresses: Container[str] | None = None
) -> tuple[list[Choice], list[str]]:
    """Returns the choices, and a sentence for each list that could not be had.

    With `addresses`, only the services under those keys of the feed are asked.
    """
    from wbs.features.setup import nearby_canada, nearby_us

    if not (station.position and isinstance(feed, NwsFeed | DatamartFeed)):
        return [], []
    finders = nearby_us.finders(feed) if isinstance(feed, NwsFeed) else nearby_canada.finders(feed)
    asked = [it for it in finders if addresses is None or not it.address or it.address in addresses]
    found, problems = {it.what: list[Choice]() for it in asked}, list[str]()

    async def run(finder: Finder, search: Search) -> None:
        try:
            with anyio.fail_after(LOOKUP_SECONDS):
                found[finder.what] = await finder.find(search)
        except Exception as error:  # The station can do without any of them.
            problems.append(prefixed(finder.what, explain(error)))

    nowhere = FeedTrial(feed, FeedContext(folder, folder, (station,)), deadline=0)
    async with open_pipeline(feed, nowhere, folder) as pipeline, anyio.create_task_group() as tasks:
        for finder in asked:
            tasks.start_soon(run, finder, Search(station, station.position, places, pipeline))
    return [choice for choices in found.values() for choice in choices], problems


def from_list(
    key: Key, listed: Callable[[FeedPipeline], Awaitable[list[Listed]]], count: int, within_km: float
) -> Callable[[Search], Awaitable[list[Choice]]]:
    async def find(search: Search) -> list[Choice]:
        return search.nearest(key, await listed(search.pipeline), count, within_km)

    return find
