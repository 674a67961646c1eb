"""A site that is briefed now and then ends up holding what the centre holds for its stations, and no more."""

import msgspec
import pytest

from tests.rig import at, cap, command, native, reconfigure, run, send, station
from wbs.engine.simulation import Step
from wbs.projections.state import State, fold
from wbs.rules.control import expire_message, pin_suite
from wbs.rules.sites.briefing import Briefing, copies_of, marks_of, orders_for, setup_for
from wbs.rules.sites.following import follow

ELSEWHERE = station("B", ["039095"]) + '[groups]\nboth = ["A", "B"]\n'
CONFIG = station("A", languages=["en", "fr"]) + ELSEWHERE


def briefed(site, engine):
    """Gives the events that it took."""
    state, events = engine.state, []
    orders = {"A": orders_for(state, "A")}
    marks = {} if site.stations else {"A": tuple(marks_of(state.stations["A"]))}
    messages = copies_of(state, set(orders["A"].placements))
    sent = msgspec.msgpack.encode(Briefing(0, orders, setup_for(state.centre, ("A",)), messages, marks))
    assert b"039095" not in sent
    briefing = msgspec.msgpack.decode(sent, type=Briefing)

    def apply(more):
        for event in more:
            fold(site, event)
            events.append(event)

    copies = {copy.message.key: copy for copy in briefing.messages}
    follow(site, briefing, copies, (), engine.clock.now(), apply)
    return events


@pytest.mark.parametrize("every", [7, 45, 170])
def test_a_site_is_level_after_any_absence(tmp_path, every):
    site, sizes = State(), []

    async def brief(engine):
        new, theirs = not site.stations, engine.state.stations["A"]
        briefed(site, engine)
        ours = site.stations["A"]
        assert ours.entries.keys() == theirs.entries.keys() == site.centre.active.keys()
        assert all(ours.entries[key].placement == it.placement for key, it in theirs.entries.items())
        assert ours.pinned == theirs.pinned
        assert site.centre.config.stations == {"A": engine.state.centre.config.stations["A"]}
        if new:
            assert {k: it.toned for k, it in ours.threads.items() if it.toned} == {
                k: it.toned for k, it in theirs.threads.items() if it.toned
            }
        assert briefed(site, engine) == [], "a briefing that tells nothing new changes nothing"
        sizes.append(len(ours.entries))

    run(
        tmp_path,
        CONFIG,
        send(1, cap("tornado")),
        send(2, native("forecast", "FORECAST", fr="Beau temps.")),
        send(3, native("far", "FORECAST", "039095")),
        send(50, native("english", "FORECAST", issued=50)),
        send(60, native("brief", "SPS", issued=60, expires=100)),
        send(120, cap("update", issued=120, kind="Update", refers="tornado")),
        command(130, pin_suite, "watch", ()),
        reconfigure(200, station("A", ["039065"]) + ELSEWHERE),
        reconfigure(260, CONFIG),
        command(300, expire_message, "update", ()),
        *(Step(at(second), brief) for second in range(every, 360, every)),
        length="6m",
    )
    assert max(sizes) >= 2
