"""Real centres whose log in PostgreSQL is damaged."""

import re
import shutil
import signal
from contextlib import ExitStack
from pathlib import Path
from typing import NamedTuple

import pytest

from tests.air import STATION, critical, drop, drop_again, headers_heard, toned, wait_for_end, wait_for_header
from tests.daemon import until, wbs
from tests.postgres import Postgres, centre, role
from wbs.config.file import read_config
from wbs.events.airings import AiringEnded
from wbs.events.messages import MessageAccepted
from wbs.events.upkeep import PrimaryChanged
from wbs.features.backup.recovery.postgres import Damage, recover_shared
from wbs.log.damage import DAMAGE, load_checked_state
from wbs.log.data_dir import point_to
from wbs.log.offline import borrowed_lease
from wbs.log.store import Store
from wbs.log.verify import verify
from wbs.model.errors import RefusedError

WITHDRAWAL = "topic = 'message-withdrawn'"
GARBLE = f"UPDATE wbs.events SET state = 'garbled' WHERE {WITHDRAWAL}"


class Used(NamedTuple):
    server: Postgres
    data: Path
    warning: bytes


@pytest.fixture(scope="module")
def used(tmp_path_factory):
    """A centre that was killed, with a backup and then a token, a withdrawal and a toned warning."""
    with Postgres() as server:
        with centre(tmp_path_factory.mktemp("used"), server.new_database(), STATION) as one:
            until(lambda: role(one) == "primary")
            drop(one, "false", "SPS")
            until(lambda: active(one))
            assert one.request("POST", "/api/v1/backups").is_success
            issued = one.request("POST", "/api/v1/tokens", json={"name": "desk", "role": "source"})
            (one.data / "desk").write_text(issued.json()["token"])
            assert one.request("POST", "/api/v1/expire", json={"id": "false"}).is_success
            warning = drop(one, "w")
            one.delivered("w")
        server.sql("UPDATE wbs.lease SET holder = ''; DELETE FROM wbs.centres", "log1")  # Nobody need wait.
        server.sql("CREATE DATABASE used TEMPLATE log1")
        yield Used(server, one.data, warning)


@pytest.fixture
def one(used, tmp_path):
    """That centre and its log as they were, not yet started."""
    used.server.sql("DROP DATABASE log1 WITH (FORCE)")
    used.server.sql("CREATE DATABASE log1 TEMPLATE used")
    shutil.copytree(used.data, tmp_path / "one/data")
    return centre(tmp_path / "one", used.server.address("log1"), STATION)


@pytest.fixture
def two(used, one, tmp_path):
    """A centre that has never run, so it has no reserve."""
    other = centre(tmp_path / "two", used.server.address("log1"), STATION)
    point_to(other.data, used.server.address("log1"))
    return other


def active(daemon):
    return [it["message"] for it in daemon.status()["stations"][0]["active"]]


def faults(daemon):
    with Store(daemon.data) as store:
        return verify(store).faults


def sql(statement):
    return lambda server: server.sql(statement, "log1")


def break_page(relation, page=0):
    """Page -1 is the last. The server is stopped meanwhile, or it would answer from its cache."""

    def overwrite(server):
        ((name,),) = sql(f"SELECT pg_relation_filepath({relation})")(server)
        server.process.send_signal(signal.SIGINT)
        server.process.wait(60)
        with (server.folder / "data" / name).open("r+b") as file:
            file.seek(page * 8192, 2 if page < 0 else 0)
            file.write(b"\xff" * 8192)
        server.start()

    return overwrite


def set_aside(server):
    names = sql("SELECT tablename FROM pg_tables WHERE tablename LIKE 'replaced%events'")(server)
    return [f"wbs.{name}" for (name,) in names]


def recovered(daemon):
    """Without a daemon, since each takes seconds to start."""
    with Store(daemon.data) as store, borrowed_lease(store):
        with pytest.raises(DAMAGE) as found:
            load_checked_state(store)
        restored, alarms = recover_shared(read_config(daemon.config).local, store, Damage(str(found.value)))
        assert (alarms, verify(store).faults, load_checked_state(store).state) == ([], [], restored.state)
        aired = [it.event.airing.message for it in store.read(kinds=[AiringEnded]) if it.event.airing.toned]
        now = restored.state.centre
        return (
            [it.message.id for it in now.active.values()],
            aired,
            store.secrets(),
            now.alarm("recovered").text,
        )


