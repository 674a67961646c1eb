import pytest

from tests.rig import cap, native, reconfigure, run, send, station
from wbs.events.messages import MessageRouted, MessageUndelivered, MessageWithdrawn
from wbs.model.area import canonical, overlaps

NEAR = "41.0,-83.7 41.1,-83.7 41.1,-83.6 41.0,-83.6 41.0,-83.7"
TWO = (
    station("A", ["039063"], "position = [41.05, -83.65]")
    + station("B", ["039095"], "position = [43.0, -83.65]")
    + '[groups]\nboth = ["A", "B"]\n'
)
ELSEWHERE = station("A", ["012001"]) + station("B", ["012001"]) + '[groups]\nboth = ["A"]\n'
ONLY_FORECASTS = '[[programs.p.suites]]\nname = "g"\nlevel = "general"\ntypes = ["STATION_ID", "FORECAST"]\n'


def reached(tmp_path, config, data):
    """They must be the same whether the message or the configuration comes first."""
    placed = run(tmp_path, config, send(0, data), length="5s").logged(MessageRouted)[0].placed
    (tmp_path / "later").mkdir()
    later = run(tmp_path / "later", ELSEWHERE, send(0, data), reconfigure(1, config), length="5s")
    assert {name for it in later.logged(MessageRouted) for name in it.placed} == placed.keys()
    return sorted(placed)


@pytest.mark.parametrize(
    ("one", "other", "match"),
    [
        ("CA:041400", "CA:041410", True),
        ("CA:041410", "CA:041420", False),
        ("US:039000", "US:039063", True),
        ("US:000000", "US:139063", True),
        ("US:039063", "US:139063", True),
        ("US:239063", "US:139063", False),
        ("US:039060", "US:039063", False),
        ("US:OHC063", "US:039063", True),
        ("US:OHZ063", "US:039063", False),
        ("US:OHZALL", "US:OHZ017", True),
        ("US:041410", "CA:041410", False),
        ("US:000000", "CA:041410", False),
        ("SGC:35", "SGC:3506008", True),
        ("SGC:3507", "SGC:3506008", False),
    ],
)
def test_a_code_matches_its_parents_and_children_in_its_own_country(one, other, match):
    assert overlaps(canonical(one), canonical(other)) == overlaps(canonical(other), canonical(one)) == match


@pytest.mark.parametrize(
    ("data", "stations"),
    [
        (native("m", "SPS", "039095"), ["B"]),
        (native("m", "SPS", "139095"), ["B"]),
        (native("m", "SPS", "CA:039095"), []),
        (native("m", "SPS", "US:039000"), ["A", "B"]),
        (cap("m", areas="OHC095", scheme="UGC"), ["B"]),
        (native("m", "SPS", "039095", inner="<stations>A</stations>"), ["A"]),
        (native("m", "SPS", "", inner="<groups>both</groups>"), ["A", "B"]),
        (native("m", "SPS", "039095", inner=f"<polygon>{NEAR}</polygon>"), ["A"]),
        (cap("m", areas="039095", shape=f"<polygon>{NEAR}</polygon>"), ["B"]),
        (cap("m", areas="", shape=f"<polygon>{NEAR}</polygon>"), ["A"]),
        (cap("m", areas="", shape="<circle>42.2,-83.65 35</circle>"), ["B"]),
        (cap("m", areas="", shape="<circle>42.2,-83.65 20</circle>"), []),
    ],
)
def test_names_come_first_then_our_polygons_and_an_agencys_codes(tmp_path, data, stations):
    assert reached(tmp_path, TWO, data) == stations


@pytest.mark.parametrize(
    ("extra", "stations"),
    [
        ('position = [41.5, -83.65]\nroute_by = "polygon"', ["A"]),
        ('position = [41.5, -83.65]\nroute_by = "polygon"\ncoverage_km = 40', []),
        ('position = [41.05, -83.65]\nroute_by = "polygon"\ncoverage_km = 0', ["A"]),
        ("position = [41.05, -83.65]", []),
    ],
)
def test_a_station_can_let_an_agencys_polygon_decide(tmp_path, extra, stations):
    data = cap("m", areas="039095", shape=f"<polygon>{NEAR}</polygon>")
    assert reached(tmp_path, station(extra=extra), data) == stations


