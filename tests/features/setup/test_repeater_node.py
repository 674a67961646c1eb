"""`wbs init --repeater`, and the node's files on the real daemon."""

import json
import shlex
import subprocess
from datetime import timedelta
from pathlib import Path

import pytest

from tests.app.test_daemon import QUICK
from tests.daemon import Daemon, now, until, wbs
from tests.feeds.stand_ins import WebServer
from tests.feeds.stand_ins_documents import nws_alerts
from tests.rig import cap

pytestmark = pytest.mark.usefixtures("here")
PLACE = ["--areas", "039063", "--country", "US", "--timezone", "America/New_York", "--no-voices"]
SOUNDS = Path(__file__).parents[3] / "config/node-sounds"


@pytest.mark.parametrize(
    ("flags", "cause"), [(["--repeater", "1999"], "--call-sign"), (["--repeater", "1; reboot"], "number")]
)
def test_a_node_needs_a_number_and_a_call_sign(here, flags, cause):
    done = wbs("init", *PLACE, *flags)
    assert done.returncode == 2
    assert cause in done.stderr
    assert not (here / "wbs.toml").exists()


def test_a_node_shows_a_warning_in_supermon_changes_its_sounds_and_obeys_its_dtmf_lines(here):
    for name in ("courtesy-normal", "courtesy-alert", "id-normal", "id-alert"):
        (here / f"{name}.ulaw").write_text(name)
    with WebServer() as web:
        web.pages["/alerts/active"] = nws_alerts()
        flags = [
            "--repeater",
            "1999",
            "--call-sign",
            "N0CALL",
            "--nws-url",
            web.url,
            "--listen",
            "127.0.0.1:0",
        ]
        printed = wbs("init", *PLACE, *flags).stdout
        assert f"tailmessagelist = {here}/node/summary" in printed
        hook = json.dumps([str(SOUNDS), str(here)])
        text = (
            (here / "wbs.toml").read_text().replace('"/tmp"', '"web"').replace("/usr/sbin/asterisk", "echo")
        )
        text += f'{QUICK}[[stations.N0CALL.hooks]]\ntypes = ["TOR"]\nstart = {hook}\nclear = {hook}\n'
        with Daemon(here, text) as daemon:

            def holds(path, words):
                until(lambda: (here / path).exists() and words in (here / path).read_text(), what=path)

            place = cap("funnel", issued=now(), expires=now() + timedelta(hours=1))
            daemon.send(place.replace(b"Somewhere", b"O'Neil &amp; Sons &lt;b"))
            holds("web/AUTOSKY/warnings.txt", "Tornado Warning [O&#x27;Neil &amp; Sons &lt;b]")
            holds("courtesy.ulaw", "courtesy-alert")
            holds("web/SkywarnPlus/data.json", '"severity": 4')

            mute = next(it for it in printed.splitlines() if "848 = cmd," in it).partition("cmd,")[2]
            subprocess.run(shlex.split(mute), check=True, cwd="/")
            assert daemon.status()["stations"][0]["muted_until"]

            daemon.wbs("expire", "funnel").check_returncode()
            holds("id.ulaw", "id-normal")
            assert (here / "web/AUTOSKY/warnings.txt").read_text() == ""