def test_centres_that_start_on_a_garbled_row_give_one_primary_that_airs_nothing_wrongly(used, one, two):
    sql(GARBLE)(used.server)
    drop_again(one, "again", used.warning)
    with one, two:
        until(lambda: (role(one), role(two)) == ("primary", "standby"))
        assert "nothing is lost" in critical(one)["recovered"]
        assert one.request("POST", "/api/v1/messages", "desk", content=b"<alert").status_code == 422
        drop(one, "new", "SVR")
        wait_for_header(one, "SVR")
        assert (sorted(active(one)), set(headers_heard(one))) == (["new", "w"], {"SVR"})
        assert not list(two.folder.glob("air*.wav"))
        assert faults(one) == []
        (table,) = set_aside(used.server)
        assert table.replace("events", "*") in critical(one)["recovered"]
        assert sql(f"SELECT state FROM {table} WHERE {WITHDRAWAL}")(used.server) == [(b"garbled",)]


@pytest.mark.parametrize(
    "damage",
    [
        sql(f"DELETE FROM wbs.events WHERE {WITHDRAWAL}"),
        sql("DELETE FROM wbs.events WHERE notification_id = 1"),
        sql(f"UPDATE wbs.events SET state = NULL WHERE {WITHDRAWAL}"),
        sql(
            "UPDATE wbs.events SET state = replace(encode(state, 'escape'), 'Hide', 'Ride')::bytea"
            " WHERE topic = 'message-accepted'"
        ),
        sql("UPDATE wbs.secrets SET hash = NULL"),
        sql("INSERT INTO wbs.snapshots VALUES ('state', 3, '', NULL)"),
        sql("INSERT INTO wbs.snapshots VALUES ('state', 9999, '', '')"),
        break_page("'wbs.events'"),
        break_page("'wbs.secrets'"),
        break_page(
            "(SELECT indexrelid FROM pg_index WHERE indrelid = 'wbs.events'::regclass AND indnatts = 1)", 1
        ),
    ],
    ids=[
        "missing",
        "first",
        "null",
        "changed",
        "secret",
        "snapshot",
        "ahead",
        "page",
        "secrets-page",
        "index",
    ],
)
def test_the_reserve_makes_good_each_kind_of_damage(used, one, damage):
    damage(used.server)
    in_force, aired, secrets, alarm = recovered(one)
    assert (in_force, aired, list(secrets)) == (["w"], ["w"], ["token:desk"])
    assert "nothing is lost" in alarm


def test_a_centre_with_no_reserve_says_what_is_lost(used, two):
    break_page("'wbs.events'", -1)(used.server)
    assert "so a warning may air or tone again" in recovered(two)[3]


def test_the_reserve_of_a_former_primary_gives_only_what_the_log_once_had(used, one, two):
    with Store(two.data) as store, borrowed_lease(store):
        start = load_checked_state(store)
        store.append([PrimaryChanged("two", store.lease.epoch, True, at=start.at)], start.heads)
        store.put_secret("token:desk", None)
    sql(GARBLE)(used.server)
    in_force, _, secrets, alarm = recovered(one)
    assert (in_force, secrets) == (["w"], {})
    assert "set them again: token:desk" in alarm


def test_a_centre_without_the_lease_rebuilds_nothing(used, one, two):
    sql(GARBLE)(used.server)
    with Store(one.data) as store, borrowed_lease(store):
        sql("UPDATE wbs.lease SET epoch = epoch + 1, holder = 'another'")(used.server)
        with pytest.raises(RefusedError, match="another centre has taken over"):
            recover_shared(read_config(one.config).local, store, Damage("garbled"))
    assert not set_aside(used.server)


