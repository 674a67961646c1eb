"""The smallest case of each fault that the seeded simulator found."""

from datetime import timedelta

import pytest

from tests.rig import LONG, T0, at, began, cap, centre_only, native, reconfigure, run, send, station
from tests.simulator.oracle import areas_in
from tests.speakers import Speaker, meanwhile, speaks, voice
from wbs.engine.simulation import Step
from wbs.events.airings import AiringEnded, AiringStarted
from wbs.events.base import Origin
from wbs.events.messages import MessageUndelivered
from wbs.model.airing import Airing
from wbs.model.live import LiveRequest

FILTERED = station() + '[filter]\nwords = ["blast"]\n'


def restart(when):
    """`centre_only` starts the engine before each step, and this one does nothing more."""
    return send(when, b"")


def undelivered(result):
    return [(event.station, event.reason) for event in result.logged(MessageUndelivered)]


def test_a_warning_that_a_crash_broke_off_and_that_then_expired_is_reported(tmp_path):
    async def start_airing(engine):
        (key,) = engine.state.centre.active
        airing = Airing(key, "a", "TOR", "severe", "en", first=True)
        engine.record([AiringStarted(airing, station="A", seen=0, at=engine.clock.now())])

    warning = send(0, cap("a", expires="5m"))
    started = Step(warning.at + timedelta(seconds=1), start_airing)
    result = centre_only(tmp_path, station(), warning, started, restart("10m"))
    assert undelivered(result) == [("A", "it expired before it could air")]


@pytest.mark.parametrize(("outcomes", "toned"), [("cut cut cut", False), ("cut cut complete cut", True)])
def test_a_crash_that_was_made_good_does_not_cost_later_tones_their_tries(tmp_path, outcomes, toned):
    async def receive_and_air(engine):
        await warning.action(engine)
        (key,), now = engine.state.centre.active, engine.clock.now()
        airing = Airing(key, "a", "TOR", "severe", "en", alert_tone=True)
        for outcome in outcomes.split():
            cut_by = "crash" * (outcome == "cut")
            engine.record([AiringEnded(airing, now, outcome, cut_by, "", station="A", seen=0, at=now)])

    warning = send(0, cap("a"))
    result = run(tmp_path, station(), Step(warning.at, receive_and_air), length="1m")
    assert any(row.same for row in result.of("a")) == toned


def test_a_warning_that_expires_while_it_is_held_is_reported(tmp_path):
    early = send(0, cap("a", issued="20m", expires="25m"))
    result = centre_only(tmp_path, station(), early, restart("30m"))
    assert undelivered(result) == [("A", "it expired while held")]


def test_a_station_removed_and_put_back_during_an_outage_still_reports_what_it_missed(tmp_path):
    async def edit_then_start(engine):
        engine.clock.elapsed += 600
        for config in (station("B"), station("A")):
            await reconfigure(0, config).action(engine)
        engine.begin()

    warning = send(0, cap("a", expires="5m"))
    result = centre_only(tmp_path, station(), warning, Step(warning.at, edit_then_start))
    assert undelivered(result) == [("A", "it expired before it could air")]


@pytest.mark.parametrize(("last_area", "missed"), [("039095", 1), ("039063", 0)])
def test_a_later_revision_makes_up_for_a_missed_warning_only_in_its_own_areas(tmp_path, last_area, missed):
    narrow = '[[programs.narrow.suites]]\nname = "all"\nlevel = "general"\ntypes = ["STATION_ID"]\n'
    steps = (
        send(0, cap("busy", "TOR", expires="1m")),
        send(1, cap("a", "TOA", "039063 039095", expires="5m")),
        send(2, cap("b", "TOA", "039063", issued=2, kind="Update", refers="a")),
        reconfigure("3m", narrow + station(areas=[last_area], extra='program = "narrow"')),
    )
    result = run(tmp_path, station(), *steps, length="6m")
    assert (bool(result.of("a")), bool(result.of("b"))) == (False, True)
    assert undelivered(result) == [("A", "no suite of the station's program lists TOA")] * missed


def test_an_overrides_recording_tones_only_the_areas_that_were_confirmed(tmp_path):
    many = [f"039{number:03}" for number in range(1, 66, 2)]
    pat = Speaker(LiveRequest(stations=("A", "B"), type="CEM", tones="same"), voice(5))
    grown = station(areas=[*many, "039099"]) + station("B", ["039063", "039099"])
    steps = meanwhile(speaks(5, pat), reconfigure(10, grown))
    result = run(tmp_path, station(areas=many) + station("B"), steps, length="2m")
    toned = [[areas_in(row.same) for row in result.of(pat.id, name) if row.same] for name in "AB"]
    assert toned == [[set(many[:31]), set(many[31:])], [{"039063"}]]


