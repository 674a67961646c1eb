import pytest

from wbs.speech.clauses import split_clauses
from wbs.speech.piper_worker import passes


@pytest.mark.parametrize(
    "clauses",
    [
        [""],
        ["Tonight:", "Cloudy."],
        ["Forecast for Cornwall, Morrisburg,", "issued at five."],
        ["Essex, Kent, Lambton, and Elgin."],
        ["Conditions at [[ɔka,]]", "at nine AM."],
        ["At 4:12 with 1,200 people."],
    ],
)
def test_a_sentence_is_parted_at_its_clauses_but_not_within_a_list_or_number(clauses):
    assert split_clauses(" ".join(clauses)) == clauses


@pytest.mark.parametrize("text", ["", "short", "word " * 200, "x" * 1000, "a, " * 300])
def test_passes_are_bounded_and_lose_nothing(text):
    runs = list(passes(list(text), 100))
    assert all(0 < len(run) <= 100 for run in runs)
    assert "".join(map("".join, runs)) == text


def test_a_pass_ends_at_a_comma_rather_than_between_other_words():
    text = "word " * 6 + "end, " + "word " * 15
    assert "".join(next(passes(list(text), 100))).endswith("end, ")
