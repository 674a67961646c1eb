"""Off-air monitoring: each station's receiver is metered, offered to listeners, and checked for headers."""

from datetime import datetime
from typing import Any

import anyio
from anyio.abc import TaskGroup

from wbs.config.wiring import OffAir
from wbs.engine.configurator import Configurator
from wbs.engine.engine import Engine
from wbs.events import Event
from wbs.events.airings import AiringEnded, AiringStarted, HeaderHeard, HeaderNotHeard
from wbs.model.alarm import Alarm
from wbs.model.audio import RATE
from wbs.playout.meters import SilenceMeter
from wbs.playout.piece import samples_in
from wbs.playout.receivers import Receiver
from wbs.playout.same_decoder import DECODER, HeaderCheck, can_decode
from wbs.playout.tones import burst, end_of_message
from wbs.rules import alarms
from wbs.translation.text import tr

_CHECK_SECONDS = 0.5
_READS_A_CHECK = 5
_DECODE_SECONDS = 10.0  # for a decoder to finish with the audio that it has


async def monitor_off_air(engine: Engine, configurator: Configurator) -> None:
    async with anyio.create_task_group() as tasks:
        monitor = _Monitor(engine, configurator, tasks)
        try:
            with engine.journal.watched_by(monitor.on_event):
                while True:
                    monitor.apply_config()
                    await monitor.forward_audio()
        finally:
            monitor.rewire({})


class _Monitor:
    def __init__(self, engine: Engine, configurator: Configurator, tasks: TaskGroup) -> None:
        self._engine, self._configurator, self._tasks = engine, configurator, tasks
        self._meters = engine.meters
        self._receivers: dict[str, Receiver] = {}  # by station
        self._wanted: dict[str, OffAir] = {}
        self._awaited: dict[tuple[str, datetime], AiringEnded | None] = {}  # airings, by station and start

    def apply_config(self) -> None:
        """Applies configuration changes, and keeps an alarm for each input that is lost."""
        engine = self._engine
        wanted = {
            name: wiring.off_air
            for name, wiring in self._configurator.local.wiring.items()
            if wiring.off_air and name in engine.channels
        }
        if wanted != self._wanted:
            self.rewire(wanted)
        if events := alarms.keep_standing(
            engine.state.centre, "off-air", self._standing(), engine.clock.now()
        ):
            engine.record(events)

    async def forward_audio(self) -> None:
        """Feeds the receivers' audio to their meters and listeners until the next check is due."""
        for _ in range(_READS_A_CHECK if self._receivers else 1):
            await anyio.sleep(_CHECK_SECONDS / _READS_A_CHECK if self._receivers else _CHECK_SECONDS)
            now = self._engine.clock.now()
            for name, receiver in self._receivers.items():
                pcm = receiver.take()
                for tap in (self._meters.receivers[name], *self._meters.off_air[name]) if len(pcm) else ():
                    tap.offer(pcm, now)

    def on_event(self, event: Event) -> None:
        if isinstance(event, AiringStarted) and event.airing.same:
            settings = self._wanted.get(event.station)
            if settings and settings.confirm and can_decode():
                self._awaited[event.station, event.at] = None
                self._tasks.start_soon(self._confirm, event, settings)
        elif isinstance(event, AiringEnded) and (event.station, event.start) in self._awaited:
            self._awaited[event.station, event.start] = event

    def rewire(self, wanted: dict[str, OffAir]) -> None:
        earlier, self._receivers, self._wanted = self._receivers, {}, wanted
        for name, settings in wanted.items():
            self._receivers[name] = self._engine.card_inputs.listen(settings.name, settings.channel)
            self._meters.off_air.setdefault(name, [])
            meter = self._meters.receivers.setdefault(name, SilenceMeter(monotonic=anyio.current_time))
            meter.threshold_dbfs = settings.silence_dbfs
        for receiver in earlier.values():  # Only now, so that a card that is still wanted stays open.
            receiver.close()
        for name in self._meters.receivers.keys() - wanted.keys():
            self._meters.drop_receiver(name)

    def _standing(self) -> list[Alarm]:
        centre, standing = self._engine.state.centre, list[Alarm | None]()
        for name, wiring in self._configurator.local.wiring.items():
            if not wiring.off_air or name in self._engine.remote_players:
                continue
            receiver, key = self._receivers.get(name), f"off-air input {name}"
            if not receiver or receiver.problem is None:
                standing.append(centre.alarm(key))
            elif receiver.problem:
                self._meters.receivers[name].reset()  # Nobody knows whether the air is silent.
                standing.append(
                    Alarm(
                        key,
                        "off-air",
                        "error",
                        tr("the receiver's input: {problem}", problem=receiver.problem),
                        name,
                    )
                )
            standing.append(centre.alarm(_header_key(name)))
        return [alarm for alarm in standing if alarm]

    async def _confirm(self, started: AiringStarted, settings: OffAir) -> None:
        engine, name, airing = self._engine, started.station, started.airing
        centre, cause = engine.state.centre, ""
        seconds = 3 * len(burst(airing.same)) / RATE + 2  # with the pauses between them
        try:
            heard = await self._listen_for(name, airing.same, seconds + settings.delay.total_seconds())
        except OSError as error:
            heard, cause = (
                False,
                tr(" ({program} cannot be run: {error})", program=DECODER, error=error.strerror),
            )
        ended = self._awaited.pop((name, started.at), None)
        whole = seconds + samples_in(end_of_message(centre.config.same)) / RATE
        if not heard and ended and ended.cut_by and (ended.at - ended.start).total_seconds() < whole:
            return  # It was cut between its bursts, and one burst alone is no header to a decoder.
        now, checked = engine.clock.now(), (airing.key, airing.same, started.at)
        stamp: dict[str, Any] = {"station": name, "seen": centre.seen, "at": now}
        if heard:
            engine.record(
                [HeaderHeard(*checked, **stamp), *alarms.clear_alarm(centre, _header_key(name), now)]
            )
        else:
            text = tr(
                "the header of {type} {id} was not heard off the air{cause}",
                type=airing.type,
                id=airing.message,
                cause=cause,
            )
            alarm = Alarm(_header_key(name), "off-air", "critical", text, name, airing.key)
            engine.record([HeaderNotHeard(*checked, **stamp), *alarms.raise_anew(centre, alarm, now)])

    async def _listen_for(self, name: str, header: str, seconds: float) -> bool:
        check, taps = HeaderCheck(header), self._meters.off_air.get(name, [])

        async def give_up() -> None:
            await anyio.sleep(seconds)
            check.close()

        taps.append(check)
        try:
            with anyio.move_on_after(seconds + _DECODE_SECONDS):
                self._tasks.start_soon(give_up)
                return await check.heard()
            return False
        finally:
            taps.remove(check)


def _header_key(station: str) -> str:
    return f"off-air header {station}"
