"""A real PostgreSQL on loopback, and a pair of centres that share it."""

import os
import shutil
import signal
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager, suppress
from itertools import count
from pathlib import Path

import httpx
import psutil
import psycopg

from tests.daemon import Daemon, until
from tests.servers import free_port

# PostgreSQL refuses to run as root.
_USER = {"user": "postgres", "group": "postgres", "extra_groups": []} if os.geteuid() == 0 else {}
# The tests kill processes, never the machine, so nothing needs to reach the disk.
_SETTINGS = (
    "listen_addresses = '127.0.0.1'\nunix_socket_directories = ''\nfsync = off\nshared_buffers = 16MB\n"
)


def program(name):
    debian = sorted(Path("/usr/lib/postgresql").glob(f"*/bin/{name}"), key=lambda it: float(it.parts[-3]))
    found = debian[-1] if debian else shutil.which(name)
    assert found, "PostgreSQL is not installed; install the postgresql package"
    return str(found)


class Postgres:
    """A context manager. Given another, it is a streaming replica of that one."""

    def __init__(self, replica_of=None):
        self._origin, self._numbers = replica_of, count(1)
        self.port = free_port()

    def __enter__(self):
        # Not under pytest's folder, which another user may not enter.
        self.folder = Path(tempfile.mkdtemp(prefix="wbs-postgres-"))
        if _USER:
            shutil.chown(self.folder, "postgres")
        if self._origin:
            self._run("pg_basebackup", "-d", self._origin.address("postgres"), "-RN", "-c", "fast", "-D")
        else:
            self._run("initdb", "-U", "wbs", "-A", "trust", "-E", "UTF8", "--no-locale", "-N", "-D")
        with (self.folder / "data/postgresql.conf").open("a") as settings:
            settings.write(_SETTINGS)
        return self.start()

    def __exit__(self, *_):
        if self.process.poll() is None:
            self.process.send_signal(signal.SIGQUIT)
            self.process.wait(60)
        shutil.rmtree(self.folder, ignore_errors=True)

    def start(self):
        with (self.folder / "log").open("ab") as log:
            command = [program("postgres"), "-D", "data", "-p", str(self.port)]
            self.process = subprocess.Popen(command, cwd=self.folder, stderr=log, **_USER)

        def answers():
            assert self.process.poll() is None, (self.folder / "log").read_text()
            with suppress(psycopg.OperationalError):
                return self.sql("SELECT 1")

        until(answers, what="the start of PostgreSQL")
        return self

    def kill(self):
        """Every process of it, with no warning."""
        self.process.send_signal(signal.SIGSTOP)
        children = psutil.Process(self.process.pid).children()
        for process in children:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self.process.kill()
        self.process.wait()

    def promote(self):
        assert self.sql("SELECT pg_promote()") == [(True,)]

    def set(self, name, value):
        self.sql(f"ALTER SYSTEM SET {name} = '{value}'")
        self.sql("SELECT pg_reload_conf()")

    def address(self, database, *others):
        hosts = ",".join(f"127.0.0.1:{it.port}" for it in (self, *others))
        # On loopback a server that is down refuses at once, so only a stalled machine would time out.
        return f"postgresql://wbs@{hosts}/{database}?connect_timeout=60"

    def new_database(self):
        """Gives its address."""
        self.sql(f"CREATE DATABASE {(name := f'log{next(self._numbers)}')}")
        return self.address(name)

    def sql(self, statement, database="postgres"):
        with psycopg.connect(self.address(database), autocommit=True) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchall() if cursor.description else []

    def _run(self, name, *arguments):
        command = [program(name), *arguments, "data"]
        done = subprocess.run(command, cwd=self.folder, capture_output=True, text=True, **_USER)
        assert done.returncode == 0, done.stderr


def role(centre):
    """As /healthz gives it; None unless the centre answers that it is fit."""
    with suppress(httpx.HTTPError, OSError):
        answer = httpx.get(f"{centre.address}/healthz", timeout=2, trust_env=False, verify=False)
        return answer.json()["role"] if answer.status_code == 200 else None
    return None


def centre(folder, database, config):
    folder.mkdir(exist_ok=True)
    return Daemon(folder, f'database = "{database}"\n{config}')


@contextmanager
def pair(folder, database, config, standby_config=None):
    """A primary and its standby, both ready. For a port that outlasts a restart, put [server] in each."""
    with ExitStack() as stack:
        primary = stack.enter_context(centre(folder / "one", database, config))
        until(lambda: role(primary) == "primary", what="the first centre's start")
        standby = stack.enter_context(centre(folder / "two", database, standby_config or config))
        until(lambda: role(standby) == "standby", what="the second centre's start")
        yield primary, standby
