"""The engine on the real clock, with its outputs and feeds."""

from datetime import UTC, datetime

import anyio
from anyio.abc import TaskGroup
from msgspec import Struct
from msgspec.structs import replace

from wbs.engine.config_file import record_revision
from wbs.engine.core import Engine
from wbs.engine.feeds import Feeds
from wbs.engine.lead_ins import load_lead_ins
from wbs.engine.outputs import Outputs
from wbs.engine.place_store import load_places, places_stamp
from wbs.engine.practice import Practice
from wbs.events.operation import ConfigApplied
from wbs.log.journal import Journal
from wbs.model.alarm import Alarm
from wbs.model.config_text import ConfigFile
from wbs.model.errors import RefusedError
from wbs.model.limits import STORE_SECONDS
from wbs.model.places import Places
from wbs.model.status import Status
from wbs.playout.clock import Clock
from wbs.playout.pacer import Tap
from wbs.playout.silence import SilenceMeter
from wbs.rules import alarms
from wbs.rules.configure import apply_config
from wbs.speech.speaker import Speaker

_CHECK_SECONDS = 0.5
_CONFIG_ALARM = "configuration"


class Applied(Struct):
    revision: int
    changed: bool
    changes: list[str]
    needs_restart: list[str] = []


class Daemon:
    role = "primary"  # as /healthz says it; a standby has no daemon
    epoch = 0  # of the lease that it holds on a shared log

    def __init__(self, file: ConfigFile, journal: Journal, speaker: Speaker, tasks: TaskGroup) -> None:
        self.local, self.path = file.local, file.path
        self.outputs = Outputs(file.local)
        self.engine = Engine(journal, speaker, Clock(), Places(), self.outputs.connect)
        self._feeds = Feeds(self.engine, tasks)
        self.practice = Practice(self.engine, speaker, tasks)
        self.meters: dict[str, SilenceMeter] = {}  # on each station's output
        self.receivers: dict[str, SilenceMeter] = {}  # on what each station's receiver hears
        self.off_air: dict[str, list[Tap]] = {}  # who is listening to each station's receiver
        self._places_stamp: object = object()

    async def start(self, file: ConfigFile, author: str) -> None:
        """A file that cannot be applied leaves the log's configuration on the air, if it has one."""
        engine, centre = self.engine, self.engine.state.centre
        await self._reload_places()
        modified = datetime.fromtimestamp(file.path.stat().st_mtime, UTC)
        try:
            await self._apply(file, author, edited=not centre.configured or modified > centre.configured)
        except RefusedError as error:
            if not centre.revision:
                raise
            alarm = Alarm(_CONFIG_ALARM, "configuration", "error", f"not applied: {error}")
            engine.decide(alarms.raise_alarm(centre, alarm, engine.clock.now()))
        engine.begin()
        self._feeds.match(self.local)

    async def configure(self, file: ConfigFile, author: str) -> Applied:
        """Takes effect at once, except for what the process itself stands on."""
        fixed = {key: getattr(self.local, key) for key in ("data_dir", "voices_dir", "server")}
        applied = await self._apply(file, author, edited=True)
        applied.needs_restart = [key for key, value in fixed.items() if getattr(file.local, key) != value]
        self.local = self.outputs.local = replace(file.local, **fixed)
        await self._close_unwanted_outputs()
        for channel in self.engine.channels.values():
            self.outputs.connect(channel)
        self._feeds.match(self.local)
        return applied

    def status(self) -> Status:
        status = self.engine.status()
        for feed in status.feeds:
            if running := self._feeds.running.get(feed.name):
                feed.last_healthy, feed.problem = running.last_healthy, running.problem() or None
                feed.healthy = bool(feed.last_healthy) and not feed.problem
        for station in status.stations:
            if meter := self.meters.get(station.station):
                station.level_dbfs = round(meter.level_dbfs, 1)
            if meter := self.receivers.get(station.station):
                station.receiver, station.receiver_dbfs = True, round(meter.level_dbfs, 1)
        return status

    def unfit(self) -> str:
        """Why it is not fit to be the primary, if it is not."""
        if failure := self.engine.journal.writer.failure:
            return f"the log cannot be written: {failure}"
        return "" if self.engine.channels else "no station is on the air"

    async def watch(self) -> None:
        engine, centre = self.engine, self.engine.state.centre
        while True:
            await anyio.sleep(_CHECK_SECONDS)
            await self._close_unwanted_outputs()
            await self._reload_places()
            now, failure = engine.clock.now(), engine.journal.writer.failure
            log = (
                [Alarm("log", "log", "critical", f"the log cannot be written: {failure}")] if failure else []
            )
            events = alarms.keep_standing(centre, "log", log, now) + self._feeds.check()
            if events := events + alarms.keep_standing(centre, "output", self.outputs.alarms(), now):
                engine.decide(events)

    def close(self) -> None:
        self.outputs.close()

    async def _apply(self, file: ConfigFile, author: str, *, edited: bool) -> Applied:
        engine, centre = self.engine, self.engine.state.centre
        lead_ins = await engine.clock.offload(lambda: load_lead_ins(file))
        now = engine.clock.now()
        events = apply_config(centre, file, lead_ins.names, author, now, edited=edited)
        changes = [key for event in events if isinstance(event, ConfigApplied) for key in event.changes]
        # A new station starts with this decision, and must find its outputs.
        self.outputs.local = replace(self.local, wiring={**file.local.wiring, **self.local.wiring})
        stored = engine.decide(events + alarms.clear_alarm(centre, _CONFIG_ALARM, now), lead_ins.blobs)
        await engine.clock.wait(stored, STORE_SECONDS)
        await engine.clock.offload(lambda: record_revision(file, centre.revision))
        return Applied(centre.revision, bool(events), changes)

    async def _close_unwanted_outputs(self) -> None:
        for outlet in self.outputs.disconnect_unwanted():
            await self.engine.clock.offload(outlet.close)

    async def _reload_places(self) -> None:
        engine, folder = self.engine, self.local.places_dir
        if (stamp := places_stamp(folder)) != self._places_stamp:
            self._places_stamp = stamp
            try:
                places = await engine.clock.offload(lambda: load_places(folder))
            except RefusedError as error:
                alarm = Alarm("places", "configuration", "error", str(error))
                engine.journal.record(alarms.raise_alarm(engine.state.centre, alarm, engine.clock.now()))
            else:
                engine.world = engine.world._replace(places=places)
                engine.journal.record(alarms.clear_alarm(engine.state.centre, "places", engine.clock.now()))
