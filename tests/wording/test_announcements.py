from datetime import UTC, datetime, timedelta

import pytest
from msgspec.structs import replace

from tests.wording.samples import FRENCH, ISSUED, ZONE, said
from wbs.model.station import Station
from wbs.wording import announcements
from wbs.wording.phrases import phrases_for

STATION = Station(
    id="E", name="Elm Radio", country="CA", timezone=ZONE, call_sign="VAF339", frequency_mhz=162.55
)


def test_identification_gives_name_call_sign_and_frequency():
    assert said(announcements.station_identification(STATION, "en")) == (
        "This is Elm Radio, station V-A-F three three nine, "
        "broadcasting on one hundred sixty-two point five five megahertz."
    )
    assert said(announcements.station_identification(STATION, "fr"), FRENCH) == (
        "Ici Elm Radio, station V-A-F trois trois neuf, "
        "sur la fréquence de cent soixante-deux virgule cinquante-cinq mégahertz."
    )


@pytest.mark.parametrize("call_sign", ["KING", "VE3NE", "W1SE", "CKON"])
def test_a_call_sign_is_spelled_even_where_it_looks_like_a_word(call_sign):
    words = said(announcements.station_identification(replace(STATION, call_sign=call_sign), "en"))
    letters = [word for word in words.split(", ")[1].split() if word.isupper()]
    assert letters == [letter for letter in call_sign if letter.isalpha()]


def test_a_stations_own_identification_replaces_ours_in_its_language_only():
    station = replace(STATION, identification={"en": "You are tuned to Elm."})
    assert announcements.station_identification(station, "en") == "You are tuned to Elm."
    assert announcements.station_identification(station, "fr").startswith("Ici Elm Radio")


@pytest.mark.parametrize(
    ("utc", "english", "french"),
    [
        ((6, 3, 17, 0), "one PM Eastern Daylight", "treize heures, heure avancée"),
        ((1, 3, 17, 0), "noon Eastern Standard", "midi, heure normale"),
        ((1, 3, 5, 5), "twelve oh five AM Eastern Standard", "minuit cinq, heure normale"),
    ],
)
def test_the_time_is_the_stations_own(utc, english, french):
    moment = datetime(2026, *utc, tzinfo=UTC)
    assert said(announcements.time_announcement(moment, ZONE, "en")) == f"The time is {english} Time."
    assert said(announcements.time_announcement(moment, ZONE, "fr"), FRENCH) == f"Il est {french} de l'Est."


def test_a_zone_that_shares_its_letters_is_not_misnamed():
    assert announcements.time_announcement(ISSUED, "Asia/Shanghai", "en") == "The time is 4:00 AM."


def test_lost_feeds_are_announced_with_the_time_they_were_lost():
    words = said(announcements.feeds_down(ISSUED, ISSUED + timedelta(hours=1), ZONE, "en"))
    assert "since four PM Eastern Daylight Time Wednesday. Warnings may be missing" in words


def test_english_stands_in_for_a_language_without_phrases():
    assert announcements.interrupt_announcement("de") == announcements.interrupt_announcement("en")
    assert announcements.interrupt_announcement("fr").startswith("Nous interrompons")


def test_french_has_every_phrase_and_cue_of_english():
    english, french = phrases_for("en"), phrases_for("fr")
    assert english.say.keys() <= french.say.keys()
    assert english.cues.keys() == french.cues.keys()
