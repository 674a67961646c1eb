from pathlib import Path

import pytest

from tests.rig import station
from tests.speech import hub
from wbs.app.cli import main
from wbs.speech.voices import installed_voices

pytestmark = pytest.mark.usefixtures("here")

BILINGUAL = 'voices_dir = "own"\n' + station(
    areas=["041410"], country="CA", languages=["fr", "en"], zone="America/Toronto"
)


@pytest.fixture(autouse=True)
def _empty_machine(tmp_path, monkeypatch):
    monkeypatch.setenv("WBS_VOICES", str(tmp_path / "voices"))
    with hub.serving(monkeypatch):
        yield


def test_with_no_configuration_the_english_voices_are_installed_once(capsys):
    assert main(["voices", "install"]) == 0
    assert installed_voices(Path("voices")) == ["en_US-john-medium", "en_US-ljspeech-medium"]
    assert main(["voices", "install"]) == 0
    assert capsys.readouterr().out.count("already installed") == 2


def test_a_voice_that_cannot_be_downloaded_is_reported_and_the_others_install(capsys):
    Path("wbs.toml").write_text(BILINGUAL)
    assert main(["voices", "install"]) == 1
    assert "fr_FR-siwis-medium was not downloaded" in capsys.readouterr().err
    assert installed_voices(Path("own")) == ["en_US-ljspeech-medium"]


def test_the_list_says_what_speaks_for_a_missing_voice(capsys):
    Path("wbs.toml").write_text(BILINGUAL)
    assert main(["voices", "install", "en_US-ljspeech-medium", "de_DE-thorsten-low"]) == 0
    capsys.readouterr()
    assert main(["voices", "list"]) == 0
    states = dict(line.split(maxsplit=1) for line in capsys.readouterr().out.splitlines())
    assert states.pop("fr_FR-siwis-medium").startswith("missing; espeak:")
    assert states.pop("en_US-ljspeech-medium").startswith(
        "installed; Piper could not speak"
    )  # the hub's is fake
    assert states == {"de_DE-thorsten-low": "installed, not used"}


def test_kokoros_model_is_fetched_once_for_all_its_voices(capsys):
    assert main(["voices", "install", "kokoro:ff_siwis", "kokoro:af_portal", "kokoro:../x"]) == 1
    assert "not a voice" in (said := capsys.readouterr().err)
    assert "not the name of a Kokoro voice" in said
    (model := Path("voices/kokoro/model.onnx")).write_bytes(b"kept")
    assert main(["voices", "install", "kokoro:af_heart"]) == 0
    assert installed_voices(Path("voices")) == ["kokoro:af_heart", "kokoro:ff_siwis"]
    assert model.read_bytes() == b"kept"
