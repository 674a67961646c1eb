"""The engine: the same one runs on the real clock and on a virtual one."""

from collections.abc import Callable, Collection, Container, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Future
from datetime import UTC, datetime, timedelta
from importlib.metadata import version
from typing import TYPE_CHECKING

import anyio
import structlog
from anyio.abc import TaskGroup

from wbs.engine.clock_keeper import ClockKeeper
from wbs.engine.recorder import Recorder
from wbs.engine.routing import route_messages, unrouted
from wbs.events import Event
from wbs.events.airings import AiringEnded, OnStation
from wbs.events.messages import MessageRouted, MessageWithdrawn
from wbs.events.operation import (
    ConfigApplied,
    DictionaryChanged,
    EngineStarted,
    EngineStopped,
    FeedsLost,
)
from wbs.events.sites import SiteEnrolled, SiteLinked, SiteRevoked
from wbs.log.journal import Journal
from wbs.model.alarm import Alarm
from wbs.model.status import Status
from wbs.places.tables import Places
from wbs.playout.channel import Channel, Player, RemotePlayer
from wbs.playout.clock import Clock
from wbs.playout.meters import Meters
from wbs.playout.outputs.sink import Tap
from wbs.playout.receivers import CardInputs
from wbs.playout.renditions import SpeechSource
from wbs.playout.speech_planner import SpeechPlanner
from wbs.projections.centre import MessageRecord, changed_by
from wbs.projections.orders import stations_ordered_by
from wbs.rules import alarms, all_clear, timekeeping
from wbs.rules.delivery import delivery_changes
from wbs.rules.late_updates import after_downtime
from wbs.rules.live_airing import end_live_after_restart
from wbs.rules.rerouting import keys_to_reroute
from wbs.rules.routing import RuleContext
from wbs.speech.voices import can_speak
from wbs.status import status
from wbs.translation.text import tr

if TYPE_CHECKING:
    from wbs.engine.feeds import RunningFeed

_FORGET_SECONDS = 3_600
_RETRY = timedelta(seconds=10)


