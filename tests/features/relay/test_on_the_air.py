"""Real daemons, with a receiver on each kind of input."""

import shlex
import subprocess
import sys
import wave

import numpy as np
import pytest

from tests.daemon import Daemon, now, until
from tests.decoders import every_hour_of, minimodem, multimon
from tests.features.relay.radio import RELAY, header, speech, transmission, with_noise
from tests.features.standby.rounds import QUICK
from tests.feeds.stand_ins import WebServer
from tests.pulse import Pulse
from tests.rig import native, station
from wbs.config.parsing import parse_config
from wbs.config.writing import config_text
from wbs.events.airings import AiringEnded
from wbs.events.live import LiveRecorded
from wbs.events.messages import InputRejected, MessageAccepted, MessageIgnored
from wbs.events.operation import ConfigApplied
from wbs.model.audio import RATE, seconds_of
from wbs.model.errors import RefusedError

WAV = '{ kind = "wav", path = "air.wav" }'
# Between a transmitter and a receiver: 300 to 3,000 Hz, and noise.
PATH = "highpass=300,lowpass=3000,aeval=val(0)+0.03*(random(0)-0.5)"


def config(name, relay="", outputs=WAV):
    return station(name, extra=f"outputs = [{outputs}]") + QUICK + (RELAY + relay if relay else "")


def receiver(folder, pcm):
    """A command that gives these samples, and then nothing."""
    pcm.astype("<i2").tofile(folder / "heard.raw")
    return 'command = ["sh", "-c", "cat heard.raw; sleep 600"]\n'


def toned(daemon):
    return [it for it in daemon.logged(AiringEnded) if it.airing.same and it.outcome == "complete"]


def bursts(daemon):
    return minimodem(every_hour_of(daemon.folder / "air.wav"))


@pytest.fixture
def folders(tmp_path):
    for name in "ab":
        (tmp_path / name).mkdir()
    return tmp_path / "a", tmp_path / "b"


def test_a_station_whose_feeds_are_down_relays_another_off_a_noisy_sound_card(folders):
    play = ["ffmpeg", "-loglevel", "error", "-probesize", "32", "-f", "s16le", "-ar", "22050", "-i", "-"]
    pipe = shlex.join([*play, "-af", PATH, "-f", "s16le", "-"]) + " | pacat --raw --rate=22050 --channels=1"
    dead = '[feeds.dead]\nkind = "http"\nurl = "http://127.0.0.1:9/"\nwarnings = true\n'
    output = f'{{ kind = "command", command = ["sh", "-c", "{pipe}"] }}'
    with (
        Pulse() as pulse,
        Daemon(folders[0], config("FIRST", outputs=output), pulse.env) as first,
        Daemon(folders[1], config("SECOND", 'name = "pulse"\n') + dead, pulse.env) as second,
    ):
        until(lambda: [it["healthy"] for it in second.status()["feeds"]] == [True, False])
        first.send(native("w", "TOR", issued=now(), text="A tornado is near Findlay. Take cover now."))
        (relayed,), (sent,) = until(lambda: toned(second), 180), toned(first)
        second.stop()
    assert relayed.airing.same == sent.airing.same.replace("FIRST ", "SECOND")
    assert relayed.recordings
    assert multimon(every_hour_of(folders[1] / "air.wav"))[0].startswith(relayed.airing.same[:-9])


def test_two_stations_that_monitor_each_other_tone_a_warning_once_each(folders):
    def listening(name, other):
        follow = f'command = ["tail", "-c", "+45", "-F", "../{other}/air.wav"]\n'
        return Daemon(folders["ab".index(name)], config(name.upper(), follow))

    with listening("a", "b") as first, listening("b", "a") as second:
        first.send(native("w", "TOR", issued=now()))
        (echo,) = until(lambda: first.logged(MessageIgnored), 180)
        assert "one of our stations has sent" in echo.reason
        assert (first.stop(), second.stop()) == (0, 0)
    for daemon in (first, second):
        assert [it[:4] for it in bursts(daemon)] == ["ZCZC"] * 3 + ["NNNN"] * 3


def test_an_ean_is_carried_live_from_its_first_word_and_tones_once(tmp_path):
    heard, voice = header("EAN", "000000", issued=now(), originator="PEP"), np.tile(speech(), 2)
    with Daemon(tmp_path, config("A", receiver(tmp_path, transmission(heard, voice)))) as daemon:
        (recorded,) = until(lambda: daemon.logged(LiveRecorded))
        until(lambda: [it for it in daemon.logged(AiringEnded) if it.recordings])
        assert not daemon.narration("alarm-raised", key="live A")
        daemon.stop()
    assert [(it.airing.turn, it.airing.same) for it in toned(daemon)] == [("live", heard[:-9] + "A       -")]
    assert seconds_of(voice) - 0.5 < recorded.seconds < seconds_of(voice) + 3
    assert bursts(daemon).count("NNNN") == 3


def test_a_stream_is_relayed_and_a_bad_header_disturbs_nothing(tmp_path):
    bad, good = "ZCZC-WXR-TOR-039063+0030-4002500-KCLE/NWS-", header(issued=now())
    with wave.open(str(tmp_path / "stream.wav"), "wb") as file:
        file.setparams((1, 2, RATE, 0, "NONE", ""))
        file.writeframes(with_noise(np.concatenate([transmission(bad), transmission(good)]), 25).tobytes())
    subprocess.run(["ffmpeg", "-i", "stream.wav", "s.mp3"], cwd=tmp_path, capture_output=True, check=True)
    with WebServer() as web:
        web.pages["/s.mp3"] = (tmp_path / "s.mp3").read_bytes()
        with Daemon(tmp_path, config("A", f'url = "{web.url}/s.mp3"\n')) as daemon:
            accepted, *_ = until(lambda: daemon.logged(MessageAccepted))
            assert (accepted.message.header, bool(accepted.message.contents[0].audio)) == (good[:-9], True)
            assert "no day of the year" in until(lambda: daemon.logged(InputRejected))[0].reason
            assert "listen: 3 s of audio came" in daemon.wbs("doctor", "--live").stdout


def test_a_command_that_fails_is_named_and_is_never_in_the_log(tmp_path):
    command = [sys.executable, "-c", "raise SystemExit('No supported devices found.')", "secret-argument"]
    with Daemon(tmp_path, config("A", f"command = {command}\n")) as daemon:
        problem = until(lambda: daemon.status()["feeds"][0]["problem"])
        assert "exited with status 1" in problem
        assert "secret-argument" not in repr(daemon.logged(ConfigApplied))
        assert "secret-argument" in daemon.wbs("config", "show").stdout


def test_a_relay_has_one_input_which_is_written_back_as_it_was(tmp_path):
    file = parse_config(config("A", 'command = ["rtl_fm"]\nrate = 24000\n'), tmp_path / "wbs.toml")
    assert parse_config(config_text(file.config, file.local, 1), file.path).local == file.local
    with pytest.raises(RefusedError, match="one of a sound card, a url and a command"):
        parse_config(config("A", 'name = "USB"\ncommand = ["rtl_fm"]\n'), file.path)
