import threading

import anyio
import pytest

from tests.feeds.harness import QUICK, Notes, running
from tests.feeds.stand_ins import Answer
from tests.feeds.stand_ins_documents import atom, cap
from wbs import ingest
from wbs.config.feeds import HttpFeed
from wbs.feeds.pipeline import FeedPipeline
from wbs.model import limits

pytestmark = pytest.mark.anyio


@pytest.fixture
def polling(web, tmp_path):
    return running(HttpFeed(url=f"{web.url}/feed", every=QUICK, rate=1000), tmp_path)


async def test_linked_audio_is_delivered_with_its_alert_and_holds_up_no_other(web, polling, monkeypatch):
    monkeypatch.setattr(limits, "LINKED_AUDIO_SECONDS", 60)
    hold, link = threading.Event(), f"{web.url}/a.mp3"
    web.pages |= {"/a.mp3": Answer(b"sound", hold=hold), "/feed": atom(cap("one", audio=link), cap("two"))}
    async with polling as notes:
        await notes.has("two")
        hold.set()
        await notes.has("one")
    assert [delivery.audio for delivery in notes.deliveries] == [{}, {link: b"sound"}]


async def test_many_alerts_with_stalled_audio_do_not_fill_the_feed(web, polling, monkeypatch):
    monkeypatch.setattr(limits, "LINKED_AUDIO_SECONDS", 60)
    links = [f"/{number}" for number in range(2 * limits.FEED_IN_FLIGHT)]
    web.pages |= {link: cap(link, audio=f"{web.url}/a.mp3") for link in links}
    web.pages["/a.mp3"] = Answer(b"sound", hold=threading.Event())
    web.pages |= {"/feed": atom(*links, "/last"), "/last": cap("last")}
    async with polling as notes:
        await notes.has("last")


@pytest.mark.parametrize("fault", ["missing", "stalled", "large", "elsewhere", "redirected"])
async def test_an_alert_goes_without_audio_that_cannot_be_had(web, elsewhere, polling, monkeypatch, fault):
    monkeypatch.setattr(limits, "LINKED_AUDIO_SECONDS", 0.1 if fault == "stalled" else 60)
    elsewhere.pages["/elsewhere"] = b"sound"
    web.pages |= {
        "/stalled": Answer(b"sound", hold=threading.Event()),
        "/large": b"x" * (limits.LINKED_AUDIO_BYTES + 1),
        "/redirected": Answer(status=302, headers={"Location": f"{elsewhere.url}/elsewhere"}),
        "/feed": cap("one", audio=f"{elsewhere.url if fault == 'elsewhere' else web.url}/{fault}"),
    }
    async with polling as notes:
        await notes.has("one")
    assert notes.messages[0].contents[0].audio_url
    assert (notes.deliveries[0].audio, elsewhere.requests, notes.failures) == ({}, [], [])


async def test_a_flood_is_spread_out_at_the_feeds_rate_after_a_seconds_worth(monkeypatch):
    waits = []

    async def sleep(seconds):
        waits.append(seconds)

    monkeypatch.setattr(anyio, "current_time", lambda: 100.0)
    monkeypatch.setattr(anyio, "sleep", sleep)
    notes = Notes()
    pipeline = FeedPipeline(notes, None, rate=4)
    for number in range(7):
        await pipeline.deliver(await pipeline.read(cap(str(number)), "flood"))
    assert waits == [0, 0, 0, 0, 0.25, 0.5, 0.75]
    assert len(notes.ids) == 7


async def test_memory_is_bounded_and_keeps_what_a_source_still_lists(monkeypatch):
    monkeypatch.setattr(limits, "FEED_MEMORY", 2)
    pipeline = FeedPipeline(notes := Notes(), None, rate=1_000)
    documents = {name: await pipeline.read(cap(name), name) for name in ("listed", "old", "new")}
    for name in ("listed", "old", "listed", "new", "listed", "old"):
        await pipeline.deliver_new(documents[name])
    assert notes.ids == ["listed", "old", "new", "old"]


async def test_a_large_document_is_parsed_off_the_event_loop(monkeypatch):
    threads = []
    monkeypatch.setattr(ingest, "read", lambda *_: threads.append(threading.current_thread()))
    await FeedPipeline(Notes(), None, rate=1).read(b"x" * (limits.FEED_INLINE_BYTES + 1), "large")
    assert threads[0] is not threading.current_thread()


async def test_a_fault_in_a_parser_costs_only_its_own_document(web, polling, monkeypatch):
    read = ingest.read
    monkeypatch.setattr(ingest, "read", lambda data, *more: 1 / 0 if data == b"poison" else read(data, *more))
    web.pages |= {"/feed": atom("a", "b"), "/a": b"poison", "/b": cap("two")}
    async with polling as notes:
        await notes.rounds(1)
    assert notes.ids == ["two"]
    assert "could not be read" in notes.failures[0]


async def test_an_alert_outlasts_a_fault_in_the_inlet(web, tmp_path):
    class Faulty(Notes):
        async def deliver(self, *arguments):
            if not self.failures:
                raise RuntimeError("a passing fault")
            return await super().deliver(*arguments)

    web.pages["/feed"] = cap("one")
    async with running(HttpFeed(url=f"{web.url}/feed", every=QUICK), tmp_path, notes=Faulty()) as notes:
        await notes.has("one")
    assert notes.failures == ["a document could not be taken in: a passing fault"]
