"""Two locations, a witness and a site, each in a network namespace, with Patroni and etcd. It needs root.

    sudo .venv/bin/python -m tests.features.standby.locations [ROUNDS]

Each round cuts off or kills a location, and times the first warning that is then heard at the site. All of it
runs in a namespace of its own, so this machine's network is not touched.
"""

import os
import shutil
import signal
import subprocess
import sys
import time
from collections import Counter
from contextlib import ExitStack, suppress
from functools import partial
from itertools import count
from pathlib import Path
from tempfile import mkdtemp

import httpx
import psutil
import psycopg

from tests.daemon import Daemon, meanwhile, now, until
from tests.decoders import every_hour_of, minimodem
from tests.features.standby.rounds import QUICK, warning
from tests.postgres import program, role
from tests.rig import station
from tests.sites import site_of
from wbs.events.airings import AiringEnded, AiringStarted
from wbs.events.messages import MessageAccepted
from wbs.log.store import Store
from wbs.log.verify import verify

EXAMPLE = Path(__file__).parents[3] / "config/patroni.yml"
ADDRESSES = {"east": "10.0.0.1", "west": "10.0.0.2", "witness": "10.0.0.3", "site": "10.0.0.4"}
DATABASE = "postgresql://wbs:secret@10.0.0.1,10.0.0.2/wbs"
AS_POSTGRES = ("setpriv", "--reuid=postgres", "--regid=postgres", "--init-groups", "--pdeathsig=KILL")


def ip(*arguments):
    subprocess.run(["ip", *arguments], check=True)


class Host:
    """A namespace on the bridge. It lasts as long as a process that does nothing else."""

    def __init__(self, name, folder):
        self.name, self.folder, self.address, self.processes = name, folder / name, ADDRESSES[name], []
        self.folder.mkdir()
        shutil.chown(self.folder, "postgres")
        self._keeper = subprocess.Popen(["unshare", "--net", "cat"], stdin=subprocess.PIPE)
        self._net = Path(f"/proc/{self._keeper.pid}/ns/net")
        until(lambda: self._net.readlink() != Path("/proc/self/ns/net").readlink())
        self.inside = ("nsenter", f"--net={self._net}")
        ip("link", "add", name, "type", "veth", "peer", "name", "eth0", "netns", str(self._keeper.pid))
        ip("link", "set", name, "up")
        for line in (f"address add {self.address}/24 dev eth0", "link set eth0 up", "link set lo up"):
            subprocess.run([*self.inside, "ip", *line.split()], check=True)
        self.connect()

    def connect(self):
        ip("link", "set", self.name, "master", "hub")

    def cut_off(self):
        """Its packets vanish, and nobody is told."""
        ip("link", "set", self.name, "nomaster")

    def kill(self):
        """As a power cut does: it falls silent, and every process in it ends."""
        self.cut_off()
        while victims := [it for it in psutil.process_iter() if self._holds(it)]:
            for how in (signal.SIGSTOP, signal.SIGKILL):
                for victim in victims:
                    with suppress(psutil.NoSuchProcess):
                        victim.send_signal(how)
            time.sleep(0.05)
        while self.processes:
            self.processes.pop().wait()

    def close(self):
        self.kill()
        self._keeper.communicate()

    def spawn(self, *command):
        with (self.folder / "log").open("ab") as log:
            env = {"PATH": "/usr/bin:/bin", "HOME": str(self.folder)}
            started = subprocess.Popen(
                [*self.inside, *AS_POSTGRES, *command], cwd=self.folder, env=env, stdout=log, stderr=log
            )
        self.processes.append(started)

    def start_etcd(self):
        peers = ",".join(f"{it}=http://{ADDRESSES[it]}:2380" for it in ("east", "west", "witness"))
        self.spawn(
            *("etcd", "--enable-v2", f"--name={self.name}", f"--initial-cluster={peers}"),
            *(f"--{it}-urls=http://{self.address}:2380" for it in ("listen-peer", "initial-advertise-peer")),
            *(f"--{it}-urls=http://{self.address}:2379" for it in ("listen-client", "advertise-client")),
        )

    def start_patroni(self):
        text = EXAMPLE.read_text().replace("name: east", f"name: {self.name}")
        text = text.replace("connect_address: east.", f"connect_address: {self.name}.")
        for name, address in ADDRESSES.items():
            text = text.replace(f"{name}.example.org", address)
        for usual in ("/var/lib/postgresql", "/var/run/postgresql"):
            text = text.replace(usual, str(self.folder))
        text = text.replace("/usr/lib/postgresql/15/bin", str(Path(program("postgres")).parent))
        (self.folder / "patroni.yml").write_text(text)
        self.spawn("patroni", "patroni.yml")

    def database_is(self, what):
        """Whether its server is the "primary", or a replica that is in "sync"."""
        with suppress(httpx.HTTPError):
            return httpx.get(f"http://{self.address}:8008/{what}", timeout=2, trust_env=False).is_success
        return False

    def has_a_synchronous_replica(self):
        """The primary is asked: a replica that was cut off still believes that it is one."""
        with suppress(httpx.HTTPError, KeyError):
            own, cluster = (
                httpx.get(f"http://{self.address}:8008/{it}", timeout=2, trust_env=False).json()
                for it in ("patroni", "cluster")
            )
            waited_for = any(it["sync_state"] == "sync" for it in own["replication"])
            return waited_for and any(it["role"] == "sync_standby" for it in cluster["members"])
        return False

    def _holds(self, process):
        with suppress(OSError, psutil.Error):
            inside = Path(f"/proc/{process.pid}/ns/net").readlink() == self._net.readlink()
            return inside and process.pid != self._keeper.pid
        return False


