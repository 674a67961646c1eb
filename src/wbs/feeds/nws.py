"""api.weather.gov: alerts, zone forecasts and observations, with the other US sources beside them."""

import re
from collections.abc import Iterator
from contextlib import suppress
from datetime import timedelta
from functools import partial

import anyio

from wbs.config.feeds import NwsFeed
from wbs.feeds import interests
from wbs.feeds.gauges import us_gauges
from wbs.feeds.health import FeedBackoff, FeedHealth, SourceError
from wbs.feeds.nws_excerpt import NwsExcerpt
from wbs.feeds.nws_products import product_sources
from wbs.feeds.pipeline import Document, FeedPipeline
from wbs.feeds.polling import Poller, poll
from wbs.feeds.sources import Source, follow_sources
from wbs.model import limits
from wbs.model.station import Station
from wbs.translation.text import tr

_CANCELLATIONS = 50  # the newest that are asked for


def headers(feed: NwsFeed) -> dict[str, str]:
    return {"User-Agent": f"wbs ({feed.contact.strip()})", "Accept": "application/geo+json"}


def active_alerts(
    feed: NwsFeed, stations: tuple[Station, ...], pipeline: FeedPipeline, health: FeedHealth
) -> Poller:
    """Returns a poller of all that is in force in the country. A query by zone would miss some of it."""
    if not interests.nws_codes(stations, feed.counties):
        raise SourceError(
            tr('no station on this feed has a US area; give it some, or set counties = ["OHC095"]')
        )
    url = f"{feed.url.rstrip('/')}/alerts/active"
    return Poller(url, pipeline, health, active=True, excerpt=NwsExcerpt(feed, stations))


def cancellations(
    feed: NwsFeed, stations: tuple[Station, ...], pipeline: FeedPipeline, health: FeedHealth
) -> list[Poller]:
    """Returns pollers of cancellations. A cancelled alert just leaves the active list, which ends nothing."""
    excerpt = NwsExcerpt(feed, stations)
    urls = cancellation_urls(feed, stations)
    return [Poller(url, pipeline, health, paged=False, excerpt=excerpt) for url in urls]


def cancellation_urls(feed: NwsFeed, stations: tuple[Station, ...]) -> list[str]:
    """Returns the country's list, which has those with no zone, and the areas', which go further back."""
    codes, size = interests.nws_codes(stations, feed.counties), limits.NWS_CODES_PER_REQUEST
    asked = {
        "zone": [code for code in codes if re.fullmatch(r"[A-Z]{2}[CZ]\d{3}", code)],
        "area": [code for code in codes if len(code) == 2],
    }
    filters = [
        f"{parameter}={','.join(values[start : start + size])}&"
        for parameter, values in asked.items()
        for start in range(0, len(values), size)
    ]
    base = feed.url.rstrip("/")
    return [f"{base}/alerts?{each}message_type=cancel&limit={_CANCELLATIONS}" for each in ("", *filters)]


def forecast_urls(feed: NwsFeed, stations: tuple[Station, ...]) -> list[str]:
    base = feed.url.rstrip("/")
    return [f"{base}/zones/forecast/{zone}/forecast" for zone in interests.forecast_zones(feed, stations)]


def observation_urls(feed: NwsFeed, stations: tuple[Station, ...]) -> list[str]:
    base = feed.url.rstrip("/")
    return [f"{base}/stations/{site}/observations" for site in interests.observing_stations(feed, stations)]


async def observation(url: str, pipeline: FeedPipeline) -> Document:
    """Fetches the newest complete report. The latest is often a five-minute one that lacks the wind."""
    latest = await pipeline.fetch(f"{url}/latest")
    if not is_complete(latest):
        with suppress(SourceError):
            recent = await pipeline.fetch(f"{url}?limit={limits.NWS_OBSERVATIONS}")
            if recent.reading and recent.reading.messages:
                return recent
    return latest


def is_complete(report: Document) -> bool:
    return bool(report.reading and any(not message.notes for message in report.reading.messages))


def routine_sources(feed: NwsFeed, stations: tuple[Station, ...], pipeline: FeedPipeline) -> list[Source]:
    return [*product_sources(feed, stations, pipeline), *us_gauges(feed, stations, pipeline)]


def weather_sources(
    feed: NwsFeed, stations: tuple[Station, ...], pipeline: FeedPipeline, health: FeedHealth
) -> Iterator[Source]:
    async def forecast(poller: Poller) -> list[Document]:
        await poller.read_pages()  # It delivers what has changed.
        return []

    async def report(url: str) -> list[Document]:
        return [await observation(url, pipeline)]

    for url in forecast_urls(feed, stations):
        fetch = partial(forecast, Poller(url, pipeline, health))
        yield Source(f"forecast {url.split('/')[-2]}", feed.weather_every, fetch)
    for url in observation_urls(feed, stations):
        yield Source(f"observation {url.split('/')[-2]}", feed.weather_every, partial(report, url))


async def follow(
    feed: NwsFeed, stations: tuple[Station, ...], pipeline: FeedPipeline, health: FeedHealth
) -> None:
    active = active_alerts(feed, stations, pipeline, health)
    async with anyio.create_task_group() as tasks:
        tasks.start_soon(poll, active, feed.every, pipeline, health)
        for poller in cancellations(feed, stations, pipeline, health):
            tasks.start_soon(_follow_cancellations, poller, feed.every, health)
        weather = weather_sources(feed, stations, pipeline, health)
        tasks.start_soon(follow_sources, weather, pipeline, health, feed.every)
        tasks.start_soon(follow_sources, routine_sources(feed, stations, pipeline), pipeline, health)


async def _follow_cancellations(poller: Poller, every: timedelta, health: FeedHealth) -> None:
    """Polls for cancellations. New warnings arrive without them, so a failure leaves the feed healthy."""
    backoff = FeedBackoff(every.total_seconds())
    while True:
        try:
            await poller.read_pages()
        except SourceError as error:
            if not error.missing:  # a mirror may have only the active list
                health.minor_fault(
                    poller.url, tr("a cancelled warning may stay on the air: {error}", error=error)
                )
            await backoff.wait(error.retry_after)
        else:
            health.recovered(poller.url)
            backoff.reset()
            await anyio.sleep(every.total_seconds())
