import re

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.wording.samples import ENGLISH, FRENCH, said
from wbs.model.limits import SENTENCE_CHARACTERS, SPOKEN_FIELD_CHARACTERS
from wbs.wording.script import script_of

PRODUCT = """\
123
WFUS53 KXYZ 032000
TORXYZ
IAC001-003-005-
007-032100-
/O.NEW.KXYZ.TO.W.0001.260603T2000Z-260603T2100Z/

BULLETIN - EAS ACTIVATION REQUESTED

The forecast office has issued a

* Tornado Warning for...
  Elm County...
  Oak County...

* AT 300 PM...A STORM WAS NEAR ASH...MOVING
  EAST.

  HAZARD...Tornado.
  SOURCE...Radar.

PRECAUTIONARY/PREPAREDNESS ACTIONS...

TAKE COVER NOW!

&&

LAT...LON 4100 9300 4110 9300
      4110 9290 4100 9290
TIME...MOT...LOC 2000Z 270DEG 20KT 4105 9295

TORNADO...RADAR INDICATED
MAX HAIL SIZE...1.00 IN

$$

Smith
"""


def sentences(text):
    return [sentence.words for sentence in script_of(text, ENGLISH).sentences]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r\r\n"])
def test_only_the_prose_of_a_raw_product_is_spoken(line_end):
    assert sentences(PRODUCT.replace("\n", line_end)) == [
        "The forecast office has issued a Tornado Warning for Elm County, Oak County.",
        "At three PM, a storm was near ash, moving east.",
        "Hazard: Tornado.",
        "Source: Radar.",
        "Take cover now!",
    ]


@pytest.mark.parametrize(
    "junk",
    [
        "[[h@l'oU]]",
        '<break time="9s"/>',
        "&lt;b&gt;",
        "&amp;lt;i&amp;gt;",
        "<!-- draft -->",
        "ZCZC-WXR-TOR-039063+0030-1051700-KCLE/NWS-",
        "OHC063-175-011400-",
        "/O.CON.KXYZ.SV.W.0002.000000T0000Z-260603T2100Z/",
        "42.06,-93.36",
        "14.9°N, 124.9°E",
        "\x01\x1b\u200b",
        "**",
    ],
)
def test_codes_and_markup_inside_a_sentence_are_not_spoken(junk):
    assert said(f"Heavy {junk} rain") == "Heavy rain."


@pytest.mark.parametrize("plate", ["ABC123", "XYZ123"])
def test_a_licence_plate_is_not_taken_for_an_area_code(plate):
    assert said(f"Look for a red van, {plate}, heading north.").count("one two three") == 1


def test_comparisons_are_not_taken_for_a_tag():
    assert said("Visibility <one mile, gusts >50") == "Visibility less than one mile, gusts more than fifty."


def test_a_lone_word_in_capitals_is_not_taken_for_a_product_id():
    assert said("SVRXYZ\nDANGER\n\nLeave the area near\nTORRES") == "Danger. Leave the area near torres."


def test_abbreviations_end_no_sentence():
    text = "At 5 p.m. Mr. J. Roy saw St. Paul flood. It crests at 9 p.m. Leave Main St. Stay away."
    assert sentences(text) == [
        "At five PM Mr J Roy saw Saint Paul flood.",
        "It crests at nine PM.",
        "Leave Main Street.",
        "Stay away.",
    ]


def test_the_stops_inside_a_tsunami_arrival_time_do_not_part_it_from_its_place():
    assert sentences("Elm Bay   1110 AM.  PST. December 5.\nOak Bay   1120 AM.  PST. December 5.") == [
        "Elm Bay, eleven ten AM Pacific Standard Time December fifth.",
        "Oak Bay, eleven twenty AM Pacific Standard Time December fifth.",
    ]


def test_double_spacing_never_parts_an_order_from_its_negative():
    assert sentences("DO NOT\n\nDRINK IT.\n\nIt is unsafe to\n\nGo out, or even\n\nbathe") == [
        "Do not drink it.",
        "It is unsafe to Go out, or even bathe.",
    ]


def test_columns_of_names_are_a_list_and_rows_of_figures_are_left_out():
    assert said("ELM      OAK\nASH      FIR\n\nELM    35    60    38\n") == "Elm, oak, ash, fir."


def test_a_sentence_is_worded_alike_wherever_it_stands():
    (alone,) = sentences("Wind west 20 km/h.")
    for text in (
        "Tonight: Wind west 20 km/h.",
        ".MONDAY NIGHT...Wind west\n20 km/h. Low 4.",
        "HIGHS NEAR 70. Wind west 20 km/h.",
    ):
        assert alone in sentences(text)


def test_a_forecasts_time_of_issue_is_a_sentence_that_other_forecasts_share():
    assert sentences("Forecast for Elm, issued by the office at 5:00 AM Monday.") == [
        "Forecast for Elm.",
        "Issued by the office at five AM Monday.",
    ]


def test_a_long_list_is_cut_between_its_items_and_loses_none():
    pieces = sentences("Near " + ", ".join(["Little Elm Creek"] * 100))
    assert all(len(piece) <= SENTENCE_CHARACTERS and piece.endswith("Creek.") for piece in pieces)
    assert " ".join(pieces).count("Little Elm Creek") == 100


# A pattern that backtracked over the whole text would not finish these.
@pytest.mark.parametrize("unit", ["a", "A", "1", " ", "a.", "<a ", "[", "1-", "a@", "\n", "\u0316\u0301"])
def test_endless_repetition_gives_bounded_sentences(unit):
    script = script_of(unit * SPOKEN_FIELD_CHARACTERS + "x", ENGLISH)
    assert all(len(sentence.words) <= SENTENCE_CHARACTERS for sentence in script.sentences)


FRAGMENTS = "0 1 12 99 400 2026 . ... , : - / % ° $ < > [ ] # & * ' h m km PM St NE in Jan é ٣ ² ſ ı İ st s Z"


@settings(max_examples=400, deadline=None)
@given(
    st.lists(st.sampled_from([*FRAGMENTS.split(), " ", " ", "\n"]) | st.text(max_size=3), max_size=25).map(
        "".join
    )
)
def test_any_text_becomes_only_words_and_pauses(text):
    for lexicon in (ENGLISH, FRENCH):
        for sentence in script_of(text, lexicon).sentences:
            assert 0 < len(sentence.words) <= SENTENCE_CHARACTERS
            assert not re.search(r"[0-9<>\[\]#&$%/*\x00-\x1f]", sentence.words)
