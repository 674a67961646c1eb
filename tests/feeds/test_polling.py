import gzip
import threading
from datetime import UTC, datetime, timedelta

import pytest

from tests.feeds.harness import QUICK, Notes, running
from tests.feeds.stand_ins import Answer, WebServer
from tests.feeds.stand_ins_documents import atom, cap
from wbs.config.feeds import HttpFeed
from wbs.model import limits
from wbs.model.times import parse_time

pytestmark = pytest.mark.anyio


@pytest.fixture
def polling(web, tmp_path):
    def start(server=web, notes=None, **settings):
        return running(HttpFeed(url=f"{server.url}/feed", every=QUICK, **settings), tmp_path, notes=notes)

    return start


def redirect(to):
    return Answer(status=302, headers={"Location": to})


@pytest.mark.parametrize("validator", ["ETag", "Last-Modified"])
async def test_an_unchanged_address_is_asked_conditionally_and_stays_healthy(web, polling, validator):
    web.pages["/feed"] = Answer(cap("one"), headers={validator: "Mon, 01 Jun 2026 18:00:00 GMT"})
    async with polling() as notes:
        await notes.rounds(3)
    assert [request.status for request in web.requests[:3]] == [200, 304, 304]
    assert notes.ids == ["one"]


async def test_the_servers_clock_is_passed_on(web, polling):
    web.pages["/feed"] = Answer(atom(), headers={"Date": "Mon, 01 Jun 2026 18:00:00 GMT"})
    async with polling() as notes:
        await notes.rounds(1)
    # It has been kept running since it was read.
    assert timedelta() <= notes.health[0] - datetime(2026, 6, 1, 18, tzinfo=UTC) < timedelta(minutes=5)
    assert not notes.deliveries


async def test_the_time_of_an_answer_from_a_cache_is_not_passed_on(web, polling):
    web.pages["/feed"] = Answer(atom(), headers={"Date": "Mon, 01 Jun 2026 18:00:00 GMT", "Age": "600"})
    async with polling() as notes:
        await notes.rounds(1)
    assert notes.health[0] is None


async def test_only_new_entries_are_delivered_even_after_one_vanishes_and_returns(web, polling):
    one, two = cap("one"), cap("two")
    async with polling() as notes:
        for entries in ([one], [two, one], [two], [one, two]):
            web.pages["/feed"] = atom(*entries)
            await notes.rounds()
    assert notes.ids == ["one", "two"]


async def test_a_bad_entry_is_told_once_and_does_not_lose_the_others(web, polling):
    bad = cap("bad").replace(b"<sent>", b"<sent>yesterday")
    async with polling() as notes:
        for identifier in ("one", "two"):
            web.pages["/feed"] = atom(bad, cap(identifier))
            await notes.has(identifier)
    assert [len(delivery.reading.problems) for delivery in notes.deliveries] == [1, 0]


async def test_linked_entries_are_fetched_once_newest_first_and_again_when_updated(web, polling):
    web.pages |= {"/old": cap("old"), "/new": cap("new")}
    old = ("old", "2026-06-01T10:00:00Z")
    web.pages["/feed"] = atom(old, (f"{web.url}/new", "2026-06-01T11:00:00Z"))
    async with polling() as notes:
        await notes.rounds()
        web.pages["/new"] = cap("newer")
        web.pages["/feed"] = atom(old, (f"{web.url}/new", "2026-06-01T12:00:00Z"))
        await notes.has("newer")
    assert notes.ids == ["new", "old", "newer"]
    assert len(web.asked("/old")) == 1


async def test_a_stalled_entry_is_overtaken(web, polling, monkeypatch):
    monkeypatch.setattr(limits, "FEED_ORDER_SECONDS", 0.05)
    hold = threading.Event()
    web.pages |= {"/a": Answer(cap("slow"), hold=hold), "/b": cap("quick"), "/feed": atom("a", "b")}
    async with polling() as notes:
        await notes.has("quick")
        hold.set()
        await notes.has("slow")
    assert not notes.failures


