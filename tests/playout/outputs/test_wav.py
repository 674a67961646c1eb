from datetime import timedelta

import numpy as np

from tests.decoders import samples_of
from tests.rig import at
from wbs.model.audio import RATE, silence
from wbs.playout.outputs.wav import HourlyWav, join_hours


def test_files_roll_on_the_hour_and_are_sound_without_being_closed(tmp_path):
    output = HourlyWav(tmp_path / "air.wav")
    for second in range(5):
        output.write(silence(1), at("2026-06-01T18:59:58Z") + timedelta(seconds=second))
    lengths = {path.name: len(samples_of(path)) / 2 / RATE for path in tmp_path.glob("*.wav")}
    assert lengths == {"air-20260601T185958Z.wav": 2, "air.wav": 3}
    output.close()


def test_a_recording_that_crossed_the_hour_is_joined_in_order_and_other_files_are_left(tmp_path):
    output = HourlyWav(tmp_path / "air.wav")
    (tmp_path / "air-mine.wav").touch()
    for second in range(3):
        output.write(np.array([second], np.int16), at("2026-06-01T18:59:58Z") + timedelta(seconds=second))
    output.close()
    join_hours(tmp_path / "air.wav")
    assert samples_of(tmp_path / "air.wav") == np.arange(3, dtype="<i2").tobytes()
    assert {path.name for path in tmp_path.iterdir()} == {"air.wav", "air-mine.wav"}


def test_a_restart_overwrites_nothing(tmp_path):
    for _ in range(3):
        output = HourlyWav(tmp_path / "air.wav")
        output.write(silence(1), at(0))
        output.close()
    assert len(list(tmp_path.glob("*.wav"))) == 3
