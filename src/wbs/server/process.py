"""The life of `wbs run`: a standby until it has the lease, then on the air, then perhaps a standby again."""

import gc
import signal
import socket
import sys
from collections.abc import Awaitable, Callable
from contextlib import suppress
from functools import partial

import anyio
import structlog
from anyio.to_thread import run_sync
from eventsourcing.persistence import PersistenceError
from msgspec.structs import replace

from wbs.engine.audit.follow import keep_logbook
from wbs.engine.config_file import read_config
from wbs.engine.daemon import FIXED_KEYS, Daemon
from wbs.engine.data_dir import OPERATOR_TOKEN, SOURCE_TOKEN, token
from wbs.engine.network.standby import Standby
from wbs.engine.offline import open_for_writing
from wbs.engine.running import Turn, running
from wbs.engine.systemd import tell_systemd
from wbs.log.store import Store
from wbs.model.config_text import ConfigFile
from wbs.model.errors import RefusedError
from wbs.model.limits import DATABASE_SECONDS
from wbs.server.app import serve, serving
from wbs.server.standby import standby_app
from wbs.speech.speaker import Speaker

_REOPEN_SECONDS = 1.0

log = structlog.get_logger()

# The event loop waits this long for a busy thread after each system call. Python's 5 ms add up to a gap.
_THREAD_TURN_SECONDS = 0.0005
_TURNS_SECONDS = 0.125  # for all stations together, since each makes a system call at every tick


class Process:
    """With SQLite there is no lease to wait for, and only a restore ends a turn on the air."""

    def __init__(
        self,
        file: ConfigFile,
        author: str,
        listener: socket.socket,
        meanwhile: Callable[[Daemon, str], Awaitable[None]],
    ) -> None:
        self._file, self._author, self._listener, self._meanwhile = file, author, listener, meanwhile
        # Each server gets a duplicate. Duplicates share this mode, and making one sets it again.
        listener.setblocking(False)
        self._name = f"{socket.gethostname()}:{listener.getsockname()[1]}"
        self._daemon: Daemon | None = None
        self._turns = 0
        self._announced = False

    async def run(self) -> None:
        local, self._stop = self._file.local, anyio.Event()
        sys.setswitchinterval(
            min(_THREAD_TURN_SECONDS, _TURNS_SECONDS / max(1, len(self._file.config.stations)))
        )
        with (
            anyio.open_signal_receiver(signal.SIGTERM, signal.SIGINT) as signals,
            Speaker(local.data_dir / "cache", local.voices_dir) as speaker,
        ):

            async def stop_on_signal() -> None:
                await anext(signals)
                self._stop.set()

            async with anyio.create_task_group() as self._tasks:
                self._tasks.start_soon(stop_on_signal)
                while not self._stop.is_set():
                    await self._take_turn(speaker)
                self._tasks.cancel_scope.cancel()

    async def _take_turn(self, speaker: Speaker) -> None:
        try:
            store = await run_sync(open_for_writing, self._file.local.data_dir)
        except RefusedError as error:
            if not self._turns:
                raise
            log.warning("the log cannot be opened", cause=str(error))
            await anyio.sleep(_REOPEN_SECONDS)
            return
        afterwards = None
        with store:
            async with anyio.create_task_group() as logbook:
                logbook.start_soon(keep_logbook, store.data_dir)
                turn = Turn(self._file, self._author, self._name, store, speaker)
                if store.lease:
                    turn = await self._stand_by(turn)
                if not self._stop.is_set():
                    afterwards = await self._be_on_air(turn)
                logbook.cancel_scope.cancel()
            await self._sign_out(store)
        if afterwards:
            try:
                await run_sync(afterwards)
            except (RefusedError, OSError) as error:
                log.error("the restore failed, and the log is as it was", cause=str(error))
        self._turns += 1
        self._read_file_again()

    async def _stand_by(self, turn: Turn) -> Turn:
        standby, over = Standby(turn.store, self._name, turn.speaker), anyio.Event()

        async def answer() -> None:
            for name in (OPERATOR_TOKEN, SOURCE_TOKEN):  # A command reads one before it can be told the role.
                token(turn.store.data_dir, name)
            async with serve(standby_app(standby), turn.file.local, self._listener.dup()) as address:
                log.info("standing-by", name=self._name, address=address)
                self._serving()
                await over.wait()

        # The take-over does not wait for this server to close.
        await _first_of(self._stop.wait, partial(standby.take_over, partial(self._tasks.start_soon, answer)))
        over.set()
        took_over = standby.lease.saw_primary or bool(self._turns)
        if took_over:
            self._read_file_again()
        return turn._replace(file=self._file, restored=standby.restored, took_over=took_over)

    async def _be_on_air(self, turn: Turn) -> Callable[[], object] | None:
        async with running(turn, lambda daemon: serving(daemon, self._listener.dup())) as (daemon, address):

            async def meanwhile() -> None:
                await self._meanwhile(daemon, address)
                self._stop.set()

            self._daemon = daemon
            self._serving()
            await _first_of(self._stop.wait, daemon.retired.wait, meanwhile)
            self._daemon = None
        return daemon.afterwards

    def _serving(self) -> None:
        if not self._announced:
            self._announced = True
            gc.freeze()  # A full collection of every module's objects would hold up the audio.
            # A full collection takes time in proportion to the stations, and they make it due more often.
            young, middle, old = gc.get_threshold()
            gc.set_threshold(young, middle, max(old, len(self._file.config.stations)))
            self._tasks.start_soon(tell_systemd, lambda: self._daemon)

    async def _sign_out(self, store: Store) -> None:
        """A centre that leaves in good order is not missed."""
        if store.lease:
            with suppress(PersistenceError), anyio.move_on_after(DATABASE_SECONDS):
                await run_sync(store.lease.sign_out, abandon_on_cancel=True)

    def _read_file_again(self) -> None:
        """Outputs may have been changed in it. If it has been spoilt, the last reading stands."""
        with suppress(RefusedError):
            new = read_config(self._file.path)
            fixed = {key: getattr(self._file.local, key) for key in FIXED_KEYS}
            self._file = replace(new, local=replace(new.local, **fixed))


async def _first_of(*functions: Callable[[], Awaitable[object]]) -> None:
    async with anyio.create_task_group() as tasks:

        async def run(function: Callable[[], Awaitable[object]]) -> None:
            await function()
            tasks.cancel_scope.cancel()

        for function in functions:
            tasks.start_soon(run, function)
