"""The main loop of `wbs run`: stand by until the lease is won, run the daemon, and repeat if that ends."""

import gc
import signal
import socket
import sys
from collections.abc import Awaitable, Callable
from contextlib import closing, suppress
from datetime import UTC, datetime
from functools import partial

import anyio
import structlog
from anyio import from_thread
from anyio.to_thread import run_sync
from eventsourcing.persistence import PersistenceError
from msgspec.structs import replace

from wbs.app.daemon import RunResources, running
from wbs.app.routes import CONSOLE
from wbs.app.server import serving
from wbs.app.systemd import notify_systemd
from wbs.config.last_good import read_or_last_good
from wbs.config.parsing import ConfigFile
from wbs.engine.configurator import FIXED_KEYS
from wbs.engine.engine import Engine
from wbs.features.accounts.local_tokens import read_tokens
from wbs.features.audit.logbook import keep_logbook
from wbs.features.backup.recovery.postgres import Damage, recover_shared
from wbs.features.backup.recovery.sqlite import WRITE_FAILED, open_or_recover
from wbs.features.standby.api import standby_app
from wbs.features.standby.primary import holding_lease
from wbs.features.standby.resuming import open_shared, resume_as_primary
from wbs.features.standby.service import Standby
from wbs.log.snapshots import FoldedLog
from wbs.log.store import Store, UnreachableError
from wbs.model.alarm import Alarm
from wbs.model.errors import RefusedError
from wbs.model.limits import DATABASE_SECONDS
from wbs.speech.cache import CACHE_FOLDER
from wbs.speech.speaker import Speaker
from wbs.web.port import Port
from wbs.web.server import serve

_REOPEN_SECONDS = 1.0

log = structlog.get_logger()

# The event loop waits this long for a busy thread after each system call. Python's 5 ms add up.
_SWITCH_INTERVAL_SECONDS = 0.0005


