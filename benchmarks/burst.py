"""Warnings on 230 stations: how soon the tones reach the output, and which voice follows them."""

import subprocess
import sys
import time
from argparse import Namespace
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AbstractContextManager, contextmanager, nullcontext
from datetime import UTC, datetime
from typing import NamedTuple

from benchmarks import network
from benchmarks.daemon import Daemon, scratch
from benchmarks.figures import Figure, percentile
from benchmarks.receivers import Receivers
from wbs.config.configuration import Same
from wbs.events.airings import AiringEnded
from wbs.log.store import Store
from wbs.model.errors import RefusedError

_LONGEST_QUEUE_SECONDS = 1_200
_SPEECH_ONSET_SECONDS = 0.25  # a voice begins with a little silence of its own


class Delivery(NamedTuple):
    station: str
    message: str
    sent: float  # just before the request, so that reading and admitting it count too


def burst(options: Namespace) -> Iterator[Figure]:
    """50 warnings in a minute on 230 stations, none of their speech cached."""
    yield from _storm(options, 50, options.seconds or 60, fallback_percent=10)


def wide_burst(options: Namespace) -> Iterator[Figure]:
    """The same burst on 1,035 stations."""
    yield from _storm(Namespace(**{**vars(options), "stations": options.stations or 1_035}), 50, 60, 10)


def busy_burst(options: Namespace) -> Iterator[Figure]:
    """The same burst beside two busy processes, with the largest inputs and a daemon frozen three times."""
    yield from _storm(options, 50, options.seconds or 60, None, _hardship)


@contextmanager
def _hardship(daemon: Daemon, stations: list[network.Transmitter]) -> Iterator[None]:
    def disturb() -> None:
        for message in network.largest_inputs(stations, datetime.now(UTC)):
            time.sleep(10)
            daemon.send(message)
        for _ in range(3):
            time.sleep(7)
            daemon.process.suspend()
            time.sleep(5)
            daemon.process.resume()

    busy = [subprocess.Popen([sys.executable, "-c", "while True: pass"]) for _ in range(2)]
    try:
        with ThreadPoolExecutor(1) as thread:
            disturbing = thread.submit(disturb)
            yield
            disturbing.result()
    finally:
        for process in busy:
            process.kill()
            process.wait()


def trickle(options: Namespace) -> Iterator[Figure]:
    """The same at five warnings a minute, for three minutes."""
    yield from _storm(options, 5, options.seconds or 180, fallback_percent=0)


def _storm(
    options: Namespace,
    a_minute: int,
    seconds: float,
    fallback_percent: int | None,
    hardship: Callable[..., AbstractContextManager[None]] = lambda *_: nullcontext(),
) -> Iterator[Figure]:
    stations = network.transmitters(options.corpus, options.stations or 230)
    count = max(1, round(a_minute * seconds / 60))
    with (
        scratch(options.work) as folder,
        Receivers([it.id for it in stations]) as receivers,
        Daemon(folder, network.configuration(stations, options.voice, receivers.output)) as daemon,
    ):
        daemon.warm_up(network.forecasts(options.corpus, stations, datetime.now(UTC)))
        for receiver in receivers.values():
            receiver.seeking_bursts = True
        receivers.reset()
        began, gaps = time.monotonic(), daemon.gaps()

        def send(number: int) -> list[Delivery]:
            time.sleep(max(0, began + number * 60 / a_minute - time.monotonic()))
            product = network.warning(options.corpus, number, stations, datetime.now(UTC))
            sent, [outcome] = time.time(), daemon.send(product)
            if not outcome["stations"]:
                raise RefusedError(f"{outcome['id']} reached no station: {outcome['reason']}")
            return [Delivery(name, outcome["id"], sent) for name in outcome["stations"]]

        with hardship(daemon, stations), ThreadPoolExecutor(8) as senders:
            deliveries = [it for some in senders.map(send, range(count)) for it in some]
            airings = _await_airings(daemon, deliveries)
        gaps = daemon.gaps() - gaps + sum(it.gaps for it in receivers.values())

    texts = min(count, len(network.warning_texts(options.corpus)))
    yield Figure(f"deliveries of {count} warnings with {texts} texts", len(deliveries), "")
    yield from _delays(deliveries, airings, receivers)
    pause = max(receivers[it.station].longest_silence for it in deliveries)
    own = Same().before_voice_seconds
    yield Figure(
        f"longest silence, where SAME's own is {own:.0f} s", pause, "s", at_most=own + _SPEECH_ONSET_SECONDS
    )
    share = 100 * sum(bool(it.fallback) for it in airings.values()) / len(airings)
    yield Figure(
        "toned airings with any sentence in the fallback voice", share, "%", at_most=fallback_percent
    )
    in_cores = sum(bool(it.fallback) for it in airings.values() if it.gave_way)
    yield Figure("  of those that ended at their core", in_cores, "", at_most=fallback_percent and 0)
    yield Figure("gaps, as the daemon counts them and at the receivers", gaps, "", at_most=0)


def _await_airings(daemon: Daemon, deliveries: list[Delivery]) -> dict[tuple[str, str], AiringEnded]:
    airings: dict[tuple[str, str], AiringEnded] = {}
    position, deadline = 0, time.monotonic() + _LONGEST_QUEUE_SECONDS
    with Store(daemon.data) as store:
        while missing := [it for it in deliveries if it[:2] not in airings]:
            if time.monotonic() > deadline:
                raise RefusedError(f"{missing[0].message} never aired on {missing[0].station}")
            time.sleep(2)
            for logged in store.read(position, [AiringEnded]):
                position, event = logged.position, logged.event
                if event.airing.same:
                    airings.setdefault((event.station, event.airing.message), event)
    return airings


def _delays(
    deliveries: list[Delivery], airings: dict[tuple[str, str], AiringEnded], receivers: Receivers
) -> Iterator[Figure]:
    at_output, free, behind = [], [], []
    for it in deliveries:
        earlier = [other for other in deliveries if other.station == it.station and other.sent < it.sent]
        heard = airings[it[:2]].start.timestamp() - it.sent
        # The second of silence after an end of message is not cut either.
        if any(airings[other[:2]].at.timestamp() + 1 > it.sent for other in earlier):
            behind.append(heard)
        else:
            free.append(heard)
            bursts = (at for at in receivers[it.station].bursts if at > it.sent)
            at_output.append(1_000 * (next(bursts, float("inf")) - it.sent))
    yield Figure(
        f"sent to first SAME sample at the output, {len(free)} free: median", percentile(at_output, 50), "ms"
    )
    yield Figure("  99th percentile", percentile(at_output, 99), "ms", under=250)
    yield Figure("sent to heard, on those stations: median", 1_000 * percentile(free, 50), "ms")
    yield Figure("  99th percentile", 1_000 * percentile(free, 99), "ms", under=300)
    if behind:
        yield Figure(
            f"sent to heard, {len(behind)} behind another warning: median",
            percentile(behind, 50),
            "s",
            at_most=30,
        )
        yield Figure("  longest", max(behind), "s", at_most=90)
