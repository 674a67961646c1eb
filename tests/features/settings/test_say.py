import wave
from pathlib import Path

import pytest

from tests.rig import station
from wbs.app.cli import main
from wbs.model.voice import DictionaryEntry

pytestmark = pytest.mark.usefixtures("here")

CONFIG = '[groups]\nNORTH = ["A"]\n' + station(
    areas=["041410"], country="CA", languages=["fr", "en"], zone="America/Toronto"
)


def test_print_gives_the_spoken_words_with_no_configuration(capsys):
    assert main(["say", "Wind 30 km/h.", "--print"]) == 0
    assert "per hour" in capsys.readouterr().out


def test_out_writes_every_sentence_in_the_good_voice(capsys):
    assert (
        main(["say", "Snow this evening. Clearing after midnight.", "--voice", "male", "--out", "a.wav"]) == 0
    )
    assert capsys.readouterr().err == ""
    with wave.open("a.wav") as wav:
        assert wav.getparams()[:3] == (1, 2, 22_050)
        assert wav.getnframes() > 2 * 22_050


def test_a_missing_voice_is_reported_once_and_the_text_is_still_spoken(capsys):
    assert main(["say", "Neige. Vent.", "--lang", "fr-CA", "--voice", "absent", "--out", "a.wav"]) == 0
    assert capsys.readouterr().err.count("because the voice absent is not installed") == 1
    assert Path("a.wav").stat().st_size > 20_000


@pytest.mark.parametrize("group", ["NORTH", "A"])
def test_a_station_brings_its_language_and_its_groups_entries(capsys, monkeypatch, group):
    Path("wbs.toml").write_text(CONFIG)
    entry = DictionaryEntry("substitution", "fr", "patelin", "village", group=group)
    monkeypatch.setattr("wbs.log.offline.dictionary_entries", lambda local: (entry,))
    assert main(["say", "Le patelin.", "--station", "A", "--print"]) == 0
    assert main(["say", "Le patelin.", "--lang", "fr", "--print"]) == 0
    assert capsys.readouterr().out.splitlines() == ["Le village.", "Le patelin."]


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        (["Snow."], 2, "either --out"),
        (["Snow.", "--print", "--out", "a.wav"], 2, "either --out"),
        (["", "--out", "a.wav"], 1, "no words"),
        (["Snow.", "--lang", "zz", "--out", "a.wav"], 1, "Nothing can speak"),
        (["Snow.", "--station", "a", "--print"], 1, 'did you mean "A"'),
        (["Snow.", "--voice", "espeak:en", "--out", "absent/a.wav"], 1, "absent/a.wav"),
    ],
)
def test_a_mistake_gets_one_sentence_and_no_file(capsys, arguments, status, cause):
    Path("wbs.toml").write_text(CONFIG)
    assert main(["say", *arguments]) == status
    [line] = capsys.readouterr().err.splitlines()
    assert cause in line
    assert not Path("a.wav").exists()
