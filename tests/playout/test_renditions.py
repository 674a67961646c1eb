from datetime import timedelta
from functools import partial
from types import SimpleNamespace

import anyio

from tests.rig import at, cap, native, run, send, station
from wbs.engine.virtual_clock import VirtualClock
from wbs.playout import renderer
from wbs.playout.renditions import Rendition, RenditionCache
from wbs.wording.script import script_for


def test_slow_wording_is_done_in_turns_with_warnings_first_and_what_is_due_at_once():
    made = []
    renditions = RenditionCache(SimpleNamespace(now=lambda: at(0) + timedelta(seconds=len(made))))

    def make(name):
        made.append(name)
        return Rendition(name, (), ())

    async def main():
        for name, priority in {"forecast": 2, "gone": 2, "due": 2, "watch": 1, "warning": 0}.items():
            renditions.want(name, priority, partial(make, name))
        renditions.make_some()
        assert made == ["warning"]
        assert renditions.get("due").voice == "due"
        assert renditions.drop(["gone", "warning"]) == [Rendition("warning", (), ())]
        await anyio.sleep(1)

    VirtualClock(at(0)).run(main)
    assert made == ["warning", "due", "watch", "forecast"]


def test_a_text_that_cannot_be_worded_is_alarmed_and_a_warning_still_airs_as_its_event(tmp_path, monkeypatch):
    def faulty(message, *arguments, **more):
        if message.id != "sound" and any(it.script or it.description for it in message.contents):
            raise IndexError("odd text")
        return script_for(message, *arguments, **more)

    monkeypatch.setattr(renderer, "script_for", faulty)
    routine = [send(0, native("odd", "STATEMENT")), send(0, native("sound", "FORECAST"))]
    result = run(tmp_path, station(), *routine, send(60, cap("tornado")), length="2m")
    assert set(result.order()) == {"tornado", "sound"}
    assert result.toned() == ["tornado"]
    assert "Somewhere" in result.of("tornado")[0].spoken
    assert [it.text for it in result.alarms()] == [
        f"the text of {name} could not be worded: IndexError('odd text')" for name in ("odd", "tornado")
    ]


def test_stations_that_name_a_type_differently_do_not_share_its_words(tmp_path):
    own = '[stations.B.types.TOR]\nname = { fr = "Alerte de trombe" }\n'
    config = station("A", languages=["fr"]) + station("B", languages=["fr"]) + own
    result = run(tmp_path, config, send(0, cap("tornado", language="zz")), length="1m")
    assert ["trombe" in result.of("tornado", name)[0].spoken for name in "AB"] == [False, True]
