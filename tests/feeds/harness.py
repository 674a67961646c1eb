"""Runs a feed into an inlet that only takes notes."""

from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from urllib.parse import urlsplit

import anyio

from wbs import ingest
from wbs.feeds import run_feed
from wbs.feeds.inlet import FeedContext, OfferAgainError
from wbs.ingest.reading import Reading
from wbs.model.errors import RefusedError
from wbs.model.station import Station

QUICK = timedelta(milliseconds=50)
WINDSOR = Station(
    id="WINDSOR",
    name="Windsor",
    country="CA",
    timezone="America/Toronto",
    languages=("en", "fr"),
    areas=("CA:041410",),
    sites=("s0000646",),
)
TOLEDO = Station(
    id="TOLEDO",
    name="Toledo",
    country="US",
    timezone="America/New_York",
    areas=("US:039095", "US:OHZ003"),
    sites=("KTOL",),
)


@dataclass
class Delivery:
    data: bytes
    name: str
    reading: Reading
    audio: dict


@dataclass
class Notes:
    deliveries: list[Delivery] = field(default_factory=list)
    rejections: list[str] = field(default_factory=list)
    unstored: list[str] = field(default_factory=list)
    health: list = field(default_factory=list)  # a reason for each failure, a time or None for the rest
    storing: bool = True
    rejecting: str = ""

    async def deliver(self, data, name, reading=None, audio={}):  # noqa: B006
        try:
            reading = reading or ingest.read(data, datetime.now(UTC))
            if self.rejecting:
                raise RefusedError(self.rejecting)
        except RefusedError as error:
            self.rejections.append(str(error))
            return str(error)
        if not self.storing:
            self.unstored += [message.id for message in reading.messages]
            raise OfferAgainError
        self.deliveries.append(Delivery(data, name, reading, dict(audio)))
        return ""

    def healthy(self, source_time=None):
        self.health.append(source_time)

    def failed(self, reason):
        self.health.append(reason)

    @property
    def messages(self):
        return [message for delivery in self.deliveries for message in delivery.reading.messages]

    @property
    def ids(self):
        return [message.id for message in self.messages]

    @property
    def failures(self):
        return [each for each in self.health if isinstance(each, str)]

    @property
    def healthy_count(self):
        return len(self.health) - len(self.failures)

    async def until(self, condition):
        with anyio.move_on_after(60):
            while not condition():  # noqa: ASYNC110
                await anyio.sleep(0.005)
            return
        raise AssertionError(f"gave up waiting: {self.ids=} {self.rejections=} {self.health[-5:]=}")

    async def has(self, *ids):
        await self.until(lambda: set(ids) <= set(self.ids))

    async def fails_with(self, words, times=1):
        await self.until(lambda: sum(words in reason for reason in self.failures) >= times)

    async def rounds(self, count=2):
        """Waits until the feed has said that many more times that it is healthy."""
        goal = self.healthy_count + count
        await self.until(lambda: self.healthy_count >= goal)


@asynccontextmanager
async def running(feed, folder, stations=(), notes=None):
    addresses = [getattr(feed, key) for key in ("url", "broker") if hasattr(feed, key)]
    addresses += [*getattr(feed, "hosts", ()), *getattr(feed, "archives", ())]
    assert all(urlsplit(each).hostname == "127.0.0.1" for each in addresses), "tests stay on loopback"
    assert feed.problems() == ()
    notes = notes or Notes()
    async with anyio.create_task_group() as tasks:
        tasks.start_soon(run_feed, "test", feed, notes, FeedContext(folder, folder / "state", stations))
        yield notes
        tasks.cancel_scope.cancel()
