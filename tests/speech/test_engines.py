"""One suite for every speech engine, and what becomes of a program that misbehaves."""

import sys
from contextlib import closing

import numpy as np
import pytest

from tests.daemon import Daemon, now, wbs
from tests.decoders import every_hour_of
from tests.rig import native, station
from tests.speech.sounds import (
    FORECAST,
    bursts,
    decoded,
    encoded,
    out_of_band_db,
    pcm_of,
    speaking_dbfs,
    talk,
)
from wbs.model import limits
from wbs.model.audio import RATE, seconds_of
from wbs.model.voice import Pronunciation, Utterance, Voices, estimate_seconds
from wbs.speech import SpeechError
from wbs.speech.engines import SpeechEngines
from wbs.speech.levels import PEAK_DBFS, SPEECH_DBFS
from wbs.speech.passage import cache_key, join_clauses
from wbs.speech.pronounce import for_piper
from wbs.speech.speaker import Speaker
from wbs.speech.voices import voices_folder

PIPER = "en_US-ljspeech-medium"
VOICES = [PIPER, "espeak:en-us", "kokoro:ff_siwis", "command:good"]
NOISE = "anoisesrc=d=4,volume=enable='lt(mod(t,0.4),0.2)':volume=0.1"
COMMANDS = {
    "good": [
        "sh",
        "-c",
        'tee said | espeak-ng --stdout -v "$WBS_LANGUAGE" -s $(awk "BEGIN {print 160 * $WBS_RATE}")',
    ],
    "hangs": ["sh", "-c", "sleep 600 & sleep 600"],
    "fails": ["sh", "-c", "espeak-ng --stdout; exit 3"],
    "noise": ["ffmpeg", "-nostdin", "-f", "lavfi", "-i", NOISE, "-f", "wav", "-"],
    "tone": ["ffmpeg", "-nostdin", "-f", "lavfi", "-i", "sine=d=4", "-f", "wav", "-"],
    "silent": ["ffmpeg", "-nostdin", "-f", "lavfi", "-i", "anullsrc=d=4", "-f", "wav", "-"],
    "short": ["espeak-ng", "--stdout", "No."],
    "endless": ["yes"],
    "text": ["echo", "quota exceeded"],
    "absent": ["./nothing"],
    "file": ["cat", "made.wav"],
}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("voices")


@pytest.fixture(scope="module")
def engines(folder):
    with closing(SpeechEngines(voices_folder(), COMMANDS, folder, 1)) as engines:
        yield engines


def said(engines, voice, words=FORECAST, **more):
    engine = engines.of(voice)
    return join_clauses([engine.speak(it) for it in engine.passages(Utterance(words, "en", voice, **more))])


@pytest.mark.xdist_group("engines")
@pytest.mark.parametrize("voice", VOICES)
class TestContract:
    def test_it_has_the_level_band_and_about_the_length_of_the_others(self, engines, voice):
        pcm = said(engines, voice)
        assert speaking_dbfs(pcm) == pytest.approx(SPEECH_DBFS, abs=2)
        assert np.abs(pcm).max() <= 32768 * 10 ** (PEAK_DBFS / 20) + 1
        assert out_of_band_db(pcm) < -40
        assert seconds_of(pcm) == pytest.approx(estimate_seconds(Utterance(FORECAST, "en", "")), rel=0.3)

    def test_rate_and_respellings_change_what_is_heard_and_its_key(self, engines, voice):
        words, long_name = "Snow in Ayr.", (Pronunciation("Ayr", "Mississippi Saskatoon Alabama"),)
        ways = ({}, {"rate": 0.5}, {"pronunciations": long_name})
        plain, slow, renamed = (len(said(engines, voice, words, **more)) for more in ways)
        assert min(slow, renamed) > 1.25 * plain
        passages = [engines.of(voice).passages(Utterance(words, "en", voice, **more)) for more in (*ways, {})]
        assert len({cache_key(*it) for it in passages}) == 3

    def test_text_is_only_spoken(self, engines, folder, voice):
        assert said(engines, voice, "--help $(touch run) [[h@loU]]").any()
        assert not (folder / "run").exists()

    def test_a_voice_that_it_lacks_is_a_speech_error(self, engines, voice):
        with pytest.raises(SpeechError):
            said(engines, voice.rpartition(":")[0] + ":" * (":" in voice) + "zz_none")