def test_a_standby_gets_past_damage_with_no_gap_on_the_air_and_a_restart_rebuilds_the_log(used, one, two):
    with one:
        until(lambda: role(one) == "primary")
        sql(GARBLE)(used.server)
        with two:
            until(lambda: two.narration("the log is damaged") and role(two) == "standby")
            assert "stop any standby and restart wbs here" in critical(one)["damaged"]
            assert not one.narration("recovering the log")
            one.stop(signal.SIGKILL)
            until(lambda: role(two) == "primary")
            assert (list(critical(two)), active(two), set_aside(used.server)) == (["damaged"], ["w"], [])
            assert two.stop() == 0

            two.start()
            until(lambda: role(two) == "primary")
            assert list(critical(two)) == ["recovered"]
            assert (active(two), headers_heard(two), faults(two)) == (["w"], [], [])


def test_a_standby_takes_over_a_damaged_log_from_what_it_had_read(used, one, two):
    with ExitStack() as stack:
        with Store(one.data) as store, borrowed_lease(store):  # in place of a primary
            stack.enter_context(two)
            until(lambda: role(two) == "standby")
            after = f"SELECT notification_id FROM wbs.events WHERE {WITHDRAWAL}"
            sql(f"UPDATE wbs.events SET state = 'garbled' WHERE notification_id >= ({after})")(used.server)
        until(lambda: two.narration("engine-started") and role(two) == "primary")
        assert "are lost" in critical(two)["recovered"]
        drop(two, "new", "SVR")
        wait_for_header(two, "SVR")
        assert (sorted(active(two)), set(headers_heard(two))) == (["new", "w"], {"SVR"})


def test_a_page_that_a_write_runs_into_is_recovered_at_once(used, one):
    with one:
        until(lambda: role(one) == "primary")
        break_page("'wbs.blobs_pkey'", 1)(used.server)
        drop(one, "new", "SPS")
        until(lambda: len(one.narration("engine-started")) == 2 and role(one) == "primary")
        assert "nothing is lost" in critical(one)["recovered"]
        assert (sorted(active(one)), headers_heard(one), faults(one)) == (["new", "w"], [], [])


def test_a_log_that_cannot_be_rebuilt_plays_from_the_reserve_until_it_can(used, one):
    sql(GARBLE)(used.server)
    sql("""CREATE FUNCTION refuse() RETURNS event_trigger LANGUAGE plpgsql AS $$BEGIN RAISE 'no room'; END$$;
        CREATE EVENT TRIGGER refuse ON ddl_command_start WHEN TAG IN ('CREATE TABLE')
        EXECUTE FUNCTION refuse()
        """)(used.server)
    with one:
        until(lambda: role(one) == "primary")
        assert "cannot be rebuilt until this is mended: no room" in critical(one)["damaged"]
        drop(one, "meanwhile", "SVR")
        wait_for_end(one, "meanwhile")
        assert one.stop() == 0

        sql("DROP EVENT TRIGGER refuse")(used.server)
        one.start()
        until(lambda: role(one) == "primary")
        assert (list(critical(one)), sorted(active(one))) == (["recovered"], ["meanwhile", "w"])
        assert (headers_heard(one), toned(one), faults(one)) == (["SVR"], ["w", "meanwhile"], [])


def test_the_last_primary_plays_with_no_readable_lease_and_writes_once_it_has_a_lease(used, one):
    break_page("'wbs.lease'")(used.server)
    with one:
        until(lambda: "cannot be rebuilt" in one.stderr() and len(one.narration("engine-started")) == 2)
        drop(one, "meanwhile", "SPS")
        until(lambda: one.narration("message-accepted", id="meanwhile"))
        (mend,) = re.findall(
            r"```sql\n(.*)", (Path(__file__).parents[4] / "docs/reference/recovery.md").read_text()
        )
        sql(mend)(used.server)
        until(lambda: "meanwhile" in [it.message.id for it in one.logged(MessageAccepted)])
        assert (faults(one), one.narration("deposed")) == ([], [])


def test_a_restore_sets_aside_tables_that_cannot_be_read(used, one):
    break_page("'wbs.secrets'")(used.server)
    done = wbs("restore", *one.data.glob("backups/*.zip"), "--yes", "--config", one.config)
    (table,) = set_aside(used.server)
    assert f"is kept in {table.replace('events', '*')}" in done.stdout
    assert faults(one) == []
