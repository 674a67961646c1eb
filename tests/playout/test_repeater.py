"""Alerts-only stations on the virtual clock, with a transmitter that only takes notes."""

from datetime import timedelta

import numpy as np
import pytest

from tests.decoders import RATE, minimodem, samples_of
from tests.rig import LONG, T0, at, began, cap, command, ended, native, run, send, station
from tests.speakers import Speaker, speaks, voice
from wbs.config.wiring import SerialKeying
from wbs.engine.simulation import Step
from wbs.events.operation import FeedsLost, FeedsRestored
from wbs.features.live.rules import open_live, plan_live
from wbs.features.stations.rules import Describe, Expire, MuteStations, SendTone, UnmuteStations
from wbs.model.live import LiveRequest
from wbs.playout.live import LiveFeed

ESPEAK = '[voices.female]\nen = "espeak:en-us"\n'


def repeater(settings="", **more):
    return station(extra=f'call_sign = "N0CALL"\nrepeater = {{ {settings} }}', **more)


class Radio:
    """In place of a `Keyer`. Its channel is in use between the two times."""

    def __init__(self, busy=None, failure=""):
        self.settings = SerialKeying("", busy="cts" if busy else None, delay_seconds=2)
        self.keyed, self.failure, self.spans, self._busy = False, failure, [], busy

    @property
    def step(self):
        async def attach(engine):
            self._clock, self.channel = engine.clock, engine.channels["A"]
            self.channel.transmitter.attach(self)

        return Step(at(0.5), attach)

    @property
    def busy(self):
        return self._busy[0] <= self._clock.elapsed < self._busy[1]

    def key(self, wanted):
        if wanted != self.keyed and not self.failure:
            self.keyed = wanted
            self.spans += [[]] * wanted
            self.spans[-1].append(self._clock.elapsed)

    def listen(self, listening):
        pass


def seconds(moment):
    return (moment - T0).total_seconds()


def test_it_is_unkeyed_and_silent_but_for_a_warning_and_its_call_sign(tmp_path):
    radio, idle = Radio(), []

    async def look(engine):
        idle.append(engine.channels["A"].idle)

    steps = send(2, native("f", "FORECAST")), send(10, native("t", "TOR", text="Hide."))
    looks = [Step(at(when), look) for when in (5, 15, 55)]
    result = run(tmp_path, repeater() + ESPEAK, radio.step, *steps, *looks, length="1m", audio=True)
    warning, call_sign = result.rows
    assert (warning.message, call_sign.type, idle) == ("t", "STATION_ID", [True, False, True])
    assert "zero" in call_sign.spoken
    [(keyed, unkeyed)] = radio.spans
    assert (keyed, seconds(began(warning))) == pytest.approx((10, 12), abs=0.02)
    assert unkeyed == pytest.approx(seconds(ended(call_sign)) + 0.5, abs=0.02)
    air = samples_of(result.folder / "A.wav")
    sound = np.flatnonzero(np.frombuffer(air, np.int16)) / RATE
    assert keyed + 1.99 < sound[0] < sound[-1] < unkeyed - 0.49
    assert minimodem(air)[:3] == [warning.same] * 3
    assert not result.alarms()


@pytest.mark.parametrize(("clears", "keyed", "alarms"), [(20, 22, 0), (9_999, 40, 1)])
def test_it_waits_for_a_clear_channel_but_not_for_ever(tmp_path, clears, keyed, alarms):
    radio = Radio(busy=(0, clears))
    result = run(tmp_path, repeater(), radio.step, send(10, native("t", "TOR")), length="2m")
    assert radio.spans[0][0] == pytest.approx(keyed, abs=0.2)
    assert (len(result.headers()), len(result.alarms())) == (1, alarms)


@pytest.mark.parametrize(("clears", "starts"), [(16, (20, 18)), (9_999, (42, 25))])
def test_its_busy_channel_holds_up_an_override_elsewhere_for_fifteen_seconds_at_most(
    tmp_path, clears, starts
):
    radio = Radio(busy=(0, clears))
    pat = Speaker(LiveRequest(stations=("A", "B"), type="CEM", tones="both"), voice(40), "speaker", None)
    result = run(tmp_path, repeater() + station("B"), radio.step, speaks(10, pat), length="2m")
    firsts = [result.of(pat.id, name)[0] for name in "AB"]
    assert [seconds(began(row)) for row in firsts] == pytest.approx(starts, abs=0.3)
    assert all(row.same and row.outcome == "complete" for row in firsts)
    assert pat.told("ended")[0].stations == ["A", "B"]