async def test_a_feed_is_not_healthy_while_a_listed_alert_cannot_be_had(web, polling):
    web.pages |= {"/a": Answer(status=503), "/b": cap("two"), "/feed": atom("a", "b")}
    async with polling() as notes:
        await notes.fails_with("503", times=limits.FETCH_TRIES + 1)
        assert (notes.ids, notes.healthy_count) == (["two"], 0)
        web.pages["/a"] = cap("one")
        await notes.rounds(1)
    assert notes.ids == ["two", "one"]


async def test_one_dead_link_is_reported_once_and_given_up(web, polling):
    web.pages |= {"/b": cap("two"), "/feed": atom("dead", "b")}
    async with polling() as notes:
        await notes.rounds(limits.FETCH_TRIES + 2)
    assert len(notes.failures) == 1
    assert len(web.asked("/dead")) == limits.FETCH_TRIES


async def test_a_list_of_nothing_but_dead_links_is_never_healthy(web, polling):
    web.pages["/feed"] = atom("dead")
    async with polling() as notes:
        await notes.fails_with("404", times=limits.FETCH_TRIES + 2)
    assert notes.healthy_count == 0


async def test_later_pages_are_read_though_the_first_is_unchanged_and_a_loop_ends(web, polling):
    web.pages["/feed"] = atom(cap("one"), next_page="more")
    async with polling() as notes:
        for identifier in ("two", "three"):
            web.pages["/more"] = atom(cap(identifier), next_page="feed")
            await notes.rounds()
    assert notes.ids == ["one", "two", "three"]


@pytest.mark.parametrize(
    "pointing",
    [atom, redirect, lambda url: atom(cap("one"), next_page=url)],
    ids=["entry", "redirect", "next page"],
)
async def test_another_host_is_reached_only_if_it_is_allowed_and_never_sees_the_token(
    web, elsewhere, polling, monkeypatch, pointing
):
    monkeypatch.setenv("FEED_TOKEN", "hunter2")
    elsewhere.pages["/far"] = cap("far")
    web.pages["/feed"] = pointing(f"{elsewhere.url}/far")
    async with polling() as notes:
        await notes.fails_with(f'add "{elsewhere.host}" to allow_hosts')
    assert (elsewhere.requests, notes.healthy_count) == ([], 0)
    async with polling(allow_hosts=(elsewhere.host,), token_env="FEED_TOKEN") as notes:
        await notes.has("far")
    assert web.requests[-1].headers["Authorization"] == "Bearer hunter2"
    assert elsewhere.requests[0].headers["Authorization"] is None


PACKED = {"Content-Encoding": "gzip"}
FAULTS = {
    "500 Internal Server Error": lambda: Answer(status=500),
    "304": lambda: Answer(status=304),
    "redirects more than": lambda: redirect("/feed"),
    "could not be fetched": lambda: Answer(b"<feed", headers={"Content-Length": "500"}),
    "larger than the limit": lambda: Answer(b" " * (limits.INPUT_BYTES + 1)),
    "limit of 10 MB": lambda: Answer(gzip.compress(b" " * 3 * limits.INPUT_BYTES, 1), headers=PACKED),
    "cut short": lambda: Answer(gzip.compress(cap("one"))[:-20], headers=PACKED),
    "/feed: ": lambda: Answer(b"<html><body>Sign in to use this network</body></html>"),
    "/feed": lambda: Answer(b"", headers={"Date": "Mon, 99 Jun 99999 18:00:00 +9999"}),
}


@pytest.mark.parametrize("words", FAULTS)
async def test_a_fault_is_named_and_the_feed_recovers(web, polling, words):
    web.pages["/feed"] = FAULTS[words]()
    async with polling() as notes:
        await notes.fails_with(words, times=2)
        assert notes.healthy_count == 0
        web.pages["/feed"] = Answer(gzip.compress(cap("one")), headers=PACKED)
        await notes.rounds(1)
    assert notes.ids == ["one"]
    assert len(notes.rejections) <= 1


