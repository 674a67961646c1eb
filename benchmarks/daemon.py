"""The real `wbs run`, in a process of its own, and what it costs."""

import os
import shutil
import signal
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple, Self

import httpx
import psutil
from prometheus_client.parser import text_string_to_metric_families

from wbs.model.errors import RefusedError

WBS = (sys.executable, "-m", "wbs")
_SETTLED_SECONDS = 4


class Cost(NamedTuple):
    percent: float  # of one core
    megabytes: float  # resident, at its highest


def cost_of(process: psutil.Process, seconds: float, meanwhile: Callable[[], object] = list) -> Cost:
    """Of a process and its children. `meanwhile` is called about once a second.

    Memory that they share is counted once, in proportion, at the start and the end.
    """
    resident, began, before = megabytes_of(process), time.monotonic(), cpu_seconds(process)
    while (left := began + seconds - time.monotonic()) > 0:
        time.sleep(min(1, left))
        meanwhile()
    return Cost(
        100 * (cpu_seconds(process) - before) / (time.monotonic() - began),
        max(resident, megabytes_of(process)),
    )


def megabytes_of(process: psutil.Process, *, voices: bool = True) -> float:
    return sum(_of_each(process, lambda it: it.memory_full_info().pss * (voices or not is_voice(it)))) / 1e6


def is_voice(process: psutil.Process) -> bool:
    return "wbs.speech.voice_worker" in process.cmdline()


def bytes_written(process: psutil.Process) -> float:
    """As the kernel charges them: each page that is made dirty."""
    return sum(_of_each(process, lambda it: it.io_counters().write_bytes))


def cpu_seconds(process: psutil.Process) -> float:
    return sum(_of_each(process, lambda it: sum(it.cpu_times()[:4])))


def _of_each(process: psutil.Process, read: Callable[[psutil.Process], float]) -> Iterator[float]:
    for it in (process, *process.children(recursive=True)):
        with suppress(psutil.NoSuchProcess):
            yield read(it)


@contextmanager
def scratch(work: Path) -> Iterator[Path]:
    folder = work / f"run-{os.getpid()}"
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    try:
        yield folder
    finally:
        shutil.rmtree(folder)


class Daemon:
    """It starts with the speech that earlier runs made of their routine messages."""

    def __init__(self, folder: Path, config: str) -> None:
        self.config, self.data = folder / "wbs.toml", folder / "data"
        self._speech, self._stderr = folder.parent / "speech", folder / "stderr"
        self.config.write_text(f'{config}\n[server]\nlisten = "127.0.0.1:0"\n[backups]\nevery = "never"\n')
        _link_all(self._speech, self.data / "cache")

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def start(self) -> None:
        address = self.data / "address"
        address.unlink(missing_ok=True)
        with self._stderr.open("ab") as stderr:
            self.process = psutil.Popen([*WBS, "run", "--config", self.config], stderr=stderr)
        while not (address.exists() and address.read_text().endswith("\n")):
            if self.process.poll() is not None:
                raise RefusedError(f"the daemon did not start: {self._stderr.read_text()[-2_000:]}")
            time.sleep(0.02)
        # A daemon that was frozen closes its idle connections as it wakes, even one with a request waiting.
        fresh = httpx.Limits(max_keepalive_connections=0)
        self._web = httpx.Client(
            base_url=address.read_text().strip(), timeout=120, trust_env=False, limits=fresh
        )

    def stop(self, how: int = signal.SIGTERM) -> None:
        self._web.close()
        with suppress(psutil.NoSuchProcess):
            self.process.send_signal(how)
        self.process.wait()

    def run(self, *arguments: str) -> float:
        """The seconds that a command takes."""
        began = time.monotonic()
        env = {**os.environ, "WBS_CONFIG": str(self.config)}
        subprocess.run([*WBS, *arguments], check=True, stdout=subprocess.DEVNULL, env=env)
        return time.monotonic() - began

    def get(self, route: str) -> httpx.Response:
        return self._web.get(route, headers=self._bearer("token")).raise_for_status()

    def send(self, message: bytes, token: str = "source-token") -> list[dict]:
        while True:
            answer = self._web.post("/api/v1/messages", content=message, headers=self._bearer(token))
            if answer.status_code != httpx.codes.TOO_MANY_REQUESTS:
                break
            time.sleep(float(answer.headers["Retry-After"]))
        if answer.is_error:
            raise RefusedError(f"the daemon refused a message: {answer.text}")
        return answer.json()["messages"]

    def gaps(self) -> float:
        families = text_string_to_metric_families(self.get("/metrics").text)
        return sum(
            it.value for family in families if family.name == "wbs_channel_gaps" for it in family.samples
        )

    def warm_up(self, routine: Iterable[bytes]) -> None:
        """Sends the routine messages, and waits until all that the stations say has been made into speech."""
        for message in routine:
            self.send(message)
        try:
            while self._voices_are_busy():
                pass
        finally:
            _link_all(self.data / "cache", self._speech)

    def _voices_are_busy(self) -> bool:
        def spent() -> float:
            ended = sum(self.process.cpu_times()[2:4])
            return ended + sum(_of_each(self.process, lambda it: sum(it.cpu_times()[:2]) * is_voice(it)))

        before = spent()
        time.sleep(_SETTLED_SECONDS)
        return spent() - before > 0.03

    def _bearer(self, name: str) -> dict[str, str]:
        return {"Authorization": f"Bearer {(self.data / name).read_text().strip()}"}


def _link_all(source: Path, target: Path) -> None:
    for path in source.rglob("*"):
        copy = target / path.relative_to(source)
        with suppress(FileExistsError, FileNotFoundError):
            if path.is_file():
                copy.parent.mkdir(parents=True, exist_ok=True)
                copy.hardlink_to(path)
