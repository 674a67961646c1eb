"""Polling tide tables, river gauges and buoys, for the stations that list them."""

from collections.abc import Awaitable, Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from datetime import timedelta
from functools import partial
from urllib.parse import quote

from wbs.config.feeds import DatamartFeed, NwsFeed
from wbs.feeds import directories, interests
from wbs.feeds.directories import Listed
from wbs.feeds.health import SourceError
from wbs.feeds.pipeline import Document, FeedPipeline
from wbs.feeds.sources import Source, fetch_as, source_now
from wbs.ingest import gauges
from wbs.model.station import Station
from wbs.model.times import format_time
from wbs.translation.text import tr

_TIDES_EVERY = timedelta(hours=12)
_READINGS_EVERY = timedelta(minutes=30)  # gauges and buoys report about hourly
_TABLE = timedelta(days=3)


class _Directory:
    """One of an agency's lists, which is fetched when a code is first asked for."""

    def __init__(self, fetch: Callable[[str], Awaitable[list[Listed]]]) -> None:
        self._fetch, self._known = fetch, dict[str, Listed]()

    async def find(self, code: str) -> Listed:
        if code not in self._known:
            self._known |= {it.code.upper(): it for it in await self._fetch(code)}
        if code not in self._known:
            raise SourceError(tr("the agency does not list {code}", code=code), missing=True)
        return self._known[code]


def us_gauges(feed: NwsFeed, stations: Sequence[Station], pipeline: FeedPipeline) -> Iterator[Source]:
    tide_stations = _Directory(partial(directories.us_tide_stations, feed, pipeline))
    buoys = _Directory(lambda _: directories.us_buoys(feed, pipeline))

    async def tides(code: str) -> list[Document]:
        name, now = (await tide_stations.find(code)).name, source_now(pipeline)
        url = (
            f"{feed.tides_url.rstrip('/')}/api/prod/datagetter?product=predictions&interval=hilo&station={code}"
            f"&begin_date={now:%Y%m%d}&end_date={now + _TABLE:%Y%m%d}"
            "&datum=MLLW&units=english&time_zone=gmt&format=json&application=wbs"
        )
        return [await fetch_as(pipeline, url, lambda data: gauges.us_tides(data, code, name, now))]

    async def river(code: str) -> list[Document]:
        url = f"{feed.rivers_url.rstrip('/')}/nwps/v1/gauges/{code}"
        return [await fetch_as(pipeline, url, lambda data: gauges.us_river(data, code))]

    async def buoy(code: str) -> list[Document]:
        name = ""
        with suppress(SourceError):  # Its id is said instead.
            name = (await buoys.find(code)).name
        url = f"{feed.buoys_url.rstrip('/')}/data/latest_obs/latest_obs.txt"
        return [await fetch_as(pipeline, url, lambda data: gauges.us_buoy(data, code, name))]

    own = [it for it in stations if it.country == "US"]
    yield from _sources("tides", (code for it in own for code in it.tides), _TIDES_EVERY, tides)
    yield from _sources("rivers", (code for it in own for code in it.rivers), _READINGS_EVERY, river)
    yield from _sources("roundup", interests.us_buoys(own), _READINGS_EVERY, buoy)


def canadian_gauges(
    feed: DatamartFeed, stations: Sequence[Station], pipeline: FeedPipeline
) -> Iterator[Source]:
    tide_stations = _Directory(partial(directories.canadian_tide_stations, feed, pipeline))
    rivers = _Directory(lambda _: directories.canadian_river_gauges(feed, pipeline))

    async def tides(code: str) -> list[Document]:
        gauge, now = await tide_stations.find(code.zfill(5)), source_now(pipeline)
        url = (
            f"{feed.tides_url.rstrip('/')}/api/v1/stations/{quote(gauge.detail, safe='')}/data"
            f"?time-series-code=wlp-hilo&from={format_time(now)}&to={format_time(now + _TABLE)}"
        )
        return [
            await fetch_as(pipeline, url, lambda data: gauges.canadian_tides(data, code, gauge.name, now))
        ]

    async def river(code: str) -> list[Document]:
        gauge = await rivers.find(code)
        province = quote(gauge.detail, safe="")
        folder = f"{directories.today(feed)}/hydrometric/csv/{province}/hourly"
        url = f"{folder}/{province}_{code}_hourly_hydrometric.csv"
        return [await fetch_as(pipeline, url, lambda data: gauges.canadian_river(data, code, gauge.name))]

    own = [it for it in stations if it.country == "CA"]
    yield from _sources("tides", (code for it in own for code in it.tides), _TIDES_EVERY, tides)
    yield from _sources("rivers", (code for it in own for code in it.rivers), _READINGS_EVERY, river)


def _sources(
    key: str, codes: Iterable[str], every: timedelta, fetch: Callable[[str], Awaitable[list[Document]]]
) -> Iterator[Source]:
    for code in sorted({it.upper() for it in codes}):
        yield Source(f"{key} {code}", every, partial(fetch, code), tr("check the station's {key}", key=key))
