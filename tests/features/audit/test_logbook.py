import sqlite3
from concurrent.futures import ThreadPoolExecutor

import anyio
import pytest

from tests.features.audit.storm import CONFIG, ask, sql
from tests.rig import T0, native, run, send
from wbs.events.operation import EngineStarted
from wbs.features.audit import logbook
from wbs.log.snapshots import load_state
from wbs.log.store import Store
from wbs.projections.logbook import queries


def as_run(folder):
    result = ask(folder, "log", "export", "--kind", "asrun")
    assert result.status == 0, result.err
    return result.out


def contents(folder):
    return [ask(folder, "log", "tail", "-n", 9999).out, as_run(folder), ask(folder, "report", "--json").out]


def test_the_as_run_is_that_of_the_fold(folder):
    assert as_run(folder) == (folder / "asrun.jsonl").read_text()


def test_the_size_of_a_batch_changes_nothing(folder, monkeypatch):
    whole = contents(folder)
    monkeypatch.setattr(logbook, "LOGBOOK_BATCH", 3)
    assert ask(folder, "log", "rebuild").status == 0
    assert contents(folder) == whole


def overwrite(path, offset):
    data = path.read_bytes()
    path.write_bytes(data[:offset] + b"x" * (len(data) - offset))


@pytest.mark.parametrize(
    "harm",
    [
        lambda path: path.unlink(),
        lambda path: overwrite(path, 0),
        lambda path: overwrite(path, 5 * 4096),
        lambda path: sql(path, "PRAGMA user_version = 1; DELETE FROM airings"),
        lambda path: sql(path, "DROP TABLE airings"),
        lambda path: sql(path, "UPDATE progress SET memory = 'nonsense'; DELETE FROM airings"),
    ],
)
def test_a_lost_damaged_or_outdated_logbook_rebuilds_itself(folder, harm):
    before = as_run(folder)
    harm(folder / "logbook.sqlite")
    assert as_run(folder) == before


def test_another_logs_logbook_is_not_believed(folder, tmp_path):
    other = run(tmp_path, CONFIG, send(0, native("other", "FORECAST")), length="1m").folder
    as_run(other)
    (other / "logbook.sqlite").rename(folder / "logbook.sqlite")
    assert as_run(folder) == (folder / "asrun.jsonl").read_text()


def test_a_temporary_logbook_serves_where_none_can_be_written(folder):
    (folder / "logbook.sqlite").mkdir()
    assert as_run(folder) == (folder / "asrun.jsonl").read_text()


def test_several_can_catch_up_at_once(folder, stormy, monkeypatch):
    monkeypatch.setattr(logbook, "LOGBOOK_BATCH", 5)

    async def rows(opened):
        return [row async for row in queries.as_run(opened.db, queries.Filter())]

    with ThreadPoolExecutor(4) as pool:
        answers = list(pool.map(lambda _: anyio.run(logbook.query, folder, rows), range(4)))
    assert answers == [stormy.rows] * 4


def test_a_query_sees_what_was_logged_since_the_last(folder):
    as_run(folder)
    with Store(folder) as store:
        store.append([EngineStarted("9.9", at=T0.replace(year=2027))], load_state(store).heads)
    assert "wbs 9.9 started" in ask(folder, "log", "tail", "-n", 1).out


@pytest.mark.anyio
async def test_the_follower_outlives_a_missing_log_and_then_catches_up(folder, stormy, monkeypatch):
    monkeypatch.setattr(logbook, "LOGBOOK_FOLLOW_SECONDS", 0.01)
    later = folder.with_name("later")

    def position():
        try:
            db = sqlite3.connect(f"file:{later}/logbook.sqlite?mode=ro", uri=True)
            return db.execute("SELECT position FROM progress").fetchone()[0]
        except sqlite3.Error:
            return 0

    with anyio.fail_after(60):
        async with anyio.create_task_group() as tasks:
            tasks.start_soon(logbook.keep_logbook, later, lambda: len(stormy.events))
            await anyio.wait_all_tasks_blocked()
            folder.rename(later)
            while await anyio.to_thread.run_sync(position) < len(stormy.events):
                pass
            tasks.cancel_scope.cancel()
    assert position() == len(stormy.events)
