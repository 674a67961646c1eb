"""Two real centres on a real PostgreSQL."""

import json
import signal
import time
from datetime import timedelta
from itertools import pairwise
from random import Random

import pytest
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from tests.daemon import Daemon, now, stalls, until
from tests.features.audit.storm import wbs
from tests.features.standby.rounds import (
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
from tests.web import people
from wbs.events.airings import AiringEnded, AiringStarted
from wbs.events.operation import ConfigApplied, EngineStarted

OUTPUT = 'outputs = [{ kind = "wav", path = "A.wav" }]'
ONE = QUICK + station("A", extra=OUTPUT)
PASSWORD = "a long walk in the rain"
START = now().replace(microsecond=0)
END = START + timedelta(hours=6)


def command(centre, *arguments):
    return wbs(*arguments, "--config", centre.config)


def without_time(centre):
    """The ended airings. At a quarter hour, the time is said between any two."""
    return [it for it in centre.logged(AiringEnded) if it.airing.type != "TIME"]


def roles(centre):
    return sorted(it["role"] for it in centre.request("GET", "/api/v1/centres").json())


def hand_over(centre, *flags):
    """It is refused until the standby has made itself known."""
    until(lambda: "is now the primary" in command(centre, "handover", *flags).out)


def seconds_written(centre):
    """The hour may turn during a test."""
    return sum(path.stat().st_size for path in centre.folder.glob("A*.wav")) / 2 / 22_050


def test_warnings_outlive_a_primary_that_is_killed_or_frozen(tmp_path):
    with Postgres() as server, pair(tmp_path, server.new_database(), CONFIG) as centres:
        outcome = fail_over(centres, [signal.SIGKILL, signal.SIGKILL, signal.SIGSTOP], seed=1)
    assert outcome.acknowledged >= 2
    assert outcome.broken_off >= 1


def test_the_audio_goes_on_when_postgres_is_killed_and_its_replica_promoted(tmp_path):
    with Postgres() as first, stalls() as stalled:

        def running_time():
            return time.monotonic() - sum(stalled)

        first.new_database()
        with Postgres(replica_of=first) as second:
            first.set("synchronous_standby_names", "*")
            until(lambda: first.sql("SELECT sync_state FROM pg_stat_replication") == [("sync",)])
            with pair(tmp_path, first.address("log1", second), CONFIG) as centres:
                primary, standby = centres
                starts = len(primary.logged(EngineStarted))
                with stream_of_warnings(centres, Random(1), pause=2) as acknowledged:
                    until(lambda: len(acknowledged) >= 2)
                    first.kill()
                    began, written = running_time(), seconds_written(primary)
                    until(lambda: any(it["key"] == "log" for it in primary.status()["alarms"]))
                    until(lambda: (role(primary), role(standby)) == (None, None))
                    unstored = primary.send(native("unstored", "FORECAST", issued=now()))
                    assert unstored.status_code == 503
                    until(lambda: seconds_written(primary) > written + 4, what="audio with no database")
                    second.promote()
                    before = len(acknowledged)
                    until(lambda: len(acknowledged) > before)
                check_log(primary.data, [*acknowledged])
                assert primary_and_standby(centres) == (primary, standby)
                assert len(primary.logged(EngineStarted)) == starts
                assert seconds_written(primary) - written > 0.9 * (running_time() - began) - 1
                aired = [it for it in primary.logged(AiringEnded) if it.station == "A"]
                pause = max((b.start - a.at).total_seconds() for a, b in pairwise(aired))
                assert pause < 2.5 + max(stalled, default=0)


def test_a_station_moves_to_postgres_gains_a_standby_and_hands_over_to_it(tmp_path):
    (tmp_path / "one").mkdir()
    (tmp_path / "inbox").mkdir()
    config = f'{ONE}[feeds.inbox]\nkind = "folder"\npath = "{tmp_path / "inbox"}"\n'
    with Daemon(tmp_path / "one", config) as alone:
        for number in range(4):
            words = f"This is statement number {number}, and there is no more to say."
            event = f"Statement {number}"  # One of the same event would replace the last.
            assert alone.send(
                cap(f"f{number}", "SPS", issued=START, expires=END, text=words, event=event)
            ).is_success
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
            with pytest.raises(InvalidStatus, match="503"):  # A site takes 403 to mean a bad token.
                connect(two.address.replace("http", "ws") + "/api/v1/link", proxy=None)
            until(lambda: "is the standby; the primary is" in command(two, "status").err)
            assert "ok      daemon: it is running, as a standby" in command(two, "doctor").out
            assert not list(two.folder.glob("*.wav"))
            until(lambda: roles(one) == ["primary", "standby"])
            until(lambda: "primary, epoch" in command(two, "centres").out)

            people.add(one, "bob", "operator")
            tokens = {
                name: one.request("POST", "/api/v1/tokens", json={"name": name, "role": "viewer"}).json()[
                    "token"
                ]
                for name in ("kept", "revoked")
            }
            assert one.request("DELETE", "/api/v1/tokens/revoked").is_success

            starts = len(one.logged(EngineStarted))
            until(lambda: one.airing().get("message") == "f2")
            assert one.request("POST", "/api/v1/centres/handover", json={"to": "nobody"}).status_code == 422
            until(lambda: one.request("POST", "/api/v1/centres/handover", json={}).status_code == 202)
            until(lambda: role(two) == "primary")
            taken = until(lambda: two.logged(EngineStarted)[starts:])[0].at
            resumed = until(lambda: [it for it in without_time(two) if it.start >= taken])[0].airing
            whole = [it.airing for it in without_time(two) if it.at < taken and not it.cut_by]
            # The newest airs first.
            assert resumed.message == {"f3": "f2", "f2": "f1", "f1": "f0"}[whole[-1].message]
            assert len(two.logged(ConfigApplied)) == 1
            assert any("differs from the log" in it["text"] for it in two.status()["alarms"])
            login = two.request("POST", "/api/v1/login", None, json={"username": "ann", "password": PASSWORD})
            assert (login.status_code, people.login(two, "bob").status_code) == (200, 200)
            answers = [people.client(two, it).get("/api/v1/stations") for it in tokens.values()]
            assert [it.status_code for it in answers] == [200, 401]

            (tmp_path / "inbox/late.xml").write_bytes(native("late", "SPS", issued=now()))
            until(lambda: any(it["id"] == "late" for it in two.narration("message-accepted")))
            assert "f3" in command(one, "explain", "f3").out
            assert command(one, "log", "verify").status == 0
            moment = one.logged(EngineStarted)[-1].at.isoformat()
            assert json.loads(command(one, "replay", "--at", moment, "--json").out)["stations"]
            assert command(one, "report").status == 0

            assert two.send(warning("w", "039063")).is_success
            until(lambda: two.airing().get("message") == "w")
            starts = len(one.logged(EngineStarted))
            hand_over(one)
            until(lambda: role(one) == "primary")
            [toned] = [it for it in one.logged(AiringEnded) if it.airing.toned]
            [back] = until(lambda: one.logged(EngineStarted)[starts:])
            assert (toned.outcome, toned.at < back.at) == ("complete", True)

            assert primary_and_standby([one, two]) == (one, two)
            assert one.send(warning("cut", "039063")).is_success
            until(lambda: one.airing().get("message") == "cut")
            hand_over(one, "--now")
            until(lambda: role(two) == "primary" and two.airing().get("message") == "cut")
            assert (one.stop(), two.stop()) == (0, 0)
            begun = [it.airing.message for it in two.logged(AiringStarted) if it.airing.toned]
            assert begun == ["w", "cut", "cut"]
