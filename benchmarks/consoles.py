"""Whether open consoles and a long report disturb the audio."""

import json
import time
from argparse import Namespace
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime, timedelta
from itertools import count, cycle
from threading import Event

from websockets.sync.client import connect

from benchmarks import logbook, network
from benchmarks.daemon import Daemon, scratch
from benchmarks.figures import Figure, percentile
from wbs.model.times import format_time

_CONSOLES = 20
_FILES = ("console.css", "shell.css", "shell.js", "network.js", "map.js")
_RELOAD_SECONDS = 20  # how often each operator opens a page afresh
_WARNING_SECONDS = 10


def consoles(options: Namespace) -> Iterator[Figure]:
    """230 stations in a storm, with twenty consoles open and a 62-day report always running."""
    days, seconds, now = options.days or 62, options.seconds or 120, datetime.now(UTC)
    stations = network.transmitters(options.corpus, options.stations or 230)
    config = network.configuration(stations, options.voice)
    config += "".join(map(logbook.STATION.format, logbook.STATIONS))
    with scratch(options.work) as folder:
        logbook.make_log(folder / "data", now - timedelta(days=days), days)
        daemon = Daemon(folder, config)
        daemon.run("log", "rebuild")
        with daemon, ThreadPoolExecutor(4 * _CONSOLES + 1) as threads:
            daemon.warm_up(network.forecasts(options.corpus, stations, now))
            numbers = count()

            def storm() -> tuple[float, float]:
                """The gaps in that time, and the share of a core that the daemon itself took."""
                began, gaps, spent = time.monotonic(), daemon.gaps(), sum(daemon.process.cpu_times()[:2])
                while (left := began + seconds - time.monotonic()) > 0:
                    daemon.send(network.warning(options.corpus, next(numbers), stations, datetime.now(UTC)))
                    time.sleep(min(left, _WARNING_SECONDS))
                spent = sum(daemon.process.cpu_times()[:2]) - spent
                return daemon.gaps() - gaps, 100 * spent / (time.monotonic() - began)

            alone, done, views, chores = storm(), Event(), [], []
            for number, it in zip(range(_CONSOLES), cycle(stations)):
                own = f"&station={it.id}"
                page = f"/stations/{it.id}" if number % 2 else "/"
                parts = (f"station{own}", f"levels{own}") if number % 2 else ("network", "hazards")
                views += [threads.submit(_watch, daemon, part, done) for part in ("alarms", *parts)]
                chores.append(threads.submit(_reload, daemon, page, number, done))
            reports = threads.submit(_report, daemon, now - timedelta(days=days), done)
            try:
                watched = storm()
            finally:
                done.set()
            for chore in chores:
                chore.result()
            pauses, took = [view.result() for view in views], reports.result()
    yield Figure("gaps in the audio, with no console", alone[0], "")
    yield Figure("  the daemon's share of a core", alone[1], "%")
    yield Figure(f"gaps with {_CONSOLES} consoles and reports of {days} days", watched[0], "", at_most=0)
    yield Figure("  the daemon's share of a core", watched[1], "%")
    yield Figure(f"  one report, median of {len(took)}", percentile(took, 50), "s")
    yield Figure("  the longest that a live view heard nothing", max(pauses), "s", under=8)


def _watch(daemon: Daemon, part: str, done: Event) -> float:
    """Opens what a page opens. No browser draws it: operators' browsers run on other machines."""
    address, token = ((daemon.data / name).read_text().strip() for name in ("address", "token"))
    address = f"{address.replace('http', 'ws')}/api/v1/watch?part={part}"
    headers, longest = {"Authorization": f"Bearer {token}"}, 0.0
    with connect(address, additional_headers=headers, proxy=None, open_timeout=60, max_size=None) as link:
        assert json.loads(link.recv())["state"]
        while not done.is_set():
            began = time.monotonic()
            link.recv()
            longest = max(longest, time.monotonic() - began)
    return longest


def _reload(daemon: Daemon, page: str, number: int, done: Event) -> None:
    done.wait(number * _RELOAD_SECONDS / _CONSOLES)
    while not done.is_set():
        for route in (page, "/api/v1/outlines", *(f"/console/static/{name}" for name in _FILES)):
            daemon.get(route)
        done.wait(_RELOAD_SECONDS)


def _report(daemon: Daemon, start: datetime, done: Event) -> list[float]:
    took = []
    while not done.is_set():
        began = time.monotonic()
        assert daemon.get(f"/api/v1/history/report?start={format_time(start)}").json()["delivery"]
        took.append(time.monotonic() - began)
    return took
