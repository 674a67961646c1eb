"""Warnings by radio and by feed, in every order: none is toned twice, and none is lost."""

from collections import Counter
from itertools import combinations, permutations

import pytest

from tests.features.relay.radio import RELAY, header, hear
from tests.rig import cap, product, run, segment, send, station

FORMS = {
    "text": lambda n, issued: product(
        segment(f"NEW.TO.W.{n + 1:04}", expires=issued + 1_800), issued=issued, name="TORCLE"
    ),
    "cap": lambda n, issued: cap(f"alert-{n}", issued=issued + 25, expires=issued + 1_800),
}
WAYS = [(warning, way) for warning in (0, 1) for way in ("radio", "feed")]


def orders(fewest):
    """Of two warnings for one county, of which each comes by at least one way."""
    sets = (it for size in range(fewest, 5) for it in combinations(WAYS, size))
    return [order for it in sets if {warning for warning, _ in it} == {0, 1} for order in permutations(it)]


def toned(folder, form, order, minutes_apart, seconds_apart):
    steps = []
    for place, (warning, way) in enumerate(order):
        issued, when = -600 + 60 * minutes_apart * warning, 5 + seconds_apart * place
        if way == "radio":
            steps.append(hear(when, header(areas="039063 039065", issued=issued)))
        else:
            steps.append(send(when, FORMS[form](warning, issued)))
    result = run(folder, station() + RELAY, *steps, length="4m")
    assert not result.alarms()
    return Counter(it.split("-")[-3] for it in result.headers())  # by issue time


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("seconds_apart", [0, 12, 45])
def test_each_of_two_warnings_tones_once(tmp_path, form, seconds_apart):
    for order in orders(2):
        assert list(toned(tmp_path, form, order, 2, seconds_apart).values()) == [1, 1], order


def test_warnings_a_minute_apart_tone_twice_between_them_once_one_way_has_brought_both(tmp_path):
    for order in orders(3):
        assert toned(tmp_path, "text", order, 1, 45).total() == 2, order
