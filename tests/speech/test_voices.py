from pathlib import Path

import pytest

from wbs.config.configuration import Config
from wbs.model.message_type import MessageType
from wbs.model.station import Station
from wbs.model.voice import Voices
from wbs.speech.voices import can_speak, installed_voices, needed_voices, voices_folder


def test_the_voices_folder_follows_the_environment(monkeypatch):
    monkeypatch.setenv("XDG_DATA_HOME", "/data")
    monkeypatch.delenv("WBS_VOICES", raising=False)
    assert voices_folder() == Path("/data/wbs/voices")
    monkeypatch.setenv("WBS_VOICES", "/voices")
    assert voices_folder() == Path("/voices")


@pytest.mark.parametrize("language", ["en", "fr", "fr-CA", "es", "zh", "no"])
def test_espeaks_languages_can_be_spoken(language):
    assert can_speak(language)


@pytest.mark.parametrize("language", ["", "zz", "language"])
def test_other_languages_cannot(language):
    assert not can_speak(language)


def test_a_model_without_its_settings_is_not_a_voice(tmp_path):
    for name in ("whole.onnx", "whole.onnx.json", "half.onnx"):
        (tmp_path / name).touch()
    assert installed_voices(tmp_path) == ["whole"]


def test_a_male_voice_is_needed_only_where_a_type_asks_for_one():
    def station(language, **types):
        return Station(id="A", name="A", country="CA", timezone="UTC", languages=(language,), types=types)

    stations = {"A": station("en", TOR=MessageType(voice="male")), "B": station("fr")}
    config = Config(stations=stations, voices=Voices(female={"fr": "espeak:mb-ca1"}))
    assert needed_voices(config) == {
        "en_US-ljspeech-medium": "en",
        "en_US-john-medium": "en",
        "espeak:mb-ca1": "fr",
    }
