"""Runs the benchmarks, and prints each figure beside its target.

pip install -e '.[benchmarks]' && wbs voices install
WBS_CORPUS=DIR python -m benchmarks [NAME...]
"""

import argparse
import os
import platform
import resource
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path

import psutil

from benchmarks import (
    burst,
    channels,
    consoles,
    growth,
    history,
    intake,
    listeners,
    relay,
    sites,
    slow_voice,
    small,
)
from benchmarks.figures import Figure
from wbs.model.errors import RefusedError


def speech_cache(options: argparse.Namespace) -> Iterator[Figure]:
    """A province's forecasts from a cold cache, beside plain Piper."""
    yield _script("speech_cache", *sorted(options.corpus.glob("citypage/2018/*_e.xml")))


def intelligibility(options: argparse.Namespace) -> Iterator[Figure]:
    """What Whisper makes of the speech. It needs the extra "intelligibility"."""
    yield _script("intelligibility", "--corpus", options.corpus)


def live_delay(options: argparse.Namespace) -> Iterator[Figure]:
    """From the microphone to a station's sound card, through PulseAudio."""
    yield _script("live_delay")


def _script(name: str, *arguments: object) -> Figure:
    """It prints its own figures. A script may import its neighbours by their bare names."""
    env = {**os.environ, "PYTHONPATH": os.pathsep.join([*sys.path, str(Path(__file__).parent)])}
    status = subprocess.call([sys.executable, "-m", f"benchmarks.{name}", *map(str, arguments)], env=env)
    return Figure(f"{name}.py, exit status", status, "", under=1)


_USUAL = (
    small.commands,
    small.idle,
    burst.burst,
    burst.wide_burst,
    burst.busy_burst,
    burst.trickle,
    channels.liquidsoap,
    channels.national,
    consoles.consoles,
    listeners.listeners,
    relay.relay,
    sites.sites,
    history.history,
    growth.scaling,
    intake.intake,
    growth.soak,
    live_delay,
)
_BY_NAME = {it.__name__: it for it in (*_USUAL, slow_voice.slow_voice, speech_cache, intelligibility)}


def _options() -> argparse.Namespace:
    listed = "\n".join(f"  {name:16}{it.__doc__}" for name, it in _BY_NAME.items())
    parser = argparse.ArgumentParser(
        "python -m benchmarks",
        description=__doc__,
        epilog=f"names (without any, all but the last three):\n{listed}",
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    cache = Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache")
    parser.add_argument("names", nargs="*", metavar="NAME")
    parser.add_argument("--corpus", type=Path, default=os.environ.get("WBS_CORPUS"))
    parser.add_argument(
        "--work", type=Path, default=cache / "wbs-benchmarks", help="keeps speech between runs"
    )
    parser.add_argument("--stations", type=int, help="in place of 230, 1,035, or 100 for scaling")
    parser.add_argument("--seconds", type=float, help="of measuring, in place of each one's own")
    parser.add_argument("--days", type=int, help="in place of 62 for history, and 70 for soak")
    parser.add_argument("--voice", default="", help="in place of Piper's, such as espeak:en-us, for a trial")
    options = parser.parse_args()
    if unknown := [name for name in options.names if name not in _BY_NAME]:
        parser.error(f"{unknown[0]} is not one of {', '.join(_BY_NAME)}")
    if not (options.corpus and (options.corpus / "places/nwr-coverage.csv").exists()):
        parser.error("WBS_CORPUS must name the folder of real agency files")
    options.work = options.work.absolute()
    return options


def main() -> int:
    """Exit status 1 says that a target was missed."""
    options, missed = _options(), 0
    options.work.mkdir(parents=True, exist_ok=True)
    most = resource.getrlimit(resource.RLIMIT_NOFILE)[1]
    resource.setrlimit(resource.RLIMIT_NOFILE, (min(most, 65_536), most))
    # An installed package has its bytecode, which a checkout may not.
    os.environ.pop("PYTHONDONTWRITEBYTECODE", None)
    os.environ["PYTHONPYCACHEPREFIX"] = str(options.work / "bytecode")
    memory = psutil.virtual_memory().total / 1e9
    print(f"Python {platform.python_version()}, {os.cpu_count()} {platform.machine()} cores, {memory:.0f} GB")
    for name in options.names or [it.__name__ for it in _USUAL]:
        began = time.monotonic()
        print(f"\n{name} (load average {os.getloadavg()[0]:.1f}): {_BY_NAME[name].__doc__}", flush=True)
        try:
            for figure in _BY_NAME[name](options):
                print(figure, flush=True)
                missed += figure.met is False
        except RefusedError as error:
            print(f"  FAILED: {error}")
            missed += 1
        print(f"  ({time.monotonic() - began:.0f} s)", flush=True)
    return int(bool(missed))


if __name__ == "__main__":
    raise SystemExit(main())
