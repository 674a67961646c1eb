from types import SimpleNamespace

import anyio
import numpy as np

from tests.rig import at, run, station
from wbs.engine.simulation import Step
from wbs.events.operation import AlarmCleared, AlarmRaised
from wbs.features.alarms import rules
from wbs.features.alarms.service import SilenceWatch
from wbs.model.accounts import Caller
from wbs.model.audio import RATE, silence
from wbs.playout.meters import FLOOR_DBFS, Meters, SilenceMeter
from wbs.playout.pacer import Pacer
from wbs.playout.tones import sine

ANA = Caller("operator", "ana")


def watched(folder, seconds, script):
    """Runs a watch every second, and gives the second of each raising and clearing."""

    async def watch(engine):
        channel = SimpleNamespace(name="A", idle=False, pacer=Pacer(engine.clock))
        shell = SimpleNamespace(
            state=engine.state, clock=engine.clock, channels={"A": channel}, meters=Meters()
        )
        check = SilenceWatch(shell, None).check
        for second in range(seconds):
            engine.record(check())
            await anyio.sleep(1)
            pcm = script(second, engine, channel)
            if pcm is not None:
                channel.pacer.deck.meter.offer(pcm, None)

    events = run(folder, station(), Step(at(0), watch), length=f"{seconds + 1}s").events
    changes = [event for event in events if isinstance(event, AlarmRaised | AlarmCleared)]
    return [(round((it.at - at(0)).total_seconds()), isinstance(it, AlarmRaised)) for it in changes]


def sound_unless(*quiet):
    return lambda second, *_: silence(1) if any(second in span for span in quiet) else sine(440, 1)


def test_ten_seconds_of_silence_raise_the_alarm_nine_do_not_and_sound_clears_it(tmp_path):
    assert watched(tmp_path, 50, sound_unless(range(5, 14), range(20, 40))) == [(30, True), (41, False)]


def test_a_channel_that_sends_nothing_is_silent(tmp_path):
    assert watched(tmp_path, 15, lambda *_: None) == [(10, True)]


def test_an_idle_repeater_raises_no_silence_alarm(tmp_path):
    def script(second, engine, channel):
        channel.idle = second < 30
        return silence(1)

    assert watched(tmp_path, 45, script) == [(40, True)]


def test_an_override_holds_the_alarm_off_until_its_end_and_a_reset_counts_afresh(tmp_path):
    def script(second, engine, channel):
        if second == 14:
            engine.record(
                rules.OverrideSilence(("A",), until=at(40.5).isoformat()).decide(
                    engine.state, ANA, engine.clock.now()
                )
            )
        if second == 54:
            engine.record(rules.ResetSilence(("A",)).decide(engine.state, ANA, engine.clock.now()))
        return silence(1)

    assert watched(tmp_path, 70, script) == [(10, True), (15, False), (50, True), (55, False), (65, True)]


def test_a_constant_offset_or_faint_hiss_is_not_sound():
    meter = SilenceMeter(monotonic=lambda: 0)
    meter.offer(np.full(RATE, 5_000, np.int16), None)
    assert meter.level_dbfs == FLOOR_DBFS
    for _ in range(200):
        meter.offer(np.random.default_rng(1).integers(-9, 9, RATE // 10).astype(np.int16), None)
    assert meter.silent_seconds == 21
