"""Running the configured feeds, and turning their health into alarms and a notice to listeners."""

from collections.abc import Mapping
from datetime import datetime, timedelta

import anyio
from anyio.abc import TaskGroup
from structlog.contextvars import bind_contextvars, clear_contextvars

from wbs.config.configuration import Config, Local
from wbs.config.feeds import Feed
from wbs.engine.engine import Engine
from wbs.engine.intake import receive
from wbs.events import Event
from wbs.events.base import Origin
from wbs.feeds import FeedContext, Relay, quiet_after, run_feed
from wbs.feeds.sink import OfferAgainError
from wbs.ingest.reading import Reading
from wbs.model.alarm import Alarm
from wbs.model.limits import ALL_CLEAR_GRACE
from wbs.model.times import format_duration
from wbs.rules import alarms
from wbs.rules.feed_health import outage_events, stations_fed_by
from wbs.translation.text import prefixed, tr


def feed_context(config: Config, local: Local, name: str) -> FeedContext:
    stations = tuple(config.stations[each] for each in sorted(stations_fed_by(config, config.feeds[name])))
    own = local.feed_addresses.get(name, ()), local.relay_inputs.get(name)
    return FeedContext(local.folder, local.data_dir / "feeds", stations, *own)


class RunningFeed:
    """The engine's side of one feed: its `FeedSink`."""

    def __init__(self, engine: Engine, name: str, feed: Feed, context: FeedContext) -> None:
        self.feed, self.context = feed, context
        self.scope = anyio.CancelScope()
        self.last_healthy: datetime | None = None
        self.source_problems: dict[str, str] = {}  # by source; "" for one that works
        self._engine, self._name = engine, name
        self._heard = self._recovered = anyio.current_time()
        self._failure = ""

    async def run(self, relay: Relay | None) -> None:
        clear_contextvars()  # of whatever started this task
        bind_contextvars(feed=self._name)
        with self.scope:
            await run_feed(self._name, self.feed, self, self.context, relay)

    async def deliver(
        self, data: bytes, name: str, reading: Reading | None = None, audio: Mapping[str, bytes] = {}
    ) -> str:
        receipt = await receive(
            self._engine, data, name, Origin("feed", self._name), reading=reading, audio=audio
        )
        if not receipt.stored:
            raise OfferAgainError
        return "" if receipt.messages or not receipt.rejected else receipt.rejected[0]

    def healthy(self, source_time: datetime | None = None) -> None:
        if self.problem() or not self.last_healthy:
            self._recovered = anyio.current_time()
        self.last_healthy, self._heard, self._failure = self._engine.clock.now(), anyio.current_time(), ""
        if source_time:
            self._engine.report_time(self._name, source_time)

    def failed(self, reason: str) -> None:
        self._failure = reason

    def source_status(self, name: str, problem: str) -> None:
        self.source_problems[name] = problem

    def read_to(self) -> datetime | None:
        """Returns up to when all that it has is known. One that has just recovered may be catching up."""
        settled = anyio.current_time() - self._recovered >= ALL_CLEAR_GRACE.total_seconds()
        return self.last_healthy if settled and not self.problem() else None

    def silent_for(self) -> timedelta:
        """Returns the time since it was healthy, by the monotonic clock, which no one can set."""
        return timedelta(seconds=anyio.current_time() - self._heard)

    def problem(self) -> str:
        quiet = quiet_after(self.feed)
        if self._failure or self.silent_for() <= quiet:
            return self._failure
        return tr("it has been quiet for over {duration}", duration=format_duration(quiet))


class Feeds:
    def __init__(self, engine: Engine, tasks: TaskGroup, relay: Relay | None = None) -> None:
        self.running: dict[str, RunningFeed] = {}
        self._engine, self._tasks, self._relay = engine, tasks, relay
        engine.feeds = self.running

    def match(self, local: Local) -> None:
        """Starts, stops and restarts feeds to suit the configuration. The unchanged are left alone."""
        config = self._engine.state.centre.config
        wanted = {name: (feed, feed_context(config, local, name)) for name, feed in config.feeds.items()}
        for name, running in list(self.running.items()):
            if wanted.get(name) != (running.feed, running.context):
                running.scope.cancel()
                del self.running[name]
                self._engine.clock_keeper.forget(name)
        for name in wanted.keys() - self.running.keys():
            self.running[name] = RunningFeed(self._engine, name, *wanted[name])
            self._tasks.start_soon(self.running[name].run, self._relay, name=f"feed {name}")

    def check(self) -> list[Event]:
        state, now = self._engine.state, self._engine.clock.now()
        standing: list[Alarm] = []
        healthy, unwell_since = set(), {}
        for name, running in self.running.items():
            unwell_since[name] = now - running.silent_for()
            if running.last_healthy and running.silent_for() <= quiet_after(running.feed):
                healthy.add(name)
            if problem := running.problem():
                standing.append(
                    Alarm(
                        f"feed {name}",
                        "feed",
                        "error",
                        tr("feed {name}: {problem}", name=name, problem=problem),
                    )
                )
            elif not running.last_healthy and (before := state.centre.alarm(f"feed {name}")):
                standing.append(before)
            for source, problem in running.source_problems.items():
                if problem:
                    text = tr("feed {name}: {problem}", name=name, problem=prefixed(source, problem))
                    standing.append(Alarm(f"feed {name}: {source}", "feed", "warning", text))
        events = alarms.keep_standing(state.centre, "feed", standing, now)
        return events + (outage_events(state, healthy, unwell_since, now) if self._engine.routes else [])
