"""The engine on the real clock, with its outputs, its feeds and every feature's background tasks."""

import os
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import AbstractAsyncContextManager, AsyncExitStack, asynccontextmanager, closing
from datetime import timedelta
from functools import partial
from typing import NamedTuple

import anyio
import structlog
from anyio.abc import TaskGroup

from wbs.app.narration import narrate
from wbs.app.public import serve_public
from wbs.config.parsing import ConfigFile
from wbs.engine.configurator import Configurator
from wbs.engine.engine import Engine
from wbs.engine.feeds import Feeds
from wbs.engine.leadership import Leadership
from wbs.engine.stock_speech import keep_stock_speech
from wbs.events.upkeep import PrimaryChanged
from wbs.features.alarms.notifier import send_notifications
from wbs.features.alarms.off_air import monitor_off_air
from wbs.features.alarms.service import watch_alarms
from wbs.features.backup.service import Upkeep
from wbs.features.cap.service import keep_drafts
from wbs.features.compose.service import keep_library, send_weekly_tests
from wbs.features.listen.service import Audience
from wbs.features.live.practice.service import Practice
from wbs.features.live.recording import keep_interrupted_recordings
from wbs.features.relay.service import relay
from wbs.features.sites.choosing_centre import Follower
from wbs.features.sites.service import SiteLinks
from wbs.features.standby.primary import silence_when_deposed, watch_centres
from wbs.features.stations.hooks import run_hooks
from wbs.log.cut_off_airings import aired_while_cut_off
from wbs.log.journal import Journal
from wbs.log.local_copy import KeptCopy
from wbs.log.snapshots import FoldedLog
from wbs.log.store import Store
from wbs.model.alarm import Alarm
from wbs.model.errors import RefusedError
from wbs.places.store import load_places, places_stamp
from wbs.places.tables import Places
from wbs.playout.audio.pool import AudioProcesses
from wbs.playout.clock import Clock
from wbs.rules import alarms
from wbs.speech.speaker import Speaker
from wbs.translation.text import join_with, tr

_CHECK_SECONDS = 0.5
_RESTART_SECONDS = 5
_FOLDER_ALARM = "folder"


class RunResources(NamedTuple):
    """Resources for one run on the air: configuration, store and speech workers."""

    file: ConfigFile
    author: str
    name: str  # among the centres
    store: Store
    speaker: Speaker
    mistakes: str = ""  # of the file on the disk, in whose place `file` is the last good one
    restored: FoldedLog | None = None  # the log, if it has been folded already
    took_over: bool = False  # it has been a standby, so its file may be an old one


