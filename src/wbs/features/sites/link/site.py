"""The site's end of one connection: it applies the centre's briefings, and reports what aired."""

from collections import deque
from datetime import datetime
from functools import partial
from importlib.metadata import version
from itertools import chain, islice
from secrets import token_hex
from typing import get_args

import anyio
from msgspec.structs import replace

from wbs.engine.engine import Engine
from wbs.events import Event, StationEvent
from wbs.events.airings import AiringRecorded, OnStation
from wbs.events.sites import CentreFollowed
from wbs.features.sites.link import frames
from wbs.features.sites.link.live_relay import LiveReceiver
from wbs.features.sites.link.wire import LinkError, Wire
from wbs.features.sites.rules.briefing import Briefing, Copy
from wbs.features.sites.rules.following import follow, new_lives
from wbs.model import limits
from wbs.model.airing import Airing
from wbs.model.audio import Pcm
from wbs.playout.outputs.sink import Tap
from wbs.playout.outputs.wav import wav_bytes
from wbs.translation.text import tr

# The centre raises these itself, from what the site reports.
_NOT_FORWARDED = ("routing", "live", "centre")


class _Forwarder:
    """A `Tap` for someone who is listening at the centre."""

    def __init__(
        self, where: tuple[str, frames.Source], taps: list[Tap], outbox: deque[frames.Audio]
    ) -> None:
        self.taps, self._where, self._outbox = taps, where, outbox
        taps.append(self)

    def offer(self, pcm: Pcm, at: datetime) -> None:
        self._outbox.append(frames.Audio(*self._where, wav_bytes(pcm)))


