"""One bilingual station: what it costs to leave running, and how quickly commands answer."""

import resource
import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

from benchmarks import network
from benchmarks.daemon import Daemon, bytes_written, cost_of, megabytes_of, scratch
from benchmarks.figures import Figure, percentile

_RUNS = 15
_FIRST_CYCLE_SECONDS = 200
_STATION = """[stations.OTTAWA]
country = "CA"
timezone = "America/Toronto"
languages = ["en", "fr"]
areas = ["045410"]
outputs = [{ kind = "command", command = ["sh", "-c", "exec cat > /dev/null"] }]
"""


def commands(options: Namespace) -> Iterator[Figure]:
    """The time from starting a command to its end."""
    with _station(options) as daemon:
        for command in ("--help", "status"):
            daemon.run(command)
            before = _children_cpu()
            times = [daemon.run(command) for _ in range(_RUNS)]
            yield Figure(f"wbs {command}: median of {_RUNS}", 1_000 * percentile(times, 50), "ms", under=300)
            yield Figure("  CPU", 1_000 * (_children_cpu() - before) / _RUNS, "ms")


def idle(options: Namespace) -> Iterator[Figure]:
    """One bilingual station repeating its forecast into a pipe, for 15 minutes after its first cycle."""
    with _station(options) as daemon:
        time.sleep(_FIRST_CYCLE_SECONDS)
        seconds, before = options.seconds or 900, bytes_written(daemon.process)
        cost = cost_of(daemon.process, seconds)
        written, own = bytes_written(daemon.process) - before, megabytes_of(daemon.process, voices=False)
    yield Figure("CPU, voices included", cost.percent, "% core", under=1)
    yield Figure("memory without voices", own, "MB", under=160)
    yield Figure("  with them", cost.megabytes, "MB")
    yield Figure("written in a day, in proportion", written / 1e6 * 86_400 / seconds, "MB", under=100)


@contextmanager
def _station(options: Namespace) -> Iterator[Daemon]:
    texts = {language: network.forecast_texts(options.corpus, language)[0] for language in ("en", "fr")}
    config = network.configuration([], options.voice) + _STATION
    with scratch(options.work) as folder, Daemon(folder, config) as daemon:
        daemon.warm_up([network.forecast("forecast", ["OTTAWA"], texts, datetime.now(UTC))])
        yield daemon


def _children_cpu() -> float:
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime
