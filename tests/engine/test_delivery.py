"""The real daemon's verdict, against what a decoder hears at the far end of each kind of output."""

import json
import signal
import time
from contextlib import ExitStack, contextmanager
from itertools import pairwise

import pytest

from tests.app.test_daemon import QUICK, fresh, header_of
from tests.daemon import Daemon, until
from tests.decoders import multimon
from tests.icecast import PASSWORD, Icecast, decoded
from tests.playout.outputs.test_contract import ffmpeg_receiving, read
from tests.pulse import Pulse
from tests.rig import LONG, station
from tests.servers import free_port

# It plays in real time, as a sound card's player does: what comes late leaves a hole.
PLAYER = """
import sys, time
began, sent, out = None, 0, open("played.raw", "wb", 0)
while block := sys.stdin.buffer.read(882):
    began = began or time.monotonic()
    hole = max(0, int((time.monotonic() - began - 0.3) * 22050) * 2 - sent)
    sent += out.write(bytes(hole) + block)
"""


@contextmanager
def card(folder):
    with Pulse() as pulse, pulse.recording(folder / "card.raw"):
        yield '{ kind = "device" }', pulse.env, folder / "card.raw"


@contextmanager
def rtp(folder):
    with ffmpeg_receiving(folder, port := free_port()) as heard:
        yield f'{{ kind = "rtp", host = "127.0.0.1", port = {port} }}', {}, heard


@contextmanager
def command(folder):
    (folder / "player.py").write_text(PLAYER)
    yield '{ kind = "command", command = ["python3", "player.py"] }', {}, folder / "played.raw"


def stall(seconds, *processes):
    for process in processes:
        process.send_signal(signal.SIGSTOP)
    time.sleep(seconds)
    for process in processes:
        process.send_signal(signal.SIGCONT)


def verdict(daemon, id_):
    return json.loads(daemon.wbs("explain", id_, "--json").stdout)[0]["stations"][0]["verdict"]


@pytest.mark.parametrize("output", [card, rtp, command])
def test_a_header_that_stalls_broke_is_closed_alarmed_and_sent_again(tmp_path, output):
    with output(tmp_path) as (wiring, env, heard):
        config = station(extra=f"outputs = [{wiring}]") + QUICK + '[alarms]\nsilence_after = "6s"\n'
        with Daemon(tmp_path, config, env) as daemon:
            until(lambda: any(read(heard)), what="the station")
            daemon.send(fresh("t", "TOR", text="Hide."))
            until(lambda: daemon.narration("airing-started"))
            for wait, seconds in ((0.3, 3), (1.6, 7)):  # in the first burst, and the second
                time.sleep(wait)
                stall(seconds, daemon.audio_process(), daemon.process)  # as the whole machine may
            since = len(read(heard)) // 2 * 2
            header = daemon.delivered("t")[-1].airing.same
            until(lambda: (header, "NNNN") in pairwise(multimon(read(heard)[since:])), what="the header")
            assert daemon.narration("airing-ended", id="t")[0]["cut_by"] == "gap"
            assert {"gap A", "dead air A"} <= {it["key"] for it in daemon.status()["alarms"]}
            assert verdict(daemon, "t") == "delivered"


def test_outputs_that_keep_every_sample_have_a_whole_header_after_a_stall(tmp_path):
    with Icecast() as server, server.listening("air") as stream:
        wiring = (
            f'{{ kind = "icecast", url = "{server.url}/air", password = "{PASSWORD}" }}, '
            '{ kind = "wav", path = "air.wav" }, { kind = "files", folder = "node" }'
        )
        with Daemon(tmp_path, station(extra=f"outputs = [{wiring}]") + QUICK) as daemon:
            until(lambda: stream, what="the stream")
            daemon.send(fresh("t", "TOR", text="Hide."))
            until(lambda: daemon.narration("airing-started"))
            time.sleep(0.3)
            stall(3, daemon.audio_process())
            header = daemon.delivered("t")[-1].airing.same
            for heard in (
                lambda: decoded(stream),
                lambda: read(tmp_path / "air.wav")[44:],
                lambda: b"".join(decoded(read(it)) for it in sorted(tmp_path.glob("node/*-TOR-en.wav"))),
            ):
                until(lambda heard=heard: (header, "NNNN") in pairwise(multimon(heard())), what="the header")
            assert verdict(daemon, "t") == "delivered"


