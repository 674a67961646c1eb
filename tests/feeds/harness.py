"""Runs a feed into an inlet that only takes notes, or tries it with wbs doctor --live."""

import json
from contextlib import asynccontextmanager
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from urllib.parse import urlsplit

import anyio
import tomlkit

from tests import rig
from wbs import ingest
from wbs.app.cli import main
from wbs.config.file import read_config
from wbs.feeds import run_feed
from wbs.feeds.hosts import agency_hosts, own_addresses
from wbs.feeds.sink import FeedContext, OfferAgainError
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
    sources: dict = field(default_factory=dict)  # each one's standing problem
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

    def source_status(self, name, problem):
        if problem and problem != self.sources.get(name):
            self.failed(problem)
        self.sources[name] = problem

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


def assert_on_loopback(feed):
    addresses = [*own_addresses(feed), *getattr(feed, "hosts", ()), getattr(feed, "broker", "//127.0.0.1")]
    assert all(urlsplit(each).hostname == "127.0.0.1" for each in addresses), "tests stay on loopback"
    assert not agency_hosts(feed)


class Steps(dict):
    """The findings of --live, by the name of their step."""

    @property
    def results(self):
        return {name: finding["result"] for name, finding in self.items()}


class Doctor:
    def __init__(self, folder, capsys):
        self.folder, self.config, self._capsys = folder, folder / "wbs.toml", capsys

    def configure(self, feed, station=""):
        voices = {voice: {"en": "espeak:en-us"} for voice in ("female", "male")}
        tables = {"voices": voices, "retention": {"keep_free": "1MB"}} | (
            {"feeds": {"tried": feed}} if feed else {}
        )
        self.config.write_text(tomlkit.dumps(tables) + rig.station(extra=station), "utf-8")
        for each in read_config(self.config).config.feeds.values():
            assert_on_loopback(each)

    def run(self, feed, *flags, status=0, station=""):
        self.configure(feed, station)
        exited = main(["doctor", "--live", "--json", "--config", str(self.config), *flags])
        findings = json.loads(self._capsys.readouterr().out)
        assert exited == status, findings
        own = (it for it in findings if it["subject"] in ("feed tried", "station A") and ": " in it["text"])
        return Steps({it["text"].partition(": ")[0]: it for it in own if "be reached" not in it["text"]})


@asynccontextmanager
async def running(feed, folder, stations=(), notes=None):
    assert_on_loopback(feed)
    assert feed.problems() == ()
    notes = notes or Notes()
    async with anyio.create_task_group() as tasks:
        tasks.start_soon(run_feed, "test", feed, notes, FeedContext(folder, folder / "state", stations))
        yield notes
        tasks.cancel_scope.cancel()
