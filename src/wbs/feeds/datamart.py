"""Environment Canada's MSC Datamart: notices over AMQP, files over HTTP."""

import secrets
import ssl
from collections import Counter
from collections.abc import Awaitable, Callable, Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from pathlib import Path

import anyio
from anyio.abc import TaskGroup
from cachetools import LRUCache

from wbs.config.feeds import DatamartFeed
from wbs.feeds import amqp, datamart_files
from wbs.feeds.datamart_sources import FileSeries, newest_files, sources_for
from wbs.feeds.health import FeedBackoff, FeedHealth, SourceError, explain
from wbs.feeds.pipeline import FeedPipeline
from wbs.feeds.sink import FeedContext
from wbs.feeds.still_needed import still_needed
from wbs.model import limits
from wbs.model.times import format_duration
from wbs.model.value import key_of
from wbs.translation.text import error_text, prefixed, tr

# The whole country may go hours without an alert. The city pages of the smallest province, which are
# announced every hour and need not be fetched, show that notices still flow.
_PULSE = "citypage_weather.PE.#"


def topics_for(feed: DatamartFeed, sources: list[FileSeries]) -> list[str]:
    subtopics = list(dict.fromkeys(subtopic for source in sources for subtopic in source.subtopics))
    subtopics += [] if any(it.startswith("citypage") for it in subtopics) else [_PULSE]
    subtopics += ["alerts.cap.#"] if feed.alerts else []
    return [f"{feed.topic_prefix}.{subtopic}" for subtopic in subtopics]


def queue_name(name: str, feed: DatamartFeed, topics: list[str], state_dir: Path) -> str:
    """Returns a name that survives a restart and is unique, since all the public share one user."""
    path = state_dir / f"datamart-{key_of(name)}"
    try:
        token = path.read_bytes()
    except OSError:
        token = b""
    if not token:
        token = secrets.token_hex().encode()
        # Without it only the queue's backlog is lost, and catching up covers that.
        with suppress(OSError):
            state_dir.mkdir(parents=True, exist_ok=True)
            path.write_bytes(token)
    return f"q_{feed.user}.wbs.{key_of(token, feed.exchange, *topics)}"


