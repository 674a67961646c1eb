"""Many people listening to one station's stream."""

import asyncio
import resource
from argparse import Namespace
from collections.abc import Iterator
from datetime import UTC, datetime
from urllib.parse import urlsplit

from benchmarks import network
from benchmarks.daemon import Cost, Daemon, cost_of, scratch
from benchmarks.figures import Figure
from benchmarks.receivers import Receivers
from wbs.features.listen.streams import KBPS

_LISTENERS = 1_000
_SETTLING_SECONDS = 10


def listeners(options: Namespace) -> Iterator[Figure]:
    """1,000 listeners to one station's MP3 for a minute, beside its RTP output."""
    resource.setrlimit(resource.RLIMIT_NOFILE, (resource.getrlimit(resource.RLIMIT_NOFILE)[1],) * 2)
    stations, seconds = network.transmitters(options.corpus, 1), options.seconds or 60
    with (
        scratch(options.work) as folder,
        Receivers([stations[0].id]) as receivers,
        Daemon(folder, network.configuration(stations, options.voice, receivers.output)) as daemon,
    ):
        daemon.warm_up(network.forecasts(options.corpus, stations, datetime.now(UTC)))
        receivers.reset()
        cost, received = asyncio.run(_listen(daemon, stations[0].id, seconds))
        gaps = daemon.gaps() + sum(it.gaps for it in receivers.values())
    least = min(received) / (125 * KBPS)
    yield Figure(f"least audio that any of {_LISTENERS:,} received", least, "s", at_least=seconds - 2)
    yield Figure("gaps on the station's RTP output", gaps, "", at_most=0)
    yield Figure("CPU", cost.percent, "% core", under=50)
    yield Figure("memory", cost.megabytes, "MB")


async def _listen(daemon: Daemon, station: str, seconds: float) -> tuple[Cost, list[int]]:
    address, received = urlsplit((daemon.data / "address").read_text().strip()), [0] * _LISTENERS

    async def listen(number: int) -> None:
        await asyncio.sleep(number / 200)
        reader, writer = await asyncio.open_connection(address.hostname, address.port)
        writer.write(f"GET /listen/{station}.mp3 HTTP/1.1\r\nHost: {address.netloc}\r\n\r\n".encode())
        try:
            while data := await reader.read(65_536):
                received[number] += len(data)
        finally:
            writer.close()

    tasks = [asyncio.create_task(listen(number)) for number in range(_LISTENERS)]
    await asyncio.sleep(_SETTLING_SECONDS)
    received[:] = [0] * _LISTENERS
    cost = await asyncio.to_thread(cost_of, daemon.process, seconds)
    for task in tasks:
        task.cancel()
    return cost, list(received)
