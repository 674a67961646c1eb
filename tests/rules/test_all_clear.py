"""An all clear is given once, and never while it might be false."""

from types import SimpleNamespace

import pytest

from tests.features.sites.test_following import briefed
from tests.playout.test_repeater import repeater
from tests.rig import at, began, cap, command, native, product, run, segment, send, station
from wbs.engine.simulation import Step
from wbs.events.operation import EngineStarted, FeedsLost, FeedsRestored
from wbs.events.repeater import AllClearDecided
from wbs.features.compose.rules.retraction import Retract
from wbs.features.stations.rules import Describe, Expire, MuteStations
from wbs.projections.state import State
from wbs.rules.next_airing import upcoming

WARNING = send(1, cap("t", expires="2m"))
EXPIRED = "All clear. The tornado warning has expired. No watches or warnings are in effect for this area."
ENDED = "All clear. No watches or warnings are in effect for this area."
OTHERS = "The tornado warning has expired. Other watches or warnings may still be in effect for this area."


def record(when, *events):
    async def step(engine):
        engine.record(events)

    return Step(at(when), step)


def nws(when, action, **times):
    return send(when, product(segment(f"{action}.TO.W.0012", **times), issued=when))


def lost(when):
    return record(when, FeedsLost(("A",), at(0), at=at(when)))


def restored(when):
    return record(when, FeedsRestored(("A",), at=at(when)))


def notices(result):
    """The whole minute in which each began, and its words."""
    rows = [row for row in result.rows if row.type in ("ALL_CLEAR", "EXPIRY")]
    return [((began(row) - at(0)).seconds // 60, row.spoken) for row in rows]


CASES = {
    "expiry": ([WARNING], [(2, EXPIRED)]),
    "cancellation": ([nws(0, "NEW"), nws(120, "CAN")], [(2, ENDED)]),
    "an expiry announced ahead": ([nws(0, "NEW", expires="5m"), nws(120, "EXP", ends="5m")], [(5, ENDED)]),
    "another warning": ([WARNING, send(2, cap("u", expires="5m"))], [(5, EXPIRED)]),
    "a watch": ([WARNING, send(2, cap("u", "TOA"))], []),
    "an update in the grace": (
        [WARNING, send(135, cap("u", issued=135, kind="Update", refers="t", expires="5m"))],
        [(5, EXPIRED)],
    ),
    "a late update": ([nws(0, "NEW", expires="2m", ends="5m")], [(5, EXPIRED)]),
    "an update that came lapsed": (
        [
            nws(0, "NEW", expires="5m"),
            send(200, product(segment("EXT.TO.W.0012", expires="3m", ends="1h"), issued=60)),
        ],
        [],
    ),
    "feeds down": ([WARNING, lost(60)], []),
    "feeds back": ([WARNING, lost(60), restored(245)], [(4, EXPIRED)]),
    "dropped in an outage": (
        [nws(0, "NEW", expires="2m", ends="6m"), lost(60), restored(200)],
        [(6, EXPIRED)],
    ),
    "a restart": ([WARNING, record(140, EngineStarted("", at=at(140))), send(165, cap("u"))], []),
    "taken off": ([WARNING, command(60, Expire("t"))], []),
    "retracted": ([WARNING, command(60, Retract("t"))], []),
    "retracted once over": ([WARNING, command(130, Retract("t"))], []),
    "never aired": ([command(0, MuteStations("3m", interrupts=True)), WARNING], []),
    "muted": ([WARNING, command(60, MuteStations("4m"))], [(5, EXPIRED)]),
    "another taken off": (
        [send(1, cap("u")), command(40, Expire("u")), send(50, cap("t", expires="2m"))],
        [(2, OTHERS)],
    ),
    "another not carried": ([WARNING, send(2, cap("u", "SVR"))], [(2, OTHERS)]),
    "another elsewhere": ([WARNING, send(2, cap("u", "SVR", "039065"))], [(2, EXPIRED)]),
    "another held": ([WARNING, send(2, cap("u", text="Lorem."))], []),
}


@pytest.mark.parametrize(("steps", "said"), CASES.values(), ids=CASES)
def test_it_is_said_only_when_it_is_true(tmp_path, steps, said):
    config = repeater('types = ["TOR", "TOA"]') + '[filter]\nwords = ["lorem"]\nrelease_after = "never"\n'
    assert notices(run(tmp_path, config, *steps, length="7m")) == said


def test_an_evacuation_that_expires_is_not_called_clear_nor_is_the_next_warning(tmp_path):
    steps = send(1, native("e", "EVI", expires="1m")), send(130, cap("t", expires="3m"))
    result = run(tmp_path, repeater(languages=("fr", "en")), *steps)
    french, english, *later = (words for _, words in notices(result))
    assert french.startswith("Le dernier message sur l'ordre d'évacuation immédiate a expiré.")
    assert "The danger may not be over." in english
    assert (later[-1], result.of("ALL_CLEAR")) == (OTHERS, [])


def test_it_can_be_turned_off_and_a_station_with_a_cycle_has_none(tmp_path):
    result = run(tmp_path, repeater("all_clear = false") + station("B"), WARNING, length="3m")
    assert not result.logged(AllClearDecided)


def test_it_waits_until_the_feed_has_been_read_past_the_end(tmp_path):
    async def attach(engine):
        def read_to():
            return at(100) if engine.clock.now() < at("4m") else engine.clock.now()

        engine.feeds = {"in": SimpleNamespace(read_to=read_to)}

    config = repeater() + '[feeds.in]\nkind = "folder"\npath = "in"\nwarnings = true\n'
    assert notices(run(tmp_path, config, WARNING, Step(at(2), attach))) == [(4, EXPIRED)]


def test_each_order_reaches_a_site_once_and_lapses_if_it_comes_late(tmp_path):
    site, due = State(), []

    async def brief(engine):
        briefed(site, engine)
        assert briefed(site, engine) == []
        for now in (engine.clock.now(), at("30m")):
            queue = upcoming(site.centre.config, site.stations["A"], now)
            due.append([it.type for it in queue if it.answers])

    steps = [WARNING, command(60, Describe()), command(60, MuteStations("20s"))]
    run(tmp_path, repeater(), *steps, Step(at(61), brief), Step(at(151), brief), length="3m")
    assert due == [["REPLY", "TOR"], [], ["ALL_CLEAR"], []]
