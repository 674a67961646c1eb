"""A dead feed must not sound like calm weather."""

import anyio

from tests.daemon import Altered, until
from tests.features.standby.rounds import QUICK
from tests.feeds.stand_ins import Answer, WebServer
from tests.feeds.stand_ins_documents import atom
from tests.rig import at, began, run, station
from wbs.config.configuration import Local
from wbs.engine import feeds
from wbs.engine.simulation import Step
from wbs.events.airings import AiringEnded

FEED = '[feeds.{0}]\nkind = "http"\nurl = "http://127.0.0.1:9/{0}"\nstations = {1}\nwarnings = true\n'


def test_listeners_are_told_after_ten_minutes_with_no_healthy_feed_and_until_one_returns(
    tmp_path, monkeypatch
):
    async def stand_in(name, feed, sink, context, relay):
        while True:
            dead = name == "shaky" and 120 < anyio.current_time() < 1500
            sink.failed("no answer") if dead else sink.healthy()
            await anyio.sleep(30)

    async def watch(engine):
        async with anyio.create_task_group() as tasks:
            running = feeds.Feeds(engine, tasks)
            running.match(Local(tmp_path, tmp_path))
            while engine.clock.now() < at("29m"):
                await anyio.sleep(1)
                engine.record(running.check())
            tasks.cancel_scope.cancel()

    monkeypatch.setattr(feeds, "run_feed", stand_in)
    config = station("A") + station("B") + FEED.format("shaky", ["A", "B"]) + FEED.format("sound", ["B"])
    config += '[feeds.climate]\nkind = "http"\nurl = "http://127.0.0.1:9/climate"\n'  # always healthy
    result = run(tmp_path, config, Step(at(0.5), watch), length="30m")
    notices = result.of("FEEDS_DOWN")
    assert {row.station for row in notices} == {"A"}
    assert at(690) < began(notices[0]) < at(730)
    assert at(1480) < began(notices[-1]) < at(1505)
    assert "may be missing" in notices[0].spoken
    assert "two oh two" in notices[0].spoken
    assert [alarm.text for alarm in result.alarms()] == ["feed shaky: no answer"]
    assert not result.state.centre.alarms


IMPATIENT = """
import datetime, wbs.model.limits
wbs.model.limits.FEEDS_DOWN_AFTER = datetime.timedelta(seconds=3)
"""


def test_at_the_real_daemon_a_healthy_feed_of_unstated_content_hides_no_dead_one(tmp_path):
    with WebServer() as web:
        web.pages |= {"/climate": atom(), "/alerts": Answer(status=500)}
        config = station() + QUICK
        for name in ("climate", "alerts"):
            config += f'[feeds.{name}]\nkind = "http"\nurl = "{web.url}/{name}"\nevery = "1s"\n'
        with Altered(tmp_path, config, IMPATIENT) as daemon:
            until(lambda: any("may be missing" in (it.spoken or "") for it in daemon.logged(AiringEnded)))
            assert {it["name"] for it in daemon.status()["feeds"] if it["healthy"]} == {"climate"}
