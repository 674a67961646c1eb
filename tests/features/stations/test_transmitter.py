"""Levels, test tones and transfer tones, through the engine on the virtual clock."""

import numpy as np
import pytest

from tests.decoders import RATE, minimodem, samples_of
from tests.rig import at, began, cap, command, run, send, station
from tests.speakers import seconds_at
from wbs.engine.simulation import Step
from wbs.features.stations.rules import SendTone, SetLevels
from wbs.model.accounts import Caller
from wbs.playout.tones import PEAK

ONE = '[voices.female]\nen = "espeak:en-us"\n' + station()


def tone(when, kind, seconds):
    async def action(engine):
        order, caller, now = SendTone(("A",), kind, seconds), Caller("operator", "tech"), engine.clock.now()
        order.confirm = order.answer(engine.state, caller, [], now).confirm or ""
        engine.record(order.decide(engine.state, caller, now))

    return Step(at(when), action)


@pytest.mark.parametrize(
    ("kind", "sound", "first", "second", "half"),
    [
        ("to-spare", "transfer", 1_800, 2_400, 5),
        ("to-main", "transfer", 2_400, 1_800, 5),
        ("same", "same", 2_083.3, 1_562.5, 2),
        ("alert", "alert", 1_050, 1_050, 2),
    ],
)
def test_a_tone_has_its_pitches_in_order_at_its_own_level(tmp_path, kind, sound, first, second, half):
    steps = command(0, SetLevels(("A",), {sound: -6.0, "voice": 3.0})), tone(1, kind, 4)
    result = run(tmp_path, ONE, *steps, length="25s", audio=True)
    (row,) = result.of(type="TEST_TONE")
    heard = samples_of(result.folder / "A.wav")
    pcm = np.frombuffer(heard, np.int16)[round((began(row) - at(0)).total_seconds() * RATE) :]
    for hz, part in ((first, pcm[: half * RATE]), (second, pcm[half * RATE : 2 * half * RATE])):
        assert seconds_at(hz, part.tobytes()) == pytest.approx(half, abs=0.1)
        assert np.abs(part).max() == pytest.approx(PEAK / 2, rel=0.01)
    assert not minimodem(heard)


def test_a_warning_cuts_a_test_tone_which_does_not_come_back(tmp_path):
    result = run(tmp_path, ONE, tone(0, "voice", 60), send(20, cap("tor")), length="2m")
    assert [row.outcome for row in result.of(type="TEST_TONE")] == ["cut"]
    assert began(result.of("tor")[0]) < at(20.1)
