"""Many channels of prepared audio: beside Liquidsoap, and at the size of a national network."""

import shutil
import subprocess
import time
from argparse import Namespace
from collections.abc import Iterator
from datetime import UTC, datetime
from itertools import count, pairwise
from pathlib import Path

import psutil

from benchmarks import network
from benchmarks.daemon import Cost, Daemon, cost_of, scratch
from benchmarks.figures import Figure, percentile
from benchmarks.receivers import PACKET_SECONDS, Receivers
from wbs.model.audio import RATE
from wbs.model.errors import RefusedError
from wbs.playout.clock import Clock

_SETTLING_SECONDS = 10
_REWORDING_SECONDS = 45
_POLL_SECONDS = 15  # Prometheus's usual interval
_LIQUIDSOAP = f"""settings.init.allow_root.set(true)
settings.frame.audio.samplerate.set({RATE})
settings.frame.audio.channels.set(1)
log.level.set(2)
def channel(name) =
  output.file(%wav(channels=1, samplerate={RATE}), "liquidsoap/#{{name}}.wav", single("#{{name}}.wav"))
end
"""


def liquidsoap(options: Namespace) -> Iterator[Figure]:
    """230 channels into WAV files for a minute, then Liquidsoap playing those files into WAV files."""
    if not shutil.which("liquidsoap"):
        raise RefusedError("Liquidsoap is not installed; on Debian, install liquidsoap")
    stations, seconds = network.transmitters(options.corpus, options.stations or 230), options.seconds or 60
    with scratch(options.work) as folder:
        with Daemon(folder, network.configuration(stations, options.voice) + network.PREPARED) as daemon:
            daemon.warm_up(network.forecasts(options.corpus, stations, datetime.now(UTC)))
        # Started again, it finds all its speech in the cache, and so loads no voice.
        config = network.configuration(stations, options.voice, '{{ kind = "wav", path = "{}.wav" }}'.format)
        with Daemon(folder, config + network.PREPARED) as daemon:
            daemon.warm_up([])
            ours, our_pace = _playing(daemon.process, folder, len(stations), seconds)
        theirs, their_pace = _liquidsoap(folder, [it.id for it in stations], seconds)
    for name, cost, pace in (("wbs", ours, our_pace), ("Liquidsoap", theirs, their_pace)):
        yield Figure(f"{name}, {len(stations)} channels: CPU", cost.percent, "% core")
        yield Figure("  memory", cost.megabytes, "MB")
        yield Figure("  audio written, against real time", pace, "x")
    share = (ours.percent / our_pace) / (theirs.percent / their_pace)
    yield Figure("wbs against Liquidsoap: CPU for each second of audio", share, "x", at_most=1 / 5)
    yield Figure("  memory", ours.megabytes / theirs.megabytes, "x", under=1)


def _liquidsoap(folder: Path, names: list[str], seconds: float) -> tuple[Cost, float]:
    (out := folder / "liquidsoap").mkdir()
    (folder / "same.liq").write_text(_LIQUIDSOAP + "".join(f'channel("{name}")\n' for name in names))
    with (folder / "liquidsoap.log").open("w") as log:
        process = psutil.Popen(["liquidsoap", "same.liq"], cwd=folder, stdout=log, stderr=subprocess.STDOUT)
    try:
        while sum(it.stat().st_size > RATE for it in out.iterdir()) < len(names):
            if process.poll() is not None:
                raise RefusedError(f"Liquidsoap stopped: {(folder / 'liquidsoap.log').read_text()[-1_000:]}")
            time.sleep(1)
        return _playing(process, out, len(names), seconds)
    finally:
        process.kill()
        process.wait()


def _playing(process: psutil.Process, folder: Path, channels: int, seconds: float) -> tuple[Cost, float]:
    """What it costs, and how many seconds of audio each channel writes in a second."""

    def written() -> float:
        return sum(it.stat().st_size for it in folder.glob("*.wav")) / channels / 2 / RATE

    time.sleep(_SETTLING_SECONDS)
    began, before = time.monotonic(), written()
    cost = cost_of(process, seconds)
    return cost, (written() - before) / (time.monotonic() - began)


def national(options: Namespace) -> Iterator[Figure]:
    """2,500 stations for 30 minutes, each to its own RTP receiver, while status and metrics are read."""
    stations, seconds = (
        network.transmitters(options.corpus, options.stations or 2_500),
        options.seconds or 1_800,
    )
    answers: dict[str, list[float]] = {"/api/v1/stations": [], "/metrics": []}
    with (
        scratch(options.work) as folder,
        Receivers([it.id for it in stations]) as receivers,
        Daemon(folder, network.configuration(stations, options.voice, receivers.output)) as daemon,
    ):
        daemon.warm_up(network.forecasts(options.corpus, stations, datetime.now(UTC)))
        time.sleep(_SETTLING_SECONDS)
        before, turns, stolen = daemon.gaps(), count(), [psutil.cpu_times().steal]

        def poll() -> None:
            stolen.append(psutil.cpu_times().steal)
            for route, times in answers.items() if next(turns) % _POLL_SECONDS == 0 else ():
                times.append(daemon.get(route).elapsed.total_seconds())

        receivers.reset()
        began, cost = time.monotonic(), cost_of(daemon.process, seconds, poll)
        heard, elapsed = list(receivers.values()), time.monotonic() - began
        least = min(it.packets for it in heard) * PACKET_SECONDS
        yield Figure(f"gaps at the {len(stations):,} receivers", sum(it.gaps for it in heard), "", at_most=0)
        yield Figure("  latest packet", 1_000 * max(it.latest for it in heard), "ms")
        yield Figure("  against a lead of", 1_000 * Clock.lead, "ms")
        most_stolen = max(after - earlier for earlier, after in pairwise(stolen))
        yield Figure("  most CPU time that the host withheld in a second", 1_000 * most_stolen, "ms")
        yield Figure(f"  least audio received in {elapsed:.0f} s", least, "s", at_least=elapsed - 2)
        yield Figure("  longest silence", max(it.longest_silence for it in heard), "s", under=10)
        yield Figure("gaps that the daemon counted", daemon.gaps() - before, "", at_most=0)
        receivers.reset()
        with daemon.config.open("a") as file:
            file.write(f'[groups]\nnew = ["{stations[0].id}"]\n')
        daemon.run("config", "apply")
        time.sleep(_REWORDING_SECONDS)
        yield Figure("gaps after a new configuration", sum(it.gaps for it in heard), "", at_most=0)
        yield Figure("  latest packet", 1_000 * max(it.latest for it in heard), "ms")
        yield Figure("  longest silence", max(it.longest_silence for it in heard), "s", under=10)
    yield Figure("CPU", cost.percent, "% core")
    yield Figure("memory, voices included", cost.megabytes, "MB")
    for route, times in answers.items():
        yield Figure(f"GET {route}: median", 1_000 * percentile(times, 50), "ms")
    scale = 10_000 / len(stations)
    yield Figure("in proportion, 10,000 stations would need", cost.percent / 100 * scale, "cores")
    yield Figure("  and at most", cost.megabytes / 1_000 * scale, "GB")
