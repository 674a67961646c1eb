import re

import pytest

from tests.rig import LONG, at, began, cap, ended, native, reconfigure, run, send, station
from wbs.events.base import Origin

NIGHT = station() + '[types.WSW]\ntone_blackout = "22:00-07:00"\n'


@pytest.mark.parametrize(
    ("issued", "expires", "times"),
    [
        (0, "1m", "0015-1521801"),
        (0, "46m", "0100-1521801"),
        (0, "61m", "0130-1521801"),
        (0, "30h", "0600-1521801"),
        (-3600, "30m", "0130-1521701"),
        (-7 * 3600, "50m", "0100-1521801"),
    ],
)
def test_validity_is_rounded_up_and_a_lapsed_header_takes_the_time_of_sending(
    tmp_path, issued, expires, times
):
    result = run(
        tmp_path, station(), send(0, native("m", "TOR", issued=issued, expires=expires)), length="1m"
    )
    assert result.headers() == [f"ZCZC-WXR-TOR-039063+{times}-A       -"]


@pytest.mark.parametrize(
    ("config", "data", "start", "sender"),
    [
        ("", native("m", "CEM"), "ZCZC-CIV-CEM", "A       "),
        ("", cap("m", parameters={"EAS-ORG": "CIV"}), "ZCZC-CIV-TOR", "A       "),
        (
            '[types.TOR]\noriginator = "EAS"',
            cap("m", parameters={"EAS-ORG": "WXR"}),
            "ZCZC-EAS-TOR",
            "A       ",
        ),
        ('[same]\nsender = "ve3-abc"', native("m", "TOR"), "ZCZC-WXR-TOR", "VE3/ABC "),
    ],
)
def test_the_originator_and_sender(tmp_path, config, data, start, sender):
    [header] = run(tmp_path, station() + config, send(0, data), length="1m").headers()
    assert (header[:12], header[-9:-1]) == (start, sender)


@pytest.mark.parametrize(
    ("tones", "same", "alert"), [("none", 0, 0), ("alert", 0, 1), ("same", 1, 0), ("both", 1, 1)]
)
def test_tones_follow_the_type_on_each_station_and_sound_once(tmp_path, tones, same, alert):
    config = station("A") + station("B") + f'[stations.A.types.WSW]\ntones = "{tones}"'
    result = run(tmp_path, config, send(0, native("m", "WSW")))
    assert (len(result.headers("A")), len(result.of(station="A", alert_tone=True))) == (same, alert)
    assert len(result.headers("B")) == 1


def test_turning_tones_on_does_not_tone_what_has_already_aired(tmp_path):
    before = station() + '[types.WSW]\ntones = "none"'
    assert not run(tmp_path, before, send(0, cap("m", "WSW")), reconfigure(60, station())).toned()


def test_tones_wait_for_the_end_of_the_blackout_and_then_go_with_the_newest_revision(tmp_path):
    night, morning = at("2026-06-02T10:00Z"), at("2026-06-02T11:00Z")
    first = cap("a", "WSW", issued=night, expires="2026-06-02T20:00Z")
    later = at("2026-06-02T10:30Z")
    second = cap("b", "WSW", issued=later, expires="2026-06-02T20:00Z", kind="Update", refers="a")
    result = run(tmp_path, NIGHT, send(night, first), send(later, second), start=night, length="2h")
    assert began(result.of("a")[0]) == night
    [toned] = result.of(alert_tone=True)
    assert toned.message == "b"
    assert 0 <= (began(toned) - morning).total_seconds() < 30


def test_outside_a_types_tone_hours_it_never_tones(tmp_path):
    config = station() + '[types.RWT]\ntone_hours = "14:03-15:00"'
    result = run(
        tmp_path, config, send(0, native("early", "RWT", "139063")), send(150, native("late", "RWT"))
    )
    assert result.toned() == ["late"]


def test_a_long_warning_is_shortened_inside_the_tones_and_airs_whole_afterwards(tmp_path):
    result = run(tmp_path, station(), send(0, cap("m", text=LONG * 4)), length="10m")
    toned, whole = result.of("m")[:2]
    assert 100 < (ended(toned) - began(toned)).total_seconds() <= 120
    assert set(re.split(r"(?<=\.) ", toned.spoken)) <= set(re.split(r"(?<=\.) ", whole.spoken))
    assert len(whole.spoken) > 1.5 * len(toned.spoken)


def test_a_national_emergency_has_no_limit(tmp_path):
    toned = run(tmp_path, station(), send(0, native("m", "EAN", text=LONG * 4))).of("m")[0]
    assert (ended(toned) - began(toned)).total_seconds() > 150


def test_a_long_untoned_repeat_gives_way_to_its_own_tones_when_the_blackout_ends(tmp_path):
    config = station(zone="UTC") + '[types.WSW]\ntone_blackout = "17:00-18:03"\n'
    result = run(tmp_path, config, send(0, native("w", "WSW", text=LONG)))
    assert [row.start[11:19] for row in result.rows if row.same] == ["18:03:00"]


def test_a_held_message_tones_only_where_its_operator_confirmed(tmp_path):
    result = run(
        tmp_path,
        station("A"),
        send(1, native("later", "TOR", issued=60), Origin("operator", "pat")),
        reconfigure(30, station("A") + station("B")),
        length="3m",
    )
    assert result.toned("A") == ["later"]
    assert result.of("later", "B")
    assert not result.toned("B")
