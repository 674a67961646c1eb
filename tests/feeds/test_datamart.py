import sys
import uuid
from contextlib import suppress
from datetime import timedelta
from urllib.parse import urlsplit

import anyio
import pytest

from tests.feeds.harness import WINDSOR, Notes, running
from tests.feeds.stand_ins import Answer
from tests.feeds.stand_ins_broker import running_broker
from tests.feeds.stand_ins_documents import ago, cap, city_page, datamart_alert_path, datamart_city_path
from wbs.feeds.datamart import queue_name
from wbs.feeds.datamart_files import announced
from wbs.feeds.health import SourceError
from wbs.model import limits
from wbs.model.feed import DatamartFeed

pytestmark = [pytest.mark.anyio, pytest.mark.xdist_group("rabbitmq")]
TOPICS = ["v02.post.*.WXO-DD.citypage_weather.ON.#", "v02.post.*.WXO-DD.alerts.cap.#"]


@pytest.fixture(scope="module")
def broker(tmp_path_factory, authority):
    with running_broker(tmp_path_factory.mktemp("rabbitmq"), authority) as started:
        yield started


class Datamart:
    def __init__(self, broker, web, folder):
        self.broker, self.web, self.folder = broker, web, folder
        self.exchange = uuid.uuid4().hex

    def feed(self, **settings):
        usual = {"broker": self.broker.url, "url": self.web.url, "catch_up": timedelta(0)}
        return DatamartFeed(exchange=self.exchange, **usual | settings)

    def subscribed(self, notes=None, **settings):
        return running(self.feed(**settings), self.folder, (WINDSOR,), notes)

    def alert(self, identifier, sent=None, office="LAND"):
        path = datamart_alert_path(identifier, sent or ago(), office)
        self.web.pages[path] = cap(identifier, sent)
        return path

    def city(self, site, language, issued):
        path = datamart_city_path(site, language, issued)
        self.web.pages[path] = city_page(site, language, issued)
        return path

    async def announce(self, *paths, base=None):
        await self.broker.announce(self.exchange, base or self.web.url, *paths)

    @property
    def queue(self):
        return queue_name("test", self.feed(), TOPICS, self.folder / "state")


@pytest.fixture
async def datamart(broker, web, tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "AMQP_CHECK_SECONDS", 0.05)
    datamart = Datamart(broker, web, tmp_path)
    await broker.declare(datamart.exchange)
    return datamart


def test_both_versions_of_a_notice_are_read_and_any_other_is_refused():
    for body in (
        b"20260601.1 https://a.example/ /b/c.cap",
        b'{"baseUrl":"https://a.example","relPath":"b/c.cap"}',
    ):
        assert announced(body) == "https://a.example/b/c.cap"
    for body in (b"", b"20260601.1 https://a.example/", b"\xff \xff \xff", b"{", b'{"baseUrl": 1}'):
        with pytest.raises(SourceError, match="names no file"):
            announced(body)


async def test_alerts_and_the_stations_own_city_pages_are_fetched_when_announced(datamart, web):
    wanted = [datamart.city("s0000646", language, ago()) for language in ("en", "fr")]
    wanted.append(datamart.alert("one"))
    async with datamart.subscribed() as notes:
        await notes.rounds(1)
        await datamart.announce(datamart.city("s0000458", "en", ago()), *wanted, wanted[-1])
        await notes.until(lambda: len(notes.deliveries) >= 3)
        await notes.rounds()
    assert sorted(delivery.name for delivery in notes.deliveries) == sorted(web.url + each for each in wanted)
    assert {request.target for request in web.requests} == set(wanted)
    assert not notes.failures


async def test_a_start_reads_the_folders_once_for_what_is_in_force_newest_first(datamart, web):
    datamart.alert("too old", ago(hours=27))
    for identifier, hours, office in (("first", 23, "CWTO"), ("second", 2, "WATR"), ("third", 0, "LAND")):
        datamart.alert(identifier, ago(hours=hours), office)
    datamart.city("s0000646", "en", ago(hours=3))
    newest = {web.url + datamart.city("s0000646", language, ago(hours=1)) for language in ("en", "fr")}
    async with datamart.subscribed(catch_up=timedelta(hours=24)) as notes:
        await notes.until(lambda: len(notes.deliveries) == 5)
        asked = len(web.requests)
        await notes.rounds(3)
    assert [message.id for message in notes.messages if message.format == "cap"] == [
        "third",
        "second",
        "first",
    ]
    assert {delivery.name for delivery in notes.deliveries if "Citypage" in delivery.name} == newest
    assert (len(web.requests), notes.failures) == (asked, [])


async def test_folders_that_cannot_be_read_are_not_taken_for_calm_weather(datamart):
    async with datamart.subscribed(catch_up=timedelta(hours=1)) as notes:
        await notes.fails_with("what is in force could not be read")
        await datamart.announce(datamart.alert("one"))
        await notes.has("one")
    assert notes.healthy_count == 0