class Engine(Recorder):
    """Records events with their consequences, keeps time, and runs a channel for each station.

    It runs on the event loop, and never waits between deciding and folding, so it needs no lock.
    """

    def __init__(
        self,
        journal: Journal,
        speaker: SpeechSource,
        clock: Clock,
        places: Places,
        connect: Callable[[Channel], None],
        *,
        keep_audio: bool = True,
        routes: bool = True,
    ) -> None:
        """`connect` gives a new channel its outputs. `routes` is False at a site, whose centre routes."""
        super().__init__(journal, clock)
        self.speaker = speaker
        self.rule_context = RuleContext(places, can_speak)
        self.clock_keeper = ClockKeeper(self.state.centre, clock, journal.last_logged)
        self.channels: dict[str, Channel] = {}
        self.remote_players: Mapping[str, RemotePlayer] = {}  # stations that another machine is playing now
        self.feeds: Mapping[str, RunningFeed] = {}
        self.meters, self.card_inputs = Meters(), CardInputs()
        self.routes = routes
        self.planner = SpeechPlanner(self.state, speaker, clock, journal.writer.blob, self._raise)
        self._connect, self._keep_audio = connect, keep_audio
        self._due = clock.now()
        self._judged_at = datetime.max.replace(tzinfo=UTC)  # the latest time that anything was judged by
        self._forgot_at = clock.monotonic()
        self._changed = anyio.Event()
        self._reconsider = False
        self._tasks: TaskGroup | None = None
        self.stopping = False

    def begin(self) -> None:
        """Catches up with the time that has passed, once the configuration and places are in."""
        self.record(after_downtime(self.state.centre, self.journal.last_logged, self.clock.now()))
        self.record([EngineStarted(version("wbs"), self.journal.last_logged, at=self.clock.now())])
        self.record(end_live_after_restart(self.state, self.clock.now()))
        self._tick()

    def record(self, events: Iterable[Event], blobs: Mapping[str, bytes] = {}) -> Future[bool]:
        """Records events and all that follows from them, in one commit."""
        centre, now, recorded = self.state.centre, self.clock.now(), list[Event]()

        def with_consequences() -> Iterator[Event]:
            yield from events
            if not _only_airings(recorded):
                if self.routes:
                    yield from route_messages(
                        self.state, keys_to_reroute(centre, recorded), self.rule_context, now
                    )
                yield from alarms.lapsed(centre, now)

        def collected() -> Iterator[Event]:
            for event in with_consequences():
                recorded.append(event)
                yield event

        stored = self.journal.record(collected(), blobs)
        if not _only_airings(recorded):
            self._judged_at = max(self._judged_at, now)
            self._update_stations(recorded)
            self._due = min(self._due, self._next_due(changed_by(centre, recorded), now))
            if any(isinstance(event, FeedsLost) for event in recorded):
                self._due = now  # What has outlasted its product can no longer be cancelled.
            self._changed.set()
        for event in recorded:
            if isinstance(event, AiringEnded):
                self._aired(event)
        return stored

    def use_places(self, places: Places) -> None:
        """Switches to new place tables and reroutes, since they may map what the old could not."""
        self.rule_context = self.rule_context._replace(places=places)
        if self.routes and self._tasks:
            self.record(
                route_messages(
                    self.state, list(self.state.centre.active), self.rule_context, self.clock.now()
                )
            )

    def report_time(self, source: str, time: datetime) -> None:
        self.clock_keeper.report(source, time)
        if events := self.clock_keeper.check():
            self.record(events)

    def players(self) -> Mapping[str, Player]:
        """Returns the stations that are on the air, here or elsewhere."""
        return {**self.remote_players, **self.channels}

    def taps(self, name: str) -> list[Tap] | None:
        """Returns where to listen to a station, if it is on the air."""
        return player.taps if (player := self.channels.get(name) or self.remote_players.get(name)) else None

    def busy(self) -> bool:
        """Whether stopping now would do harm: a cut toned airing tones again, and live voice is lost."""
        airings = (channel.on_air[0] for channel in self.channels.values() if channel.on_air)
        return any(airing.toned for airing in airings) or bool(self.state.centre.live)

    def status(self, queues: Container[str] | None = None) -> Status:
        """Returns what the state says, with what only a running engine knows: feeds' health, and levels."""
        on_air = {name: player.on_air for name, player in self.players().items() if player.on_air}
        now = status(self.state, on_air, self.clock.now(), queues)
        for feed in now.feeds:
            if running := self.feeds.get(feed.name):
                feed.last_healthy, feed.problem = running.last_healthy, running.problem() or None
                feed.healthy = bool(feed.last_healthy) and not feed.problem
        for station in now.stations:
            name = station.station
            if site := self.state.sites.playing.get(name):
                station.site, station.linked = site, name in self.remote_players
            if meter := self.meters.outputs.get(name):
                station.level_dbfs = round(meter.level_dbfs, 1)
            if remote := self.remote_players.get(name):
                station.level_dbfs, station.receiver_dbfs = remote.level_dbfs, remote.receiver_dbfs
                station.has_output = remote.has_output
            elif channel := self.channels.get(name):
                station.has_output = bool(channel.transmitter.workers())
            if meter := self.meters.receivers.get(name):
                station.receiver_dbfs = round(meter.level_dbfs, 1)
            station.receiver = name in self.meters.off_air
        return now

    def stop(self) -> None:
        self.stopping = True
        self._changed.set()
        for player in (*self.channels.values(), *self.remote_players.values()):
            player.stop()

    async def run(self) -> None:
        """Plays until `stop`. Cancelling it is a crash: nothing is closed and nothing more is recorded."""
        try:
            async with anyio.create_task_group() as self._tasks:
                self._match_channels()
                await self._keep_time()
        finally:
            self._tasks = None
            self.planner.close()
        self.journal.record([EngineStopped(at=self.clock.now())], snapshot=True)

    async def _keep_time(self) -> None:
        while not self.stopping:
            self._changed = anyio.Event()
            wait = (self._due - self.clock.now()).total_seconds()
            with anyio.move_on_after(min(wait, self.clock.longest_sleep)):
                await self._changed.wait()
            if self._reconsider:
                self._reconsider = False
                self.record([])
            # After a step back, nothing that was worked out holds.
            if self._due <= (now := self.clock.now()) or now < self._judged_at:
                self._tick()
            self._judged_at = now

    def _tick(self) -> None:
        try:
            self._catch_up()
        except Exception as error:  # Stations drop what has expired by themselves, so they can play on.
            structlog.get_logger().exception("timekeeping failed")
            self._due = self.clock.now() + _RETRY
            self._raise(
                Alarm(
                    "timekeeping", "playout", "critical", tr("timekeeping failed: {error}", error=repr(error))
                )
            )

    def _raise(self, alarm: Alarm) -> None:
        """Raises an alarm without running the rules, so it is safe when they have failed or are running."""
        self.journal.record(alarms.raise_alarm(self.state.centre, alarm, self.clock.now()))

    def _catch_up(self) -> None:
        centre, now = self.state.centre, self.clock.now()
        if now < self._judged_at and self.routes:
            self.record(timekeeping.revive(centre, now))
        self._judged_at = now
        self.record(timekeeping.expire(self.state, self.rule_context, now))
        self.record(timekeeping.release_due(centre, now))
        if self.routes and self.clock_keeper.is_trusted():
            read_to = {name: feed.read_to() for name, feed in self.feeds.items()}
            if decided := all_clear.all_clears(self.state, self.rule_context, read_to, now):
                self.record(decided)
        # It cannot be undone, so it waits until the clock has been beyond doubt for as long.
        if self.clock.monotonic() - max(self._forgot_at, self.clock_keeper.steady_since) >= _FORGET_SECONDS:
            self._forgot_at = self.clock.monotonic()
            self.record(timekeeping.forget(centre, now))
        if cleared := alarms.clear_alarm(centre, "timekeeping", now):
            self.record(cleared)
        self._due = self._next_due(centre.active.values(), now)
        self._wake(self.channels)

    def _next_due(self, records: Collection[MessageRecord], now: datetime) -> datetime:
        checks = all_clear.next_check(self.state, now) if self.routes else ()
        due = min([timekeeping.next_due(self.state.centre, records, now), *checks])
        return min(due, now + _RETRY) if unrouted(self.state.centre) else due

    def _update_stations(self, events: Sequence[Event]) -> None:
        afresh = any(isinstance(event, ConfigApplied | DictionaryChanged | EngineStarted) for event in events)
        names = dict.fromkeys(self.state.centre.config.stations if afresh else ())
        moved = False
        for event in events:
            if isinstance(event, MessageRouted | MessageWithdrawn):
                names.update(
                    dict.fromkeys(event.placed if isinstance(event, MessageRouted) else event.stations)
                )
            elif isinstance(event, SiteEnrolled | SiteRevoked | SiteLinked):
                names.update(dict.fromkeys(self.channels.keys() ^ self._played_here()))
                moved = True
                self._wake(self.remote_players)  # A link whose token has ended hangs up.
            else:
                self._wake(stations_ordered_by(event))
        if names:
            elsewhere = self.state.sites.playing.keys() - self.channels.keys()
            self.planner.prepare([name for name in names if name not in elsewhere], afresh=afresh)
            self._wake(names)
        if afresh or moved:
            self._match_channels()

    def _played_here(self) -> set[str]:
        return self.state.centre.config.stations.keys() - self.state.sites.playing.keys()

    def _wake(self, names: Iterable[str]) -> None:
        for name in names:
            for player in filter(None, (self.channels.get(name), self.remote_players.get(name))):
                player.wake()

    def _match_channels(self) -> None:
        wanted = self._played_here()
        for name in self.channels.keys() - wanted:
            self.channels[name].stop()
        for name in self.state.centre.config.stations if self._tasks and not self.stopping else ():
            if name in wanted and name not in self.channels:
                assert self._tasks
                channel = Channel(
                    name, self.journal, self.planner, self.clock, self.record, keep_audio=self._keep_audio
                )
                self.channels[name] = channel
                self._connect(channel)
                self._tasks.start_soon(self._play, channel, name=f"station {name}")

    async def _play(self, channel: Channel) -> None:
        await channel.run()
        del self.channels[channel.name]
        self._match_channels()  # Its station may have come back while it was closing a header.

    def _aired(self, event: AiringEnded) -> None:
        """Follows up an airing: its delivery, and any replacement that was waiting for it."""
        if self.routes and (changed := delivery_changes(self.state.centre, event, self.clock.now())):
            self.record(changed)
        elif event.airing.first and event.outcome == "complete":
            # Hundreds of stations may finish together, and one decision does for all.
            self._reconsider = True
            self._changed.set()


def _only_airings(events: Sequence[Event]) -> bool:
    """Whether all are stations' own events, which come a million a day and need no routing."""
    return bool(events) and all(isinstance(event, OnStation) for event in events)
