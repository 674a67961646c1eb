"""Watches for silence and for a wrong clock, and raises their alarms."""

from collections.abc import Iterator

import anyio

from wbs.engine.configurator import Configurator
from wbs.engine.engine import Engine
from wbs.events import Event
from wbs.model.alarm import Alarm
from wbs.model.times import format_duration
from wbs.playout.channel import Channel
from wbs.projections.alarm_handling import overridden_until
from wbs.rules import alarms
from wbs.translation.text import tr

_CHECK_SECONDS = 0.5


async def watch_alarms(engine: Engine, configurator: Configurator) -> None:
    silence = SilenceWatch(engine, configurator)
    while True:
        if events := silence.check() + engine.clock_keeper.check():
            engine.record(events)
        await anyio.sleep(_CHECK_SECONDS)


class SilenceWatch:
    def __init__(self, engine: Engine, configurator: Configurator) -> None:
        self._engine, self._configurator, self._state = engine, configurator, engine.state
        self._resets = dict(self._state.alarm_handling.resets)

    def check(self) -> list[Event]:
        engine, meters, resets = self._engine, self._engine.meters.outputs, self._state.alarm_handling.resets
        now, standing = engine.clock.now(), list[Alarm]()
        for name in meters.keys() - engine.channels.keys():
            del meters[name]
        for name, channel in engine.channels.items():
            meters[name] = channel.pacer.deck.meter
            excused = channel.idle or bool(overridden_until(self._state.alarm_handling, name, now))
            standing += self._silences(channel, excused or resets.get(name) != self._resets.get(name))
        self._resets = dict(resets)
        return alarms.keep_standing(self._state.centre, "silence", standing, now)

    def _silences(self, channel: Channel, excused: bool) -> Iterator[Alarm]:
        meters, name, settings = self._engine.meters, channel.name, self._state.centre.config.alarms
        sent, heard = alarms.silence_keys(name)
        meters.outputs[name].threshold_dbfs = settings.silence_dbfs
        watched = [(sent, meters.outputs[name], settings.silence_after, tr("the audio sent"))]
        if (
            name in meters.receivers
            and (wiring := self._configurator.local.wiring.get(name))
            and wiring.off_air
        ):
            watched.append((heard, meters.receivers[name], wiring.off_air.silence_after, tr("the receiver")))
        for key, meter, after, what in watched:
            if excused:
                meter.reset()
            # One that stood before a restart goes on standing until there is sound.
            elif meter.silent_for(after.total_seconds()) or (
                not meter.heard and key in self._state.centre.alarms
            ):
                text = tr(
                    "{what} has been silent for {duration} or more",
                    what=what,
                    duration=format_duration(after),
                )
                yield Alarm(key, "silence", "critical", text, name)
