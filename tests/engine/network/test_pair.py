"""Two real centres on a real PostgreSQL."""

import json
import signal
import time
from datetime import timedelta
from itertools import pairwise
from random import Random

from tests.daemon import Daemon, now, until
from tests.engine.audit.storm import wbs
from tests.engine.network.rounds import (
    CONFIG,
    QUICK,
    check_log,
    fail_over,
    primary_and_standby,
    stream_of_warnings,
    warning,
)
from tests.postgres import Postgres, centre, pair, role
from tests.rig import cap, native, station
from tests.server import people
from wbs.events.airings import AiringEnded, AiringStarted
from wbs.events.operation import ConfigApplied, EngineStarted
from wbs.log.store import Store

OUTPUT = 'outputs = [{ kind = "wav", path = "A.wav" }]'
ONE = QUICK + station("A", extra=OUTPUT)
PASSWORD = "a long walk in the rain"
START = now().replace(microsecond=0)
END = START + timedelta(hours=6)


def command(centre, *arguments):
    return wbs(*arguments, "--config", centre.config)


def logged(centre, kind):
    with Store(centre.data) as store:
        return [it.event for it in store.read(kinds=[kind])]


def seconds_written(centre):
    """The hour may turn during a test."""
    return sum(path.stat().st_size for path in centre.folder.glob("A*.wav")) / 2 / 22_050


def test_warnings_outlive_a_primary_that_is_killed_or_frozen(tmp_path):
    with Postgres() as server, pair(tmp_path, server.new_database(), CONFIG) as centres:
        outcome = fail_over(centres, [signal.SIGKILL, signal.SIGKILL, signal.SIGSTOP], seed=1)
    assert outcome.acknowledged >= 2
    assert outcome.broken_off >= 1


def test_the_audio_goes_on_when_postgres_is_killed_and_its_replica_promoted(tmp_path):
    with Postgres() as first:
        first.new_database()
        with Postgres(replica_of=first) as second:
            first.set("synchronous_standby_names", "*")
            until(lambda: first.sql("SELECT sync_state FROM pg_stat_replication") == [("sync",)])
            with pair(tmp_path, first.address("log1", second), CONFIG) as centres:
                primary, standby = centres
                starts = len(logged(primary, EngineStarted))
                with stream_of_warnings(centres, Random(1), pause=2) as acknowledged:
                    until(lambda: len(acknowledged) >= 2)
                    first.kill()
                    began, written = time.monotonic(), seconds_written(primary)
                    until(lambda: any(it["key"] == "log" for it in primary.status()["alarms"]))
                    assert (role(primary), role(standby)) == (None, None)
                    unstored = primary.send(native("unstored", "FORECAST", issued=now()))
                    assert unstored.status_code == 503
                    until(lambda: seconds_written(primary) > written + 4, what="audio with no database")
                    second.promote()
                    before = len(acknowledged)
                    until(lambda: len(acknowledged) > before)
                check_log(primary.data, [*acknowledged])
                assert primary_and_standby(centres) == (primary, standby)
                assert len(logged(primary, EngineStarted)) == starts
                assert seconds_written(primary) - written > 0.9 * (time.monotonic() - began) - 1
                aired = [it for it in logged(primary, AiringEnded) if it.station == "A"]
                assert max((b.start - a.at).total_seconds() for a, b in pairwise(aired)) < 2.5


