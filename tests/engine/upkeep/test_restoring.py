"""Backups and restores, of logs that were written on the virtual clock."""

import shutil
import zipfile
from contextlib import closing
from datetime import timedelta

import pytest

from tests.daemon import now
from tests.engine.audit.storm import ask, sql, time, wbs
from tests.postgres import Postgres
from tests.rig import cap, command, native, run, send, station
from wbs.engine.core import Engine
from wbs.engine.history import stored_state
from wbs.engine.simulation import Step, drive
from wbs.engine.upkeep.backups import back_up
from wbs.engine.virtual_clock import VirtualClock
from wbs.events.airings import AiringEnded, AiringStarted
from wbs.log.journal import Journal
from wbs.log.store import Store
from wbs.model.places import Places
from wbs.rules.control import expire_message
from wbs.speech.silent import SilentSpeaker

pytestmark = pytest.mark.xdist_group("restoring")
CONFIG = "# The club's own notes.\n" + station("A")
START = now().replace(microsecond=0) - timedelta(minutes=20)


def after(seconds):
    return START + timedelta(seconds=seconds)


def alert(id_, code, seconds, lasts=7_200):
    return cap(id_, code, issued=after(seconds), expires=after(lasts))


@pytest.fixture(scope="module")
def storm(tmp_path_factory):
    """The backup falls when one warning has aired, one is in its header, and one is waiting behind it."""
    folder = tmp_path_factory.mktemp("storm")

    async def backup(engine):
        engine.journal.writer.write((), {}).result()
        engine.journal.store.put_secret("ann", "hash")
        back_up(engine.journal.store, CONFIG, folder / "backup.zip", engine.clock.now())

    steps = [
        send(after(0), native("forecast", "FORECAST", issued=START, expires=after(7_200))),
        send(after(0), native("brief", "SPS", issued=START, expires=after(500))),
        send(after(10), alert("aired", "TOR", 10)),
        send(after(100), alert("in-header", "SVR", 100)),
        send(after(101), alert("waiting", "FFW", 101)),
        Step(after(103), backup),
        send(after(200), alert("later", "CEM", 200)),
        command(after(400), expire_message, "forecast", ()),
    ]
    result = run(folder, CONFIG, *steps, start=START, length="10m")
    assert result.toned() == ["aired", "in-header", "waiting", "later"]
    return result


@pytest.fixture
def backup(storm):
    return storm.folder.parent / "backup.zip"


@pytest.fixture
def installed(storm, tmp_path):
    """The station as it was ten minutes into the storm."""
    shutil.copytree(storm.folder, tmp_path / "data")
    (tmp_path / "wbs.toml").write_text(CONFIG)
    return tmp_path


def restore(backup, folder, *more):
    return wbs("restore", backup, "--config", folder / "wbs.toml", *more)


def contents(folder):
    return {it: it.is_file() and it.read_bytes() for it in folder.rglob("*")}


def play_on(folder, *steps):
    """What is on the station five minutes on, and what it has toned meanwhile."""
    clock, events = VirtualClock(now()), []
    with Store(folder / "data") as store, closing(Journal(store)) as journal:
        journal.watchers.append(events.append)

        async def main():
            engine = Engine(journal, SilentSpeaker(), clock, Places(), lambda channel: None, keep_audio=False)
            engine.begin()
            await drive(engine, clock, steps, clock.now() + timedelta(minutes=5))

        clock.run(main)
    aired = {it.airing.message for it in events if isinstance(it, AiringEnded) and it.outcome == "complete"}
    assert "brief" not in aired
    toned = [it.airing.message for it in events if isinstance(it, AiringStarted) and it.airing.toned]
    return {it.message.id for it in journal.state.stations["A"].entries.values()}, toned


def test_a_backup_restores_into_an_empty_folder_to_the_same_replay(storm, backup, tmp_path):
    assert restore(backup, tmp_path, "--yes").status == 0
    assert (tmp_path / "wbs.toml").read_text() == CONFIG
    assert backup.stat().st_mode & 0o077 == 0
    for seconds in (1, 15, 60, 99, 101):
        question = ("replay", "--at", time(after(seconds)), "--json")
        assert ask(tmp_path / "data", *question)[:2] == (0, ask(storm.folder, *question).out)
    assert ask(tmp_path / "data", "log", "verify").status == 0
    with Store(tmp_path / "data") as store:
        assert store.secrets() == {"ann": "hash"}
    # Nothing here can tell that the waiting one has been toned since, and it is still in force.
    assert play_on(tmp_path) == ({"forecast", "aired", "in-header", "waiting"}, ["waiting"])


