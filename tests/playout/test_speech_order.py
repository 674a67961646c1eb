"""What is spoken first, and what airs when the good voice or the wording is slow."""

from concurrent.futures import Future

import anyio
import pytest

from tests.rig import LONG, at, began, cap, native, run, send, station
from wbs.engine import simulation
from wbs.engine.simulation import Step
from wbs.engine.stock_speech import keep_stock_speech
from wbs.engine.virtual_clock import VirtualClock
from wbs.places.tables import Places
from wbs.speech.speaker import SilentSpeaker


@pytest.fixture
def asked(monkeypatch):
    """The priority of each sentence. Piper never finishes one with "snow" in it."""
    priorities = {}

    class Starved(SilentSpeaker):
        def request(self, utterance, priority):
            priorities[utterance.words] = priority
            return Future() if "snow" in utterance.words else super().request(utterance, priority)

    monkeypatch.setattr(simulation, "SilentSpeaker", Starved)
    monkeypatch.setattr(VirtualClock, "is_done", lambda clock, work: work.done())
    return priorities


def test_a_later_warnings_core_goes_ahead_of_the_rest_of_an_earlier_one(tmp_path, asked):
    first, second = (
        cap("a", "SVR", text=LONG),
        cap("b", event="Tornado Warning", issued=100, text="Hide now."),
    )
    run(tmp_path, station(), send(0, first), send(100, second), length="101s")
    last_of_first = next(it for words, it in asked.items() if "number twelve" in words)
    assert asked["Hide now."] < last_of_first
    assert asked["Hide now."].due > last_of_first.due


def test_a_routine_message_airs_in_the_fallback_voice_if_the_good_one_starves(tmp_path, asked):
    rows = run(tmp_path, station(), send(0, native("f", "FORECAST", text="Some snow.")), length="2m").of("f")
    assert at(45) < began(rows[0]) < at(60)
    assert {row.spoken for row in rows} == {"Some snow."}
    assert (began(rows[2]) - began(rows[1])).total_seconds() < 6, "it does not wait for the good voice again"


def test_a_warnings_opening_for_the_stations_own_place_has_been_made_in_advance(tmp_path, asked, monkeypatch):
    async def stock(engine):
        with anyio.move_on_after(700):
            await keep_stock_speech(engine)

    monkeypatch.setattr(Places, "full_name_of", lambda places, area, language: "Somewhere")
    warning = send(720, cap("t", event="tornado warning", issued=720))
    row = run(tmp_path, station(), Step(at(1), stock), warning, length="750s").of("t")[0]
    stocked = {words.rstrip(".").partition(",")[0] for words, it in asked.items() if it.level == 3}
    assert row.spoken.partition(",")[0] in stocked


def test_a_very_long_warning_opens_with_its_core_and_later_airs_whole(tmp_path):
    text = " ".join(f"This is sentence number {n}." for n in range(1, 500)) + " That was the last."
    rows = run(tmp_path, station(), send(0, cap("t", text=text, expires="2h")), length="40m").of("t")
    assert rows[0].same
    assert "That was the last." in rows[1].spoken