class Network:
    def __init__(self, folder, stack):
        ip("link", "add", "hub", "type", "bridge")
        ip("address", "add", "10.0.0.9/24", "dev", "hub")
        for link in ("hub", "lo"):
            ip("link", "set", link, "up")
        hosts = {name: Host(name, folder) for name in ADDRESSES}
        for host in hosts.values():
            stack.callback(host.close)
        self.locations, self.centres = [hosts["east"], hosts["west"]], {}
        for host in (*self.locations, hosts["witness"]):
            host.start_etcd()
        for host, state in zip(self.locations, ("primary", "sync"), strict=True):
            host.start_patroni()
            until(partial(host.database_is, state), what=f"the {state} database")
        with psycopg.connect("postgresql://postgres:CHANGE-ME-2@10.0.0.1", autocommit=True) as connection:
            connection.execute("CREATE USER wbs PASSWORD 'secret'")
            connection.execute("CREATE DATABASE wbs OWNER wbs")
        for host in self.locations:
            (own := folder / f"{host.name}-wbs").mkdir()
            server = f'[server]\nlisten = "{host.address}:8750"\nallow_plain_http = true\n'
            centre = self.centres[host] = Daemon(own, f'database = "{DATABASE}"\n{station()}{QUICK}{server}')
            centre.under = host.inside
            until(partial(role, centre.start()))
        addresses = [f"http://{it.address}:8750" for it in self.locations]
        self.site = site_of(
            self.centres[hosts["east"]], folder / "site-wbs", "A", addresses, "plain_http = true"
        )
        self.site.under = hosts["site"].inside
        self.site.start()
        self.acknowledged, self._numbers = [], count()

    def settle(self):
        def whole():
            roles = {role(it) for it in self.centres.values()}
            synchronous = any(it.has_a_synchronous_replica() for it in self.locations)
            return (
                roles == {"primary", "standby"}
                and synchronous
                and self.primary().status()["stations"][0]["linked"]
            )

        until(whole, 300, "two centres, two databases and a linked site")

    def primary(self):
        return next(it for it in self.centres.values() if role(it) == "primary")

    def send(self, centres, over=None):
        """As a source does: one warning, to each centre in turn, until one has stored it."""
        id_ = f"w{next(self._numbers)}"
        data = warning(id_, "039063")
        while not (over and over.is_set()):
            for centre in centres:
                with suppress(httpx.HTTPError):
                    if centre.send(data).is_success:
                        self.acknowledged.append(id_)
                        return id_
            time.sleep(0.2)
        return id_

    def heard(self, id_, event="airing-started"):
        return self.site.narration(event, id=id_)

    def lose(self, host, how):
        """Returns the seconds until a new warning is heard, and until it is stored too."""
        before = self.send([self.primary()])
        until(lambda: self.heard(before), what="a warning at the site")
        began = time.monotonic()  # in the middle of its header
        host.kill() if how == "killed" else host.cut_off()
        id_ = f"w{len(self.acknowledged)}"
        survivor = [centre for it, centre in self.centres.items() if it is not host]
        with meanwhile(lambda over: self.send(survivor, over)):
            until(lambda: self.heard(id_), what="a warning after the loss")
            heard = time.monotonic() - began
            until(lambda: id_ in self.acknowledged, what="its acknowledgement")
        stored = time.monotonic() - began
        until(lambda: self.heard(id_, "airing-ended"))
        host.connect()
        if how == "killed":
            self.centres[host].process.wait()
            host.start_etcd()
            host.start_patroni()
            self.centres[host].start()
        self.settle()
        return heard, stored

    def check(self):
        with Store(self.primary().data) as store:
            assert verify(store).faults == []
            stored = {it.event.message.id for it in store.read(kinds=[MessageAccepted])}
        assert stored >= set(self.acknowledged), f"lost: {set(self.acknowledged) - stored}"
        assert self.site.stop() == 0
        toned = Counter(it.airing.message for it in self.site.logged(AiringStarted) if it.airing.same)
        assert toned == Counter(self.acknowledged), toned
        assert all(it.outcome == "complete" for it in self.site.logged(AiringEnded) if it.airing.same)
        bursts = minimodem(every_hour_of(self.site.folder / "air.wav"))
        assert sum(it.startswith("ZCZC") for it in bursts) == 3 * len(self.acknowledged), bursts


def main(rounds):
    folder = Path(mkdtemp(prefix="wbs-locations-"))
    folder.chmod(0o755)
    print(f"If this fails, the logs are left in {folder}.", file=sys.stderr)
    with ExitStack() as stack:
        network = Network(folder, stack)
        network.settle()
        for number in range(rounds):
            # Two rounds in three take the database's primary, which is the slowest to mend.
            host = next(it for it in network.locations if it.database_is("primary") == (number % 3 != 2))
            had = ["the primary centre"] * (network.centres[host] is network.primary())
            had += ["the primary database"] * host.database_is("primary")
            how = ("cut off", "killed")[number % 2]
            heard, stored = network.lose(host, how)
            print(
                f"{now():%H:%M:%S} {host.name}, with {' and '.join(had) or 'the standbys'}, was {how}: "
                f"a warning was heard after {heard:.1f} s, and stored by {stored:.1f} s",
                flush=True,
            )
        network.check()
        print(f"{len(network.acknowledged)} warnings were acknowledged. Each is stored, and toned once.")
    shutil.rmtree(folder)


if __name__ == "__main__":
    if not os.environ.get("WBS_OWN_NETWORK"):
        command = ["unshare", "--net", sys.executable, "-m", __spec__.name, *sys.argv[1:]]
        os.execvpe(command[0], command, os.environ | {"WBS_OWN_NETWORK": "1"})
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    main(int(sys.argv[1]) if sys.argv[1:] else 10)