@pytest.mark.parametrize(
    "damage", ["SELECT 1", "DELETE FROM snapshots; UPDATE events SET state = x'00' WHERE rowid = 9"]
)
def test_what_the_old_log_knows_is_neither_toned_again_nor_brought_back(backup, installed, damage):
    sql(installed / "data/log.sqlite", damage)
    assert "send them again: later" in restore(backup, installed, "--yes").out
    aired, toned = play_on(installed, send(now(), alert("later", "CEM", 200)))
    assert (aired, toned) == ({"aired", "in-header", "waiting", "later"}, [])
    assert len(list(installed.glob("data/replaced-*/log.sqlite"))) == 1


def test_a_log_that_is_no_longer_a_database_is_replaced(backup, installed):
    (installed / "data/log.sqlite").write_bytes(b"ruined" * 1_000)
    assert restore(backup, installed, "--yes").status == 0
    assert ask(installed / "data", "log", "verify").status == 0


def test_a_backup_goes_into_postgres_and_comes_out_again(backup, tmp_path):
    with Postgres() as server:
        (tmp_path / "wbs.toml").write_text(f'database = "{server.new_database()}"\n{CONFIG}')
        for _ in range(2):
            assert restore(backup, tmp_path, "--yes")[::2] == (0, "")
        assert not (tmp_path / "data/log.sqlite").exists()
        assert wbs("backup", tmp_path / "again.zip", "--config", tmp_path / "wbs.toml").status == 0
        assert wbs("maintain", "--config", tmp_path / "wbs.toml").status == 0
        active = stored_state(tmp_path / "data").centre.active
    (tmp_path / "wbs.toml").write_text(CONFIG)
    assert restore(tmp_path / "again.zip", tmp_path, "--yes").status == 0
    assert stored_state(tmp_path / "data").centre.active == active


def repacked(backup, path, change):
    with zipfile.ZipFile(backup) as source, zipfile.ZipFile(path, "w") as target:
        for name in source.namelist():
            target.writestr(name, change(name, source.read(name)))


@pytest.mark.parametrize("harm", ["empty", "cut short", "flipped", "edited", "another file listed", "absent"])
def test_a_damaged_backup_is_refused_and_changes_nothing(backup, installed, tmp_path_factory, harm):
    path, data = tmp_path_factory.mktemp("bad") / "bad.zip", backup.read_bytes()
    middle = len(data) // 2
    if harm == "edited":
        repacked(backup, path, lambda name, it: it.replace(b"Take cover", b"Stay there"))
    elif harm == "another file listed":
        repacked(backup, path, lambda name, it: it.replace(b'"files":{', b'"files":{"../x":"",'))
    elif harm != "absent":
        flipped = data[:middle] + bytes([data[middle] ^ 1]) + data[middle + 1 :]
        path.write_bytes({"empty": b"", "cut short": data[:middle], "flipped": flipped}[harm])
    for folder in (installed, tmp_path_factory.mktemp("empty")):
        before, result = contents(folder), restore(path, folder, "--yes")
        assert (result.status, len(result.err.splitlines())) == (1, 1)
        assert contents(folder) == before


def test_nothing_is_restored_without_a_yes(backup, installed):
    before = contents(installed)
    assert "--yes" in restore(backup, installed).err
    assert contents(installed) == before


def test_the_configuration_alone_comes_back_as_a_new_revision(backup, installed):
    config = installed / "wbs.toml"
    config.write_text(
        station("A", ["039095"], 'outputs = [{ kind = "wav", path = "new.wav" }]') + station("B")
    )
    assert wbs("config", "apply", "--config", config).status == 0
    assert restore(backup, installed, "--config-only", "--yes").status == 0
    centre = stored_state(installed / "data").centre
    assert (centre.revision, [it.areas for it in centre.config.stations.values()]) == (3, [("US:039063",)])
    assert "later" in [it.message.id for it in centre.active.values()]
    assert "new.wav" in config.read_text()
    assert "039095" in (installed / "wbs.toml.before-restore").read_text()
    assert "still in force" in wbs("config", "apply", "--config", config).out


@pytest.mark.parametrize("name", ["data/log.sqlite", "wbs.toml", "data", "absent/backup.zip"])
def test_a_backup_overwrites_nothing_but_a_backup(installed, name):
    before = contents(installed)
    assert wbs("backup", installed / name, "--config", installed / "wbs.toml").status == 1
    assert contents(installed) == before
