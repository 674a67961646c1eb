"""The NWS's wire, against a real XMPP server."""

import re
from datetime import UTC, datetime, timedelta

import anyio
import pytest
from msgspec.structs import replace

from tests import rig
from tests.feeds.harness import TOLEDO, running
from tests.feeds.stand_ins_wire import PASSWORD, ROOM, Wire
from wbs import ingest
from wbs.config.feeds import NwwsFeed
from wbs.feeds.sink import FeedContext
from wbs.feeds.trial import try_feed

pytestmark = pytest.mark.anyio
GAUGES = "111\nSRUS83 KARX 250220\nRR8ARX\n.A CDGI4 20130524 C DH2100/HGIRP 2.63"


@pytest.fixture
def wire(tmp_path, authority, monkeypatch):
    monkeypatch.setenv("WIRE_PASSWORD", PASSWORD)
    server = Wire(tmp_path, authority)
    server.feed = NwwsFeed("station@localhost", "WIRE_PASSWORD", server.url, ROOM, ca_file=authority.ca_file)
    return server


def warning(number, county="OHC095"):
    now = datetime.now(UTC)
    segment = rig.segment(f"NEW.TO.W.{number:04}", areas=county, expires=now + timedelta(hours=1))
    return rig.product(segment, issued=now, name="TORCLE").decode()


async def flowing(notes, send):
    """Sends the country's other products until the feed has heard one."""
    before = notes.healthy_count
    with anyio.fail_after(60):
        while notes.healthy_count == before:
            send(GAUGES)
            await anyio.sleep(0.1)


async def test_real_hours_are_read_as_from_files_through_a_restart_of_the_server(wire, corpus, tmp_path):
    files = [it.read_bytes() for it in sorted((corpus / "more/streams").glob("warnings_*.txt"))]
    # The files overlap, and the feed delivers a product once.
    expected = {it.key: it for data in files for it in ingest.read(data, datetime.now(UTC)).messages}.values()
    texts = [
        it.decode().strip("\x01\r\n").replace("\r\r\n", "\n\n")
        for data in files
        for it in data.split(b"\x03")
    ]
    texts = [re.sub("[\x00-\x08\x0b-\x1f]", "", it) for it in texts if it]
    everywhere = replace(TOLEDO, areas=("US:000000",))
    async with running(wire.feed, tmp_path, (everywhere,)) as notes:
        for half in (texts[::2], texts[1::2]):
            with wire:
                async with wire.sender() as send:
                    await flowing(notes, send)
                    for text in half:
                        send(text)
                    await anyio.sleep(0.1)
                    await flowing(notes, send)
                    send(last := warning(len(notes.messages)))
                    await notes.until(
                        lambda last=last: any(last.strip() in it.data.decode() for it in notes.deliveries)
                    )

    def told(messages):
        return sorted(
            (it.id, it.type, it.areas, it.strands, it.contents) for it in messages if "KCLE" not in it.id
        )

    assert len(expected) > 10
    assert told(notes.messages) == told(expected)
    assert not notes.rejections


async def test_only_the_stations_own_products_are_kept_and_a_gap_is_noticed(wire, tmp_path):
    with wire:
        async with running(wire.feed, tmp_path, (TOLEDO,)) as notes, wire.sender() as send:
            await flowing(notes, send)
            assert not notes.failures
            for text in (warning(1, "TXC113"), warning(2, "OHC035"), "", "<alert>", GAUGES):
                send(text)
            send(warning(3), to="station@localhost")
            send(warning(4), skip=2)
            await notes.until(lambda: notes.messages)
            assert notes.sources["sequence"].startswith("products missed: 3;")
    assert [it.areas for it in notes.messages] == [("US:OHC095",)]
    assert not notes.rejections


async def test_what_was_sent_before_joining_comes_newest_first(wire, tmp_path):
    with wire:
        async with wire.sender() as send:
            send(warning(1))
            send(warning(2))
            await anyio.sleep(0.5)
            async with running(wire.feed, tmp_path, (TOLEDO,)) as notes:
                await notes.until(lambda: len(notes.messages) == 2)
    assert [b"W.0002" in it.data for it in notes.deliveries] == [True, False]


@pytest.mark.parametrize(
    ("password", "change", "cause"),
    [("wrong", {}, "password was refused"), (PASSWORD, {"ca_file": ""}, "certificate is not trusted")],
)
async def test_a_failure_to_sign_in_names_its_cause(wire, tmp_path, monkeypatch, password, change, cause):
    monkeypatch.setenv("WIRE_PASSWORD", password)
    with wire:
        async with running(replace(wire.feed, **change), tmp_path, (TOLEDO,)) as notes:
            await notes.fails_with(cause)
    assert not notes.healthy_count


async def test_the_doctor_joins_and_waits_for_a_product(wire, tmp_path):
    async def flow(send):
        while True:
            send(GAUGES)
            await anyio.sleep(0.1)

    with wire:
        async with wire.sender() as send, anyio.create_task_group() as tasks:
            tasks.start_soon(flow, send)
            trial = await try_feed(wire.feed, FeedContext(tmp_path, tmp_path, (TOLEDO,)))
            tasks.cancel_scope.cancel()
    assert {it.name: it.result for it in trial.steps} == {"join": "ok", "product": "ok"}