class Daemon:
    """Wires the engine to its outputs, feeds and features. A feature is never handed the whole daemon."""

    def __init__(self, run: RunResources, journal: Journal, tasks: TaskGroup) -> None:
        file, lease, site = run.file, journal.store.lease, run.file.local.site
        self.audio = AudioProcesses(file.local, clock := Clock())
        self.engine = engine = Engine(
            journal, run.speaker, clock, Places(), self.audio.connect, routes=not site
        )
        self._feeds = Feeds(engine, tasks, partial(relay, engine))
        self.configurator = Configurator(engine, file, self.audio, self._feeds)
        self.leadership = Leadership("site" if site else "primary", run.name, lease.epoch if lease else 0)
        self.practice = Practice(engine, run.speaker, tasks)
        self.audience = Audience(engine, tasks)
        self.upkeep = Upkeep(engine, file.path, lambda: self.configurator.local)
        self.links = SiteLinks(engine)
        self._follower = Follower(engine, site, file.local.folder) if site else None
        self._places_stamp: object = object()

    def background_tasks(self) -> dict[str, Callable[[], Awaitable[None]]]:
        engine, configurator = self.engine, self.configurator
        return {
            "machine": self._watch_machine,
            "alarms": partial(watch_alarms, engine, configurator),
            "notifications": partial(send_notifications, engine, configurator),
            "weekly tests": partial(send_weekly_tests, engine),
            "speech": partial(keep_stock_speech, engine),
            "upkeep": self.upkeep.run,
            "off-air": partial(monitor_off_air, engine, configurator),
            "hooks": partial(run_hooks, engine, configurator),
            "sites": self._follower.run if self._follower else self.links.watch,
            "public": partial(serve_public, self.audience, configurator.local),
            "library": partial(keep_library, engine),
            "CAP drafts": partial(keep_drafts, engine),
            "centres": partial(watch_centres, engine, self.leadership),
        }

    async def start(self, run: RunResources) -> None:
        engine, journal, now = self.engine, self.engine.journal, self.engine.clock.now
        await self.audio.start()
        await self._reload_places()
        if lease := journal.store.lease:
            engine.record([PrimaryChanged(run.name, self.leadership.epoch, lease.inherited, at=now())])
        if aired := aired_while_cut_off(journal.stranded, run.name, now()):
            engine.record(aired)
        await self.configurator.apply_at_start(
            run.file, run.author, mistakes=run.mistakes, centre_name=run.name, took_over=run.took_over
        )
        if journal.damaged_snapshots:
            text = tr("a damaged snapshot was passed over; nothing is lost, but check the disk")
            alarm = Alarm("snapshot", "storage", "warning", text, until=now() + timedelta(days=1))
            engine.record(alarms.raise_alarm(engine.state.centre, alarm, now()))
        engine.begin()
        await keep_interrupted_recordings(engine)
        self._feeds.match(self.configurator.local)

    async def _watch_machine(self) -> None:
        """Reloads changed places, and updates the alarms of the log, data folder, feeds and outputs."""
        engine, centre = self.engine, self.engine.state.centre
        while True:
            await anyio.sleep(_CHECK_SECONDS)
            await self._reload_places()
            if engine.journal.writer.damaged and not engine.busy():
                self.leadership.step_down()  # The next run recovers the log.
            engine.keep_alarm(_FOLDER_ALARM, self._folder_alarm())
            now, failure, shared = engine.clock.now(), engine.journal.failure, engine.journal.store.lease
            mend = (
                tr("bring the database back") if shared else tr("see that its disk is writable and has room")
            )
            text = join_with("; ", (tr("the log cannot be written: {failure}", failure=failure), mend))
            log = [Alarm("log", "log", "critical", text)] if failure else []
            events = alarms.keep_standing(centre, "log", log, now) + self._feeds.check()
            if events := events + alarms.keep_standing(centre, "output", self.audio.alarms(), now):
                engine.record(events)

    def _folder_alarm(self) -> Alarm | None:
        if os.access(folder := self.configurator.local.data_dir, os.W_OK | os.X_OK):
            return None
        text = tr(
            "{folder} cannot be written; mount its disk for writing, or give it to the user who runs wbs",
            folder=folder,
        )
        return Alarm(_FOLDER_ALARM, "storage", "critical", text)

    async def _reload_places(self) -> None:
        engine, folder = self.engine, self.configurator.local.places_dir
        if (stamp := places_stamp(folder)) != self._places_stamp:
            self._places_stamp = stamp
            try:
                places = await engine.clock.offload(lambda: load_places(folder))
            except RefusedError as error:
                engine.raise_anew(Alarm("places", "configuration", "error", str(error)))
            else:
                engine.use_places(places)
                engine.keep_alarm("places", None)


@asynccontextmanager
async def running(
    run: RunResources, serving: Callable[[Daemon], AbstractAsyncContextManager[str]]
) -> AsyncIterator[tuple[Daemon, str]]:
    """Runs the daemon until the block ends, then finishes any toned airing and flushes the log.

    `serving` gives the server's address. The caller holds any lease until the outputs are free.
    """
    async with AsyncExitStack() as stack:
        journal = stack.enter_context(
            closing(Journal(run.store, run.restored, KeptCopy(run.file.local.data_dir)))
        )
        journal.watchers.append(narrate)
        async with anyio.create_task_group() as on_air, anyio.create_task_group() as background:
            daemon = Daemon(run, journal, background)
            stack.push_async_callback(daemon.audio.close)
            await daemon.start(run)
            async with serving(daemon) as address:
                air = anyio.CancelScope()
                on_air.start_soon(_play, daemon, air)
                if lease := run.store.lease:
                    on_air.start_soon(
                        silence_when_deposed, daemon.engine, daemon.leadership, lease, daemon.audio, air
                    )
                for name, task in daemon.background_tasks().items():
                    background.start_soon(_restart_on_failure, name, task, name=name)
                yield daemon, address
            background.cancel_scope.cancel()
            daemon.engine.stop()


async def _play(daemon: Daemon, air: anyio.CancelScope) -> None:
    with air:
        async with anyio.create_task_group() as tasks:
            tasks.start_soon(daemon.audio.run)
            await daemon.engine.run()
            tasks.cancel_scope.cancel()


async def _restart_on_failure(name: str, task: Callable[[], Awaitable[None]]) -> None:
    """Runs a background task and restarts it if it fails, so that the stations stay on the air."""
    while True:
        try:
            return await task()
        except Exception:
            structlog.get_logger().exception("duty failed", duty=name)
            await anyio.sleep(_RESTART_SECONDS)
