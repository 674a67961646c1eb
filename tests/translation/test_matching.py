"""English sentences to French ones."""

import pytest

from wbs.model.limits import TRANSLATED_CHARACTERS
from wbs.model.status import HeldStatus
from wbs.translation import matching, translated


def french(text):
    return matching.french(text).replace("\u00a0", " ")


@pytest.mark.parametrize(
    ("english", "wanted"),
    [
        (
            'cleared: TOR t1 is held: the word filter lists "darn"; see wbs held list',
            'fin d’alarme : TOR t1 est retenu : le filtre de mots contient "darn" ; voir wbs held list',
        ),
        (
            "It was routed here at 20:24Z by name, as SVR in en and fr.",
            "Il a été acheminé ici à 20:24Z par désignation, comme SVR en anglais et français.",
        ),
        (
            "It waited 15s while the station aired EAN ean-c9b5, in suite severe.",
            "Il a attendu 15s pendant que la station diffusait EAN ean-c9b5, dans la séquence severe.",
        ),
        (
            "A.coverage_km: must be at least 0, not -1\nB.name: cannot be empty",
            "A.coverage_km : doit être d’au moins 0, et non -1\nB.name : ne peut pas être vide",
        ),
        (
            "the log cannot be written: some library said this",
            "impossible d’écrire dans le journal : some library said this",
        ),
    ],
)
def test_a_sentence_is_translated_with_those_inside_it(english, wanted):
    assert french(english) == wanted


@pytest.mark.parametrize(
    "unknown",
    [
        "nobody has listed this, and it expired",
        "it expired; nobody has listed this",
        "nobody has listed this in en",
        "nobody has listed this and so t1 is not held",
        "Timeout",
        "",
    ],
)
def test_an_unknown_sentence_stays_whole(unknown):
    assert matching.french(unknown) == unknown


@pytest.mark.parametrize(
    "words",
    [
        "it expired",
        "closed; it expired, and the log is empty",
        'a "b", it expired',
        "a\nit expired\nb",
        "{1} ?",
    ],
)
@pytest.mark.parametrize(
    "sentence",
    [
        'ana stored "{}" in the library',
        'there is no macro "{}"',
        "ana shelved the alarm until 14:00Z ({}): it expired",
        "the service answered with an error: {}",
    ],
)
def test_someone_elses_words_in_a_sentence_are_kept(sentence, words):
    said = matching.french(sentence.format(words))
    assert words in said
    assert said != sentence.format(words)


def test_only_marked_fields_are_translated_and_only_when_asked_for_and_in_time():
    held = {"held": [HeldStatus("it expired", "k", "TOR", "it expired", None, {"en": "it expired"})]}
    (in_french,) = translated(held, "fr")["held"]
    assert in_french == HeldStatus("it expired", "k", "TOR", "il a expiré", None, {"en": "it expired"})
    assert held["held"][0].reason == "it expired"
    assert translated(held, "en") == translated(held, "fr", seconds=-1) == held


def test_a_text_that_fits_in_countless_ways_is_given_up_on():
    for piece in ("a and b or c, d; ", "it expired; ", "x: "):
        text = piece * (TRANSLATED_CHARACTERS // len(piece) - 9) + "nobody has listed this"
        assert matching.french(text) == text