class Subscriber:
    def __init__(
        self, feed: DatamartFeed, context: FeedContext, pipeline: FeedPipeline, health: FeedHealth
    ) -> None:
        self._feed = feed
        self._base = feed.url.rstrip("/")
        self._state_dir = context.state_dir
        self._pipeline = pipeline
        self._health = health
        self._sources = sources_for(feed, context.stations)
        self._last_file = dict.fromkeys(self._sources, anyio.current_time())
        self._fetched = LRUCache[str, bool](limits.FEED_MEMORY)  # `get` renews a key; `in` does not
        self._silent = timedelta(0)  # time connected since the last notice
        self._complete_at: float | None = None  # when nothing was last known to be missing
        self._caught_up = False
        self._older_owed = False  # alerts from before `catch_up` have yet to be looked through
        self._owed: Counter[str] = Counter()  # alerts that have been announced and not yet stored

    async def run(self, name: str, tls: ssl.SSLContext) -> None:
        topics = topics_for(self._feed, self._sources)
        queue = await anyio.to_thread.run_sync(queue_name, name, self._feed, topics, self._state_dir)
        backoff = FeedBackoff()
        while True:
            self._caught_up = False
            self._owed.clear()
            self._health.recovered("late")
            try:
                async with (
                    amqp.subscribe(self._feed, tls, queue, topics) as subscription,
                    anyio.create_task_group() as tasks,
                ):
                    self._health.recovered("broker")
                    tasks.start_soon(self._catch_up)
                    tasks.start_soon(self._keep_checking, subscription, backoff)
                    await self._read(subscription, tasks)
            except Exception as error:
                self._health.outage("broker", prefixed(self._feed.broker, explain(error)))
            await backoff.wait()

    async def _read(self, subscription: amqp.Subscription, tasks: TaskGroup) -> None:
        backlog: list[amqp.Notice] = []
        with anyio.move_on_after(limits.FEED_ORDER_SECONDS), suppress(anyio.EndOfStream):
            while len(backlog) < min(subscription.backlog, limits.AMQP_PREFETCH):
                backlog.append(await subscription.notices.receive())
        tasks.start_soon(self._take, backlog[::-1])
        async for notice in subscription.notices:
            tasks.start_soon(self._take, [notice])  # the prefetch bounds how many
        raise SourceError(tr("it closed the connection"))

    async def _keep_checking(self, subscription: amqp.Subscription, backoff: FeedBackoff) -> None:
        silence = self._feed.silence
        every = min(timedelta(seconds=limits.AMQP_CHECK_SECONDS), silence / 4)
        while True:
            await anyio.sleep(every.total_seconds())
            self._silent += every
            await subscription.check()
            backoff.reset()
            if self._silent > silence:
                self._health.outage(
                    "silence",
                    tr(
                        "no notice came for {duration}; check topic_prefix", duration=format_duration(silence)
                    ),
                )
            elif self._caught_up:
                self._health.heard(self._pipeline.web.source_time())
                for source, last in self._last_file.items():
                    if _since(last) > source.longest_gap:
                        self._health.source_failed(source.name, source.missing())
                if not (self._owed or self._older_owed):
                    self._complete_at = anyio.current_time()

    async def _take(self, notices: list[amqp.Notice]) -> None:
        wanted: dict[str, amqp.Notice] = {}
        for notice in notices:
            self._silent = timedelta(0)
            self._health.recovered("silence")
            try:
                url = datamart_files.announced(notice.body)
            except SourceError as error:
                url = ""
                if self._is_alert(notice.routing_key or ""):
                    self._health.outage("lost", error_text(error))
            if (self._is_alert(url) or self._source_of(url)) and url not in wanted:
                wanted[url] = notice
            else:
                await notice.ack()
        await self._obtain(list(wanted), lambda url: wanted[url].ack())

    def _is_alert(self, path: str) -> bool:
        return self._feed.alerts and ".alerts.cap." in path.replace("/", ".")

    def _source_of(self, url: str) -> FileSeries | None:
        return next((source for source in self._sources if source.has(url)), None)

    async def _obtain(
        self, urls: list[str], acknowledge: Callable[[str], Awaitable[None]] | None = None
    ) -> None:
        """Tries until each file is stored or given up. What aired but was not stored is never given up."""
        backoff = FeedBackoff()
        failures: Counter[str] = Counter()
        self._owed.update(filter(self._is_alert, urls))
        while urls:
            outcomes = await self._pipeline.collect(url for url in urls if not self._fetched.get(_name(url)))
            left = []
            for url in urls:
                if self._is_finished(url, outcomes.get(url), failures):
                    self._owed -= Counter([url])
                    if acknowledge:
                        await acknowledge(url)
                else:
                    left.append(url)
            if not self._owed:
                self._health.recovered("late")
            if urls := left:
                await backoff.wait(_retry_after(outcomes))

    def _is_finished(self, url: str, outcome: Exception | None, failures: Counter[str]) -> bool:
        source = self._source_of(url)
        if outcome is None:
            self._fetched[_name(url)] = "CURRENT" not in _name(url)  # which is written again and again
            self._health.recovered(source.name if source else "lost")
            if source:
                self._health.source_recovered(source.name)
                self._last_file[source] = anyio.current_time()
        if not isinstance(outcome, SourceError):
            return outcome is None
        failures[url] += 1
        may_warn = not source or source.carries_warnings
        hopeless = outcome.missing or not may_warn or not self._pipeline.web.allows(url)
        given_up = failures[url] >= (limits.FETCH_TRIES if hopeless else limits.DATAMART_TRIES)
        if not source:
            # A loss lasts until another alert comes through: it may be the fate of them all.
            self._health.outage(
                "lost" if given_up else "late",
                tr("an announced alert is missing: {outcome}", outcome=outcome),
            )
        elif may_warn:
            self._health.outage(source.name, tr("a marine warning may be missing: {error}", error=outcome))
        else:
            self._health.source_failed(source.name, error_text(outcome))
        return given_up

    async def _catch_up(self) -> None:
        """Reads the folders once for each connection: the Datamart's policy forbids polling them."""
        backoff = FeedBackoff(min(limits.LONGEST_RETRY_SECONDS, self._feed.silence.total_seconds() / 4))
        connected = anyio.current_time()
        async with anyio.create_task_group() as tasks:
            while (left := self._feed.catch_up - _since(connected)) > timedelta(0):
                try:
                    now = await datamart_files.source_time(self._pipeline.web, self._base)
                    start = now - self._time_missed()
                    recent = max(start, now - self._feed.catch_up)
                    alerts = await self._recent_alerts(recent, now)
                except SourceError as error:
                    self._health.outage(
                        "catch-up", tr("what is in force could not be read: {error}", error=error)
                    )
                    with anyio.move_on_after(left.total_seconds()):
                        await backoff.wait(error.retry_after)
                else:
                    self._older_owed = self._feed.alerts and start < recent
                    tasks.start_soon(self._catch_up_on_alerts, alerts, start, recent, now)
                    tasks.start_soon(self._catch_up_on_sources, now)
                    break
            self._health.recovered("catch-up")
            self._caught_up = True
            self._health.heard(self._pipeline.web.source_time())

    def _time_missed(self) -> timedelta:
        if self._complete_at is None:
            return limits.LONGEST_CATCH_UP
        return min(limits.LONGEST_CATCH_UP, _since(self._complete_at) + limits.FUTURE_ISSUE)

    async def _recent_alerts(self, start: datetime, now: datetime) -> list[str]:
        if not self._feed.alerts:
            return []
        await datamart_files.first_day(self._pipeline.web, self._base, start, now)
        return await datamart_files.alerts_between(self._pipeline.web, self._base, start, now)

    async def _catch_up_on_alerts(
        self, alerts: list[str], start: datetime, recent: datetime, now: datetime
    ) -> None:
        """Fetches recent alerts and then older ones, which the recent may have ended before they expire."""
        await self._obtain(alerts)
        backoff = FeedBackoff(limits.LONGEST_RETRY_SECONDS)
        for _ in range(limits.FETCH_TRIES if self._older_owed else 0):
            try:
                older = await datamart_files.alerts_between(self._pipeline.web, self._base, start, recent)
            except SourceError as error:
                self._health.minor_fault(
                    "older", tr("what is in force could not be read: {error}", error=error)
                )
                await backoff.wait(error.retry_after)
                continue
            self._health.recovered("older")
            unread = [url for url in older if not self._fetched.get(_name(url))]
            await self._obtain(await still_needed(self._pipeline, unread, now))
            break
        self._older_owed = False

    async def _catch_up_on_sources(self, now: datetime) -> None:
        """Fetches the newest file of each source, a kind at a time, so that one's fault holds up no other."""
        async with anyio.create_task_group() as tasks:
            for kind in {source.kind for source in self._sources}:
                tasks.start_soon(self._fetch_newest, [it for it in self._sources if it.kind == kind], now)

    async def _fetch_newest(self, sources: list[FileSeries], now: datetime) -> None:
        backoff = FeedBackoff(min(limits.LONGEST_RETRY_SECONDS, self._feed.silence.total_seconds() / 4))
        for _ in range(limits.FETCH_TRIES):
            try:
                found = await newest_files(self._pipeline.web, self._base, sources, now)
            except SourceError as error:
                for source in sources:
                    self._health.source_failed(source.name, error_text(error))
                await backoff.wait(error.retry_after)
                continue
            for source in set(sources) - found.keys():
                self._health.source_failed(source.name, source.missing())
            await self._obtain(list(found.values()))
            return


def _name(url: str) -> str:
    """Returns a file's name, which holds its time and is the same at all of its addresses."""
    return url.rpartition("/")[2]


def _since(moment: float) -> timedelta:
    return timedelta(seconds=anyio.current_time() - moment)


def _retry_after(outcomes: Mapping[str, Exception | None]) -> float:
    return max((each.retry_after for each in outcomes.values() if isinstance(each, SourceError)), default=0)
