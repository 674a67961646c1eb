import pytest

from tests.rig import LONG, at, began, cap, ended, native, run, send, station

TABLE = station() + '[types.TOR]\nreplaces = ["TOA"]\n[types.WSW]\nreplaces = ["WSW"]\n'


@pytest.mark.parametrize(
    ("newer", "left"),
    [
        (native("new", "FORECAST", issued=30), {"new"}),
        (native("new", "FORECAST", "OHC063", issued=30), {"new"}),
        (native("new", "FORECAST", "US:039063", issued=30), {"new"}),
        (native("new", "FORECAST", issued=-30), {"old"}),
        (native("new", "FORECAST", "039063 039095", issued=30), {"old", "new"}),
        (native("new", "OBSERVATION", issued=30), {"old", "new"}),
        (native("new", "FORECAST", "", issued=30, inner="<stations>A</stations>"), {"old", "new"}),
    ],
)
def test_a_routine_message_replaces_an_older_one_of_its_type_and_areas(tmp_path, newer, left):
    result = run(tmp_path, station(), send(0, native("old", "FORECAST")), send(30, newer), length="2m")
    assert set(result.order(after=60)) == left


def test_replacement_goes_language_by_language(tmp_path):
    steps = send(0, native("old", "FORECAST", fr="Ancien.")), send(30, native("new", "FORECAST", issued=30))
    result = run(tmp_path, station(languages=["en", "fr"]), *steps, length="2m")
    late = {(row.message, row.language) for row in result.of(type="FORECAST") if began(row) > at(60)}
    assert late == {("new", "en"), ("old", "fr")}


def test_replacement_waits_until_the_newer_message_is_effective(tmp_path):
    steps = send(0, native("old", "FORECAST")), send(10, native("new", "FORECAST", issued=10, effective=120))
    result = run(tmp_path, station(), *steps)
    assert at(110) < began(result.of("old")[-1]) < at(120) <= began(result.of("new")[0])


def test_replacement_and_expiry_let_the_current_airing_finish(tmp_path):
    steps = (
        send(0, native("old", "FORECAST", text=LONG)),
        send(10, native("new", "FORECAST", issued=10, text=LONG, expires=70)),
    )
    result = run(tmp_path, station(), *steps)
    assert [(row.message, row.outcome) for row in result.of(type="FORECAST")] == [
        ("old", "complete"),
        ("new", "complete"),
    ]
    assert ended(result.of("new")[0]) > at(70)


def test_the_association_table_replaces_a_watch_only_after_it_has_aired_once(tmp_path):
    result = run(tmp_path, TABLE, send(0, cap("watch", "TOA", issued=-5)), send(0, cap("warning")))
    assert result.order()[:2] == ["warning", "watch"]
    assert result.order().count("watch") == 1


@pytest.mark.parametrize(("config", "left"), [(station(), {"a", "b"}), (TABLE, {"b"})])
def test_warnings_replace_their_own_type_only_if_the_table_says_so(tmp_path, config, left):
    result = run(tmp_path, config, send(0, native("a", "WSW")), send(60, native("b", "WSW", issued=60)))
    assert set(result.order(after=150)) == left


def test_an_agencys_routine_alerts_are_threads_and_stand_side_by_side(tmp_path):
    result = run(tmp_path, station(), send(0, cap("a", "SPS")), send(9, cap("b", "SPS", issued=9)))
    assert set(result.order(after=150)) == {"a", "b"}
