"""What the real daemon tells other programs through files, run as its systemd unit runs it."""

import json
import os
import shlex
import signal
import stat
import subprocess
from contextlib import suppress
from datetime import timedelta

import psutil
import pytest
import soundfile

from tests.app.test_daemon import QUICK, fresh
from tests.daemon import Daemon, now, until
from tests.rig import station
from wbs.events.airings import AiringEnded
from wbs.events.operation import FeedsLost, HookRan
from wbs.log.offline import record_offline

REPEATER = """call_sign = "E"
    repeater = { brief = true, rest = "1s", identify = "morse" }
    outputs = [{ kind = "files", folder = "node/a" }, { kind = "wav", path = "air/a.wav" }]
"""
HOOK = """[[stations.A.hooks]]
    types = ["TOR"]
    start = ["sh", "-c", "cp -r node/a new; mv new at-start"]
    clear = ["sh", "-c", "cp -r node/a new; mv new at-clear"]
"""
ADDED = """[[stations.A.hooks]]
    types = ["TOR"]
    start = ["touch", "added"]
"""


@pytest.fixture
def private_umask():
    before = os.umask(0o077)
    yield
    os.umask(before)


def summary(folder):
    """The ids in force, and whether anything is said."""
    listed = json.loads((folder / "summary.json").read_bytes())["in_force"]
    return [it["id"] for it in listed], soundfile.info(folder / "summary.wav").duration > 1


def test_hooks_find_the_summary_changed_and_the_unit_empties_it_after_a_crash(tmp_path, private_umask):
    node = tmp_path / "node/a"
    with Daemon(tmp_path, station(extra=REPEATER + HOOK) + QUICK) as daemon:
        unit = daemon.wbs("service", "--user", "radio").stdout.splitlines()
        [after_stop] = [shlex.split(it.partition("=")[2]) for it in unit if it.startswith("ExecStopPost=")]
        daemon.send(fresh("first", "TOR", tones="none"))
        until((tmp_path / "at-start").exists)
        assert summary(tmp_path / "at-start") == (["first"], True)
        daemon.write_config(daemon.config.read_text().replace(HOOK, ADDED + HOOK))
        assert daemon.wbs("config", "apply").returncode == 0
        until((tmp_path / "added").exists)
        assert daemon.wbs("expire", "first").returncode == 0
        until((tmp_path / "at-clear").exists)
        assert summary(tmp_path / "at-clear") == ([], False)
        until(lambda: len(daemon.logged(HookRan)) >= 3)
        assert [(it.number, it.change) for it in daemon.logged(HookRan)] == [
            (1, "start"),
            (1, "start"),
            (2, "clear"),
        ]

        daemon.send(fresh("second", "SVR", tones="none"))
        until(lambda: summary(node) == (["second"], True))
        subprocess.run(after_stop, check=True, capture_output=True)
        assert summary(node) == (["second"], True), "a running daemon's summary is its own"
        # As systemd does. An audio process that outlived the daemon would empty the summary itself.
        daemon.process.send_signal(signal.SIGSTOP)
        for child in psutil.Process(daemon.process.pid).children():
            with suppress(psutil.NoSuchProcess):
                child.kill()
        daemon.stop(signal.SIGKILL)
    daemon.config.write_text("[a mistake")
    assert summary(node) == (["second"], True)
    subprocess.run(after_stop, check=True)
    assert summary(node) == ([], False)
    shared = ("node", "node/a", "node/a/summary.wav", "node/a/summary.json", "air", "air/a.wav")
    modes = [stat.S_IMODE((tmp_path / name).stat().st_mode) for name in shared]
    assert modes == [0o755, 0o755, 0o644, 0o644, 0o755, 0o644]


def test_a_repeater_says_once_across_a_restart_that_warnings_may_be_missing_and_so_does_its_summary(tmp_path):
    inbox, node = tmp_path / "inbox", tmp_path / "node/a"
    feed = '[feeds.inbox]\nkind = "folder"\npath = "inbox"\nwarnings = true\nsettle = "1s"\n'
    daemon = Daemon(tmp_path, station(extra=REPEATER) + QUICK + feed)
    inbox.touch()  # so that the feed cannot be read
    assert daemon.wbs("config", "apply").returncode == 0
    record_offline(daemon.data, lambda _, at: [FeedsLost(("A",), now() - timedelta(minutes=10), at=at)], {})

    def notice():
        return json.loads((node / "summary.json").read_bytes()).get("notice", "")

    def notices():
        return [it for it in daemon.logged(AiringEnded) if it.airing.type == "FEEDS_DOWN"]

    with daemon:
        until(lambda: list(node.glob("announcement-*-FEEDS_DOWN-en.wav")) and notices())
        assert daemon.stop() == 0
        daemon.start()
        until(lambda: summary(node) == ([], True))
        assert "may be missing" in notice()
        [here] = daemon.status()["stations"]
        assert (here["current"], here["queue"]) == (None, [])
        assert "Saying, once and in its summary, that warnings may be missing" in daemon.wbs("status").stdout
        inbox.unlink()
        inbox.mkdir()
        until(lambda: summary(node) == ([], False) and not notice())
    [said] = notices()
    assert (said.outcome, "may be missing" in said.spoken) == ("complete", True)


def test_hooks_that_were_remembered_by_station_clear_what_ended_meanwhile(tmp_path):
    daemon = Daemon(tmp_path, station(extra=REPEATER + HOOK) + QUICK)
    daemon.data.mkdir()
    (daemon.data / "hooks.json").write_text('{"A": ["TOR"]}')
    with daemon:
        until((tmp_path / "at-clear").exists)
    assert not (tmp_path / "at-start").exists()
