"""The steps for NAADS and the Datamart. Each tries its catch-up while it waits for a sign of life."""

import secrets
import ssl
from contextlib import AsyncExitStack, suppress
from datetime import datetime

import anyio
from anyio.abc import ByteStream

from wbs.config.feeds import DatamartFeed, NaadsFeed
from wbs.feeds import amqp, datamart, datamart_files, naads, naads_catch_up
from wbs.feeds.datamart_sources import FileSeries, newest_files, sources_for
from wbs.feeds.framing import Framer
from wbs.feeds.health import SourceError
from wbs.feeds.opening import new_tls
from wbs.feeds.pipeline import FeedPipeline
from wbs.feeds.trial.record import FeedTrial, TrialStep, counted, described, readable
from wbs.ingest.reading import Heartbeat
from wbs.model import limits
from wbs.model.times import format_duration, format_time

# A province's own notices may be an hour apart. Somewhere in the country these come every minute.
_BUSY_TOPICS = ("citypage_weather.#", "observations.swob-ml.#")


async def try_naads(trial: FeedTrial, feed: NaadsFeed, pipeline: FeedPipeline) -> None:
    tls = await new_tls(feed, trial.context.folder)
    heartbeats: list[Heartbeat] = []
    streams: list[TrialStep] = []

    async def try_host(host: str) -> None:
        with trial.step(f"connect to {host}", "check hosts, the network and the firewall") as step:
            streams.append(step)
            stream = await naads.connect(host, tls, limits.FETCH_SECONDS)
        if step.result == "ok":
            async with stream:
                with trial.step("heartbeat", "check hosts: the port, and tls:// or tcp://") as step:
                    streams.append(step)
                    heartbeats.append(heartbeat := await _heartbeat(trial, host, stream, pipeline))
                    listed = counted(len(heartbeat.references), "alert")
                    step.text = f"{host} sent one of {format_time(heartbeat.sent)}, which lists {listed}"

    async with anyio.create_task_group() as tasks:
        if feed.catch_up:
            tasks.start_soon(_try_index, trial, feed, pipeline)
        async with anyio.create_task_group() as hosts:
            for host in feed.hosts:
                hosts.start_soon(try_host, host)
        for step in streams if heartbeats else ():
            step.result = "ok" if step.result == "ok" else "warning"  # One host is enough.
        if heartbeats and feed.archives and (listed := naads_catch_up.in_heartbeat(feed, heartbeats[0])):
            # The oldest, since the newest may not have been archived yet.
            await trial.follow("archive", "check archives", pipeline, *listed[min(listed)])


async def _heartbeat(trial: FeedTrial, host: str, stream: ByteStream, pipeline: FeedPipeline) -> Heartbeat:
    framer, received, refusal = Framer(), b"", ""
    with anyio.move_on_after(limits.TRIAL_WAIT_SECONDS) as waiting, suppress(anyio.BrokenResourceError):
        async for chunk in stream:
            received = (received + chunk)[: limits.TRIAL_SAVED_CHARACTERS]
            for frame in framer.feed(chunk):
                trial.saw(host, frame)
                document = await pipeline.read(frame, host)
                if document.reading and document.reading.heartbeat:
                    return document.reading.heartbeat
                refusal = document.refusal or refusal
    trial.saw(host, received)
    if refusal:
        raise SourceError(f"what {host} sent cannot be parsed: {refusal}")
    if waiting.cancelled_caught:
        raise SourceError(f"{host} sent none in {limits.TRIAL_WAIT_SECONDS:g} seconds")
    raise SourceError(f"{host} closed the connection")


async def _try_index(trial: FeedTrial, feed: NaadsFeed, pipeline: FeedPipeline) -> None:
    with trial.step("catch-up", 'check index, or set catch_up = "0s"') as step:
        if not (listed := await naads_catch_up.in_index(feed, pipeline.web)):
            raise SourceError("the index lists no alert")
        step.text = (
            f"the index lists {counted(len(listed), 'alert')}, back to {format_time(min(listed).sent)}"
        )
    if step.result == "ok":
        await trial.follow("catch-up link", "check archives", pipeline, *listed[max(listed)])


