import pytest

from wbs.speech.passage import split_clauses
from wbs.speech.voice_worker import in_passes, passes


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


def test_a_pass_that_runs_out_of_memory_is_made_in_shorter_ones_unless_the_voice_cannot_speak_at_all():
    def voice_with_room_for(most):
        def say(phonemes):
            if len(phonemes) > most:
                raise RuntimeError("std::bad_alloc")
            return "".join(phonemes)

        return say

    text = "Cavendish, Ludlow, Wallingford, " * 10
    assert "".join(in_passes(voice_with_room_for(60), list(text), 200)) == text
    with pytest.raises(RuntimeError, match="bad_alloc"):
        list(in_passes(voice_with_room_for(0), list(text), 200))
