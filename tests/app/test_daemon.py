"""The real daemon, on the real clock."""

import json
import signal
import sqlite3
import stat
from contextlib import closing
from datetime import timedelta
from itertools import pairwise

import httpx
import psutil

from tests.daemon import Daemon, now, until
from tests.decoders import RATE, every_hour_of, minimodem, multimon
from tests.pulse import Pulse
from tests.rig import LONG, native, station
from wbs.events.airings import AiringStarted

QUICK = (
    '[voices.female]\nen = "espeak:en-us"\n[types.TOR]\ntones = "same"\n[same]\nbefore_voice_seconds = 1\n'
)
TO_FILE = 'outputs = [{ kind = "wav", path = "air.wav" }]'


def fresh(id_, type_, **more):
    return native(id_, type_, issued=now() - timedelta(seconds=1), **more)


def finished(daemon, id_, count=1):
    until(lambda: sum(line["id"] == id_ for line in daemon.narration("airing-ended")) >= count)
    return [line for line in daemon.narration("airing-ended") if line["id"] == id_]


def has_ended(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def header_of(daemon, id_):
    return next(line["same"] for line in daemon.narration("airing-started") if line["id"] == id_)


def asrun(daemon):
    return [json.loads(line) for line in daemon.wbs("log", "export", "--kind", "asrun").stdout.splitlines()]


def test_a_warning_cuts_a_forecast_on_a_real_sound_card(tmp_path):
    config = station(extra='outputs = [{ kind = "device" }]') + "[same]\nbefore_voice_seconds = 1\n"
    with (
        Pulse() as pulse,
        pulse.recording(sink := tmp_path / "sink.raw"),
        Daemon(tmp_path, config, pulse.env) as daemon,
    ):
        assert daemon.wbs("inject", "-", stdin=fresh("forecast", "FORECAST", text=LONG)).returncode == 0
        until(lambda: daemon.airing().get("message") == "forecast")
        assert daemon.wbs("inject", "-", "--yes", stdin=fresh("t", "TOR", text="Hide.")).returncode == 0
        daemon.delivered("t")
        assert daemon.stop() == 0
    assert finished(daemon, "forecast")[0]["cut_by"] == "interrupt"
    [header] = {row["same"] for row in asrun(daemon) if row["message"] == "t"} - {None}
    assert (header, "NNNN") in pairwise(multimon(sink.read_bytes()))


def test_after_sigkill_nothing_is_lost_and_only_an_unfinished_warning_tones_again(tmp_path):
    with Daemon(tmp_path, station(extra=TO_FILE) + QUICK) as daemon:
        for message in (
            fresh("done", "TOR", text="One."),
            fresh("broken", "TOR", text="Two."),
            fresh("f", "FORECAST"),
        ):
            assert daemon.send(message).status_code == 200
        until(lambda: any(it.airing.message == "broken" for it in daemon.logged(AiringStarted)))
        audio = daemon.audio_process()
        daemon.stop(signal.SIGKILL)
        # It closes any header that has begun, and only then is the killed daemon's file finished.
        until(lambda: has_ended(audio), what="the audio process's end")
        before = every_hour_of(tmp_path / "air.wav")
        daemon.start()
        assert {it["message"] for it in daemon.status()["stations"][0]["active"]} == {"done", "broken", "f"}
        assert daemon.send(fresh("again", "SPS")).json()["stored"]
        finished(daemon, "broken", 2)
        until(lambda: daemon.airing().get("message") == "done")
        assert daemon.stop() == 0
    toned = [(row["message"], row["outcome"]) for row in asrun(daemon) if row["same"]]
    assert toned == [("done", "complete"), ("broken", "cut"), ("broken", "complete")]
    assert multimon(before)[1] == "NNNN", "the killed daemon's file is sound"
    after = every_hour_of(tmp_path / "air.wav")[len(before) :]
    assert [burst[:4] for burst in minimodem(after)] == ["NNNN"] * 3 + ["ZCZC"] * 3 + ["NNNN"] * 3
    assert daemon.wbs("log", "verify").returncode == 0


def test_sigterm_closes_an_open_header_and_listeners_hear_it(tmp_path):
    with Daemon(tmp_path, station() + QUICK) as daemon:
        with httpx.stream("GET", f"{daemon.address}/listen/A.wav", trust_env=False, timeout=60) as response:
            chunks = response.iter_bytes()
            heard = next(chunks)
            daemon.send(fresh("t", "TOR", text=LONG))
            while len(heard) < 2 * RATE * 8 or not multimon(heard[44:]):
                heard += next(chunks)
            daemon.process.terminate()
            heard += b"".join(chunks)
        assert daemon.process.wait(60) == 0
    assert heard[:4] == b"RIFF"
    assert [line[:4] for line in multimon(heard[44:])[:2]] == ["ZCZC", "NNNN"]
    assert daemon.narration()[-1]["event"] == "engine-stopped"


def test_tones_need_confirming_and_bad_input_gets_a_sentence(tmp_path):
    with Daemon(tmp_path, station() + QUICK) as daemon:
        refused = daemon.wbs("inject", "-", stdin=fresh("t", "TOR"))
        assert (refused.returncode, "ZCZC-WXR-TOR-039063" in refused.stderr, "--yes" in refused.stderr) == (
            1,
            True,
            True,
        )
        assert not daemon.status()["stations"][0]["active"]

        rejected = daemon.wbs("inject", "-", stdin=fresh("x", "TORR"))
        assert (rejected.returncode, len(rejected.stderr.splitlines())) == (1, 1)
        assert daemon.send(b"<alert").status_code == 422
        assert daemon.send(bytes(10_000_001)).status_code == 413

        asked = daemon.request("POST", "/api/v1/messages", content=fresh("t", "TOR"))
        stolen = f"/api/v1/messages?confirm={asked.json()['confirm']}"
        assert (
            daemon.request("POST", stolen, content=fresh("other", "TOR")).status_code
            == asked.status_code
            == 409
        )


def test_only_health_and_listening_are_open_and_the_data_has_one_daemon(tmp_path):
    with Daemon(tmp_path, station() + QUICK) as daemon:
        assert daemon.request("GET", "/healthz", None).json()["role"] == "primary"
        assert daemon.request("GET", "/listen/B.wav", None).status_code == 404
        assert daemon.request("POST", "/api/v1/messages", None, content=fresh("m", "SPS")).status_code == 401
        assert daemon.request("GET", "/api/v1/stations", None).status_code == 401
        assert daemon.request("POST", "/api/v1/expire", "source-token", json={"id": "m"}).status_code == 403
        assert stat.S_IMODE((daemon.data / "token").stat().st_mode) == 0o600
        second = daemon.wbs("run")
        assert (second.returncode, "already running" in second.stderr) == (1, True)
        assert "A (A): normal mode, suite routine" in daemon.wbs("status").stdout
    assert "no daemon is running" in daemon.wbs("status").stderr


def test_a_warning_airs_while_the_log_cannot_be_written_and_is_stored_afterwards(tmp_path):
    with Daemon(tmp_path, station() + QUICK) as daemon:
        with closing(sqlite3.connect(daemon.data / "log.sqlite", timeout=30)) as blocker:
            blocker.execute("BEGIN IMMEDIATE")
            answer = daemon.send(fresh("t", "TOR"))
            assert (answer.status_code, answer.json()["stored"]) == (503, False)
            until(lambda: any(it["same"] for it in daemon.narration("airing-started")))
            until(lambda: [alarm for alarm in daemon.status()["alarms"] if alarm["component"] == "log"])
            assert daemon.request("GET", "/healthz", None).status_code == 503
        until(lambda: not daemon.status()["alarms"])
        daemon.stop()
    assert "t" in [row["message"] for row in asrun(daemon)]


def test_a_new_configuration_takes_effect_without_a_restart_and_an_old_file_does_not(tmp_path):
    first = station(extra=TO_FILE) + QUICK
    with Daemon(tmp_path, first) as daemon:
        old = daemon.config.read_bytes()
        (tmp_path / "old.toml").write_bytes(old)
        daemon.send(fresh("f", "FORECAST"))
        daemon.write_config(first + station("B", extra=TO_FILE.replace("air", "b")))
        said = daemon.wbs("config", "apply").stdout
        assert "Revision 2 is now in force; changed: stations.B" in said
        assert "Applied on this machine: stations.B.outputs." in said
        until(lambda: daemon.airing(1).get("message") == "f")
        assert "[stations.B]" in daemon.wbs("config", "show").stdout
        assert daemon.wbs("expire", "f", "--stations", "B").returncode == 0
        assert daemon.wbs("suite", "watch", "--stations", "A").returncode == 0
        assert [(it["suite"], len(it["active"])) for it in daemon.status()["stations"]] == [
            ("watch", 1),
            ("routine", 0),
        ]
        daemon.stop()
        assert every_hour_of(tmp_path / "b.wav")
        assert daemon.narration("config-applied")[1]["author"]

        (tmp_path / "old.toml").replace(daemon.config)
        status = daemon.start().status()
        assert len(status["stations"]) == 2
        assert "older configuration" in status["alarms"][0]["text"]


def test_a_dead_output_raises_an_alarm_and_comes_back_by_itself(tmp_path):
    (tmp_path / "mount").write_text("not a folder yet")
    with Daemon(tmp_path, station(extra=TO_FILE.replace("air", "mount/air")) + QUICK) as daemon:
        until(lambda: [alarm for alarm in daemon.status()["alarms"] if alarm["component"] == "output"])
        daemon.send(fresh("f", "FORECAST"))
        assert "every output was down" in until(lambda: daemon.narration("message-undelivered"))[0]["reason"]
        (tmp_path / "mount").unlink()
        until(lambda: not daemon.status()["alarms"])
    assert every_hour_of(tmp_path / "mount/air.wav")


def test_dictionaries_and_held_messages_take_effect_on_the_air(tmp_path):
    with Daemon(tmp_path, station() + QUICK + '[filter]\nwords = ["blast"]\n') as daemon:
        daemon.send(fresh("f", "FORECAST", text="Sun in Zed."))
        daemon.send(fresh("h", "SPS", text="A blast."))
        finished(daemon, "f")
        assert daemon.wbs("dictionary", "add", "Zed", "the last town").returncode == 0
        assert "A blast." in daemon.wbs("held", "list").stdout
        assert daemon.wbs("held", "edit", "h", "--text", "A gust.").returncode == 0
        until(lambda: {"Sun in the last town.", "A gust."} <= {row["spoken"] for row in asrun(daemon)})


def test_a_folder_feed_fills_the_station_and_shows_its_health(tmp_path):
    (tmp_path / "in").mkdir()
    with Daemon(tmp_path, station() + QUICK + '[feeds.drop]\nkind = "folder"\npath = "in"\n') as daemon:
        (tmp_path / "in/warning.xml").write_bytes(fresh("t", "TOR"))
        until(lambda: any(it["same"] for it in daemon.narration("airing-started")))
        until(lambda: "Feed drop (folder): healthy" in daemon.wbs("status").stdout)
