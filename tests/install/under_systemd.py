"""scripts/install in a fresh Debian that is booted under systemd. It needs root, and five minutes.

sudo .venv/bin/python -m tests.install.under_systemd [DEBIAN]

DEBIAN is a folder that debootstrap has filled, to copy in place of making one.
"""

import json
import os
import re
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from datetime import timedelta
from pathlib import Path
from tempfile import TemporaryDirectory

import psutil

from tests.daemon import now, until
from tests.rig import native

RELEASED = "74f37ad"
CLONE = Path(__file__).parents[2]
PASSWORD = "correct staple horse 42 Battery!"
NOWHERE = "http://127.0.0.1:9"
STATION = f"--areas 039063 --country US --timezone UTC --id A --contact a@example.org --nws-url {NOWHERE}"
STATION += " --output air.wav"
# What the machine needs to reach a package cache, if it has one.
PASSED_ON = ("PIP_INDEX_URL", "PIP_CERT", "SSL_CERT_FILE", "HF_ENDPOINT", "https_proxy", "http_proxy")
CERTIFICATES = "/etc/ssl/certs/ca-certificates.crt"


class Machine:
    """It shares this machine's network, so that it reaches the same package servers."""

    def __init__(self, root):
        self.root = root

    def boot(self):
        command = ["systemd-nspawn", "-qbD", self.root, "--register=no", "--keep-unit", "--console=passive"]
        command.append(f"--bind-ro={CERTIFICATES}")
        self.container = psutil.Popen(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL)
        self.init = until(lambda: [it for it in self.container.children() if it.name() == "systemd"])[0]
        until(lambda: self.run("systemctl is-system-running", check=False).strip() in ("running", "degraded"))

    def halt(self):
        with suppress(psutil.NoSuchProcess):
            self.init.send_signal(signal.SIGRTMIN + 4)
        self.container.wait(120)

    def run(self, line, *, stdin=b"", check=True):
        env = {name: os.environ[name] for name in PASSED_ON if name in os.environ}
        env |= {"PATH": "/usr/local/bin:/usr/sbin:/usr/bin", "HOME": "/root", "LANG": "C.UTF-8"}
        command = ["nsenter", "-a", "-t", str(self.init.pid), "bash", "-ec", line]
        done = subprocess.run(command, input=stdin, env=env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        assert not (check and done.returncode), f"{line}\n{done.stdout.decode()}"
        return done.stdout.decode()

    def station(self, wbs="wbs"):
        with suppress(ValueError):
            return json.loads(self.run(f"{wbs} status --json 2>/dev/null", check=False))["stations"][0]
        return {}

    def on_the_air(self):
        until(lambda: self.station().get("current"), what="the station's return to the air")

    def headers(self):
        """Those that multimon-ng hears in each file of the output, which begins a new one at each start."""
        decode = (
            "for it in /srv/radio/air*.wav; do tail -c +45 $it | multimon-ng -q -v 1 -t raw -a EAS -; done"
        )
        return self.run(decode).count("(part): ZCZC") / 3


def step(text):
    print(f"{now():%H:%M:%S} {text}", flush=True)


def install_afresh(machine):
    assert "add --yes" in machine.run("/clone/scripts/install", check=False)
    more = " ".join(f"--{it}-url {NOWHERE}" for it in ("tides", "rivers", "buoys"))
    said = machine.run(
        f"/clone/scripts/install --yes --admin pat -- {STATION} {more}", stdin=PASSWORD.encode()
    )
    assert "is on the air" in said, said
    machine.run("test -s /var/lib/wbs/air.wav")
    assert "pat" in machine.run("wbs users list")
    assert "en_US-ljspeech-medium  installed" in machine.run("wbs voices list")
    step("installed, and on the air")

    machine.halt()
    machine.boot()
    machine.on_the_air()
    step("back after a reboot")

    machine.run("systemctl kill --kill-whom=main --signal=STOP wbs")
    until(lambda: "Watchdog timeout" in machine.run("journalctl -u wbs"))
    machine.on_the_air()
    step("back after the watchdog killed it")

    machine.run("/clone/scripts/install --yes --uninstall")
    machine.run("test -f /var/lib/wbs/data/log.sqlite; test ! -e /opt/wbs; test ! -e /usr/local/bin/wbs")
    assert "would not run" in machine.run(f"/clone/scripts/install --yes -- {STATION}", check=False)
    step("uninstalled, with its data kept")


def install_a_site_with_no_centre(machine):
    said = machine.run(f"""
        install -d -o wbs /srv/site
        printf '[site]\\ncentres = ["{NOWHERE}"]\\ntoken = "{"a" * 30}"\\n' > /srv/site/wbs.toml
        chown wbs /srv/site/wbs.toml
        ! /clone/scripts/install --yes --config /srv/site/wbs.toml || exit 1
        /clone/scripts/install --yes --uninstall
    """)
    assert "has no link to a centre" in said, said
    assert "is on the air" not in said, said
    step("a site with no link is not said to be on the air")


def upgrade_the_first_release(machine):
    old = "runuser -u radio -- env WBS_CONFIG=/srv/radio/wbs.toml /released/.venv/bin/wbs"
    machine.run(f"""
        python3 -m venv /released/.venv; /released/.venv/bin/pip install -q -e /released
        useradd --system --create-home --home-dir /srv/radio radio; cd /srv/radio
        {old} init {STATION} --no-voices; {old} service --out wbs.service
        systemctl enable --now /srv/radio/wbs.service
        echo '{PASSWORD}' | {old} users add robin --role admin --password-stdin
    """)

    def warn(id_, wbs):
        warning = native(id_, "TOR", issued=now(), expires=now() + timedelta(hours=1))
        machine.run(f"cd /; {wbs} inject - --yes", stdin=warning)

    def is_whole(*ids):
        assert {it["message"] for it in machine.station()["active"]} >= set(ids)
        assert "robin" in machine.run("wbs users list")
        machine.run("wbs log verify")
        assert machine.headers() == len(ids), machine.headers()

    def install_during_a_warning(clone, id_, wbs):
        """The warning begins while the voices are fetched, which is just before the switch."""
        machine.run(
            f"rm -f /status; ({clone}/scripts/install --yes || echo failed; touch /status) >/said 2>&1 &"
        )
        until(lambda: re.search("en_US-|failed", machine.run("cat /said")), 900)
        warn(id_, wbs)
        until(lambda: (machine.root / "status").exists(), 900)
        return machine.run("cat /said")

    said = install_during_a_warning("/clone", "first", old)
    assert "Upgraded. The backup" in said, said
    assert "Waiting for a warning" in said, said
    is_whole("first")
    step(f"upgraded from {RELEASED} after a warning's tones, with its log, account and warning whole")

    # It passes every check that can be made beforehand, and fails when it runs.
    machine.run("echo 'Engine.begin = None' >> /broken/src/wbs/engine/engine.py")
    said = install_during_a_warning("/broken", "second", "wbs")
    assert "The old release is on the air again" in said, said
    is_whole("first", "second")
    step("a broken release was rolled back")

    said = machine.run("/clone/scripts/install --yes --back")
    machine.on_the_air()
    assert "0.1.0" in machine.run("wbs --version")
    assert "first" in {it["message"] for it in machine.station()["active"]}
    step(f"went back to {RELEASED} on request" + ", on the log that it left" * ("newer log" in said))


def main():
    with TemporaryDirectory(prefix="wbs-debian-") as folder:
        root = Path(folder, "root")
        if sys.argv[1:]:
            subprocess.run(["cp", "-a", sys.argv[1], root], check=True)
        else:
            packages = "--include=systemd,systemd-sysv,ca-certificates,procps"
            subprocess.run(["debootstrap", "--variant=minbase", packages, "bookworm", root], check=True)
        listed = subprocess.check_output(["git", "ls-files", "-z"], cwd=CLONE, text=True)
        for name in filter(None, listed.split("\0")):
            for copy in (root / "clone" / name, root / "broken" / name):
                copy.parent.mkdir(parents=True, exist_ok=True)
                shutil.copy(CLONE / name, copy)
        (root / "released").mkdir()
        archive = subprocess.check_output(["git", "archive", RELEASED], cwd=CLONE)
        subprocess.run(["tar", "-x", "-C", root / "released"], input=archive, check=True)
        (machine := Machine(root)).boot()
        try:
            step("booted")
            install_afresh(machine)
            install_a_site_with_no_centre(machine)
            upgrade_the_first_release(machine)
        finally:
            machine.halt()


main()
