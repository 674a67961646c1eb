"""Canadian marine warnings on the air."""

import pytest

from tests import rig
from tests.feeds.stand_ins_canada import marine, marine_path
from wbs.engine.intake import receive
from wbs.engine.simulation import Step

HALIFAX = rig.station("A", ["012700"], 'marine = ["m0000053"]', "CA", ("en", "fr"), "America/Halifax")
INLAND = rig.station("B", ["012700"], country="CA")
GALE, COUPS = ("Gale warning", "IN EFFECT"), ("Avertissement de coups de vent", "EN VIGUEUR")


def issue(when, *events, language="en", arrives=None, **more):
    created = rig.at(when)
    data, name = marine(created, *events, language=language, **more), marine_path(created, language)
    return Step(rig.at(arrives or when), lambda engine: receive(engine, data, name, rig.FEED))


def both(when, english=(), french=()):
    """The two languages' files, which are made a few seconds apart."""
    return issue(when, *english), issue(rig.at(when) + (rig.at(4) - rig.T0), *french, language="fr")


def said(run, words, after=0):
    return [it for it in run.of(station="A") if words in it.spoken.lower() and rig.began(it) >= rig.at(after)]


@pytest.mark.parametrize(
    "last",
    [([(GALE[0], "ENDED")], [(COUPS[0], "TERMINÉ")]), ((), ())],
    ids=["listed as ended", "no longer listed"],
)
def test_a_gale_warning_airs_ahead_of_the_cycle_tones_once_and_ends(tmp_path, last):
    run = rig.run(
        tmp_path,
        HALIFAX + INLAND,
        *both(0),
        *both("5m", [GALE], [COUPS]),
        *both("12m", [(GALE[0], "CONTINUED")], [(COUPS[0], "MAINTENU")]),
        *both("20m", *last),
        *both("26m", *last),
        length="32m",
    )
    first = next(it for it in run.of(station="A") if rig.began(it) >= rig.at("5m"))
    assert first.spoken.startswith("Gale warning for Halifax Harbour and Approaches, until further notice.")
    assert "thirty-five" in first.spoken or "35" in first.spoken
    assert run.toned() == [first.message]
    assert said(run, "gale warning", "12m")
    assert said(run, "coups de vent", "12m")
    assert [it.spoken for it in said(run, "gale", "20m")] == [
        "The gale warning has ended for Halifax Harbour and Approaches."
    ]
    assert len(said(run, "coups de vent", "20m")) == 1
    assert said(run, "marine forecast for", "27m")
    assert run.order("B") == []
    assert not run.alarms()


def test_only_a_stronger_wind_another_hazard_or_a_new_gale_tones_again(tmp_path):
    storm, spray = ("Storm warning", "IN EFFECT"), ("Freezing spray warning", "IN EFFECT")
    run = rig.run(
        tmp_path,
        HALIFAX,
        issue(0, GALE),
        issue("4m", (GALE[0], "ENDED"), storm),
        issue("8m", GALE, (storm[0], "ENDED")),
        issue("12m", GALE, spray),
        issue("16m", spray),
        issue("20m", GALE, spray),
        issue("24m", GALE, spray),
        length="28m",
    )
    toned = [it.spoken.partition(" for ")[0] for it in run.rows if it.alert_tone]
    assert toned == ["Gale warning", "Storm warning", "Freezing spray warning", "Gale warning"]
    assert [rig.began(it) > rig.at("16m") for it in said(run, "has ended")] == [True]


def test_a_warning_that_arrives_after_a_later_file_without_it_never_airs(tmp_path):
    run = rig.run(tmp_path, HALIFAX, issue("1m"), issue(0, GALE, arrives="2m"))
    assert not said(run, "gale")


def test_a_name_or_status_that_is_not_known_ends_nothing(tmp_path):
    run = rig.run(
        tmp_path,
        HALIFAX,
        issue(0, GALE),
        issue("1m", ("Avertissement de bourrasques", "EN VIGUEUR"), language="fr"),
        issue("2m", (GALE[0], "PENDING"), language="fr"),
        length="9m",
    )
    assert said(run, "gale warning for", "4m")


def test_a_warning_lapses_if_no_file_follows(tmp_path):
    run = rig.run(tmp_path, HALIFAX, issue(0, GALE, arrives="1078m"), start="1078m", length="10m")
    assert said(run, "gale")
    assert not said(run, "gale", "1080m")