class Process:
    """Runs the daemon until it is stopped. With SQLite, only a restore or log damage restarts it."""

    def __init__(
        self,
        file: ConfigFile,
        mistakes: str,
        author: str,
        while_on_air: Callable[[Engine, str], Awaitable[None]],
    ) -> None:
        self._file, self._mistakes, self._author, self._meanwhile = file, mistakes, author, while_on_air
        self._port = Port(file.local)
        if listening := self._port.open():
            listening.socket.close()
        self._name = f"{socket.gethostname()}:{self._port.number}"
        self._alarms: list[Alarm] = []  # that wait for a daemon to raise them
        self._engine: Engine | None = None
        self._runs = 0
        self._damaged = False  # the last run found that the log is
        self._announced = False

    async def run(self) -> None:
        local, self._stop = self._file.local, anyio.Event()
        sys.setswitchinterval(_SWITCH_INTERVAL_SECONDS)
        with (
            closing(self._port),
            anyio.open_signal_receiver(signal.SIGTERM, signal.SIGINT) as signals,
            Speaker.of(local, local.data_dir / CACHE_FOLDER) as speaker,
        ):

            async def stop_on_signal() -> None:
                await anext(signals)
                self._stop.set()

            async with anyio.create_task_group() as self._tasks:
                self._tasks.start_soon(stop_on_signal)
                while not self._stop.is_set():
                    await self._run_once(speaker)
                self._tasks.cancel_scope.cancel()

    async def _run_once(self, speaker: Speaker) -> None:
        try:
            store, restored = await run_sync(self._open_log)
        except RefusedError as error:
            if not self._runs:
                raise
            log.warning("the log cannot be opened", cause=str(error))
            await anyio.sleep(_REOPEN_SECONDS)
            return
        afterwards = damage = None
        self._tokens = read_tokens(self._file.local.data_dir, datetime.now(UTC))
        self._alarms += self._tokens.alarms
        with store:
            async with anyio.create_task_group() as logbook:
                logbook.start_soon(keep_logbook, store.data_dir, store.last_position)
                run = RunResources(
                    self._file, self._author, self._name, store, speaker, self._mistakes, restored
                )
                if store.lease and not store.resumed:
                    run, damage = await self._stand_by(run)
                if not self._stop.is_set():
                    afterwards = await self._run_as_primary(run, damage)
                logbook.cancel_scope.cancel()
            await self._sign_out(store)
        if afterwards:
            try:
                await run_sync(afterwards)
            except (RefusedError, OSError) as error:
                log.error("the restore failed, and the log is as it was", cause=str(error))
        self._runs += 1
        self._read_file_again()

    def _open_log(self) -> tuple[Store, FoldedLog | None]:
        data_dir, damaged, self._damaged = self._file.local.data_dir, self._damaged, False
        if not self._file.local.database:
            return open_or_recover(self._file.local, self._recovering, damaged=damaged)
        try:
            return open_shared(data_dir), None
        except UnreachableError as failure:
            if self._runs:  # It has handed over or been deposed.
                raise
            return resume_as_primary(data_dir, self._name, failure)

    def _recovering(self) -> None:
        """Logs that recovery has begun, and reports ready: it may outlast systemd's start timeout."""
        log.warning("recovering the log")
        from_thread.run_sync(self._report_ready)

    async def _stand_by(self, run: RunResources) -> tuple[RunResources, Damage | None]:
        standby, over = Standby(run.store, self._name, run.speaker), anyio.Event()

        async def answer() -> None:
            async with serve(standby_app(standby, CONSOLE), run.file.local, self._port) as address:
                log.info("standing-by", name=self._name, address=address, problem=self._port.problem or None)
                self._report_ready()
                await over.wait()

        # The take-over does not wait for this server to close.
        await _first_of(self._stop.wait, partial(standby.take_over, partial(self._tasks.start_soon, answer)))
        over.set()
        took_over = standby.lease.saw_primary or bool(self._runs)
        if took_over:
            self._read_file_again()
        run = run._replace(
            file=self._file, mistakes=self._mistakes, restored=standby.restored, took_over=took_over
        )
        return run, standby.to_rebuild(planned=not (took_over or standby.lease.inherited))

    async def _run_as_primary(self, run: RunResources, damage: Damage | None) -> Callable[[], object] | None:
        """Runs as primary while holding the lease, and returns any restore to carry out afterwards.

        A damaged shared log is rebuilt before the lease is released, since this centre's copy is the newest.
        """
        lease = run.store.lease
        async with holding_lease(lease):
            while not self._stop.is_set():
                if damage and not (run := await self._recover_shared(run, damage)).restored:
                    break
                afterwards = await self._run_daemon(run)
                if not (lease and self._damaged) or lease.lost:
                    return afterwards
                self._read_file_again()
                run = run._replace(file=self._file, mistakes=self._mistakes, took_over=True)
                damage = Damage(WRITE_FAILED)
        await anyio.sleep(_REOPEN_SECONDS)  # Another centre may do better.
        return None

    async def _recover_shared(self, run: RunResources, damage: Damage) -> RunResources:
        """Rebuilds the shared log. `restored` is None if this centre cannot go on the air."""
        await run_sync(self._recovering)
        try:
            restored, alarms = await run_sync(recover_shared, run.file.local, run.store, damage)
        except RefusedError as error:
            log.error("this centre cannot go on the air", cause=str(error))
            return run._replace(restored=None)
        self._alarms += alarms
        return run._replace(restored=restored)

    async def _run_daemon(self, run: RunResources) -> Callable[[], object] | None:
        async with running(run, lambda daemon: serving(daemon, self._port, self._tokens)) as (
            daemon,
            address,
        ):

            async def while_on_air() -> None:
                await self._meanwhile(daemon.engine, address)
                self._stop.set()

            self._engine = daemon.engine
            while self._alarms:
                daemon.engine.raise_anew(self._alarms.pop(0))
            self._report_ready()
            await _first_of(self._stop.wait, daemon.leadership.ended.wait, while_on_air)
            self._engine = None
        self._damaged = daemon.engine.journal.writer.damaged and not daemon.leadership.afterwards
        return daemon.leadership.afterwards

    def _report_ready(self) -> None:
        """Tunes the garbage collector and notifies systemd, the first time that it is called."""
        if not self._announced:
            self._announced = True
            gc.freeze()  # A full collection of every module's objects would hold up a warning.
            # A full collection takes time in proportion to the stations, and they make it due more often.
            young, middle, old = gc.get_threshold()
            gc.set_threshold(young, middle, max(old, len(self._file.config.stations)))
            self._tasks.start_soon(notify_systemd, lambda: self._engine)

    async def _sign_out(self, store: Store) -> None:
        """Removes this centre from the shared list, so that a clean stop raises no alarm."""
        if store.lease:
            with suppress(PersistenceError), anyio.move_on_after(DATABASE_SECONDS):
                await run_sync(store.lease.sign_out, abandon_on_cancel=True)

    def _read_file_again(self) -> None:
        """Reloads the configuration file for its outputs, or the last good one if it is invalid."""
        try:
            new, self._mistakes = read_or_last_good(self._file.path)
        except RefusedError as error:
            new, self._mistakes = self._file, str(error)
        fixed = {key: getattr(self._file.local, key) for key in FIXED_KEYS}
        self._file = replace(new, local=replace(new.local, **fixed))


async def _first_of(*functions: Callable[[], Awaitable[object]]) -> None:
    """Runs the functions concurrently until one returns."""
    async with anyio.create_task_group() as tasks:

        async def run(function: Callable[[], Awaitable[object]]) -> None:
            await function()
            tasks.cancel_scope.cancel()

        for function in functions:
            tasks.start_soon(run, function)