class Uplink:
    def __init__(self, engine: Engine, wire: Wire, greeting: frames.Greeting) -> None:
        self.epoch = greeting.epoch
        self.scope = anyio.CancelScope()
        self.heard = anyio.current_time()
        self._engine, self._wire, self._greeting = engine, wire, greeting
        followed = self._engine.state.centre.followed
        self._log, self._first = (followed.log, followed.first) if followed else ("", 0)
        self._briefing: Briefing | None = None
        self._copies: dict[str, Copy] = {}
        self._applied: set[str] = set()
        self._live = LiveReceiver(self._engine)
        self._forwarders: dict[tuple[str, frames.Source], _Forwarder] = {}
        self._audio: deque[frames.Audio] = deque(maxlen=limits.LINK_AUDIO_CHUNKS)
        self._reported: int | None = None
        self._aired, self._changed = anyio.Event(), anyio.Event()

    @property
    def briefed(self) -> bool:
        return self._briefing is not None

    async def run(self) -> None:
        centre, journal = self._engine.state.centre, self._engine.journal
        if not (common := set(frames.VERSIONS) & set(self._greeting.versions)):
            raise LinkError(
                tr(
                    "it speaks versions {versions} of the link; upgrade the older wbs",
                    versions=self._greeting.versions,
                )
            )
        if not centre.followed or centre.followed.site != self._greeting.site:
            await self._report_from_here()
        recordings = [it.audio for record in centre.active.values() for it in record.message.contents]
        named = {*recordings, *centre.lead_ins.values()} - {""}
        blobs = await self._engine.clock.offload(lambda: tuple(filter(journal.writer.blob, named)))
        hello = frames.Hello(max(common), version("wbs"), self._log, blobs)
        try:
            with journal.watched_by(self._on_event), self.scope:
                await self._wire.send(hello)
                async with anyio.create_task_group() as tasks:
                    tasks.start_soon(self._send_loop)
                    tasks.start_soon(self._report)
                    await self._receive_loop()
        finally:
            self._forward(())
            self._live.close()

    def _on_event(self, event: Event) -> None:
        self._changed.set()
        if isinstance(event, OnStation):
            self._aired.set()

    async def _receive_loop(self) -> None:
        while True:
            frame = await self._wire.receive()
            self.heard = anyio.current_time()
            if blobs := self._wire.take_blobs():
                self._engine.record((), blobs)
            match frame:
                case Briefing():
                    self._apply(frame)
                    self._changed.set()  # The centre is waiting to hear of it.
                case frames.Beat():
                    self._engine.report_time("the centre", frame.now)
                    self._forward(frame.listening)
                    if self._briefing:  # A clock that was wrong for a moment may have expired something.
                        self._apply(self._briefing)
                    if self._reported is None and self.briefed:
                        self._reported = frame.reported
                        self._aired.set()
                case frames.LiveCue() | frames.LiveAudio():
                    self._live.on_frame(frame)

    def _apply(self, briefing: Briefing) -> None:
        engine, now, orders = self._engine, self._engine.clock.now(), briefing.orders.values()
        wanted = {key for it in orders for key in it.placements}
        copies = self._copies | {copy.message.key: copy for copy in briefing.messages}
        self._copies = {key: copy for key, copy in copies.items() if key in wanted}
        for live in new_lives(briefing, self._applied):
            self._live.open(live)
        events = follow(engine.state, briefing, self._copies, self._applied, now)
        if (first := list(islice(events, 1))) or not self.briefed:
            engine.record(chain(first, events, [self._position(briefing.position)]))
        self._applied = {order.id for it in orders for order in (it.tone, it.live) if order}
        self._briefing = Briefing(briefing.position, briefing.orders)

    def _position(self, position: int) -> CentreFollowed:
        it, now = self._greeting, self._engine.clock.now()
        return CentreFollowed(it.site, self._log, self._first, it.enrolment, it.epoch, position, at=now)

    async def _report_from_here(self) -> None:
        """Restarts reporting under a new log name, so that the centre counts positions afresh."""
        self._log = token_hex(8)
        self._first = await self._engine.clock.offload(self._engine.journal.store.last_position)

    def _forward(self, wanted: tuple[tuple[str, frames.Source], ...]) -> None:
        for where in self._forwarders.keys() - wanted:
            forwarder = self._forwarders.pop(where)
            forwarder.taps.remove(forwarder)
        for where in set(wanted) - self._forwarders.keys():
            name, source = where
            taps = self._engine.taps(name) if source == "output" else self._engine.meters.off_air.get(name)
            if taps is not None:
                self._forwarders[where] = _Forwarder(where, taps, self._audio)
                self._changed.set()

    async def _send_loop(self) -> None:
        pulsed, last = 0.0, None
        while True:
            self._changed = anyio.Event()
            for frame in list(self._live.due()):
                await self._wire.send(frame)
            while self._audio:
                await self._wire.send(self._audio.popleft())
            on_air = {name: it.on_air for name, it in self._engine.channels.items() if it.on_air}
            position = self._briefing.position if self._briefing else 0
            if (
                anyio.current_time() >= pulsed + limits.LINK_HEARTBEAT_SECONDS / 2
                or (on_air, position) != last
            ):
                pulsed, last = anyio.current_time(), (on_air, position)
                await self._wire.send(self._pulse(on_air, position))
            busy = self._engine.planner.live_feeds or self._forwarders
            with anyio.move_on_after(limits.LINK_TICK_SECONDS if busy else limits.LINK_HEARTBEAT_SECONDS):
                await self._changed.wait()

    def _pulse(self, on_air: dict[str, tuple[Airing, datetime]], position: int) -> frames.Pulse:
        engine = self._engine
        alarms = (raised.alarm for raised in engine.state.centre.alarms.values())
        return frames.Pulse(
            on_air,
            {name: meter.level_dbfs for name, meter in engine.meters.outputs.items()},
            tuple(engine.meters.off_air),
            tuple(alarm for alarm in alarms if alarm.component not in _NOT_FORWARDED),
            {name: meter.level_dbfs for name, meter in engine.meters.receivers.items()},
            position,
            {name: bool(it.transmitter.workers()) for name, it in engine.channels.items()},
        )

    async def _report(self) -> None:
        """Sends airings from the log, so that those made while the link was down take the same path."""
        while self._reported is None:
            await self._next_airing()
        after, clock, store = max(self._reported, self._first), self._engine.clock, self._engine.journal.store
        if after > await clock.offload(store.last_position):
            await self._report_from_here()
            self._engine.record([self._position(self._engine.state.centre.seen)])
            raise LinkError(tr("this site's log is shorter than the centre remembers, as after a restore"))
        while True:
            events, blobs = await clock.offload(partial(self._stored_after, after))
            for blob in blobs:
                await self._wire.send_blob(blob)
            if events:
                await self._wire.send(frames.Report(events))
                after = events[-1].relayed
            else:
                await self._next_airing()

    async def _next_airing(self) -> None:
        with anyio.move_on_after(limits.LINK_HEARTBEAT_SECONDS * 5):
            await self._aired.wait()
        self._aired = anyio.Event()
        await self._engine.clock.wait(self._engine.journal.writer.write((), {}), limits.STORE_SECONDS)

    def _stored_after(self, position: int) -> tuple[tuple[StationEvent, ...], list[bytes]]:
        """Reads the next report's events and blobs. It stops at a recording, to carry at most one."""
        store, events = self._engine.journal.store, []
        for logged in islice(store.read(position, get_args(StationEvent)), limits.LINK_REPORT_EVENTS):
            assert isinstance(logged.event, OnStation)
            events.append(replace(logged.event, relayed=logged.position))
            if isinstance(logged.event, AiringRecorded):
                return tuple(events), [store.blob(logged.event.blob) or b""]
        return tuple(events), []