async def test_a_server_that_stalls_is_given_up_on(web, polling, monkeypatch):
    monkeypatch.setattr(limits, "FETCH_SECONDS", 0.1)
    web.pages["/feed"] = Answer(cap("one"), hold=threading.Event())
    async with polling() as notes:
        await notes.fails_with("did not arrive within", times=2)
    assert not notes.deliveries


async def test_what_was_not_stored_is_offered_again(web, polling):
    web.pages |= {"/feed": atom(cap("inline"), "linked"), "/linked": cap("linked")}
    async with polling(notes=Notes(storing=False)) as notes:
        await notes.rounds()
        notes.storing = True
        await notes.rounds()
    assert notes.ids == ["inline", "linked"]


async def test_what_was_rejected_comes_again_only_when_it_has_changed(web, polling):
    alert = cap("one")
    web.pages["/feed"] = Answer(alert)
    async with polling(notes=Notes(rejecting="no")) as notes:
        await notes.rounds(3)
        notes.rejecting = ""
        web.pages["/feed"] = alert.replace(b"Take cover", b"Shelter")
        await notes.has("one")
    assert notes.rejections == ["no"]


async def test_tls_needs_a_trusted_certificate_for_the_right_name(polling, authority):
    with WebServer(authority.server_tls()) as good, WebServer(authority.server_tls("other.example")) as wrong:
        good.pages["/feed"] = wrong.pages["/feed"] = cap("one")
        for server, settings in ((good, {}), (wrong, {"ca_file": authority.ca_file})):
            async with polling(server, **settings) as notes:
                await notes.fails_with("its certificate is not trusted")
            assert not server.requests
        async with polling(good, ca_file=authority.ca_file) as notes:
            await notes.has("one")


async def test_a_redirect_cannot_leave_tls(web, polling, authority):
    with WebServer(authority.server_tls()) as secure:
        secure.pages["/feed"] = redirect(f"{web.url}/feed")
        async with polling(secure, ca_file=authority.ca_file, allow_hosts=(web.host,)) as notes:
            await notes.fails_with("without TLS")
    assert not web.requests


@pytest.mark.parametrize("settings", [{"ca_file": "absent.pem"}, {"token_env": "WBS_UNSET_TOKEN"}])
async def test_a_missing_file_or_variable_is_named(web, polling, settings):
    async with polling(**settings) as notes:
        await notes.fails_with(*settings.values())
    assert not web.requests


async def test_real_lists_give_each_of_their_alerts_once(web, polling, corpus):
    web.pages["/feed"] = Answer((corpus / "nws-api/alerts_active_zone.json").read_bytes())
    async with polling() as notes:
        await notes.rounds(3)
    assert len(notes.deliveries) == 1
    assert notes.messages


async def test_an_address_whose_values_are_not_on_this_machine_is_not_asked_for(web, tmp_path):
    async with running(HttpFeed(url=f"{web.url}/feed?key=***", every=QUICK), tmp_path) as notes:
        await notes.fails_with("not in this machine's file")
    assert not web.requests


async def test_ipaws_is_asked_from_a_start_time_that_moves(web, tmp_path):
    class Recent(dict):
        def get(self, path, default=None):
            alert = cap("one").partition(b"?>")[2] or cap("one")
            return b'<ns1:alerts xmlns:ns1="http://gov.fema.ipaws.services/feed">%b</ns1:alerts>' % alert

    web.pages = Recent()
    async with running(HttpFeed(f"{web.url}/rest/public/recent/{{since}}", every=QUICK), tmp_path) as notes:
        await notes.rounds(3)
    first, second = (parse_time(it.target.rpartition("/")[2]) for it in web.requests[:2])
    assert second - first == pytest.approx(timedelta(hours=12, minutes=-10), abs=timedelta(minutes=1))
    assert notes.ids == ["one"]
