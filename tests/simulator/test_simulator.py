"""The engine keeps every invariant, and each check notices when a rule is broken on purpose."""

from datetime import timedelta
from unittest.mock import Mock

import pytest
from msgspec.structs import replace

from tests.simulator import checks, operator_checks
from tests.simulator.__main__ import main
from tests.simulator.oracle import Oracle
from tests.simulator.runner import run_seed
from wbs.engine import intake
from wbs.features.live import service as live
from wbs.features.live.practice.rules import PRACTICE
from wbs.features.live.practice.service import Practice
from wbs.log import snapshots
from wbs.playout import channel
from wbs.playout.spoken import SpokenPlayback
from wbs.projections.station import PlacedMessage
from wbs.rules import claims, delivery, rerouting, routing, threads, timekeeping, tones

LENGTH = timedelta(minutes=30)


@pytest.mark.parametrize("seed", range(4))
def test_every_invariant_holds_through_storms_and_crashes(tmp_path, seed):
    record = run_seed(seed, LENGTH, tmp_path)
    assert checks.breaches(record) == {}, f"python -m tests.simulator --seed {seed} --length 30m"
    assert Oracle(record).airings


def test_a_seed_repeats_exactly(tmp_path):
    one, other = (run_seed(3, timedelta(minutes=10), tmp_path / name).events for name in "ab")
    assert one == other


def ignore_times(patch):
    patch.setattr(PlacedMessage, "is_live", lambda entry, now: True)


def ignore_revisions(patch):
    patch.setattr(threads, "_outranks", lambda one, other: False)


def leave_headers_open_after_a_crash(patch):
    patch.setattr(channel, "end_of_message", lambda same: [])


def log_another_header(patch):
    ended = channel.AiringEnded

    def wrong(airing, *rest, **more):
        return ended(replace(airing, same=airing.same.replace("WXR", "CIV")), *rest, **more)

    patch.setattr(channel, "AiringEnded", wrong)


def tone_every_revision(patch):
    patch.setattr(tones, "_again", lambda entry, area, grade, before: grade.issued > before.issued)


def tone_other_stations_areas(patch):
    patch.setattr(routing.Route, "header_areas", lambda route, station: (("US:039999",), ""))


def interrupt_again_and_again(patch):
    patch.setattr(claims, "is_news", lambda station, entry, kind: entry.placement.type == "NOTICE")


def take_any_event_for_the_same(patch):
    patch.setattr(tones, "_is_another_event", lambda grade, before, opens: False)


def never_give_way(patch):
    patch.setattr(SpokenPlayback, "_reason_to_stop", lambda performance: "")


def report_nothing(patch):
    for module in (delivery, rerouting, timekeeping):
        patch.setattr(module, "undelivered", lambda *anything: [])


def never_tone(patch):
    patch.setattr(tones, "owed_areas", lambda station, entry, kind: ())


def pause_too_long(patch):
    patch.setattr(channel, "_PAUSE_SECONDS", 11.0)


def restore_without_threads(patch):
    def restore(store):
        restored = snapshots.load_state(store)
        for station in restored.state.stations.values():
            station.threads.clear()
        return restored

    patch.setattr("tests.simulator.runner.load_state", restore)


def fail_to_speak(patch):
    patch.setattr(channel, "log", Mock())  # rendering the tracebacks would take a minute
    patch.setattr(channel, "SpokenPlayback", lambda stage, take: 1 / 0)


def practise_on_the_real_engine(patch):
    async def engine_for(practice, trainee):
        return practice.real

    patch.setattr(Practice, "engine_for", engine_for)


def wire_practice_to_a_real_output(patch):
    start = Practice.start

    async def wired(practice, *arguments):
        rehearsal = await start(practice, *arguments)
        for real in list(practice.real.channels.values())[:1]:
            rehearsal.engine.channels[PRACTICE].pacer.taps.extend(real.pacer.taps)
        return rehearsal

    patch.setattr(Practice, "start", wired)


def take_messages_unconfirmed(patch):
    patch.setattr(intake, "planned_tones", lambda *anything: [])


def take_any_token_for_live_voice(patch):
    plan_of = live.plan_of
    patch.setattr(live, "plan_of", lambda engine, asked: replace(plan_of(engine, asked), confirm=None))


BREAKAGES = [
    (checks.nothing_starts_outside_its_time, ignore_times),
    (checks.nothing_superseded_or_misrouted_airs, ignore_revisions),
    (checks.every_header_has_its_end_of_message, leave_headers_open_after_a_crash),
    (checks.the_log_has_the_headers_that_were_heard, log_another_header),
    (checks.no_finished_toned_airing_is_repeated, tone_every_revision),
    (checks.tones_keep_to_their_areas_and_hours, tone_other_stations_areas),
    (checks.an_interrupt_airs_once, interrupt_again_and_again),
    (checks.a_changed_event_tones, take_any_event_for_the_same),
    (checks.no_interrupt_waits_long_behind_one_message, never_give_way),
    (checks.every_routed_warning_airs_or_is_reported, report_nothing),
    (checks.warnings_and_their_tones_go_before_the_cycle, never_tone),
    (checks.no_station_is_silent_for_ten_seconds, pause_too_long),
    (checks.the_log_folds_to_the_live_state, restore_without_threads),
    (checks.playout_never_fails, fail_to_speak),
    (operator_checks.no_practice_event_is_in_the_real_log, practise_on_the_real_engine),
    (operator_checks.no_practice_audio_reaches_a_real_station, wire_practice_to_a_real_output),
    (operator_checks.no_operators_tones_sound_unconfirmed, take_messages_unconfirmed),
    (operator_checks.no_operators_tones_sound_unconfirmed, take_any_token_for_live_voice),
]


LIKELY_SEEDS = {take_any_event_for_the_same: [33]}  # for what few seeds meet


def test_every_check_has_a_breakage():
    assert {check for check, _ in BREAKAGES} == set(checks.CHECKS)


@pytest.mark.parametrize(("check", "breakage"), BREAKAGES, ids=[it.__name__ for _, it in BREAKAGES])
def test_a_check_fails_when_its_rule_is_broken(tmp_path, monkeypatch, check, breakage):
    """Not every seed meets every rule, so they are tried until one does."""
    breakage(monkeypatch)
    seeds = [*LIKELY_SEEDS.get(breakage, ()), *range(40)]
    records = (run_seed(seed, LENGTH, tmp_path / str(number)) for number, seed in enumerate(seeds))
    assert any(next(check(Oracle(record)), "") for record in records)


def test_a_failing_seed_is_printed_with_the_command_that_repeats_it(monkeypatch, capsys):
    assert main(["--seed", "7", "--length", "2m"]) == 0
    pause_too_long(monkeypatch)
    assert main(["--seed", "7", "--length", "2m"]) == 1
    assert "Repeat it with: python -m tests.simulator --seed 7 --length 2m" in capsys.readouterr().out
