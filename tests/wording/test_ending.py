import pytest
from msgspec.structs import replace

from tests.wording.alerts import PADDING, heard
from wbs.model.airing import Locality
from wbs.model.message import Content, Strand

ENDING = (Strand(("thread",), ends=True),)
WARNING = ("A tornado was located near Ash.\n\nRoofs may be lost.", "Take cover now. Be ready to leave now.")
OPENING = "The tornado warning has ended for Elm County and three other areas."
ELM = Locality(("Elm County",), 3)


def ended(description, here=ELM, repeats=WARNING, **content):
    sent = replace(Content("en", event="tornado warning", description=description), **content)
    return heard(sent, here, strands=ENDING, repeats=repeats)


@pytest.mark.parametrize(
    ("language", "event", "words"),
    [
        ("en", "heat warning", "The heat warning has ended for Ash and nine other areas."),
        (
            "fr",
            "avertissement de chaleur",
            "L'avertissement de chaleur a pris fin pour les secteurs suivants: Ash et neuf autres secteurs.",
        ),
        ("es", "aviso de calor", "El aviso de calor ha terminado para Ash y otras nueve zonas."),
    ],
)
def test_an_ending_names_the_stations_own_places(language, event, words):
    said = ended("", Locality(("Ash",), 9), language=language, event=event, places=("Oak", "Ash"))
    assert said.whole == words


@pytest.mark.parametrize(
    "repeated",
    [
        "A tornado was located near Ash. Roofs may be lost.",
        "A TORNADO WAS LOCATED\nNEAR ASH.",
        "Take cover now!",
    ],
)
def test_an_ending_leaves_out_what_it_repeats(repeated):
    assert ended(f"{repeated} The storm has weakened.").whole == f"{OPENING} The storm has weakened."


@pytest.mark.parametrize(
    "news",
    [
        "A Tornado Warning remains in effect for eastern Oak County.",
        "Leave now.",
        "A second tornado was located near Fir.",
        "Take cover now if you hear thunder.",
        "The bridge at Ash is closed.",
    ],
)
def test_an_ending_keeps_every_new_sentence(news):
    assert ended(f"Roofs may be lost. {news}").whole == f"{OPENING} {news}"


@pytest.mark.parametrize(
    "vital", ["A Tornado Watch remains in effect for Elm County.", "Evacuate the north shore now."]
)
def test_a_danger_that_goes_on_comes_before_the_reasons(vital):
    said = ended(f"{PADDING['en']} Many trees are down along the river road.\n\n{vital}")
    assert said.core == f"{OPENING} {vital}"
    assert PADDING["en"] in said.rest


def test_an_ending_for_part_of_a_place_never_ends_all_of_it():
    said = ended("The tornado warning for Elm County is cancelled.", Locality(("Elm County",), partly=True))
    assert said.whole == (
        "The tornado warning has ended for only part of Elm County, and remains in effect for another part."
    )


@pytest.mark.parametrize(
    "own",
    [
        "The tornado warning for western Elm County is cancelled.",
        "The tornado warning has expired for Elm County.",
    ],
)
def test_a_senders_opening_that_names_this_stations_places_is_the_only_one(own):
    assert ended(own, Locality(("Elm County",))).whole == own
