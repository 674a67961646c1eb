"""`wbs init` and `wbs run` fetch a whole programme for a coastal town, with no editing."""

import json
import re
from datetime import timedelta
from itertools import pairwise

import anyio
import pytest
from playwright.sync_api import expect

from tests import rig
from tests.daemon import Daemon, now, until, wbs
from tests.feeds.stand_ins import Authority, StreamServer, WebServer
from tests.feeds.stand_ins_broker import running_broker
from tests.feeds.stand_ins_canada import SITE_LIST, halifax_pages
from tests.feeds.stand_ins_us import heathsville_pages
from wbs.engine.intake import receive
from wbs.engine.simulation import Step
from wbs.events.messages import MessageAccepted
from wbs.events.operation import AlarmRaised
from wbs.ingest.reading import Reading

pytestmark = pytest.mark.usefixtures("here")


def init(corpus, place, *flags):
    local = ["--no-voices", "--output", "none", "--listen", "127.0.0.1:0", "--places", corpus / "places"]
    done = wbs("init", place, *local, *flags)
    assert done.returncode == 0, done.stderr
    assert "could not look up" not in done.stderr
    return done.stdout


def an_hour(folder, sites):
    """Runs the daemon until it has fetched these, then plays what it fetched on the virtual clock."""
    with Daemon(folder) as daemon:

        def fetched():
            messages = [it.message for it in daemon.logged(MessageAccepted)]
            found = {f"{it.type} {it.site.rpartition(':')[2]}".strip().upper() for it in messages}
            return {it.upper() for it in sites} <= found and messages

        until(fetched, what="the whole programme")
        assert not [it.alarm for it in daemon.logged(AlarmRaised) if it.alarm.component == "feed"]
        reading, start = Reading(tuple(fetched())), now()
    step = Step(start, lambda engine: receive(engine, b"all", "all", rig.FEED, reading=reading))
    run = rig.run(folder, daemon.config.read_text(), step, start=start, length="1h")
    for name in ("OBSERVATION", "FORECAST"):
        home = run.of(run.of(type=name)[0].message)
        assert max(rig.began(b) - rig.began(a) for a, b in pairwise(home)) <= timedelta(minutes=5)
    return run


def heard(run, type_name, language="en"):
    return " ".join(it.spoken for it in run.of(type=type_name, language=language))


@pytest.mark.xdist_group("rabbitmq")
def test_halifax(corpus, tmp_path, tmp_path_factory):
    folder = tmp_path_factory.mktemp("rabbitmq")
    (folder / "sites.csv").write_text(SITE_LIST)
    with running_broker(folder, Authority(folder)) as broker, StreamServer() as naads, WebServer() as web:
        anyio.run(broker.declare, "xpublic")
        web.pages |= halifax_pages()
        chosen = init(
            corpus,
            "Halifax, NS",
            *("--places", folder / "sites.csv", "--tides-url", web.url),
            *("--datamart-url", web.url, "--datamart-broker", broker.url),
            *("--naads-hosts", naads.url, "--naads-archives", web.url, "--naads-index", web.url),
        )
        for name in ("Lunenburg", "m0000053 Halifax Harbour", "CBRKM Halifax", "00490", "Sackville River"):
            assert name in chosen
        assert "Browns Bank" not in chosen
        towns = [f"OBSERVATION {it}" for it in ("s0000318", "s0000439", "s0000438", "s0000525", "4400258")]
        run = an_hour(tmp_path, [*towns, "MARINE m0000053", "AQHI CBRKM", "TIDES 00490", "RIVERS 01EJ001"])
    for type_name in ("ROUNDUP", "EXTENDED_FORECAST", "ALMANAC", "MARINE", "AQHI", "TIDES", "RIVERS"):
        assert heard(run, type_name), type_name
        assert heard(run, type_name, "fr"), type_name
    assert "vents du sud-ouest de vingt nœuds" in heard(run, "ROUNDUP", "fr")


def test_heathsville(corpus, tmp_path):
    with WebServer() as web:
        web.pages |= heathsville_pages(web.url)
        flags = (it for name in ("nws", "tides", "rivers", "buoys") for it in (f"--{name}-url", web.url))
        chosen = init(corpus, "WXM57", *flags)
        for name in ("KXSA", "KRIC", "AKQ", "HWO", "CWF", "CLIRIC", "Lewisetta", "PISV2", "Potomac"):
            assert name in chosen
        airports = [f"OBSERVATION {it}" for it in ("KXSA", "KFYJ", "KMFV", "KRIC", "44042")]
        run = an_hour(tmp_path, [*airports, "OUTLOOK", "MARINE", "CLIMATE", "TIDES 8635750", "RIVERS PISV2"])
    for type_name in ("ROUNDUP", "EXTENDED_FORECAST", "CLIMATE", "TIDES", "RIVERS"):
        assert heard(run, type_name), type_name
    assert "Northern Neck" in heard(run, "OUTLOOK")
    assert "North Carolina" not in heard(run, "OUTLOOK")
    assert "Smith Point" in heard(run, "MARINE")
    assert "Currituck" not in heard(run, "MARINE")


def test_the_doctor_tries_each_source_and_the_console_adds_one_by_name(corpus, tmp_path, visit):
    with WebServer() as web:
        web.pages |= heathsville_pages(web.url)
        flags = (it for name in ("nws", "tides", "rivers", "buoys") for it in (f"--{name}-url", web.url))
        init(corpus, "WXM57", *flags)
        findings = json.loads(wbs("doctor", "--live", "--json").stdout)
        passed = {it["text"].partition(": ")[0] for it in findings if it["result"] == "ok"}
        assert {"product HWO", "product CLIRIC", "tides 8635750", "rivers PISV2", "roundup 44042"} <= passed
        assert "cycle" in wbs("config", "check").stdout

        without = re.sub(r"tides = \[.*?\]", "", (tmp_path / "wbs.toml").read_text(), flags=re.S)
        with Daemon(tmp_path, without) as daemon:
            page = visit(daemon, "/settings/stations?name=WXM57")
            for section in page.locator("details:not([open]) > summary").all()[::-1]:
                section.click()
            page.get_by_role("searchbox", name="Tides").fill("lewis")
            page.get_by_role("button", name="Lewisetta").click()
            page.get_by_role("button", name="Review the change").click()
            expect(page.locator("dialog")).to_contain_text("8635750")
