"""Who can get in after a restore, with the replaced log whole, damaged or gone."""

import sqlite3
from contextlib import closing
from copy import copy
from shutil import copytree

import pytest

from tests.daemon import now
from tests.features.audit.storm import ask, sql
from tests.features.backup.centre import Centre
from tests.playout.test_channel import audio_of
from tests.postgres import Postgres
from tests.rig import carry_out, native, station
from tests.web.people import PASSWORD, code_for
from wbs.engine.intake import receive
from wbs.events.base import Origin
from wbs.features.sites.rules.enrolment import RevokeSite
from wbs.features.sites.service import SiteLinks
from wbs.log.offline import stored_state
from wbs.log.store import Store

CONFIG = station("A") + station("B", ["039095"]) + station("C", ["039065"])
NEW_PASSWORD = "sleet upon the sound"
OLD_KEY, NEW_KEY = "A" * 32, "B" * 32


def with_changes_since_a_backup(centre):
    async def before(engine, keyring):
        for name in ("same", "disabled", "removed", "changed", "demoted", "promoted"):
            await keyring.create(name, "viewer" if name == "promoted" else "admin", (), PASSWORD, "test")
        await keyring.enrol_second_factor("changed", OLD_KEY, code_for(OLD_KEY, ahead=-15), None)
        for name in ("kept", "revoked", "rotated"):
            centre.tokens[name] = await keyring.issue_token(name, "source", (), "test")
        for name, plays in (("kept-site", "A"), ("revoked-site", "B"), ("rotated-site", "C")):
            centre.tokens[name] = await SiteLinks(engine).enrol(name, (plays,), "test")

    async def since(engine, keyring):
        await keyring.change("disabled", None, None, True, "test")
        await keyring.change("demoted", "viewer", ("A",), None, "test")
        await keyring.change("promoted", "admin", None, None, "test")
        await keyring.remove("removed", "test")
        await keyring.set_password("changed", NEW_PASSWORD, "test")
        await keyring.remove_second_factor("changed", "test")
        await keyring.enrol_second_factor("changed", NEW_KEY, code_for(NEW_KEY, ahead=-15), None)
        for name in ("revoked", "rotated"):
            await keyring.revoke_token(name, "test")
        for name in ("rotated", "added"):
            centre.tokens[f"new {name}"] = await keyring.issue_token(name, "source", (), "test")
        carry_out(engine, RevokeSite("revoked-site"), "test")
        centre.tokens["new rotated-site"] = await SiteLinks(engine).enrol("rotated-site", (), "test")
        recorded = native("recorded", "FORECAST", issued=now(), text=None, inner=audio_of(1))
        await receive(engine, recorded, "test", Origin("feed", "test"))

    centre.do(before)
    centre.wbs("backup", centre.folder / "backup.zip")
    centre.do(since)
    return centre


@pytest.fixture(scope="module")
def original(tmp_path_factory):
    return with_changes_since_a_backup(Centre(tmp_path_factory.mktemp("centre"), CONFIG))


@pytest.fixture
def centre(original, tmp_path):
    centre = copy(original)
    centre.folder = copytree(original.folder, tmp_path / "centre")
    centre.data = centre.folder / "data"
    return centre


def assert_nothing_is_undone(centre):
    assert centre.working_tokens() == {"kept", "new rotated", "kept-site", "new rotated-site"}
    assert [it for it in ("same", "disabled", "removed") if centre.admits(it)] == ["same"]
    assert not centre.admits("changed", PASSWORD, NEW_KEY)
    assert not centre.admits("changed", NEW_PASSWORD, OLD_KEY)
    assert centre.admits("changed", NEW_PASSWORD, NEW_KEY)
    state = stored_state(centre.data)
    rights = [(it.role, it.stations) for it in map(state.accounts.find, ("demoted", "promoted"))]
    assert rights == [("viewer", ("A",)), ("viewer", ())]
    ((recording,),) = (it.message.contents for it in state.centre.active.values())
    with Store(centre.data) as store:
        assert store.blob(recording.audio)
    assert ask(centre.data, "log", "verify")[::2] == (0, "")


