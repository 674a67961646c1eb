"""The air goes on when the wall clock is stepped, and when speech workers are killed."""

from contextlib import suppress
from datetime import timedelta
from itertools import pairwise

import anyio
import numpy as np
import psutil
import pytest

from tests.app.test_daemon import finished, fresh
from tests.daemon import Daemon, until
from tests.playout.outputs.test_contract import read
from tests.rig import LONG, at, native, run, send, station
from wbs.engine.simulation import Step
from wbs.engine.virtual_clock import VirtualClock
from wbs.model.audio import RATE


@pytest.mark.parametrize("when", [12, 60], ids=["in the header", "after it"])
@pytest.mark.parametrize("step", [-86_400, -3_600, -30, 30, 3_600, 86_400])
def test_a_step_of_the_wall_clock_neither_stalls_nor_floods_an_output_nor_repeats_tones(
    tmp_path, monkeypatch, step, when
):
    for name, value in {"tick": 0.1, "lead": 0.25, "longest_sleep": 1.0}.items():  # as on the real clock
        monkeypatch.setattr(VirtualClock, name, value)
    offers = []

    async def listen(engine):
        class Tap:
            def offer(self, pcm, at):
                offers.append((engine.clock.elapsed, len(pcm) / RATE))

        engine.channels["A"].pacer.taps.append(Tap())

    async def jump(engine):
        """There, and 40 s later back again, as when a wrong time server is corrected."""
        for change in (step, -step):
            engine.clock.start += timedelta(seconds=change)
            await anyio.sleep(40)

    warning = native("t", "TOR", text="Hide.", expires="2d")
    steps = Step(at(1), listen), send(2, native("f", "FORECAST", text=LONG)), send(10, warning)
    result = run(tmp_path, station(), *steps, Step(at(when), jump), send(150, warning), length="3m")
    moments, lengths = zip(*offers, strict=True)
    assert max(later - earlier for earlier, later in pairwise(moments)) <= 0.11
    assert max(lengths) <= 0.26
    assert sum(lengths) == pytest.approx(moments[-1] - moments[0], abs=0.26)
    assert moments[-1] > 179
    assert result.toned() == ["t"]
    assert result.of("t")[0].outcome == "complete"


def test_a_warning_is_spoken_while_every_speech_worker_is_killed_as_it_appears(tmp_path):
    output = 'outputs = [{ kind = "command", command = ["sh", "-c", "cat > air.raw"] }]'
    config, killed = station(extra=output) + '[types.TOR]\ntones = "none"\n', set()
    with Daemon(tmp_path, config) as daemon:

        def kill_workers():
            for child in psutil.Process(daemon.process.pid).children():
                with suppress(psutil.Error):
                    if "voice_worker" in " ".join(child.cmdline()):
                        child.kill()
                        killed.add(child.pid)
            return killed

        until(kill_workers, what="a worker")
        before = len(read(tmp_path / "air.raw")) // 2
        daemon.send(fresh("t", "TOR", text="Go to the basement and stay away from the windows."))
        until(lambda: kill_workers() and any(it["id"] == "t" for it in daemon.narration("airing-ended")))
        [airing] = finished(daemon, "t")
        until(lambda: kill_workers() and any(it["component"] == "speech" for it in daemon.status()["alarms"]))
        assert daemon.stop() == 0
    assert (airing["outcome"], bool(airing["fallback"])) == ("complete", True)
    assert np.count_nonzero(np.fromfile(tmp_path / "air.raw", np.int16)[before:]) > 2 * RATE
