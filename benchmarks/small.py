"""One bilingual station: what it costs to leave running, and how quickly commands answer."""

import resource
import time
from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from datetime import UTC, datetime

from benchmarks import network
from benchmarks.daemon import Daemon, cost_of, scratch
from benchmarks.figures import Figure, percentile

_RUNS = 15
_STATION = """[stations.OTTAWA]
country = "CA"
timezone = "America/Toronto"
languages = ["en", "fr"]
areas = ["045410"]
outputs = [{ kind = "wav", path = "air.wav" }]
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
    """One bilingual station repeating its forecast into a WAV file, for two minutes."""
    with _station(options) as daemon:
        time.sleep(5)
        cost, own = cost_of(daemon.process, options.seconds or 120), daemon.process.memory_info().rss / 1e6
    yield Figure("CPU, voices included", cost.percent, "% core", under=2)
    yield Figure("memory of the daemon", own, "MB", under=150)
    yield Figure("memory with its voices' processes", cost.megabytes, "MB")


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
