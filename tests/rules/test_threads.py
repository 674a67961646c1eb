import re
from itertools import permutations

import pytest

from tests import rig
from tests.ingest.samples import segmented
from tests.rig import LONG, cap, centre_only, native, run, send, station
from wbs.events.messages import MessageWithdrawn

TWO = station("A", ["039063"]) + station("B", ["039095"])
BOTH = "039063 039095"
COLOUR = "layer:EC-MSC-SMC:1.1:Colour"


def update(id_, refers, issued, areas="039063", **more):
    return cap(id_, areas=areas, kind="Update", refers=refers, issued=issued, **more)


def cancel(id_, refers, issued, areas="039063", text="The warning has been cancelled."):
    return cap(id_, areas=areas, kind="Cancel", refers=refers, issued=issued, text=text)


def test_two_warnings_for_one_county_both_air_with_tones(tmp_path):
    result = run(tmp_path, station(), send(0, cap("a")), send(5, cap("b", issued=5)))
    assert result.toned() == ["a", "b"]
    assert set(result.order(after=200)) == {"a", "b"}


def test_an_update_takes_over_without_tones_and_without_interrupting(tmp_path):
    result = run(tmp_path, station(), send(0, cap("a", text=LONG)), send(100, update("b", "a", 100)))
    assert result.toned() == ["a"]
    assert {row.outcome for row in result.of("a")} == {"complete"}
    assert set(result.order(after=100)) == {"b"}


@pytest.mark.parametrize("order", list(permutations(range(4))))
def test_the_order_of_arrival_does_not_change_what_is_left(tmp_path, order):
    chain = [
        cap("a", areas=BOTH, issued=-40),
        update("b", "a", -30, BOTH),
        update("c", "b", -20, BOTH),
        cancel("d", "c", -10, "039095"),
    ]
    result = run(tmp_path, TWO, *(send(n, chain[index]) for n, index in enumerate(order)), length="10s")
    assert [
        [
            entry.message.id
            for entry in result.state.stations[name].entries.values()
            if not entry.placement.ending
        ]
        for name in "AB"
    ] == [["c"], []]


def test_a_newer_revision_supersedes_even_if_it_has_expired(tmp_path):
    result = run(
        tmp_path, station(), send(0, cap("a", issued=-60)), send(50, update("b", "a", -30, expires=-1))
    )
    assert not result.order(after=50)


def test_an_ending_airs_once_and_only_where_the_thread_had_aired(tmp_path):
    config = TWO + station("C", ["039001"])
    steps = send(0, cap("a", areas=BOTH)), send(60, cancel("x", "a", 60, "039095 039001"))
    result = run(tmp_path, config, *steps)
    assert [row.station for row in result.of("x")] == ["B"]
    assert result.toned("B") == ["a"]
    assert [result.order(name, after=100)[-1:] for name in "ABC"] == [["a"], [], []]
    assert result.of(station="B")[-1].suite == "routine"


def test_an_ending_that_names_no_area_ends_the_thread_everywhere(tmp_path):
    result = run(tmp_path, TWO, send(0, cap("a", areas=BOTH)), send(60, cancel("x", "a", 60, text=None)))
    assert [result.order(name, after=60) for name in "AB"] == [["x"], ["x"]]
    assert result.logged(MessageWithdrawn)[0].cause == "ended"


@pytest.mark.parametrize("kind", ["Cancel", "Error"])
def test_an_ending_with_no_info_block_names_the_event_and_the_stations_own_place(tmp_path, kind):
    one = cap("a", "EVI", event="Evacuation Order")
    area = re.search(rb"<area>.*</area>", one)[0]
    other = area.replace(b"Somewhere", b"Lakeside").replace(b"039063", b"039095")
    ending = cap("x", kind=kind, refers="a", issued=60, text=None)
    result = run(tmp_path, TWO, send(0, one.replace(area, area + other)), send(60, ending))
    assert [row.spoken for row in result.of("x", "B")] == [
        "The Evacuation Order has ended for Lakeside and one other area."
    ]
    assert result.toned("B") == ["a"]


@pytest.mark.parametrize("order", [("CAN", "CON"), ("CON", "CAN")])
def test_vtec_alerts_of_one_moment_that_cancel_and_continue_a_county_keep_its_warning(tmp_path, order):
    def step(action, when):
        line = f"/O.{action}.KCLE.TO.W.0012.000000T0000Z-260601T1901Z/"
        return send(when, cap(action, issued=when, parameters={"VTEC": line}))

    result = run(tmp_path, station(), step("NEW", 0), *(step(action, 60) for action in order))
    assert set(result.order(after=200)) == {"CON"}
    assert result.toned() == ["NEW"]


def test_an_ending_wins_a_tie(tmp_path):
    assert not run(tmp_path, station(), send(0, cancel("x", "a", 0)), send(1, cap("a"))).order()


def test_an_ending_for_a_county_takes_a_state_wide_warning_off_that_countys_station(tmp_path):
    result = run(tmp_path, TWO, send(0, cap("a", areas="039000")), send(60, cancel("x", "a", 60)))
    assert [set(result.order(name, after=100)) for name in "AB"] == [set(), {"a"}]


