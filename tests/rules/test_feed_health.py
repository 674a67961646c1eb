"""Which feeds a station's listeners are told about."""

import pytest

from tests.rig import at, centre_only, send, station
from wbs.rules.feed_health import outage_events

FEEDS = '[feeds.nws]\nkind = "nws"\ncontact = "a@example.org"\n[feeds.naads]\nkind = "naads"\n'
BORDER = station("US") + station("CA", ["041410"], country="CA") + FEEDS


def test_one_countrys_feed_does_not_hide_the_failure_of_the_others(tmp_path):
    state = centre_only(tmp_path, BORDER, send(0, b"")).state
    for dead, sound, told in (("naads", "nws", "CA"), ("nws", "naads", "US")):
        [lost] = outage_events(state, {sound}, {dead: at(0), sound: at("11m")}, at("11m"))
        assert lost.stations == (told,)


def test_a_feed_that_is_configured_and_not_yet_started_is_not_known_to_be_dead(tmp_path):
    assert not outage_events(centre_only(tmp_path, BORDER, send(0, b"")).state, set(), {}, at("11m"))


HTTP = 'kind = "http"\nurl = "https://example.org/"\n'
NWS = 'kind = "nws"\ncontact = "a@example.org"\n'


@pytest.mark.parametrize(
    ("dead", "sound", "told"),
    [
        (NWS, HTTP, True),
        (NWS, HTTP + "warnings = false", True),
        (NWS, HTTP + "warnings = true", False),
        (NWS, 'kind = "folder"\npath = "in"', True),
        (NWS, 'kind = "folder"\npath = "in"\nwarnings = true', False),
        (NWS, NWS + 'counties = ["TXC001"]', True),
        (NWS, NWS + 'counties = ["OHC063"]', False),
        (HTTP, HTTP, True),
        (HTTP, 'kind = "naads"', True),
        (HTTP, NWS, False),
        ('kind = "naads"', HTTP, False),
        (HTTP + "warnings = false", HTTP, False),
    ],
)
def test_only_a_feed_that_is_known_to_carry_a_stations_warnings_makes_up_for_another(
    tmp_path, dead, sound, told
):
    config = f"{station('A', ['039063'])}[feeds.dead]\n{dead}\n[feeds.sound]\n{sound}\n"
    state = centre_only(tmp_path, config, send(0, b"")).state
    events = outage_events(state, {"sound"}, {"dead": at(0), "sound": at("11m")}, at("11m"))
    assert [(it.stations, it.since) for it in events] == [(("A",), at(0))] * told


@pytest.mark.parametrize(
    ("country", "told"), [("", "US"), ('country = "CA"', "US"), ('country = "US"', "CA")]
)
def test_a_relay_makes_up_only_for_the_country_whose_codes_it_reads(tmp_path, country, told):
    config = f'{BORDER}[feeds.radio]\nkind = "relay"\n{country}\n'
    state = centre_only(tmp_path, config, send(0, b"")).state
    [lost] = outage_events(state, {"radio"}, {"nws": at(0), "naads": at(0)}, at("11m"))
    assert lost.stations == (told,)
