"""The log is right about what went out, and each check notices when that is broken on purpose."""

import math

import pytest

from tests.simulator import fault_checks as checks
from tests.simulator import faults
from tests.simulator.faults import run_faults
from wbs.features.backup.rules import carry_over
from wbs.playout.deck import Deck
from wbs.playout.output_check import OutputCheck
from wbs.rules import delivery, timekeeping


@pytest.mark.parametrize("seed", [*range(12), 151, 269, 739])
def test_the_verdicts_hold_through_outages_stalls_clock_steps_and_a_restore(tmp_path, seed):
    assert checks.breaches(run_faults(seed, tmp_path)) == {}, f"python -m tests.simulator --seed {seed}"


def overlook_stalls(patch):
    patch.setattr(Deck, "broke_at", lambda deck, output: -math.inf)


def overlook_dead_outputs(patch):
    patch.setattr(OutputCheck, "missed", lambda check: ())


def never_make_good(patch):
    patch.setattr(delivery, "air_again", lambda *anything: [])


def let_a_fast_clock_destroy(patch):
    patch.setattr(timekeeping, "revive", lambda centre, now: [])


def restore_without_tones(patch):
    patch.setattr(carry_over, "_airings", lambda *anything: [])


def restore_only_the_backup(patch):
    patch.setattr(faults, "carry_over", lambda *anything: [])


BREAKAGES = [
    (checks.an_airing_logged_as_whole_was_heard_whole, overlook_stalls),
    (checks.only_what_a_radio_heard_is_called_delivered, overlook_dead_outputs),
    (checks.each_radio_is_woken_once_the_faults_are_over, never_make_good),
    (checks.each_radio_is_woken_once_the_faults_are_over, let_a_fast_clock_destroy),
    (checks.tones_that_every_output_carried_are_not_repeated, restore_without_tones),
    (checks.nothing_returns_once_it_is_over, restore_only_the_backup),
]


def test_every_check_has_a_breakage():
    assert {check for check, _ in BREAKAGES} == set(checks.CHECKS)


@pytest.mark.parametrize(("check", "breakage"), BREAKAGES, ids=[it.__name__ for _, it in BREAKAGES])
def test_a_check_fails_when_its_rule_is_broken(tmp_path, monkeypatch, check, breakage):
    breakage(monkeypatch)
    assert any(next(check(run_faults(seed, tmp_path / str(seed))), "") for seed in range(60))
