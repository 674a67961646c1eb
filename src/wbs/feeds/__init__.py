"""Where bytes come from, one module a source."""

from collections.abc import Awaitable, Callable
from datetime import timedelta
from typing import TypeAlias

import anyio

from wbs.config.feeds import (
    DatamartFeed,
    Feed,
    FolderFeed,
    HttpFeed,
    NaadsFeed,
    NwsFeed,
    NwwsFeed,
    RelayFeed,
    with_queries,
)
from wbs.feeds import emwin, folder, naads, nws, nwws, polling
from wbs.feeds.gauges import canadian_gauges
from wbs.feeds.health import FeedBackoff, FeedHealth, explain
from wbs.feeds.opening import new_tls, open_pipeline
from wbs.feeds.pipeline import FeedPipeline
from wbs.feeds.redaction import RedactingSink
from wbs.feeds.sink import FeedContext, FeedSink
from wbs.feeds.sources import follow_sources
from wbs.model import limits

__all__ = ["FeedContext", "FeedSink", "Relay", "quiet_after", "run_feed"]

# A relay needs sound cards and live voice, so a feature gives its code.
Relay: TypeAlias = Callable[[str, RelayFeed, FeedContext, FeedPipeline, FeedHealth], Awaitable[None]]


async def run_feed(
    name: str, feed: Feed, sink: FeedSink, context: FeedContext, relay: Relay | None = None
) -> None:
    """Runs a feed until it is cancelled. Any failure is reported to the sink, and the feed restarted."""
    feed, sink = with_queries(feed, context.addresses), RedactingSink(sink, context.addresses)
    backoff = FeedBackoff()
    while True:
        health = FeedHealth(sink)
        try:
            await _run(name, feed, sink, context, health, relay)
        except Exception as error:
            health.outage("feed", explain(error))
        await backoff.wait()


def quiet_after(feed: Feed) -> timedelta:
    """Returns how long a feed can go without calling `healthy` before it counts as quiet."""
    slowest_answer = timedelta(seconds=limits.FETCH_SECONDS)
    match feed:
        case FolderFeed(emwin=True):
            return limits.EMWIN_SILENCE
        case FolderFeed():
            return 3 * feed.settle + slowest_answer
        case HttpFeed() | NwsFeed():
            return 2 * feed.every + slowest_answer
        case NaadsFeed() | NwwsFeed():
            return feed.silence
        case RelayFeed():
            return (feed.silence or timedelta(0)) + slowest_answer
        case DatamartFeed():
            return 3 * timedelta(seconds=limits.AMQP_CHECK_SECONDS) + slowest_answer


async def _run(
    name: str, feed: Feed, sink: FeedSink, context: FeedContext, health: FeedHealth, relay: Relay | None
) -> None:
    async with open_pipeline(feed, sink, context.folder) as pipeline:
        match feed:
            case FolderFeed(emwin=True):
                await emwin.Receiver(feed, context.folder, context.stations, pipeline, health).run()
            case RelayFeed() if relay:
                await relay(name, feed, context, pipeline, health)
            case NwwsFeed():
                await nwws.listen(
                    feed, context.stations, await new_tls(feed, context.folder), pipeline, health
                )
            case FolderFeed():
                await folder.Watcher(feed, context.folder, pipeline, health).run()
            case HttpFeed():
                await polling.poll(polling.Poller(feed.url, pipeline, health), feed.every, pipeline, health)
            case NwsFeed():
                await nws.follow(feed, context.stations, pipeline, health)
            case NaadsFeed():
                await naads.listen(feed, await new_tls(feed, context.folder), pipeline, health)
            case DatamartFeed():
                from wbs.feeds.datamart import Subscriber  # aio-pika is slow to import

                tls = await new_tls(feed, context.folder)
                async with anyio.create_task_group() as tasks:
                    gauges = canadian_gauges(feed, context.stations, pipeline)
                    tasks.start_soon(follow_sources, gauges, pipeline, health)
                    await Subscriber(feed, context, pipeline, health).run(name, tls)
