from datetime import timedelta
from functools import partial
from types import SimpleNamespace

import anyio

from tests.rig import at
from wbs.engine.virtual_clock import VirtualClock
from wbs.playout.takes import Take, Takes


def test_slow_wording_is_done_in_turns_with_warnings_first_and_what_is_due_at_once():
    made = []
    takes = Takes(SimpleNamespace(now=lambda: at(0) + timedelta(seconds=len(made))))

    def make(name):
        made.append(name)
        return Take(name, (), ())

    async def main():
        for name, priority in {"forecast": 2, "gone": 2, "due": 2, "watch": 1, "warning": 0}.items():
            takes.want(name, priority, partial(make, name))
        takes.make_some()
        assert made == ["warning"]
        assert takes.get("due").voice == "due"
        assert takes.keep({"forecast", "due", "watch"}) == [Take("warning", (), ())]
        await anyio.sleep(1)

    VirtualClock(at(0)).run(main)
    assert made == ["warning", "due", "watch", "forecast"]
