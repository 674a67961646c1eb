"""Tides, river levels and buoys as sentences."""

import pytest

from tests import rig
from tests.feeds.stand_ins_us import buoy_table, river, tide_table
from wbs.engine.intake import receive
from wbs.engine.simulation import Step
from wbs.ingest import gauges
from wbs.model.errors import RefusedError


def script(reading):
    return reading.messages[0].contents[0].script


def test_a_tide_that_has_turned_is_never_the_next(tmp_path):
    reading = gauges.us_tides(tide_table(rig.T0), "8635750", "Lewisetta", rig.T0)
    step = Step(rig.T0, lambda engine: receive(engine, b"tides", "tides", rig.FEED, reading=reading))
    run = rig.run(tmp_path, rig.station(extra='tides = ["8635750"]') + rig.station("B"), step, length="70m")
    high = [it for it in run.of(type="TIDES") if "next high tide is at three oh one PM" in it.spoken]
    low = [it for it in run.of(type="TIDES") if "next low tide is at nine thirteen PM" in it.spoken]
    assert rig.ended(high[-1]) < rig.at("1h")
    assert rig.began(high[-1]) < rig.began(low[0])
    assert len(high) + len(low) == len(run.of(type="TIDES"))
    assert run.order("B") == []


@pytest.mark.parametrize(
    ("level", "crest", "words"),
    [
        (3.2, -999, "3.8 ft below the flood stage of 7 ft"),
        (7.5, -999, "0.5 ft above the flood stage of 7 ft"),
        (7.5, 9.4, "moderate"),
    ],
)
def test_a_river_is_given_against_its_flood_stage(level, crest, words):
    said = script(gauges.us_river(river(rig.T0, level, crest), "PISV2"))
    assert words in said
    assert "major" not in said  # which this gauge does not set
    assert "999" not in said


def test_a_real_buoy_is_given_in_knots_and_fahrenheit_without_what_it_lacks(corpus):
    said = script(
        gauges.us_buoy((corpus / "more/tides/ndbc_latest_obs.txt").read_bytes(), "41002", "Hatteras")
    )
    assert "Wind south 8 knots" in said
    assert "82" in said
    assert "Temperature" not in said


@pytest.mark.parametrize(
    ("read", "cause"),
    [
        (lambda: gauges.us_river(river(rig.T0, -999), "X"), "no current reading"),
        (lambda: gauges.us_river(b"<html>Down for maintenance</html>", "X"), "JSON"),
        (lambda: gauges.us_tides(tide_table(rig.T0), "1", "X", rig.at("5d")), "still to come"),
        (lambda: gauges.us_tides(b'{"error": {"message": "No data"}}', "1", "X", rig.T0), "predictions"),
        (lambda: gauges.us_buoy(buoy_table(rig.T0), "44099", ""), "no recent report of 44099"),
        (lambda: gauges.us_buoy(b"", "44099", ""), "not NDBC's table"),
        (lambda: gauges.canadian_river(b"ID,Date,Level\n01,2026-06-01T10:00:00Z,\n", "1", "X"), "no current"),
    ],
)
def test_a_bad_answer_is_refused_with_its_cause(read, cause):
    with pytest.raises(RefusedError, match=cause):
        read()