@pytest.mark.parametrize(
    ("name", "cause"),
    [
        ("hangs", "did not finish"),
        ("fails", "status 3"),
        *((it, "does not sound like") for it in ("noise", "tone", "silent", "short")),
        ("endless", "more than 20 MB"),
        ("text", "no WAV"),
        ("absent", "cannot be started"),
    ],
)
def test_a_command_that_misbehaves_is_refused_with_the_cause(engines, monkeypatch, name, cause):
    if name == "hangs":
        monkeypatch.setattr(limits, "COMMAND_VOICE_SECONDS", 0.3)
    with pytest.raises(SpeechError, match=cause):
        said(engines, f"command:{name}")


def test_a_command_cannot_put_a_header_on_the_air(engines, folder):
    (folder / "made.wav").write_bytes(encoded(np.concatenate([talk(), pcm_of(bursts()), talk()])))
    assert not decoded(said(engines, "command:file", FORECAST * 2)).strip()


def test_each_voice_of_a_chain_is_tried_in_turn(tmp_path):
    with Speaker(tmp_path, None, workers=1, commands=COMMANDS, folder=tmp_path) as speaker:
        chain = ("kokoro:zz_none", "command:good", PIPER)
        speech = speaker.request(Utterance("Hail.", "en", "command:text", fallbacks=chain), ()).result(120)
    assert (speech.voice, speech.fallback) == ("command:good", "command:text wrote no WAV")


def test_piper_stands_behind_a_slow_or_remote_voice_unless_others_are_named():
    voices = Voices(female={"en": "kokoro:af_heart"}, male={"fr": "command:x"}, fallbacks={"es": ("a", "b")})
    assert voices.behind("en", "female") == (PIPER,)
    assert voices.behind("fr", "male") == ("fr_FR-tom-medium",)
    assert voices.behind("en", "male") == ()
    assert voices.behind("es", "male") == ("a", "b")


@pytest.mark.parametrize(
    ("language", "words", "given"),
    [
        ("fr", "Près de Blind River et de Sainte-Anne.", "Près de [[blˈajnd ʁˈivœʁ]] et de Sainte-Anne."),
        ("fr", "Point de rosée à Grand Lac.", "Point de rosée à Grand Lac."),
        ("en", "Near Baie-Comeau or Niagara-on-the-Lake.", "Near [[bˈɛ koʊmˈoʊ]] or Niagara-on-the-Lake."),
    ],
)
def test_a_name_from_the_other_language_keeps_its_sounds(language, words, given):
    assert for_piper(Utterance(words, language, "")) == given


def voice_config(name):
    own = f'[voices.female]\nen = "command:{name}"\n[voice_commands]\n{name} = {COMMANDS[name]!r}\n'
    return station(extra='outputs = [{ kind = "wav", path = "air.wav" }]') + own


@pytest.mark.parametrize("name", ["hangs", "fails", "tone"])
def test_a_command_that_misbehaves_costs_a_warning_only_its_timbre(tmp_path, name):
    text = "A tornado is near Findlay. Take cover now."
    with Daemon(tmp_path, voice_config(name)) as daemon:
        daemon.send(native("w", "TOR", issued=now(), text=text))
        (toned,) = daemon.delivered("w")
        assert daemon.stop() == 0
    assert toned.spoken.split() == text.split()
    assert toned.fallback.endswith(f"so {PIPER} spoke")
    sounds = np.flatnonzero(np.frombuffer(every_hour_of(tmp_path / "air.wav"), np.int16))
    tones = np.flatnonzero(np.diff(sounds) > 2.9 * RATE)[-1]  # the pause before the voice
    assert sounds[tones + 1] - sounds[tones] < 3.3 * RATE


def test_the_list_gives_each_voices_speed_or_fault(tmp_path):
    commands = f"[voice_commands]\nbad = {[sys.executable, '-c', 'exit(3)']}\n"
    (tmp_path / "wbs.toml").write_text(station() + '[voices.female]\nen = "command:bad"\n' + commands)
    states = dict(it.split(maxsplit=1) for it in wbs("voices", "list", cwd=tmp_path).stdout.splitlines())
    assert states["command:bad"].endswith(f"status 3; {PIPER} speaks instead")
    assert "times real time" in states[PIPER]


@pytest.mark.parametrize("voice", [PIPER, "kokoro:ff_siwis"])
def test_a_voice_keeps_no_telemetry(tmp_path, monkeypatch, voice):
    monkeypatch.delenv("ORT_DISABLE_TELEMETRY", raising=False)
    (home := tmp_path / "home").mkdir()
    env = {"HOME": str(home), "XDG_CACHE_HOME": str(home), "WBS_VOICES": str(voices_folder())}
    said = wbs("say", "Bonjour.", "--voice", voice, "--out", "said.wav", cwd=tmp_path, env=env)
    assert (said.returncode, said.stderr) == (0, "")
    assert list(home.rglob("*onnxruntime*")) == []