def test_a_warning_that_is_taken_off_during_the_wait_keys_nothing(tmp_path):
    radio, steps = (
        Radio(busy=(0, 30)),
        (send(10, native("t", "TOR")), command(15, Expire("t"))),
    )
    assert (run(tmp_path, repeater(), radio.step, *steps, length="1m").rows, radio.spans) == ([], [])


def test_a_warning_airs_even_where_keying_has_failed(tmp_path):
    radio = Radio(busy=(0, 9_999), failure="unplugged")
    result = run(tmp_path, repeater(), radio.step, send(10, native("t", "TOR")), length="1m")
    assert began(result.of("t")[0]) < at(13)


def test_no_transmission_passes_the_limit_and_each_closes_its_headers_and_gives_the_call_sign(tmp_path):
    radio, config = Radio(), repeater('longest_transmission = "75s"', languages=("en", "fr"))
    steps = [send(5, native(f"w{n}", "TOR", text=LONG * n + "Hide.", fr=LONG * 3)) for n in (0, 1, 4)]
    result = run(tmp_path, config, radio.step, *steps, length="12m")
    assert result.toned() == ["w0", "w1", "w4"]
    assert len(result.of(language="fr")) == 3
    assert {row.outcome for row in result.rows} == {"complete"}
    for keyed, unkeyed in radio.spans:
        rows = [row for row in result.rows if keyed < seconds(began(row)) and seconds(ended(row)) < unkeyed]
        assert unkeyed - keyed <= 75
        assert [row.type == "STATION_ID" for row in rows] == [False] * (len(rows) - 1) + [True]
        assert len(rows) > 1
    assert min(b[0] - a[1] for a, b in zip(radio.spans, radio.spans[1:], strict=False)) >= 4.99


def test_a_brief_repeater_says_only_the_core(tmp_path):
    steps = send(1, cap("t", text=LONG)), send(60, native("e", "EVI", text="Leave Elm Street. " + LONG))
    result = run(tmp_path, repeater("brief = true"), *steps)
    assert result.of("t")[0].spoken == "Test Hazard for Somewhere, until three oh one PM."
    assert result.of("e")[0].spoken.startswith("Evacuation order")
    assert result.of("e")[0].spoken.endswith("Leave Elm Street.")
    assert not any("number two" in row.spoken for row in result.rows)


def test_reminders_are_untoned_and_an_ending_airs_once(tmp_path):
    steps = send(1, cap("t")), send("12m", cap("c", issued="12m", kind="Cancel", refers="t"))
    result = run(tmp_path, repeater('remind_every = "5m"'), *steps, length="30m")
    assert (result.order(), result.toned()) == (["t", "t", "t", "c"], ["t"])
    assert began(result.of("t")[1]) - began(result.of("t")[0]) < timedelta(seconds=302)


def test_a_list_of_types_is_all_that_it_airs(tmp_path):
    steps = [send(1, native(kind.lower(), kind)) for kind in ("TOR", "SVR", "SPS")]
    assert run(tmp_path, repeater('types = ["TOR", "SPS"]'), *steps).order() == ["tor", "sps"]


def test_a_test_tone_keys_it_and_the_call_sign_can_be_in_morse(tmp_path):
    radio = Radio()
    result = run(
        tmp_path,
        repeater('identify = "morse"'),
        radio.step,
        command(5, SendTone(("A",), "voice")),
        length="1m",
    )
    assert [(row.type, row.spoken) for row in result.rows] == [("TEST_TONE", ""), ("STATION_ID", "N0CALL")]
    assert len(radio.spans) == 1


def test_live_voice_keys_it_and_is_closed_at_the_limit(tmp_path):
    async def speak(engine):
        request, now = LiveRequest("ean", ("A",), tones="same"), engine.clock.now()
        live = plan_live(engine.state, request, engine.rule_context.places, "operator", now)
        engine.planner.live_feeds[live.id] = LiveFeed({"A"}, limited=False)
        engine.record(open_live(engine.state, live, now))

    radio, config = Radio(), repeater('longest_transmission = "75s"') + ESPEAK
    result = run(tmp_path, config, radio.step, Step(at(2), speak), length="90s", audio=True)
    assert [(row.type, row.outcome) for row in result.rows] == [("EAN", "cut"), ("STATION_ID", "complete")]
    [(keyed, unkeyed)] = radio.spans
    assert 65 < unkeyed - keyed <= 75
    assert minimodem(samples_of(result.folder / "A.wav")) == result.headers() * 3 + ["NNNN"] * 3


def test_stopping_in_mid_warning_closes_it_identifies_and_unkeys(tmp_path):
    radio = Radio()
    result = run(tmp_path, repeater(), radio.step, send(1, native("t", "TOR", text=LONG)), length="25s")
    assert [(row.type, row.outcome) for row in result.rows] == [("TOR", "cut"), ("STATION_ID", "complete")]
    assert not radio.keyed