async def try_datamart(trial: FeedTrial, feed: DatamartFeed, pipeline: FeedPipeline) -> None:
    tls = await new_tls(feed, trial.context.folder)
    async with anyio.create_task_group() as tasks:
        tasks.start_soon(_try_notices, trial, feed, tls, pipeline)
        if feed.catch_up:
            tasks.start_soon(_try_folders, trial, feed, pipeline)


async def _try_notices(
    trial: FeedTrial, feed: DatamartFeed, tls: ssl.SSLContext, pipeline: FeedPipeline
) -> None:
    """Tries the broker on a temporary queue, so that the daemon's queue loses nothing."""
    topics = datamart.topics_for(feed, sources_for(feed, trial.context.stations))
    topics += [f"{feed.topic_prefix}.{subtopic}" for subtopic in _BUSY_TOPICS]
    queue, url = f"q_{feed.user}.wbs.doctor.{secrets.token_hex(8)}", ""
    async with AsyncExitStack() as stack:
        with trial.step(f"connect to {feed.broker}", "check broker and exchange, and the firewall") as step:
            subscribing = amqp.subscribe(feed, tls, queue, topics, temporary=True)
            subscription = await stack.enter_async_context(subscribing)
            step.text = f"it is subscribed to {feed.exchange}"
        if step.result != "ok":
            return
        with trial.step("notice", "check topic_prefix and exchange") as step:
            url = await _announced_file(trial, subscription)
            step.text = f"one announced {url}"
    if url.endswith(".cap") or "_MSC_CitypageWeather_" in url:
        await trial.follow("link", "check the network and the firewall", pipeline, url)
    elif url:
        with trial.step("link", "check the network and the firewall") as step:
            step.text = f"{url} has {len((await pipeline.web.page(url)).data or b''):,} bytes"


async def _announced_file(trial: FeedTrial, subscription: amqp.Subscription) -> str:
    with anyio.move_on_after(limits.TRIAL_WAIT_SECONDS):
        async for notice in subscription.notices:
            trial.saw(notice.routing_key or "", notice.body)
            await notice.ack()
            if (url := datamart_files.announced(notice.body)).endswith((".cap", ".xml")):  # not a new folder
                return url
        raise SourceError("the broker closed the connection")
    raise SourceError(f"none came in {limits.TRIAL_WAIT_SECONDS:g} seconds")


async def _try_folders(trial: FeedTrial, feed: DatamartFeed, pipeline: FeedPipeline) -> None:
    """Tries the catch-up, on only the last few hours' folders, to ask little of the agency."""
    web, base = pipeline.web, feed.url.rstrip("/")
    with trial.step("catch-up", "check url, and the network") as step:
        now, span = await datamart_files.source_time(web, base), min(feed.catch_up, limits.TRIAL_CATCH_UP)
        await datamart_files.first_day(web, base, now - feed.catch_up, now)
        first = await datamart_files.first_day(web, base, now - limits.LONGEST_CATCH_UP, now)
        alerts = await datamart_files.alerts_between(web, base, now - span, now) if feed.alerts else []
        step.text = f"a start can read the folders back to {first:%Y-%m-%d}"
        if feed.alerts:
            step.text += (
                f", and those of the last {format_duration(span)} have {counted(len(alerts), 'alert')}"
            )
    if step.result != "ok":
        return
    for url in alerts[:1]:
        await trial.follow("catch-up link", "check url", pipeline, url)
    sources = sources_for(feed, trial.context.stations)
    async with anyio.create_task_group() as tasks:
        for kind in dict.fromkeys(source.kind for source in sources):
            tasks.start_soon(
                _try_sources, trial, [it for it in sources if it.kind == kind], pipeline, base, now
            )


async def _try_sources(
    trial: FeedTrial, sources: list[FileSeries], pipeline: FeedPipeline, base: str, now: datetime
) -> None:
    """Looks for the newest file of each source of one kind, and parses the first few."""
    with trial.step(sources[0].kind, "check url", vital=sources[0].carries_warnings) as step:
        found = await newest_files(pipeline.web, base, sources, now)
        for source in sources:
            if source not in found:
                raise SourceError(source.missing())
        for url in reversed(list(found.values())[: limits.TRIAL_SITES]):
            reading = readable(await pipeline.fetch(url))
            if reading.problems:
                raise SourceError(f"{url} cannot be parsed whole: {reading.problems[0]}")
            step.text = f"{url} has {described(reading)}"
