"""The centre's end of one site's connection."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from datetime import datetime
from functools import partial

import anyio
from eventsourcing.persistence import PersistenceError
from msgspec.structs import replace

from wbs.engine.engine import Engine
from wbs.events.airings import AiringRecorded
from wbs.events.sites import SiteLinked
from wbs.features.sites.link import frames
from wbs.features.sites.link.live_relay import LiveSender
from wbs.features.sites.link.wire import LinkError, Wire, samples
from wbs.features.sites.rules.briefing import (
    Briefing,
    Orders,
    awaits_recording,
    copies_of,
    orders_for,
    setup_for,
)
from wbs.features.sites.rules.enrolment import caught_up, mirror_alarms, relayed, stations_of
from wbs.model.airing import Airing
from wbs.model.limits import LINK_HEARTBEAT_SECONDS, LINK_TICK_SECONDS
from wbs.playout.outputs.sink import Tap
from wbs.rules.tones import marks_of
from wbs.translation.text import tr


@dataclass(eq=False)
class RemoteStation:
    """What the centre knows of a station that a connected site is playing: a `RemotePlayer`."""

    on_change: Callable[[], None]
    hang_up: Callable[[], None]
    on_air: tuple[Airing, datetime] | None = None
    level_dbfs: float | None = None
    receiver_dbfs: float | None = None
    has_output: bool | None = None
    taps: list[Tap] = field(default_factory=list)  # its audio is sent only while someone listens

    def wake(self) -> None:
        self.on_change()

    def stop(self) -> None:
        self.hang_up()


Links = dict[str, RemoteStation]  # by station


async def serve_site(engine: Engine, links: Links, epoch: int, site: str, enrolment: str, wire: Wire) -> None:
    """Serves a site until the connection fails, its token is revoked, or it connects again."""
    await wire.send(frames.Greeting(frames.VERSIONS, epoch, site, enrolment))
    hello = await wire.receive()
    if not isinstance(hello, frames.Hello) or hello.version not in frames.VERSIONS:
        raise LinkError(tr("this centre speaks versions {versions} of the link", versions=frames.VERSIONS))
    await _Downlink(engine, links, site, enrolment, wire, hello).run()


class _Downlink:
    def __init__(
        self, engine: Engine, links: Links, site: str, enrolment: str, wire: Wire, hello: frames.Hello
    ) -> None:
        self._links, self._engine, self._state = links, engine, engine.state
        self._site, self._enrolment, self._wire, self._hello = site, enrolment, wire, hello
        self._check_enrolled()
        self._scope, self._changed = anyio.CancelScope(), anyio.Event()
        names = self._state.sites.enrolled[site].stations
        self._remotes = {
            name: RemoteStation(lambda: self._changed.set(), self._scope.cancel) for name in names
        }
        self._live = LiveSender(self._engine, names)
        # What the site has been sent.
        self._orders: dict[str, Orders] | None = None
        self._setup: object = None
        self._briefed_at = self._unchanged_to = 0  # the centre's positions between which that stood
        self._sent = set(hello.blobs)
        self._unsent: dict[str, None] = {}
        self._more_blobs = anyio.Event()

    async def run(self) -> None:
        engine, hello = self._engine, self._hello
        for name in self._remotes.keys() & self._links.keys():
            self._links[name].stop()
        self._links.update(self._remotes)
        try:
            with self._scope:
                engine.record([SiteLinked(self._site, hello.log, hello.release, at=engine.clock.now())])
                await self._let_channels_finish()
                await self._wire.send(self._beat())  # The site may need the time to make sense of the rest.
                await self._brief()
                async with anyio.create_task_group() as tasks:
                    tasks.start_soon(self._send_loop)
                    tasks.start_soon(self._send_blobs)
                    await self._receive_loop()
        finally:
            self._live.close()
            for name, remote in self._remotes.items():
                if self._links.get(name) is remote:
                    del self._links[name]
                    self._lose_receiver(name)

    async def _let_channels_finish(self) -> None:
        """Waits for the stations played here to finish, so that their tones are known."""
        channels = [channel for name, channel in self._engine.channels.items() if name in self._remotes]
        for channel in channels:
            while not channel.finished.is_set():
                await self._wire.send(self._beat())
                with anyio.move_on_after(LINK_HEARTBEAT_SECONDS):
                    await channel.finished.wait()
        await anyio.sleep(max([0.0, *(channel.pacer.ahead() for channel in channels)]))

    def _check_enrolled(self) -> None:
        site = self._state.sites.enrolled.get(self._site)
        if not site or site.enrolment != self._enrolment:
            raise LinkError(tr("this site's token has been revoked"))

    async def _send_loop(self) -> None:
        last_beat = -LINK_HEARTBEAT_SECONDS
        while not self._engine.stopping:
            self._changed = anyio.Event()
            await self._brief()
            for frame in list(self._live.due()):
                await self._wire.send(frame)
            if anyio.current_time() >= last_beat + LINK_HEARTBEAT_SECONDS / 2:
                last_beat = anyio.current_time()
                await self._wire.send(self._beat())
            with anyio.move_on_after(LINK_TICK_SECONDS if self._live.busy else LINK_HEARTBEAT_SECONDS):
                await self._changed.wait()
        self._scope.cancel()

    def _beat(self) -> frames.Beat:
        self._check_enrolled()
        listening = tuple(where for where, taps in self._taps() if taps)
        reported = self._state.sites.enrolled[self._site].reported
        return frames.Beat(self._engine.clock.now(), reported, listening)

    def _taps(self) -> Iterator[tuple[tuple[str, frames.Source], list[Tap]]]:
        for name, remote in self._remotes.items():
            yield (name, "output"), remote.taps
            yield (name, "off-air"), self._engine.meters.off_air.get(name, [])

    async def _brief(self) -> None:
        self._check_enrolled()
        state, centre, names = self._state, self._state.centre, stations_of(self._state, self._site)
        stamp = (centre.revision, centre.dictionary)
        setup = setup_for(centre, names) if stamp != self._setup else None
        orders = {name: orders_for(state, name) for name in names}
        recordings = [it.audio for key in _keys(orders) for it in centre.active[key].message.contents]
        for blob in (*(setup.lead_ins.values() if setup else ()), *recordings):
            if blob and blob not in self._sent:
                self._unsent[blob] = None
                self._more_blobs.set()
        if self._unsent:
            orders = {name: self._without_waiting(name, it) for name, it in orders.items()}
        self._unchanged_to = centre.version
        if orders == self._orders and not setup:
            return
        before = self._orders or {}
        messages = copies_of(state, _keys(orders) - _keys(before))
        marks = {name: tuple(marks_of(state.stations[name])) for name in names if name not in before}
        self._orders, self._setup, self._briefed_at = orders, stamp, centre.version
        await self._wire.send(Briefing(centre.version, orders, setup, messages, marks))

    def _without_waiting(self, name: str, orders: Orders) -> Orders:
        now = self._engine.clock.now()
        ready = {
            key: placement
            for key, placement in orders.placements.items()
            if not awaits_recording(self._state, name, key, self._unsent, now)
        }
        return replace(orders, placements=ready)

    async def _send_blobs(self) -> None:
        """Sends recordings, newest first, in its own task so that no warning waits for one."""
        while True:
            await self._more_blobs.wait()
            self._more_blobs = anyio.Event()
            while name := next(reversed(self._unsent), None):
                try:
                    data = await self._engine.clock.offload(partial(self._engine.journal.writer.blob, name))
                except PersistenceError:  # The site speaks the text, and asks again when it next connects.
                    data = None
                await self._wire.send_blob(data or b"")
                self._sent.add(name)
                del self._unsent[name]
                self._changed.set()

    async def _receive_loop(self) -> None:
        while True:
            frame = await self._wire.receive()
            self._check_enrolled()
            match frame:
                case frames.Pulse():
                    self._on_pulse(frame)
                case frames.Report():
                    self._on_report(frame)
                case frames.LiveReadiness():
                    self._live.on_readiness(frame)
                case frames.Audio():
                    for tap in dict(self._taps()).get((frame.station, frame.source), ()):
                        tap.offer(samples(frame.pcm), self._engine.clock.now())

    def _on_pulse(self, pulse: frames.Pulse) -> None:
        for name, remote in self._remotes.items():
            on_air = pulse.on_air.get(name)
            remote.on_air = on_air if on_air and on_air[1].tzinfo else None
            remote.level_dbfs = pulse.levels.get(name)
            remote.receiver_dbfs = pulse.receiver_levels.get(name)
            remote.has_output = pulse.has_output.get(name)
            if name in pulse.receivers:
                self._engine.meters.off_air.setdefault(name, [])
            else:
                self._lose_receiver(name)
        now, applied = (
            self._engine.clock.now(),
            self._briefed_at if pulse.position is None else pulse.position,
        )
        position = self._unchanged_to if applied >= self._briefed_at else applied
        confirmed = caught_up(self._state, self._site, position, now)
        if events := confirmed + mirror_alarms(self._state, self._site, pulse.alarms, now):
            self._engine.record(events)

    def _lose_receiver(self, name: str) -> None:
        if name not in self._engine.meters.receivers:  # One that is wired here is its monitor's to drop.
            self._engine.meters.drop_receiver(name)

    def _on_report(self, report: frames.Report) -> None:
        events = relayed(self._state, self._site, report.events, self._engine.clock.now())
        sent = self._wire.take_blobs()
        named = {event.blob for event in events if isinstance(event, AiringRecorded)}
        self._engine.record(events, {name: sent[name] for name in named & sent.keys()})


def _keys(orders: dict[str, Orders]) -> set[str]:
    return {key for it in orders.values() for key in it.placements}
