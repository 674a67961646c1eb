"""The steps for the kinds of feed that are polled. What they list is their catch-up too."""

from collections.abc import Iterable

import anyio

from wbs.config.feeds import FolderFeed, HttpFeed, NwsFeed
from wbs.feeds import folder, nws
from wbs.feeds.health import FeedHealth, SourceError
from wbs.feeds.pipeline import FeedPipeline
from wbs.feeds.polling import Poller
from wbs.feeds.sources import Source, check_readable, source_now
from wbs.feeds.trial.record import FeedTrial, counted, described, readable
from wbs.model import limits
from wbs.model.message_type import built_in_types
from wbs.model.paths import resolve_path
from wbs.model.times import format_time


async def try_folder(trial: FeedTrial, feed: FolderFeed, pipeline: FeedPipeline) -> None:
    path = resolve_path(trial.context.folder, feed.path)
    with trial.step("list", "check path, and the folder's owner") as step:
        if not path.exists():
            step.text = f"{feed.path} is not there, and will be made at start-up"
            return
        count, name, data = await anyio.to_thread.run_sync(folder.peek, path)
        step.text = f"{feed.path} has {counted(count, 'file')} waiting"
        with trial.step("parse", "correct the file; wbs inspect shows how it is read", vital=False) as newest:
            if data is not None:
                newest.text = f"{name} has {described(readable(await pipeline.read(data, name)))}"


async def try_http(trial: FeedTrial, feed: HttpFeed, pipeline: FeedPipeline) -> None:
    poller = Poller(feed.url, pipeline, FeedHealth(trial))
    with trial.step("list", "check url and token_env, and the network") as step:
        await poller.read_pages()
        links = counted(len(poller.links), "link")
        step.text = f"{feed.url} has {counted(len(trial.messages), 'message')} and {links}"
    if poller.links:
        newest = max(poller.links, key=lambda link: link.updated)
        await trial.follow("link", "check url: its entries must link to alerts", pipeline, newest.url)


async def try_nws(trial: FeedTrial, feed: NwsFeed, pipeline: FeedPipeline) -> None:
    stations, health = trial.context.stations, FeedHealth(trial)
    with trial.step("alerts", "check url and contact, and the network") as step:
        await nws.active_alerts(feed, stations, pipeline, health).read_pages()
        step.text = f"the country's active list has {counted(len(trial.messages), 'message')} for these areas"
        zoneless = [it for it in trial.messages if not any(map(_is_ugc, it.areas))]
        if zoneless:
            step.text += f", {len(zoneless)} with no zone, which a query by zone would miss"
    if step.result != "ok":
        return
    with trial.step("cancellations", "check counties and the stations' areas", vital=False) as step:
        for poller in nws.cancellations(feed, stations, pipeline, health):
            await poller.read_pages()
        step.text = "they can be listed"
    async with anyio.create_task_group() as tasks:
        for url in nws.forecast_urls(feed, stations)[: limits.TRIAL_SITES]:
            tasks.start_soon(_try_forecast, trial, url, pipeline)
        for url in nws.observation_urls(feed, stations)[: limits.TRIAL_SITES]:
            tasks.start_soon(_try_observation, trial, url, pipeline)
        tasks.start_soon(try_sources, trial, nws.routine_sources(feed, stations, pipeline))


async def _try_forecast(trial: FeedTrial, url: str, pipeline: FeedPipeline) -> None:
    with trial.step("forecast", "check zones, or the zones in the stations' areas", vital=False) as step:
        step.text = f"{url} has {described(readable(await pipeline.fetch(url)))}"


async def _try_observation(trial: FeedTrial, url: str, pipeline: FeedPipeline) -> None:
    with trial.step("observation", "name another observing station in sites", vital=False) as step:
        report = await nws.observation(url, pipeline)
        messages = readable(report).messages
        if not nws.is_complete(report):
            lacks = ", and ".join(note for it in messages for note in it.notes) or "the report is empty"
            raise SourceError(f"{url} has no recent report that is complete: {lacks}")
        age = source_now(pipeline) - messages[0].issued
        if age > built_in_types()[messages[0].type].lifetime:
            raise SourceError(f"{url} has had no report since {format_time(messages[0].issued)}")
        step.text = f"{url} has a complete report of {format_time(messages[0].issued)}"
        if not report.name.endswith("/latest"):
            step.text += ", which is used because the latest is incomplete"


async def try_sources(trial: FeedTrial, sources: Iterable[Source]) -> None:
    async def try_one(source: Source) -> None:
        with trial.step(source.name, source.mend, vital=False) as step:
            check_readable(documents := await source.fetch())
            found = (f"{it.name} has {described(readable(it))}" for it in documents)
            step.text = ", and ".join(found) or "none is current"

    async with anyio.create_task_group() as tasks:
        for source in sources:
            tasks.start_soon(try_one, source)


def _is_ugc(area: str) -> bool:
    return not area[-6:].isdigit()