async def test_the_queue_outlasts_a_restart_and_its_backlog_goes_newest_first(datamart):
    async with datamart.subscribed() as notes:
        await notes.rounds(1)
        await datamart.announce(datamart.alert("acknowledged"))
        await notes.has("acknowledged")
        await notes.rounds()
    await datamart.announce(*map(datamart.alert, ["first", "second", "third"]))
    async with datamart.subscribed() as notes:
        await notes.has("first")
    assert notes.ids == ["third", "second", "first"]


async def test_what_was_not_stored_is_not_acknowledged_and_holds_up_nothing(datamart):
    async with datamart.subscribed(Notes(storing=False)) as notes:
        await notes.rounds(1)
        await datamart.announce(datamart.alert("one"), datamart.alert("two"))
        await notes.until(lambda: {"one", "two"} <= set(notes.unstored))
    async with datamart.subscribed() as notes:
        await notes.has("one", "two")


async def test_an_announced_alert_is_tried_until_its_server_recovers(datamart, web):
    path = datamart.alert("one")
    web.pages[path] = Answer(status=503)
    async with datamart.subscribed() as notes:
        await notes.rounds(1)
        await datamart.announce(path)
        await notes.fails_with("503", times=2)
        assert all(isinstance(each, str) for each in notes.health[notes.health.index(notes.failures[0]) :])
        web.pages[path] = cap("one")
        await notes.has("one")
        await notes.rounds(1)


async def test_a_notice_cannot_lead_to_another_host(datamart, elsewhere, monkeypatch):
    monkeypatch.setattr(limits, "FETCH_TRIES", 1)
    async with datamart.subscribed() as notes:
        await notes.rounds(1)
        await datamart.announce(datamart.alert("far"), base=elsewhere.url)
        await notes.fails_with("allow_hosts")
        await anyio.sleep(0.2)
        assert notes.health[-1] == notes.failures[0]
        await datamart.announce(datamart.alert("near"))
        await notes.rounds(1)
    assert (notes.ids, elsewhere.requests) == (["near"], [])


async def test_a_queue_that_the_broker_drops_is_made_again(datamart, broker):
    async with datamart.subscribed() as notes:
        await notes.rounds(1)
        async with broker.channel() as channel:
            await channel.queue_delete(datamart.queue)
        await notes.fails_with(broker.url)
        await notes.rounds(1)
        await datamart.announce(datamart.alert("one"))
        await notes.has("one")


async def test_a_cut_connection_is_made_again_and_what_was_never_announced_is_caught_up(datamart, broker):
    links = []

    async def carry(source, sink, scope):
        with suppress(anyio.BrokenResourceError):
            async for chunk in source:
                await sink.send(chunk)
        scope.cancel()

    async def relay(near):
        far = await anyio.connect_tcp("127.0.0.1", urlsplit(broker.url).port)
        async with near, far, anyio.create_task_group() as link:
            links.append(link.cancel_scope)
            link.start_soon(carry, near, far, link.cancel_scope)
            link.start_soon(carry, far, near, link.cancel_scope)

    datamart.alert("before")
    listener = await anyio.create_tcp_listener(local_host="127.0.0.1")
    address = f"amqp://127.0.0.1:{listener.extra(anyio.abc.SocketAttribute.local_port)}"
    async with listener, anyio.create_task_group() as tasks:
        tasks.start_soon(listener.serve, relay)
        async with datamart.subscribed(broker=address, catch_up=timedelta(hours=1)) as notes:
            await notes.has("before")
            await notes.rounds()
            datamart.alert("during")
            links[0].cancel()
            await notes.fails_with(address)
            await notes.has("during")
        tasks.cancel_scope.cancel()
    assert notes.ids == ["before", "during"]


async def test_a_subscription_that_brings_no_notices_is_not_healthy(datamart):
    async with datamart.subscribed(silence=timedelta(seconds=0.2)) as notes:
        await notes.fails_with("no notice came", times=2)
        before = notes.healthy_count
        await datamart.announce(datamart.city("s0000458", "en", ago()))
        await notes.until(lambda: notes.healthy_count > before)


async def test_the_broker_must_have_a_trusted_certificate(datamart, broker, authority):
    async with datamart.subscribed(broker=broker.tls_url) as notes:
        await notes.fails_with("its certificate is not trusted")
    async with datamart.subscribed(broker=broker.tls_url, ca_file=authority.ca_file) as notes:
        await notes.rounds(1)


async def test_a_wrong_password_is_named_and_not_shown(datamart, monkeypatch):
    monkeypatch.setenv("BROKER_PASSWORD", "hunter2/@")
    async with datamart.subscribed(password_env="BROKER_PASSWORD") as notes:
        await notes.fails_with("check user and password_env")
    assert "hunter2" not in notes.failures[0]


async def test_without_the_amqp_extra_the_feed_says_how_to_install_it(datamart, monkeypatch):
    monkeypatch.setitem(sys.modules, "aio_pika", None)
    async with datamart.subscribed() as notes:
        await notes.fails_with('pip install ".[amqp]"')
