"""What a station does with headers that it hears off the air."""

import pytest

from tests.features.relay.radio import RELAY, header, hear, speech
from tests.rig import at, began, cap, native, product, run, segment, send, station
from wbs.events.messages import MessageAccepted, MessageIgnored

CONFIG = station(extra='sender = "WXM/57"') + RELAY


def warning(action="NEW", number=12, issued=0, **more):
    more = {"expires": "30m", "text": "A tornado is near Findlay. Take cover now."} | more
    name = "TORCLE" if action == "NEW" else "SVSCLE"
    return product(segment(f"{action}.TO.W.{number:04}", **more), issued=issued, name=name)


def notes(result):
    return [note for it in result.logged(MessageAccepted) for note in it.message.notes]


def test_only_the_sender_changes_and_the_recording_airs(tmp_path):
    heard = header("CEM", "039063 039065 018003", valid="0100", originator="CIV")
    result = run(tmp_path, CONFIG, hear(20, heard, voice=speech()), length="2m")
    assert result.headers() == [heard.replace("KCLE/NWS", "WXM/57  ")]
    assert result.state.stations["A"].progress[next(iter(result.state.centre.active))].said["en"].recordings


def test_with_no_voice_the_header_is_spoken_as_a_core_in_each_language(tmp_path):
    config = station(languages=("en", "fr")) + RELAY
    english, french, *_ = run(tmp_path, config, hear(20, header(), languages=("en", "fr"))).of(type="TOR")
    assert english.spoken.startswith("Tornado warning")
    assert "two thirty-one" in english.spoken
    assert "Take cover now" in english.spoken
    assert "Abritez-vous" in french.spoken


@pytest.mark.parametrize(
    ("heard", "settings", "why"),
    [
        (header(sender="WXM/57"), "", "one of our own stations"),
        (header("RWT"), "", "does not relay tests"),
        (header("NPT", "000000"), "", "does not relay tests"),
        (header(issued="17m"), "", "in the future"),
        (header(sender="PRANK"), 'senders = ["kcle-nws"]', "not in the feed's senders"),
    ],
)
def test_what_is_not_relayed_is_logged_with_why(tmp_path, heard, settings, why):
    result = run(tmp_path, CONFIG + settings, hear(20, heard), length="1m")
    assert not result.order()
    assert why in result.logged(MessageIgnored)[0].reason


@pytest.mark.parametrize("heard", [header(issued=-1_900), header(areas="039065"), header(valid="0000")])
def test_a_header_that_is_over_or_for_elsewhere_does_not_air(tmp_path, heard):
    assert not run(tmp_path, CONFIG, hear(20, heard), length="1m").order()


@pytest.mark.parametrize(
    ("heard", "settings"),
    [(header("RWT"), "tests = true"), (header(), 'senders = ["kcle-nws"]'), (header(issued="14m"), "")],
)
def test_what_is_allowed_is_relayed_once(tmp_path, heard, settings):
    again = heard.replace("KCLE/NWS", "OTHER   ")
    result = run(tmp_path, CONFIG + settings, hear(20, heard), hear(90, heard), hear(100, again), length="3m")
    assert result.codes() == [heard[9:12]]


def test_an_unknown_code_airs_by_its_last_letter(tmp_path):
    assert run(tmp_path, CONFIG, hear(20, header("QQW")), length="1m").of(type="WARNING")


def test_a_header_of_our_own_that_another_station_relays_is_not_relayed_back(tmp_path):
    own = send(10, native("own", "CEM", expires="30m"))
    (sent,) = run(tmp_path, CONFIG, own, length="1m").headers()
    result = run(tmp_path, CONFIG, own, hear(90, sent.replace("WXM/57  ", "OTHER   ")), length="3m")
    assert result.headers() == [sent]


def test_the_text_takes_the_recordings_place_and_its_cancellation_ends_both(tmp_path):
    steps = hear(20, header(), voice=speech()), send(90, warning()), send(200, warning("CAN", issued=180))
    result = run(tmp_path, CONFIG, *steps)
    assert result.codes() == ["TOR"]
    assert not [it for it in result.order(after=91) if it.startswith("SAME")]
    assert any("Findlay" in it.spoken for it in result.of(type="TOR") if at(90) < began(it) < at(200))
    assert notes(result) == [f"it came first by radio, as {result.toned()[0]}"]


def test_the_log_says_when_the_feed_came_first(tmp_path):
    result = run(tmp_path, CONFIG, send(5, warning()), hear(90, header(areas="039063 039065")))
    assert notes(result) == [f"it came first by a feed, as {result.toned()[0]}"]
    assert not [it for it in result.order() if it.startswith("SAME")]


@pytest.mark.parametrize(("action", "goes_on"), [("CON", True), ("CAN", False)])
def test_a_feed_that_returns_with_only_a_follow_up_takes_over(tmp_path, action, goes_on):
    result = run(tmp_path, CONFIG, hear(20, header()), send(370, warning(action, issued=360)), length="9m")
    assert result.codes() == ["TOR"]
    assert not [it for it in result.order(after=371) if it.startswith("SAME")]
    assert bool(result.order(after=450)) == goes_on


def test_a_follow_up_in_the_same_minute_hides_no_new_warning(tmp_path):
    steps = send(5, warning()), send(365, warning("CON", issued=360)), hear(420, header(issued=360))
    assert run(tmp_path, CONFIG, *steps, length="9m").codes() == ["TOR", "TOR"]


def test_a_threat_that_the_header_could_not_give_is_no_escalation_but_a_later_one_is(tmp_path):
    def alert(id_, damage, **more):
        return cap(id_, expires="30m", parameters={"tornadoDamageThreat": damage}, **more)

    steps = [hear(20, header(areas="139063")), send(90, alert("one", "CONSIDERABLE", issued=30))]
    steps += [send(190, alert("two", "CONSIDERABLE", issued=180, kind="Update", refers="one"))]
    steps += [send(250, alert("three", "CATASTROPHIC", issued=240, kind="Update", refers="one two"))]
    assert [it[:5] for it in run(tmp_path, CONFIG, *steps, length="6m").toned()] == ["SAME-", "three"]
