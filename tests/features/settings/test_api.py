"""Changing the settings through the API, on the real daemon."""

import io
import socket
import wave

import pytest

from tests.browser import ESPEAK
from tests.daemon import Daemon, now
from tests.rig import native, station
from tests.web.people import add, signed_in
from wbs.app.cli import main
from wbs.config.file import read_config
from wbs.log.offline import record_offline
from wbs.rules.configure import apply_config

pytestmark = pytest.mark.xdist_group("settings")
CONFIG = f"""
[voices.female]
en = "espeak:en-us"  # quick to start
{station("A", extra='outputs = [{ kind = "wav", path = "a.wav" }]')}
# The neighbour.
{station("B", ["039065"])}
[feeds.office]
kind = "folder"
path = "inbox"
[feeds.partner]
kind = "http"
url = "http://127.0.0.1:{{port}}/alerts"
token_env = "PARTNER_TOKEN"
"""


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    with socket.socket() as unanswered:
        unanswered.bind(("127.0.0.1", 0))
        config = CONFIG.replace("{port}", str(unanswered.getsockname()[1]))
        with Daemon(tmp_path_factory.mktemp("settings"), config, {"PARTNER_TOKEN": "x"}) as daemon:
            yield daemon


def read(daemon, key=""):
    found = daemon.request("GET", "/api/v1/settings").json()
    for name in filter(None, key.split(".")):
        found = (found or {}).get(name)
    return found


def edit(daemon, key, value, apply=True, **more):
    change = {"path": key.split("."), "was": read(daemon, f"tables.{key}"), "value": value, **more}
    return daemon.request("POST", "/api/v1/settings", json={"edits": [change], "apply": apply})


def undo(daemon, revision):
    return daemon.request("POST", "/api/v1/settings", json={"undo": revision, "apply": True})


def test_a_change_is_shown_then_written_back_and_can_be_undone_after_a_restart(daemon):
    before, revision = daemon.config.read_text(), read(daemon, "revision")
    shown = edit(daemon, "types.TOR.urgency", 9, apply=False).json()
    assert shown["differences"] == [{"key": "types.TOR.urgency", "before": 1, "after": 9}]
    assert (daemon.config.read_text(), read(daemon, "revision")) == (before, revision)

    assert edit(daemon, "types.TOR.urgency", 9).json()["revision"] == revision + 1
    written = daemon.config.read_text()
    assert all(it in written for it in ("urgency = 9", "# The neighbour.", f"revision = {revision + 1}"))
    assert daemon.stop() == 0
    daemon.start()
    assert read(daemon, "revision") == revision + 1
    assert not [it for it in daemon.status()["alarms"] if it["component"] == "configuration"]
    assert undo(daemon, revision + 1).is_success
    assert read(daemon, "tables.types") is None
    assert "urgency" not in daemon.config.read_text()


def test_a_copy_of_the_file_from_before_a_change_is_not_applied_over_it(daemon):
    assert edit(daemon, "same.sender", "ONE").is_success
    stale = daemon.config.read_text() + "\n[filter]\nwords = ['lorem']\n"
    assert edit(daemon, "same.sender", None).is_success
    refused = daemon.request("POST", "/api/v1/config", json={"path": str(daemon.config), "text": stale})
    assert "is based on revision" in refused.json()["error"]


def test_a_copy_from_before_the_first_change_is_refused_by_apply_and_by_a_start(tmp_path, capsys):
    # Its idle time is one that only an earlier release would have put in force.
    daemon = Daemon(tmp_path, ESPEAK + station() + '[accounts]\nidle_after = "1s"\n')
    file = read_config(daemon.config)
    record_offline(daemon.data, lambda centre, at: apply_config(centre, file, {}, "earlier", at))
    with daemon:
        assert not [it for it in daemon.status()["alarms"] if it["component"] == "configuration"]
        assert edit(daemon, "stations.A.call_sign", "KEPT").is_success
        for text in (file.text, file.text + "[live]\nwarning_waits = '9s'"):
            daemon.config.write_text(text)
            for command, status in (("check", 0), ("apply", 1)):
                assert main(["config", command, "--config", str(daemon.config)]) == status
                assert "has no revision" in capsys.readouterr().err
        assert daemon.stop() == 0
        assert "has no revision" in str(daemon.start().status()["alarms"])
        assert read(daemon, "tables.stations.A.call_sign") == "KEPT"
        daemon.config.write_text("revision = 2\n" + file.text)
        assert main(["config", "apply", "--config", str(daemon.config)]) == 0
        assert read(daemon, "tables.stations.A.call_sign") is None


def test_a_warning_that_comes_after_the_review_is_not_stopped_unseen(daemon):
    def active():
        return [it["message"] for it in daemon.status()["stations"][1]["active"]]

    change = {"edits": [{"path": ["mapping"], "value": [{"match": {}, "drop": True}]}]}
    shown = daemon.request("POST", "/api/v1/settings", json=change).json()
    assert (shown["stops"], shown["off_air"]) == ({}, [])
    assert "drops every message" in shown["warnings"][0]
    assert daemon.send(native("storm", "WSW", "039065", issued=now(), tones="none")).is_success
    late = daemon.request("POST", "/api/v1/settings", json=change | {"apply": True, "stops": {}})
    assert (late.status_code, active()) == (409, ["storm"])
    stops = daemon.request("POST", "/api/v1/settings", json=change).json()["stops"]
    assert stops == {"storm": ["B"]}
    applied = daemon.request("POST", "/api/v1/settings", json=change | {"apply": True, "stops": stops})
    assert active() == []
    assert undo(daemon, applied.json()["revision"]).is_success
    assert active() == ["storm"]


