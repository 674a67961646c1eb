"""The default program between warnings, on real city pages."""

from datetime import timedelta
from itertools import pairwise

import pytest

from tests import rig

WINDSOR, START = "s0000646", "2018-01-20T14:10:00Z"
NEIGHBOURS = [f"s0000{it:03}" for it in (454, 80, 424, 426, 76, 282, 692, 470, 458, 658, 236)]


def windsor(folder, corpus, keys, languages=("en",), length="1h", steps=()):
    pages = (
        corpus / f"citypage/2018/{site}_{language[0]}.xml"
        for site in (WINDSOR, *NEIGHBOURS)
        for language in languages
    )
    config = rig.station("A", ["041420"], keys, "CA", languages, "America/Toronto")
    sent = (rig.send(START, page.read_bytes()) for page in pages)
    return rig.run(folder, config, *sent, *steps, start=START, length=length)


def longest_wait(rows):
    return max(rig.began(later) - rig.began(row) for row, later in pairwise(rows))


@pytest.mark.parametrize("languages", [("en",), ("en", "fr")])
def test_eleven_neighbours_make_one_short_roundup_and_home_keeps_coming_round(tmp_path, corpus, languages):
    run = windsor(tmp_path, corpus, f"sites = {[WINDSOR]}\nroundup = {NEIGHBOURS}", languages)
    for language in languages:
        roundups = run.of(type="ROUNDUP", language=language, outcome="complete")
        assert all(rig.ended(it) - rig.began(it) < timedelta(seconds=100) for it in roundups)
        assert all(town in roundups[0].spoken for town in ("Chatham-Kent", "Toronto", "Walkerton"))
        assert "Windsor" not in roundups[0].spoken
        for type_name in ("OBSERVATION", "FORECAST"):
            rows = run.of(type=type_name, language=language)
            assert all("Windsor" in it.spoken for it in rows)
            assert longest_wait(rows) <= timedelta(minutes=5)
        assert run.of(type="EXTENDED_FORECAST", language=language)
        assert run.of(type="ALMANAC", language=language)


def test_with_twelve_sites_home_is_first_and_one_forecast_is_said_once(tmp_path, corpus):
    run = windsor(tmp_path, corpus, f"sites = {[WINDSOR, *NEIGHBOURS]}")
    home = [it for it in run.of(type="FORECAST") if it.message.startswith(WINDSOR)]
    assert rig.began(home[0]) < rig.at(START) + timedelta(minutes=1)
    assert longest_wait(home) <= timedelta(minutes=5)
    niagara = {it.message for it in run.of(type="FORECAST") if "Niagara Falls" in it.spoken}
    assert len(niagara) == 1


def test_a_stale_reading_leaves_the_roundup(tmp_path, corpus):
    run = windsor(tmp_path, corpus, f"sites = {[WINDSOR]}\nroundup = {NEIGHBOURS}", length="150m")
    assert rig.began(run.of(type="ROUNDUP")[-1]) < rig.at("2018-01-20T16:00:00Z")
    assert rig.began(run.of(type="FORECAST")[-1]) > rig.at("2018-01-20T16:30:00Z")