def test_a_station_moves_to_postgres_gains_a_standby_and_hands_over_to_it(tmp_path):
    (tmp_path / "one").mkdir()
    (tmp_path / "inbox").mkdir()
    config = f'{ONE}[feeds.inbox]\nkind = "folder"\npath = "{tmp_path / "inbox"}"\n'
    with Daemon(tmp_path / "one", config) as alone:
        for number in range(4):
            words = f"This is statement number {number}, and there is no more to say."
            assert alone.send(cap(f"f{number}", "SPS", issued=START, expires=END, text=words)).is_success
        assert "only this centre" in command(alone, "handover").err
        assert alone.stop() == 0
    added = alone.wbs("users", "add", "ann", "--role", "admin", "--password-stdin", stdin=PASSWORD.encode())
    assert added.returncode == 0, added.stderr

    with Postgres() as server:
        database = server.new_database()
        one = centre(tmp_path / "one", database, config)
        assert "wbs migrate" in one.wbs("run").stderr
        assert command(one, "migrate").status == 0
        assert not (one.data / "log.sqlite").exists()
        assert command(one, "dictionary", "add", "Toledo", "toe lee doe").status == 0

        old_file = config.replace("039063", "039095")
        with one, centre(tmp_path / "two", database, old_file) as two:
            assert primary_and_standby([one, two]) == (one, two)
            assert two.send(native("x", "FORECAST", issued=now())).status_code == 503
            assert "is the standby; the primary is" in command(two, "status").err
            assert "ok      daemon: it is running, as a standby" in command(two, "doctor").out
            assert not list(two.folder.glob("*.wav"))
            listed = one.request("GET", "/api/v1/centres").json()
            assert sorted(it["role"] for it in listed) == ["primary", "standby"]
            assert "primary, epoch" in command(two, "centres").out

            people.add(one, "bob", "operator")
            tokens = {
                name: one.request("POST", "/api/v1/tokens", json={"name": name, "role": "viewer"}).json()[
                    "token"
                ]
                for name in ("kept", "revoked")
            }
            assert one.request("DELETE", "/api/v1/tokens/revoked").is_success

            until(lambda: one.airing().get("message") == "f2")
            assert one.request("POST", "/api/v1/centres/handover", json={"to": "nobody"}).status_code == 422
            assert one.request("POST", "/api/v1/centres/handover", json={}).status_code == 202
            until(lambda: role(two) == "primary")
            taken = logged(two, EngineStarted)[-1].at
            resumed = until(lambda: [it for it in logged(two, AiringEnded) if it.start >= taken])[0].airing
            whole = [it.airing for it in logged(two, AiringEnded) if it.at < taken and not it.cut_by]
            # The newest airs first.
            assert resumed.message == {"f3": "f2", "f2": "f1", "f1": "f0"}[whole[-1].message]
            assert len(logged(two, ConfigApplied)) == 1
            assert any("differs from the log" in it["text"] for it in two.status()["alarms"])
            login = two.request("POST", "/api/v1/login", None, json={"username": "ann", "password": PASSWORD})
            assert (login.status_code, people.login(two, "bob").status_code) == (200, 200)
            answers = [people.client(two, it).get("/api/v1/stations") for it in tokens.values()]
            assert [it.status_code for it in answers] == [200, 401]

            (tmp_path / "inbox/late.xml").write_bytes(native("late", "SPS", issued=now()))
            until(lambda: any(it["id"] == "late" for it in two.narration("message-accepted")))
            assert "f3" in command(one, "explain", "f3").out
            assert command(one, "log", "verify").status == 0
            moment = logged(one, EngineStarted)[-1].at.isoformat()
            assert json.loads(command(one, "replay", "--at", moment, "--json").out)["stations"]
            assert command(one, "report").status == 0

            assert two.send(warning("w", "039063")).is_success
            until(lambda: two.airing().get("message") == "w")
            assert "is now the primary" in command(one, "handover").out
            until(lambda: role(one) == "primary")
            [toned] = [it for it in logged(one, AiringEnded) if it.airing.toned]
            assert (toned.outcome, toned.at < logged(one, EngineStarted)[-1].at) == ("complete", True)

            assert one.send(warning("cut", "039063")).is_success
            until(lambda: one.airing().get("message") == "cut")
            assert "is now the primary" in command(one, "handover", "--now").out
            until(lambda: role(two) == "primary" and two.airing().get("message") == "cut")
            assert [it.airing.message for it in logged(two, AiringStarted) if it.airing.toned] == [
                "w",
                "cut",
                "cut",
            ]
            assert (one.stop(), two.stop()) == (0, 0)
