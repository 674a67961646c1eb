"""What the primary of a shared log does about its lease: keep it, hand it over, or go silent without it."""

import math
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager, suppress
from time import monotonic

import anyio
import structlog
from anyio.to_thread import run_sync
from eventsourcing.persistence import PersistenceError
from msgspec.structs import replace

from wbs.engine.engine import Engine
from wbs.engine.leadership import Leadership
from wbs.events.upkeep import HandoverBegun
from wbs.features.backup.recovery.postgres import damaged_alarm
from wbs.log.cut_off_airings import collected, left_for_primary
from wbs.log.damage import DAMAGE, cause_of, load_checked_state
from wbs.log.database import CorruptionError
from wbs.log.lease import Lease
from wbs.model.alarm import Alarm
from wbs.model.errors import NotStoredError
from wbs.model.limits import HANDOVER_SECONDS, LEASE_SECONDS, LOOP_STALL_SECONDS
from wbs.model.status import KnownCentre
from wbs.playout.audio.pool import AudioProcesses
from wbs.rules import alarms
from wbs.translation.text import tr

_WATCH_SECONDS = 0.02
_POLL_SECONDS = 0.25
_STANDBY_ALARM = "standby"


@asynccontextmanager
async def holding_lease(lease: Lease | None) -> AsyncIterator[None]:
    """Renews the lease while the block runs, but only while the event loop, and so playout, is responsive."""
    if not lease:
        yield
        return
    last_tick, lease.primary_epoch = monotonic(), lease.epoch

    async def tick() -> None:
        nonlocal last_tick
        while True:
            await anyio.sleep(_POLL_SECONDS)
            last_tick = monotonic()

    with lease.kept(lambda: monotonic() - last_tick < LOOP_STALL_SECONDS):
        async with anyio.create_task_group() as tasks:
            tasks.start_soon(tick)
            yield
            tasks.cancel_scope.cancel()


async def silence_when_deposed(
    engine: Engine, leadership: Leadership, lease: Lease, audio: AudioProcesses, air: anyio.CancelScope
) -> None:
    """Goes off the air once the lease is lost. The audio processes close any open header.

    If this process is frozen they do so unasked, by the time that a standby may have taken over.
    """

    def extend() -> None:
        audio.play_until(monotonic() + LEASE_SECONDS if lease.others else math.inf)

    lease.on_alive = extend
    while not lease.lost:
        if engine.stopping and not engine.channels:
            return
        extend()
        await anyio.sleep(_WATCH_SECONDS)
    audio.stop()
    air.cancel()
    engine.stop()
    for channel in engine.channels.values():
        channel.finished.set()
    leadership.step_down()
    structlog.get_logger().warning("deposed", epoch=leadership.epoch, cause=lease.lost)


async def watch_centres(engine: Engine, leadership: Leadership) -> None:
    """Sends this centre's heartbeat, raises an alarm if no standby answers, and hands over if asked."""
    store, asked = engine.journal.store, None
    if not (lease := store.lease):
        return

    recorded: set[str] = set()
    stuck: set[str] = set()  # standbys that cannot read the log

    def heartbeat() -> list[KnownCentre]:
        lease.sign_in(leadership.name, store.last_position())
        return lease.centres()

    while True:
        with suppress(PersistenceError, NotStoredError):  # which has an alarm of its own
            others = lease.others
            try:
                centres = await run_sync(heartbeat, abandon_on_cancel=True)
            except CorruptionError as error:
                _raise_damaged(engine, error)
                raise
            if lease.others != others:
                await engine.execute(())  # so that this machine's copy names them
            await _collect_airings(engine, recorded)
            _update_standby_alarm(engine, leadership.name, centres)
            now_stuck = {it.name for it in centres if it.role == "standby" and not it.position}
            if now_stuck - stuck:
                await _bypass_damage(engine)
            stuck = now_stuck
            heir = next((it.name for it in centres if it.heir and it.role == "standby"), "")
            if not (handover := lease.handover):
                asked = None
            elif not heir:
                await run_sync(lease.call_off_handover, abandon_on_cancel=True)
            else:
                asked = asked or anyio.current_time()
                if handover.at_once or not engine.busy() or anyio.current_time() - asked > HANDOVER_SECONDS:
                    engine.record([HandoverBegun(heir, handover.author, at=engine.clock.now())])
                    leadership.step_down()
                    return
        await anyio.sleep(_POLL_SECONDS if lease.handover else 4 * _POLL_SECONDS)


async def _collect_airings(engine: Engine, recorded: set[str]) -> None:
    """Records the airings that a deposed primary left. `recorded` has those not yet known stored."""
    store = engine.journal.store
    if left := await run_sync(left_for_primary, store, abandon_on_cancel=True):
        new = [replace(event, at=engine.clock.now()) for name, event in left.items() if name not in recorded]
        recorded.update(left)
        await engine.execute(new)
        await run_sync(collected, store, list(left), abandon_on_cancel=True)
        recorded.difference_update(left)


async def _bypass_damage(engine: Engine) -> None:
    """Checks the log, and if it is damaged writes a snapshot from which a standby can follow again."""
    journal = engine.journal
    try:
        await run_sync(load_checked_state, journal.store, abandon_on_cancel=True)
    except DAMAGE as error:
        _raise_damaged(engine, error)
        journal.record((), snapshot=True)


def _raise_damaged(engine: Engine, error: Exception) -> None:
    if not (store := engine.journal.store).rebuild_failed:  # Then the alarm stands, and says more.
        engine.raise_anew(damaged_alarm(cause_of(error, store.path)))


def _update_standby_alarm(engine: Engine, name: str, centres: list[KnownCentre]) -> None:
    centre = engine.state.centre
    silent = [it.name for it in centres if it.role == "silent" and it.name != name]
    if silent and not any(it.role == "standby" for it in centres):
        text = tr("no standby is ready: {centres} stopped answering", centres=", ".join(silent))
        events = alarms.raise_alarm(
            centre, Alarm(_STANDBY_ALARM, "storage", "error", text), engine.clock.now()
        )
    else:
        events = alarms.clear_alarm(centre, _STANDBY_ALARM, engine.clock.now())
    if events:
        engine.record(events)
