"""Trying a feed's real service once, with the feed's own code. Nothing is aired, stored or taken away."""

from collections.abc import Awaitable, Callable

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
from wbs.feeds.gauges import canadian_gauges
from wbs.feeds.opening import open_pipeline
from wbs.feeds.pipeline import FeedPipeline
from wbs.feeds.sink import FeedContext
from wbs.feeds.trial.canada import try_datamart, try_naads
from wbs.feeds.trial.national import try_emwin, try_wire
from wbs.feeds.trial.polled import try_folder, try_http, try_nws, try_sources
from wbs.feeds.trial.record import FeedTrial
from wbs.model import limits

__all__ = ["FeedTrial", "try_feed"]


async def try_feed(
    feed: Feed,
    context: FeedContext,
    relay: Callable[[FeedTrial, RelayFeed, FeedPipeline], Awaitable[None]] | None = None,
) -> FeedTrial:
    feed = with_queries(feed, context.addresses)
    trial = FeedTrial(feed, context, deadline=anyio.current_time() + limits.TRIAL_SECONDS)
    with trial.step("settings", "correct the feed's table in the configuration", timed=False):
        async with open_pipeline(feed, trial, context.folder) as pipeline:
            pipeline.web.on_response = trial.saw_answer
            match feed:
                case FolderFeed(emwin=True):
                    await try_emwin(trial, feed)
                case RelayFeed() if relay:
                    await relay(trial, feed, pipeline)
                case NwwsFeed():
                    await try_wire(trial, feed)
                case FolderFeed():
                    await try_folder(trial, feed, pipeline)
                case HttpFeed():
                    await try_http(trial, feed, pipeline)
                case NwsFeed():
                    await try_nws(trial, feed, pipeline)
                case NaadsFeed():
                    await try_naads(trial, feed, pipeline)
                case DatamartFeed():
                    await try_sources(trial, canadian_gauges(feed, context.stations, pipeline))
                    await try_datamart(trial, feed, pipeline)
    return trial