@pytest.mark.parametrize(
    ("key", "value"), [("accounts.idle_after", "1s"), ("accounts.roles.admin", ["accounts", "configure"])]
)
def test_administrators_cannot_lock_themselves_out(daemon, key, value):
    for apply in (False, True):
        assert edit(daemon, key, value, apply).json()["fields"].keys() == {key}
    assert read(daemon, f"tables.{key}") is None


def test_a_second_editor_is_stopped_only_where_the_first_made_a_change(daemon):
    revision = edit(daemon, "stations.B.call_sign", "FIRST").json()["revision"]
    second = edit(daemon, "stations.B.call_sign", "SECOND", was=None)
    assert second.status_code == 409
    assert f"changed stations.B.call_sign in revision {revision}" in second.json()["error"]
    assert edit(daemon, "stations.A.call_sign", "SECOND", was=None).is_success
    assert edit(daemon, "stations.B.call_sign", "THIRD").is_success
    assert undo(daemon, revision).status_code == 409
    assert read(daemon, "tables.stations.B.call_sign") == "THIRD"


def test_edits_that_are_waiting_in_the_file_are_not_overwritten(daemon):
    before = daemon.config.read_text()
    daemon.config.write_text(waiting := before + "\n[same]\nalert_seconds = 9\n")
    assert edit(daemon, "voices.rate", 1.2).status_code == 409
    assert daemon.config.read_text() == waiting
    daemon.config.write_text(before)


def test_a_file_with_no_break_spaces_from_a_web_page_can_be_changed(daemon):
    daemon.config.write_text(daemon.config.read_text().replace(" = ", "\N{NO-BREAK SPACE}= "))
    assert edit(daemon, "types.TOR.urgency", 7).status_code == 200
    assert read_config(daemon.config).config.types["TOR"].urgency == 7
    assert edit(daemon, "types.TOR.urgency", None).status_code == 200


def test_a_file_that_is_behind_the_log_catches_up(daemon):
    old = daemon.config.read_text()
    assert edit(daemon, "groups.east", ["B"]).is_success
    daemon.config.write_text(old)
    assert [it["key"] for it in edit(daemon, "voices.rate", 1.1).json()["differences"]] == ["voices.rate"]
    assert 'east = ["B"]' in daemon.config.read_text()


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("data_dir", "elsewhere"),
        ("server.allow_plain_http", True),
        ("notify", []),
        ("stations.B.outputs", [{"kind": "wav", "path": "b.wav"}]),
        ("stations.B.hooks", [{"types": ["*"], "start": ["true"]}]),
        ("stations.A", None),
        ("stations.B.types.TOR.lead_in_audio.en", "wbs.toml"),
        ("types.TOR.lead_in_audio.en", "wbs.toml"),
        ("feeds.office.path", "data"),
        ("feeds.other", {"kind": "folder", "path": "data"}),
        ("feeds.partner.token_env", "OTHER"),
        ("feeds.partner.url", "{daemon}/healthz"),
        ("feeds.partner.ca_file", "wbs.toml"),
        ("voices.male.en", "mine.onnx"),
        ("voices.male.en", "../mine"),
    ],
)
def test_nothing_that_names_the_host_can_be_set(daemon, key, value):
    before = daemon.config.read_text()
    value = value.format(daemon=daemon.address) if isinstance(value, str) else value
    assert edit(daemon, key, value).status_code == 403
    assert daemon.config.read_text() == before
    assert "a.wav" not in str(read(daemon))


def test_each_mistake_is_named_by_its_key(daemon):
    refused = edit(
        daemon, "stations.C", {"country": "US", "timezone": "UTC", "coverage_km": -1, "areas": ["1"]}
    )
    assert refused.json()["fields"].keys() == {"stations.C.coverage_km", "stations.C.areas"}


def test_whoever_may_configure_cannot_give_themselves_more(daemon):
    add(daemon, "tech", "technician")
    own = signed_in(daemon, "tech")
    assert own.get("/api/v1/settings").status_code == 403
    assert edit(daemon, "accounts.roles.technician", ["view", "configure"]).is_success
    more = {"path": ["accounts", "roles", "technician"], "was": ["view", "configure"], "value": ["accounts"]}
    assert own.get("/api/v1/settings").status_code == 200
    assert own.post("/api/v1/settings", json={"edits": [more], "apply": True}).status_code == 403


def test_an_entry_is_heard_before_it_is_saved(daemon):
    def seconds(**more):
        spoken = daemon.request("POST", "/api/v1/dictionary/say", json={"text": "Zed.", **more})
        with wave.open(io.BytesIO(spoken.content)) as wav:
            return wav.getnframes() / wav.getframerate()

    entry = {
        "kind": "substitution",
        "language": "en",
        "written": "Zed",
        "spoken": "the very last letter of all",
    }
    assert seconds(entry=entry) > seconds() + 0.5
    assert daemon.request("GET", "/api/v1/dictionary").json() == []
