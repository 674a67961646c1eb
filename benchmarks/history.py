"""A long log: how fast it replays, and whether restarts and queries slow as it grows."""

import signal
import time
from argparse import Namespace
from collections.abc import Iterator
from datetime import UTC, datetime, timedelta

import psutil

from benchmarks import logbook, network
from benchmarks.daemon import Daemon, scratch
from benchmarks.figures import Figure, percentile
from benchmarks.receivers import Receivers
from wbs.log.snapshots import load_state
from wbs.log.store import Store
from wbs.model.times import format_time

_RUNS = 5


def history(options: Namespace) -> Iterator[Figure]:
    """Replay, restart and a filtered query, on made-up logs of ten stations: 6 days, then 62."""
    days = options.days or 62
    short = yield from _measure(options, max(1, round(days / 10)))
    long = yield from _measure(options, days)
    for what, before, after in zip(("restart", "query"), short, long, strict=True):
        yield Figure(f"{what}, the longer log against the shorter", after / before, "x", under=1.5)


def _measure(options: Namespace, days: int) -> Iterator[Figure]:
    now = datetime.now(UTC)
    with scratch(options.work) as folder, Receivers(logbook.STATIONS) as receivers:
        logbook.make_log(folder / "data", now - timedelta(days=days), days)
        with Store(folder / "data") as store:
            began = time.monotonic()
            events = load_state(store).unsnapped
            rate = events / (time.monotonic() - began)
        yield Figure(
            f"{days} days: replay of {events:,} events from the database", rate, "events/s", at_least=100_000
        )

        config = network.configuration([], options.voice)
        config += "".join(
            f"{logbook.STATION.format(it)}outputs = [{receivers.output(it)}]\n" for it in receivers
        )
        daemon = Daemon(folder, config)
        yield Figure("  building the logbook, once", daemon.run("log", "rebuild"), "s")
        with daemon:
            daemon.warm_up([])
            daemon.stop()
            daemon.start()
            restart = percentile([_restart(daemon, receivers) for _ in range(_RUNS)], 50)
            yield Figure(
                "  killed and started again, to sound on every station: median", restart, "s", under=3
            )
            hour = now - timedelta(hours=12)
            period = ("--from", format_time(hour), "--to", format_time(hour + timedelta(hours=1)))
            export = ("log", "export", "--kind", "asrun", "--station", "S3", *period)
            query = percentile([daemon.run(*export) for _ in range(_RUNS)], 50)
            yield Figure("  wbs log export, an hour of one station's as-run: median", query, "s", under=1)
    return restart, query


def _restart(daemon: Daemon, receivers: Receivers) -> float:
    children = daemon.process.children(recursive=True)
    daemon.stop(signal.SIGKILL)
    psutil.wait_procs(children)  # The last sound of the old audio process must not pass for the new one's.
    time.sleep(0.5)
    receivers.reset()
    began = time.time()
    daemon.start()
    while not all(it.first_sound for it in receivers.values()):
        time.sleep(0.1)
    return max(it.first_sound for it in receivers.values()) - began