def test_it_says_once_in_each_language_for_each_outage_that_warnings_may_be_missing(tmp_path):
    def record(when, event):
        async def step(engine):
            engine.record([event])

        return Step(at(when), step)

    steps = [
        record(10, FeedsLost(("A",), at(0), at=at(10))),
        record(200, FeedsLost(("A",), at(5), at=at(200))),  # as a site is told by its centre
        record(300, FeedsRestored(("A",), at=at(300))),
        record(400, FeedsLost(("A",), at(390), at=at(400))),
    ]
    config = repeater('types = ["TOR"]', languages=("en", "fr"))
    rows = run(tmp_path, config, *steps, length="10m").rows
    once = [("FEEDS_DOWN", "en"), ("FEEDS_DOWN", "fr"), ("STATION_ID", "en")]
    assert [(it.type, it.language) for it in rows] == once * 2
    assert at(400) <= began(rows[3]) < at(405)


def test_a_warning_a_describe_a_mute_and_an_all_clear_keep_within_the_limit(tmp_path):
    radio = Radio()
    steps = [
        send(1, cap("t", text=LONG * 3, expires="14m")),
        command("2m", Describe(1)),
        command("4m", MuteStations("9m")),
        send("5m", native("watch", "SVA", issued="5m", expires="8m")),
    ]
    config = repeater('brief = true, remind_every = "5m", longest_transmission = "75s"')
    result = run(tmp_path, config, radio.step, *steps, length="20m")
    said = [row for row in result.rows if row.type != "STATION_ID"]
    assert [row.type for row in said] == ["TOR", "TOR", "REPLY", "TOR", "ALL_CLEAR"]
    warning, described, reply, reminder, all_clear = said
    assert (result.toned(), bool(warning.same)) == (["t"], True)
    assert "number two" not in warning.spoken + reminder.spoken
    assert described.spoken.startswith("By request, here is the full text. Test Hazard")
    assert "number eight" in described.spoken
    assert reply.spoken.startswith("Announcements are muted until two fourteen PM")
    assert at("13m") <= began(reminder) < at(13 * 60 + 5)
    assert all_clear.spoken == (
        "All clear. The tornado warning has expired. No watches or warnings are in effect for this area."
    )
    assert at(14 * 60 + 30) <= began(all_clear) < at("15m")
    assert len(radio.spans) == len(result.of("STATION_ID")) == 5
    assert max(unkeyed - keyed for keyed, unkeyed in radio.spans) <= 75
    [missed] = result.alarms()
    assert missed.text == "SVA watch was not delivered: it expired while the station was muted"


@pytest.mark.parametrize(
    ("interrupts", "during", "after"), [(False, ["t"], ["w"]), (True, [], ["t", "w"])], ids=["some", "all"]
)
def test_a_mute_holds_an_interrupt_only_if_told_to_and_loses_no_tones(tmp_path, interrupts, during, after):
    steps = [
        command(1, MuteStations("2h", interrupts=interrupts)),
        send(30, native("w", "WSW")),
        send(31, native("t", "TOR")),
        command("3m", UnmuteStations()),
    ]
    result = run(tmp_path, repeater(), *steps, length="6m")
    assert (result.order(after="3m"), result.toned()) == (after, during + after)
    muted, unmuted = result.of("REPLY")
    assert ("even urgent warnings" in muted.spoken) == interrupts
    assert unmuted.spoken == "Announcements are back on."


def test_describe_counts_from_the_gravest_on_any_station_and_says_when_there_is_nothing(tmp_path):
    both = ("A", "B")
    steps = [
        command(1, Describe()),
        send(30, native("watch", "SVA", text="Watch out.", fr="Attention.")),
        send(31, native("warning", "TOR", text="Hide.", fr="Cachez-vous.")),
        command("3m", Describe(2, both)),
        command("4m", Describe(3, both)),
        command("5m", Describe(0, both)),
    ]
    result = run(tmp_path, repeater(languages=("en", "fr")) + station("B"), *steps, length="7m")
    asked = [row for row in result.rows if row.spoken.startswith(("By request", "Sur demande"))]
    assert not any(row.same or row.alert_tone for row in asked)
    assert [row.message for row in asked if row.station == "B"] == ["watch", "warning", "watch"]
    assert [row.language for row in asked if row.station == "A"] == ["en", "fr"] * 3
    assert [row.spoken for row in result.of("REPLY", "A", language="en")] == [
        "This station has no watch or warning to describe.",
        "This station has no warning number three. Please ask for a lower number.",
    ]