def test_a_warning_sent_to_a_dead_receiver_is_undelivered_until_it_returns_and_hears_the_tones(tmp_path):
    port = free_port()
    wiring = f'{{ kind = "rtp", host = "127.0.0.1", port = {port} }}, {{ kind = "wav", path = "air.wav" }}'
    with ExitStack() as stack:
        daemon = stack.enter_context(Daemon(tmp_path, station(extra=f"outputs = [{wiring}]") + QUICK))
        daemon.send(fresh("t", "TOR", text="Hide."))
        assert until(lambda: daemon.narration("message-undelivered"))[0]["reason"] == "every output was down"
        until(lambda: verdict(daemon, "t") == "undelivered")
        heard = stack.enter_context(ffmpeg_receiving(tmp_path, port))
        until(lambda: daemon.narration("message-delivered"))
        until(lambda: header_of(daemon, "t") in multimon(read(heard)), what="the header")
        assert verdict(daemon, "t") == "delivered"
        assert not [it for it in daemon.status()["alarms"] if it["key"].startswith("undelivered")]


def test_with_no_voice_the_header_goes_out_and_the_warning_is_undelivered(tmp_path):
    wiring = 'outputs = [{ kind = "wav", path = "air.wav" }]'
    with Daemon(tmp_path, station(extra=wiring) + QUICK, {"PATH": str(tmp_path)}) as daemon:
        daemon.send(fresh("t", "TOR", text="Hide."))
        reason = until(lambda: daemon.narration("message-undelivered"))[0]["reason"]
        assert reason.startswith("no voice could speak it: ")
        assert header_of(daemon, "t") in multimon(read(tmp_path / "air.wav")[44:])
        until(lambda: verdict(daemon, "t") == "undelivered")


@pytest.mark.parametrize("output", [card, rtp, command])
def test_a_daemon_that_is_frozen_in_a_header_leaves_no_gap_and_the_warning_airs_once(tmp_path, output):
    with (
        output(tmp_path) as (wiring, env, heard),
        Daemon(tmp_path, station(extra=f"outputs = [{wiring}]") + QUICK, env) as daemon,
    ):
        until(lambda: any(read(heard)), what="the station")
        daemon.send(fresh("t", "TOR", text="Hide. Stay there."))
        until(lambda: daemon.narration("airing-started"))
        for wait in (0.5, 0.5):  # in the header, and then across the voice
            time.sleep(wait)
            stall(5, daemon.process)
        [airing] = daemon.delivered("t")
        until(lambda: (airing.airing.same, "NNNN") in pairwise(multimon(read(heard))), what="the header")
        assert airing.spoken.endswith("Stay there.")
        assert not [it for it in daemon.status()["alarms"] if it["component"] in ("playout", "output")]


def on_the_air(tmp_path):
    wiring = """outputs = [{ kind = "command", command = ["sh", "-c", "cat >> air.raw; touch freed"] }]
        keying = { kind = "command", on = ["touch", "keyed"], off = ["rm", "-f", "keyed"] }"""
    return Daemon(tmp_path, station(extra=wiring) + QUICK)


def heard_header(daemon):
    daemon.send(fresh("t", "TOR", text=LONG))
    return until(lambda: multimon(read(daemon.folder / "air.raw")), what="the header")[0]


def test_a_daemon_that_dies_has_its_header_closed_its_outputs_freed_and_its_transmitter_unkeyed(tmp_path):
    with on_the_air(tmp_path) as daemon:
        header, audio = heard_header(daemon), daemon.audio_process()
        assert (tmp_path / "keyed").exists()
        daemon.stop(signal.SIGKILL)
        until(lambda: (tmp_path / "freed").exists() and not (tmp_path / "keyed").exists())
        until(lambda: not audio.is_running() or audio.status() == "zombie")
    assert list(dict.fromkeys(multimon(read(tmp_path / "air.raw")))) == [header, "NNNN"]


@pytest.mark.parametrize("how", [signal.SIGKILL, signal.SIGSTOP])
def test_an_audio_process_that_dies_or_hangs_is_replaced_and_the_warning_airs_again(tmp_path, how):
    with on_the_air(tmp_path) as daemon:
        heard_header(daemon)
        daemon.audio_process().send_signal(how)
        since = len(read(tmp_path / "air.raw")) // 2 * 2
        until(lambda: len(daemon.narration("airing-started")) > 1)
        assert daemon.narration("airing-ended", id="t")[0]["cut_by"] == "gap"
        until(lambda: any(it.startswith("ZCZC") for it in multimon(read(tmp_path / "air.raw")[since:])[1:]))
        assert "NNNN" in multimon(read(tmp_path / "air.raw")[since:])
        assert "audio process" in {it["key"] for it in daemon.status()["alarms"]}
        assert (tmp_path / "keyed").exists()