def test_revocations_and_new_secrets_hold_and_what_was_added_is_named(centre):
    said = centre.restore()
    assert "no longer are: token added." in said
    assert "can get in" not in said
    assert_nothing_is_undone(centre)


def test_they_hold_on_postgres(tmp_path):
    with Postgres() as server:
        centre = Centre(tmp_path, f'database = "{server.new_database()}"\n{CONFIG}')
        with_changes_since_a_backup(centre).restore()
        assert_nothing_is_undone(centre)


def test_they_hold_through_a_second_restore(centre):
    centre.restore()
    assert "can get in" not in centre.restore()
    assert_nothing_is_undone(centre)


def test_a_newer_backup_brings_back_what_an_older_one_removed_but_not_what_was_revoked(centre):
    async def add(engine, keyring):
        centre.tokens = {**centre.tokens, "brief": await keyring.issue_token("brief", "source", (), "test")}

    centre.do(add)
    centre.wbs("backup", centre.folder / "newer.zip")
    centre.wbs("tokens", "revoke", "brief")
    centre.restore()
    assert "token added" in centre.restore("newer.zip").partition("can get in")[2]
    assert centre.working_tokens() == {"kept", "new rotated", "new added", "kept-site", "new rotated-site"}


def test_with_no_old_log_everyone_who_can_get_in_is_listed(centre):
    (centre.data / "log.sqlite").write_bytes(b"")
    said = centre.restore()
    alarm = stored_state(centre.data).centre.alarm("restored").text
    for holder in ("account disabled", "account removed", "token revoked", "site revoked-site"):
        assert holder in said
        assert holder in alarm


def test_a_revocation_or_a_password_whose_event_is_damaged_still_holds(centre):
    lost = "topic IN ('token-revoked', 'account-removed', 'password-set')"
    sql(centre.data / "log.sqlite", f"DELETE FROM snapshots; UPDATE events SET state = x'00' WHERE {lost}")
    assert "could not all be read" in centre.restore()
    assert centre.working_tokens() == {"kept", "new rotated", "kept-site", "new rotated-site"}
    assert [it for it in ("same", "disabled", "removed") if centre.admits(it)] == ["same"]
    assert centre.admits("changed", NEW_PASSWORD, NEW_KEY)


def zero_page(path, query):
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA wal_checkpoint(TRUNCATE)")
        ((size,),), ((page,),) = database.execute("PRAGMA page_size").fetchall(), database.execute(query)
    with path.open("r+b") as file:
        file.seek((page - 1) * size)
        file.write(bytes(size))


def test_a_changed_secret_that_cannot_be_read_is_not_replaced_by_the_old_one(centre):
    zero_page(centre.data / "log.sqlite", "SELECT rootpage FROM sqlite_schema WHERE name = 'secrets'")
    said = centre.restore()
    assert "set them again: password:changed, second-factor:changed, site:rotated-site, token:rotated" in said
    assert centre.working_tokens() == {"kept", "kept-site"}
    assert centre.admits("same")
    assert not centre.admits("changed", PASSWORD, OLD_KEY)


def test_what_follows_a_damaged_page_of_events_is_still_read(centre):
    async def much_later(engine, keyring):
        for number in range(40):
            await receive(
                engine, native(f"filler{number}", "SPS", issued=now()), "test", Origin("feed", "test")
            )
        await keyring.change("same", None, None, True, "test")

    centre.do(much_later)
    path = centre.data / "log.sqlite"
    sql(path, "DELETE FROM snapshots; PRAGMA wal_checkpoint(TRUNCATE)")
    offset = path.read_bytes().index(b'"id":"filler20"')
    zero_page(path, f"SELECT {offset} / page_size + 1 FROM pragma_page_size")
    assert "could not all be read" in centre.restore()
    assert not centre.admits("same")
    assert "filler39" in [it.message.id for it in stored_state(centre.data).centre.active.values()]