def test_tones_sound_again_only_for_the_areas_that_were_added(tmp_path):
    config = station(areas=["039063", "039095"])
    result = run(tmp_path, config, send(0, cap("a")), send(60, update("b", "a", 60, BOTH)))
    assert [header[13:20] for header in result.headers()] == ["039063+", "039095+"]


def test_tones_sound_again_where_a_thread_had_ended_and_comes_back(tmp_path):
    steps = [cap("a"), cancel("x", "a", 60), update("b", "x", 120), update("c", "b", 180)]
    assert run(tmp_path, station(), *(send(60 * n, data) for n, data in enumerate(steps))).toned() == [
        "a",
        "b",
    ]


@pytest.mark.parametrize(
    ("before", "after", "again"),
    [
        ({COLOUR: "yellow"}, {COLOUR: "orange"}, True),
        ({COLOUR: "red"}, {COLOUR: "orange"}, False),
        ({}, {"tornadoDamageThreat": "CATASTROPHIC"}, True),
        ({}, {"layer:SOREM:1.0:Broadcast_Immediately": "Yes"}, True),
        ({COLOUR: "yellow"}, {COLOUR: "red", "profile:CAP-CP:0.4:MinorChange": "text"}, False),
    ],
)
def test_an_escalation_tones_again(tmp_path, before, after, again):
    steps = send(0, cap("a", parameters=before)), send(60, update("b", "a", 60, parameters=after))
    assert run(tmp_path, station(), *steps).toned() == ["a", "b"][: 1 + again]


@pytest.mark.parametrize(("asks", "headers"), [({}, 1), ({"tones": "both"}, 2)])
def test_a_native_revision_tones_only_if_it_asks(tmp_path, asks, headers):
    revision = native("m", "TOR", issued=60, text="Revised.", **asks)
    result = run(tmp_path, station(), send(0, native("m", "TOR")), send(60, revision))
    assert len(result.headers()) == headers
    assert result.of("m")[-2].spoken == "Revised."


def test_a_native_revision_leaves_the_areas_that_it_no_longer_names(tmp_path):
    result = run(tmp_path, TWO, send(0, native("m", "SPS", BOTH)), send(60, native("m", "SPS", issued=60)))
    assert [bool(result.order(name, after=60)) for name in "AB"] == [True, False]


def test_an_ending_is_remembered_for_as_long_as_an_older_revision_could_air(tmp_path):
    steps = send(0, cancel("x", "a", 0)), send("13d", cap("a", issued=-60, expires="14d"))
    assert not centre_only(tmp_path / "1", station(), *steps).state.centre.active
    centre = centre_only(tmp_path / "2", station(), *steps, send("31d", b"")).state.centre
    assert not centre.over
    assert not centre.by_thread_name


def test_an_ending_in_one_area_is_remembered_while_the_warning_goes_on_in_another(tmp_path):
    steps = [send(0, cap("a", areas=BOTH, expires="30d")), send(60, cancel("x", "a", 60, "039095"))]
    steps += [send(day, b"") for day in ("1d", "17d", "18d")]
    [warning] = centre_only(tmp_path / "1", TWO, *steps).state.centre.active.values()
    assert list(warning.placements) == ["A"]
    assert not centre_only(tmp_path / "2", TWO, *steps, send("46d", b"")).state.centre.over


def watch(office, minute, *segments):
    """Each segment is its UGC and its VTEC action."""
    event = f"{office}.TO.A.0210.000000T0000Z-260601T2300Z"
    parts = [(f"{ugc}-012300-\n/O.{action}.{event}/", "Wood-", "Watch 210.") for ugc, action in segments]
    text = segmented(f"WCN{office[1:]}", *parts).replace("KCLE 011800", f"{office} 0118{minute:02}")
    return send(60 * minute, text.encode())


def test_ending_a_watch_over_the_lake_leaves_it_in_force_on_land(tmp_path):
    steps = watch("KCLE", 0, ("OHC063", "NEW"), ("LEZ142", "NEW")), watch("KCLE", 1, ("LEZ142", "CAN"))
    assert set(run(tmp_path, station(), *steps).order(after=200)) == {"WWUS41-KCLE-011800-WCNCLE-1"}


def test_a_watch_from_the_national_centre_and_from_the_local_office_is_one_thread(tmp_path):
    steps = (
        watch("KWNS", 0, ("OHC063", "NEW")),
        watch("KCLE", 1, ("OHC063", "NEW")),
        watch("KCLE", 2, ("OHC063", "CAN")),
    )
    result = run(tmp_path, station(), *steps)
    assert len(result.headers()) == 1
    assert not result.order(after=200)


@pytest.mark.parametrize("text_first", [True, False])
def test_a_warning_that_comes_by_the_wire_as_text_and_by_the_api_as_cap_tones_once(tmp_path, text_first):
    vtec = {"VTEC": "/O.NEW.KCLE.TO.W.0012.260601T1801Z-260601T1901Z/"}
    both = [rig.product(rig.segment("NEW.TO.W.0012"), name="TORCLE"), rig.cap("api", parameters=vtec)]
    first, second = both if text_first else both[::-1]
    result = rig.run(tmp_path, rig.station(), rig.send(1, first), rig.send(25, second), length="6m")
    assert result.codes() == ["TOR"]
    assert len({it.message for it in result.of(type="TOR") if rig.began(it) > rig.at("2m")}) == 1
