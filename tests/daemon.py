"""The real `wbs run`, in a process of its own, on a free loopback port."""

import json
import os
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager, suppress
from datetime import UTC, datetime

import httpx
import psutil

from wbs.events.airings import AiringEnded
from wbs.log.folders import kept_file
from wbs.log.store import Store

LOOPBACK = '[server]\nlisten = "127.0.0.1:0"\n'
# For `Altered`, so that a test need not wait a minute to be signed out.
ANY_IDLE_TIME = "import wbs.model.limits as limits; limits.SHORTEST_IDLE *= 0"


def now():
    return datetime.now(UTC)


def until(condition, seconds=120, what="it"):
    """Polls until the condition gives something, and returns that. The limit only stops a hang."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        assert time.monotonic() < deadline, f"{what} did not happen in {seconds} s"
        time.sleep(0.1)
    return result


@contextmanager
def meanwhile(work):
    """Runs `work(over)` in a thread. On leaving, sets the event `over` and waits for the work to end."""
    over = threading.Event()
    thread = threading.Thread(target=work, args=[over])
    thread.start()
    try:
        yield
    finally:
        over.set()
        thread.join()


@contextmanager
def stalls():
    """Gives the list, which grows, of the seconds for which the machine stood still each time."""
    found = []

    def watch(over):
        last, ended = time.monotonic(), False
        while not ended:
            ended = over.wait(0.05)
            before, last = last, time.monotonic()
            if last - before > 0.3:
                found.append(last - before)

    with meanwhile(watch):
        yield found


def wbs(*arguments, stdin=b"", cwd=None, env=None, under=()):
    done = subprocess.run(
        [*under, sys.executable, "-m", "wbs", *map(str, arguments)],
        input=stdin,
        capture_output=True,
        cwd=cwd,
        env={**os.environ, **(env or {})},
        timeout=360,
    )
    result = subprocess.CompletedProcess(
        done.args, done.returncode, done.stdout.decode(), done.stderr.decode()
    )
    assert "Traceback" not in result.stderr, result.stderr
    return result


class Daemon:
    """A context manager. With no `config` it runs the wbs.toml that is already in the folder."""

    under = ()  # a command through which it and its commands are run
    tracebacks = 0  # of the faults that a test puts in it

    def __init__(self, folder, config=None, env=None):
        self.folder, self.config, self.data, self.env = (
            folder,
            folder / "wbs.toml",
            folder / "data",
            env or {},
        )
        self.process = None
        if config is not None:
            self.write_config(config)

    def write_config(self, text):
        self.config.write_text(text if "[server]" in text else f"{text}\n{LOOPBACK}")

    def command(self):
        return [*self.under, sys.executable, "-m", "wbs", "run", "--config", str(self.config)]

    def start(self):
        self.file("address").unlink(missing_ok=True)
        with (self.folder / "stderr").open("ab") as stderr:
            self.process = subprocess.Popen(self.command(), stderr=stderr, env={**os.environ, **self.env})

        def serving():
            assert self.process.poll() is None, self.stderr()
            return self.file("address").exists() and self.address.startswith("http")

        until(serving, what="start-up")
        return self

    def audio_process(self):
        """The first. Others are started only for hundreds of stations."""

        def find():
            for child in psutil.Process(self.process.pid).children():
                with suppress(psutil.Error):
                    if "wbs.playout.audio.process" in child.cmdline():
                        return child
            return None

        return until(find, what="an audio process")

    def stop(self, how=signal.SIGTERM):
        self.process.send_signal(how)
        return self.process.wait(60)

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        if self.process.poll() is None:
            self.stop(signal.SIGKILL)
        assert self.stderr().count("Traceback") == self.tracebacks, self.stderr()

    @property
    def address(self):
        return self.file("address").read_text().strip()

    def file(self, name):
        return kept_file(self.data, name)

    def stderr(self):
        return (self.folder / "stderr").read_text()

    def wbs(self, *arguments, stdin=b""):
        return wbs(*arguments, "--config", self.config, stdin=stdin, env=self.env, under=self.under)

    def request(self, method, route, token="token", **more):
        headers = {"Authorization": f"Bearer {self.file(token).read_text().strip()}"} if token else {}
        return httpx.request(
            method, self.address + route, headers=headers, timeout=60, trust_env=False, **more
        )

    def send(self, data):
        """As a trusted source."""
        return self.request("POST", "/api/v1/messages", "source-token", content=data)

    def status(self):
        return self.request("GET", "/api/v1/stations").json()

    def airing(self, index=0):
        """A site has no station until its first briefing, which comes a moment after it is linked."""
        return next((it["current"] or {} for it in self.status()["stations"][index:]), {})

    def logged(self, kind):
        """What is stored. An event is narrated, and shows in the status, a moment before that."""
        with Store(self.data) as store:
            return [it.event for it in store.read(kinds=[kind])]

    def delivered(self, id_):
        """Waits for its toned airing to leave whole by every output, however often the daemon must try."""

        def whole():
            toned = [it for it in self.logged(AiringEnded) if it.airing.message == id_ and it.airing.toned]
            assert not self.narration("message-undelivered"), self.stderr()
            return toned and toned[-1].outcome == "complete" and not toned[-1].missed and toned

        return until(whole, what=f"the delivery of {id_}")

    def narration(self, event=None, **fields):
        lines = [json.loads(line) for line in self.stderr().splitlines(keepends=True) if line.endswith("\n")]
        return [line for line in lines if event in (None, line["event"]) and fields.items() <= line.items()]


class Altered(Daemon):
    """Runs the Python in `first` as it starts: for a fault or a wait that no input can give or shorten."""

    def __init__(self, folder, config, first, env=None):
        super().__init__(folder, config, env)
        self.first = first

    def command(self):
        script = f"{self.first}\nimport wbs.__main__"
        return [sys.executable, "-c", script, "run", "--config", str(self.config)]
