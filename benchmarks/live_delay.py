"""How long live voice takes from the microphone to a station's sound card.

    python -m benchmarks.live_delay [--beeps 20] [--stations 1] [--site]

Two PulseAudio servers with null sinks stand in for the room and the transmitter. Beeps are played into the
room, `wbs live` takes them from its microphone, and the real daemon plays them on its sound card. Each
server's sink is recorded, and a beep is timed when its first loud block arrives from each recorder.
"""

import argparse
import os
import signal
import statistics
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import psutil
import soundfile

from tests.daemon import Daemon, until
from tests.pulse import Pulse
from tests.rig import station
from tests.speakers import voice

RATE = 22_050
PERIOD = 2.5  # seconds between beeps: longer than any delay that can be told apart
CARD = 'outputs = [{ kind = "device" }]'
CONFIG = '[voices.female]\nen = "espeak:en-us"\n' + station(extra=CARD)


def onsets(pulse: Pulse, seconds: float) -> list[float]:
    command = ["parec", "-d", "air.monitor", "--raw", f"--rate={RATE}", "--channels=1", "--latency-msec=10"]
    found, last_loud, end = [], 0.0, time.monotonic() + seconds
    with subprocess.Popen(command, stdout=subprocess.PIPE, env={**os.environ, **pulse.env}) as recorder:
        while (now := time.monotonic()) < end:
            if np.abs(np.frombuffer(recorder.stdout.read(RATE // 100 * 2), np.int16)).max() > 1_000:
                found += [time.monotonic()] if now - last_loud > 0.8 else []
                last_loud = now
        recorder.terminate()
    return found


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--beeps", type=int, default=20)
    parser.add_argument("--stations", type=int, default=1, help="all are live; one has the sound card")
    parser.add_argument("--site", action="store_true", help="the sound card is at a site, on loopback")
    arguments = parser.parse_args()
    count, others = arguments.beeps, "".join(station(f"S{n}") for n in range(1, arguments.stations))
    with tempfile.TemporaryDirectory() as name, Pulse() as room, Pulse() as air:
        folder, in_room = Path(name), {**os.environ, **room.env}
        beep = np.pad(voice(0.3), (round((PERIOD - 0.3) * RATE), 0))
        soundfile.write(folder / "beeps.wav", np.tile(beep, count), RATE)
        with ExitStack() as stack, ThreadPoolExecutor() as threads:
            daemon = stack.enter_context(Daemon(folder, CONFIG + others, air.env))
            if arguments.site:
                file = daemon.wbs("sites", "enrol", "far", "--stations", "A").stdout
                (folder / "far").mkdir()
                stack.enter_context(Daemon(folder / "far", file.replace("outputs = []", CARD), air.env))
                until(lambda: daemon.status()["stations"][0]["linked"] and daemon.airing())
            command = [sys.executable, "-m", "wbs", "live", "--all", "--config", daemon.config]
            pipes = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": subprocess.PIPE}
            with subprocess.Popen(command, env=in_room, text=True, **pipes) as speaker:
                if not any("SPEAK NOW" in line for line in speaker.stderr):
                    sys.exit("wbs live did not start")
                time.sleep(2)  # for the cycle to drain out of the sound card
                used = psutil.Process(daemon.process.pid)
                used.cpu_percent()
                said, heard = (threads.submit(onsets, it, count * PERIOD + 3) for it in (room, air))
                subprocess.run(
                    ["paplay", "--latency-msec=100", folder / "beeps.wav"], env=in_room, check=True
                )
                said, heard = said.result(), heard.result()
                percent = used.cpu_percent()
                speaker.send_signal(signal.SIGINT)
    if len(said) != count or len(heard) != count:
        sys.exit(f"of {count} beeps, {len(said)} were heard in the room and {len(heard)} on the air")
    delays = [after - before for before, after in zip(said, heard, strict=True)]
    print(
        f"{count} beeps: median {statistics.median(delays):.2f} s, least {min(delays):.2f} s, "
        f"most {max(delays):.2f} s; the daemon used {percent:.0f}% of a core; "
        f"load average {os.getloadavg()[0]:.1f} on {os.cpu_count()} cores"
    )


if __name__ == "__main__":
    main()