def test_a_station_can_be_removed_during_an_outage_in_which_its_messages_expired(tmp_path):
    async def edit_then_start(engine):
        engine.clock.elapsed += 600
        await reconfigure(0, station("B")).action(engine)
        engine.begin()

    warning = send(0, cap("a", expires="5m"))
    result = centre_only(tmp_path, station(), warning, Step(warning.at, edit_then_start))
    assert not result.state.centre.active


def test_an_interrupt_does_not_go_again_when_its_station_gains_one_of_its_areas(tmp_path):
    notice = "[types.NOTICE]\ninterrupt = true\n"
    steps = (
        send(0, native("m", "NOTICE", "039063 039095")),
        reconfigure(30, notice + station(areas=["039063", "039095"])),
    )
    result = run(tmp_path, notice + station(), *steps, length="2m")
    turns = [event.airing.turn for event in result.events if getattr(event, "outcome", "") == "complete"]
    assert turns.count("interrupt") == 1


def test_a_cancellation_with_a_filtered_word_stops_its_warning_at_once(tmp_path):
    ending = cap("x", kind="Cancel", refers="a", issued=60, text="The blast warning is cancelled.")
    result = run(tmp_path, FILTERED + 'release_after = "2m"', send(0, cap("a")), send(60, ending))
    assert result.order(after=60) == ["x"]


@pytest.mark.parametrize("order", [(60, 61), (61, 60)])
def test_tones_that_a_revision_asked_for_pass_to_the_one_that_overtakes_it(tmp_path, order):
    steps = (
        send(0, native("m", "TOR", issued=-10)),
        send(55, native("busy", "TOR", text=LONG)),
        send(order[0], native("m", "TOR", issued=50, tones="both")),
        send(order[1], native("m", "TOR", issued=55, text="Revised.")),
    )
    assert run(tmp_path, station(), *steps).toned() == ["m", "busy", "m"]


def test_a_new_configuration_takes_an_operators_message_further_but_not_its_tones(tmp_path):
    wider = station("A", ["039063", "039095"]) + station("B", ["039095"])
    written = send(0, native("m", "CEM", "039063 039095"), Origin("operator", "pat"))
    result = run(tmp_path, station(), written, reconfigure(60, wider), length="2m")
    assert [header[:20] for header in result.headers()] == ["ZCZC-CIV-CEM-039063+"]
    assert result.of("m", "B")


@pytest.mark.parametrize(("effective", "reported"), [(60, True), (0, False)])
def test_a_warning_that_a_new_program_drops_is_reported_unless_it_had_aired(tmp_path, effective, reported):
    bare = '[[programs.bare.suites]]\nname = "all"\nlevel = "general"\ntypes = ["STATION_ID"]\n'
    steps = (
        send(0, native("m", "WSW", effective=effective, expires=90)),
        reconfigure(45, bare + station(extra='program = "bare"')),
    )
    result = run(tmp_path, station(), *steps, length="2m")
    assert undelivered(result) == [("A", "no suite of the station's program lists WSW")] * reported


def test_a_revision_whose_whole_life_fell_in_an_outage_still_supersedes(tmp_path):
    update = cap("b", kind="Update", refers="a", issued="5m", expires="8m")
    result = centre_only(tmp_path, station(), send(0, cap("a")), send(60, update), restart("10m"))
    assert not result.state.centre.active


def test_a_revision_that_expires_while_the_filter_holds_it_still_supersedes(tmp_path):
    update = cap("b", kind="Update", refers="a", issued=60, expires=70, text="A blast.")
    result = run(tmp_path, FILTERED, send(0, cap("a")), send(60, update), length="2m")
    assert not result.order(after=70)
    assert undelivered(result) == [("A", "it expired while held")]


@pytest.mark.parametrize("microseconds", [0, 10, 20, 30, 40])
def test_an_interrupt_cuts_when_it_comes_into_force_between_two_samples(tmp_path, microseconds):
    start = T0 + timedelta(microseconds=microseconds)
    steps = send(1, native("f", "FORECAST", text=LONG * 3)), send(2, native("t", "TOR", effective=30))
    result = run(tmp_path, station(), *steps, start=start, length="2m")
    assert began(result.of("t")[0]) < at(31)