def test_areas_decide_for_a_station_with_no_position(tmp_path):
    far = "<polygon>10,10 11,10 11,11</polygon>"
    assert reached(tmp_path, station(), native("m", "SPS", inner=far)) == ["A"]


def test_a_polygon_may_cross_the_date_line(tmp_path):
    config = station("A", [], "position = [52, 179.9]\ncoverage_km = 0") + station(
        "B", [], "position = [52, 0]"
    )
    polygon = "<polygon>51,179 53,179 53,-179 51,-179</polygon>"
    assert reached(tmp_path, config, native("m", "SPS", "", inner=polygon)) == ["A"]


@pytest.mark.parametrize(
    ("data", "codes"),
    [
        (native("m", "TOR", "039001 039063 139173"), "039063-139173"),
        (native("m", "TOR", "039001", inner="<stations>A</stations>"), "039001"),
        (native("m", "TOR", "", inner="<stations>A</stations>"), "039063-039173"),
        (cap("m", areas="OHC173", scheme="UGC"), "039173"),
    ],
)
def test_a_header_carries_the_served_areas_else_the_messages_else_the_stations(tmp_path, data, codes):
    [header] = run(tmp_path, station(areas=["039063", "039173"]), send(0, data), length="1m").headers()
    assert header.startswith(f"ZCZC-WXR-TOR-{codes}+")


def test_a_warning_that_the_program_does_not_list_is_reported_undelivered(tmp_path):
    result = run(
        tmp_path, ONLY_FORECASTS + station(extra='program = "p"'), send(0, native("m", "WSW")), length="1m"
    )
    assert not result.order()
    assert "lists WSW" in result.logged(MessageUndelivered)[0].reason
    assert result.alarms()[0].station == "A"


def test_a_message_that_expires_unaired_is_reported_undelivered(tmp_path):
    result = run(
        tmp_path, station(), send(0, native("t", "TOR")), send(1, native("f", "FORECAST", expires=100))
    )
    assert [event.reason for event in result.logged(MessageUndelivered)] == ["it expired before it could air"]


def test_a_new_configuration_routes_active_messages_anew_without_toning_them_again(tmp_path):
    after = station("A") + station("B", ["039095"]) + station("C")
    result = run(tmp_path, station("A") + station("B"), send(0, cap("m")), reconfigure(90, after))
    assert [result.toned(name) for name in "ABC"] == [["m"], ["m"], ["m"]]
    assert [bool(result.order(name, after=90)) for name in "ABC"] == [True, False, True]
    assert [(event.cause, event.stations) for event in result.logged(MessageWithdrawn)] == [
        ("rerouted", ("B",))
    ]


def test_a_station_removed_in_mid_warning_stops_and_tones_again_only_if_it_was_cut(tmp_path):
    both = station("A") + station("B")
    steps = send(0, cap("m")), reconfigure(10, station("A")), reconfigure(60, both)
    result = run(tmp_path, both, *steps, reconfigure(150, station("A")), reconfigure(200, both))
    assert [row.outcome for row in result.of("m", "B") if row.same] == ["cut", "complete"]


def test_mapping_rules_retype_drop_and_give_stations(tmp_path):
    rules = """
        [[mapping]]
        match = { event = "test haz*", type = "SVR" }
        type = "SPS"
        [[mapping]]
        match = { format = "cap" }
        drop = ["B"]
        [[mapping]]
        match = { type = "ADR" }
        send_to = ["both"]
    """
    steps = send(0, cap("m", "SVR", "039063 039095")), send(0, cap("n", "ADR", ""))
    result = run(tmp_path, TWO + rules, *steps, length="1m")
    assert {(row.message, row.type) for row in result.of(station="A")} >= {("m", "SPS"), ("n", "ADR")}
    assert not result.headers()
    assert not result.order("B")


def test_a_warning_in_another_language_airs_in_it_or_else_as_its_event_and_areas(tmp_path):
    steps = send(0, cap("es", language="es-US", text="Busque refugio.")), send(0, cap("zz", language="zz"))
    result = run(tmp_path, station(), *steps)
    assert (result.of("es")[0].language, result.of("zz")[0].language) == ("es", "en")
    assert "tornado warning" in result.of("zz")[0].spoken.lower()
    assert "no language" in result.alarms()[0].text
