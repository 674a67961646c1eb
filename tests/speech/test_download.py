import pytest

from tests.speech import hub
from wbs.model import limits
from wbs.model.errors import RefusedError
from wbs.speech.download import install_voice
from wbs.speech.voices import installed_voices


@pytest.fixture(autouse=True)
def _hub(monkeypatch):
    with hub.serving(monkeypatch):
        yield


def test_a_voice_arrives_whole_and_reports_progress(tmp_path):
    seen = []
    install_voice("de_DE-eva_k-x_low", tmp_path, lambda *step: seen.append(step))
    assert installed_voices(tmp_path) == ["de_DE-eva_k-x_low"]
    assert (tmp_path / "de_DE-eva_k-x_low.onnx").read_bytes() == hub.MODEL
    assert seen[-1] == (len(hub.MODEL), len(hub.MODEL))


@pytest.mark.parametrize(
    ("voice", "cause"),
    [
        ("en_US-absent-low", "answered 404"),
        ("en_US-short-low", "not downloaded"),
        ("en_US-damaged-low", "arrived damaged"),
        ("en_US-portal-low", "not a voice"),
        ("../en_US-john-low", "not the name of a published Piper voice"),
        ("espeak:mb-zz9", "apt install mbrola mbrola-zz9"),
        ("espeak:zz", "espeak-ng --voices"),
    ],
)
def test_a_failed_download_says_why_and_leaves_nothing(tmp_path, voice, cause):
    with pytest.raises(RefusedError, match=cause):
        install_voice(voice, tmp_path)
    assert list(tmp_path.iterdir()) == []


def test_a_download_has_a_size_limit(tmp_path, monkeypatch):
    monkeypatch.setattr(limits, "VOICE_FILE_BYTES", 1000)
    with pytest.raises(RefusedError, match="larger than"):
        install_voice("en_US-john-low", tmp_path)


def test_a_folder_that_cannot_be_written_is_named(tmp_path):
    (tmp_path / "file").touch()
    with pytest.raises(RefusedError, match=r"cannot be saved in .*file"):
        install_voice("en_US-john-low", tmp_path / "file")
