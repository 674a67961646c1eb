"""An alert's work does not grow with those in force, and the index behind that hides nothing."""

from collections import Counter
from itertools import permutations
from itertools import product as combinations

import anyio
import pytest
from msgspec.structs import replace

from tests.rig import Step, at, cap, centre_only, native, product, reconfigure, run, segment, send, station
from wbs.events.messages import MessageAccepted, MessageWithdrawn
from wbs.playout.speech_planner import SpeechPlanner
from wbs.projections.centre import Centre
from wbs.rules import claims, follow_ups, replacement, timekeeping

COUNTED = (
    (replacement, "_subject"),
    (replacement, "_replaces"),
    (follow_ups, "are_translations"),
    (timekeeping, "_lapses"),
    (claims, "_claim"),
    (SpeechPlanner, "_want"),
)


@pytest.mark.parametrize(
    "alert",
    [
        lambda n: cap(f"a{n}"),
        lambda n: cap(f"a{n}", "SPS", kind="Update", refers=f"earlier{n}"),
        lambda n: native(f"a{n}", "TOR"),
        lambda n: product(segment(f"NEW.TO.W.{n + 1:04}"), issued=60 * (n - 30)),
    ],
    ids=["CAP", "routine", "native", "VTEC"],
)
def test_an_alert_takes_the_same_work_with_ten_times_as_many_in_force(tmp_path, monkeypatch, alert):
    calls, work = Counter(), []

    def counted(name, function):
        return lambda *arguments: calls.update([name]) or function(*arguments)

    for owner, name in COUNTED:
        monkeypatch.setattr(owner, name, counted(name, getattr(owner, name)))

    async def note(engine):
        work.append(calls.copy())
        calls.clear()

    steps = [it for n in range(31) for it in (send(1 + n / 100, alert(n)), Step(at(1.005 + n / 100), note))]
    result = run(tmp_path, station(), *steps, length="2s")
    assert len(result.state.stations["A"].entries) == 31
    assert work[3]["_want"]
    assert work[30] == work[3]


def test_the_index_offers_every_pair_in_which_one_replaces_the_other(tmp_path):
    table = '[types.TOR]\nreplaces = ["SPS", "TOR"]\n'
    centre = centre_only(tmp_path, station() + table, send(0, native("m", "SPS"))).state.centre
    [first] = centre.active.values()
    [strand] = first.message.strands
    threads = (), (replace(strand, names=("m",)),), (replace(strand, names=("m", "earlier")),)
    records = [
        replace(
            first,
            message=replace(
                first.message, key=str(number), format=format_, event=event, product=name, strands=strands
            ),
            placements={"A": replace(first.placements["A"], type=type_)},
        )
        for number, (format_, event, name, strands, type_) in enumerate(
            combinations(("wbs", "cap", "nws-text"), ("", "Fog", "FOG", "Ice"), "PQ", threads, ("SPS", "TOR"))
        )
    ]
    pairs = [it for it in permutations(records, 2) if replacement.would_replace(centre.config, *it)]
    assert len(pairs) > len(records)
    for newer, older in pairs:
        both = Centre(config=centre.config, active={it.message.key: it for it in (newer, older)})
        [(replaceable, replacing)] = both.index.rivals(replacement._subject)
        assert older in replaceable
        assert newer in replacing


def test_a_new_table_applies_to_the_messages_in_force(tmp_path):
    steps = send(0, native("old", "SPS")), send(1, native("new", "FORECAST", issued=1))
    change = reconfigure(5, station() + '[types.FORECAST]\nreplaces = ["SPS"]\n')
    [withdrawn] = run(tmp_path, station(), *steps, change, length="10s").logged(MessageWithdrawn)
    assert (withdrawn.cause, withdrawn.at) == ("replaced", at(5))


def test_a_large_input_lets_a_warning_by_and_never_tones_what_it_also_ends(tmp_path):
    far = [cap(f"far-{n}", areas="002020", issued=-30) for n in range(1_000)]
    ended = cap("end", issued=-10, kind="Cancel", refers="old")
    entries = b"".join(
        b"<entry><content>%s</content></entry>" % it for it in (cap("old", issued=-60), *far, ended)
    )
    feed = b'<feed xmlns="http://www.w3.org/2005/Atom">%s</feed>' % entries

    async def both(engine):
        async with anyio.create_task_group() as tasks:
            tasks.start_soon(send(0, feed).action, engine)
            await anyio.sleep(0.001)
            await send(0, cap("real", "SVR")).action(engine)

    result = run(tmp_path, station(), Step(at(5), both), length="1m")
    accepted = [event.message.id for event in result.logged(MessageAccepted)]
    assert accepted.index("real") < 300 < 1_000 < len(accepted)
    assert result.toned() == ["real"]
