"""Settings, dictionaries and accounts, in the browser."""

import re

import pytest
from playwright.sync_api import expect

from tests.browser import ESPEAK, assert_accessible, loading
from tests.daemon import Daemon, now, until
from tests.rig import native, station
from tests.web.people import PASSWORD, add, client, code_for, login

pytestmark = pytest.mark.xdist_group("console-settings")
CONFIG = f"""{ESPEAK}
[accounts]
second_factor = ["technician"]
password.history = 2
[server]
listen = "127.0.0.1:0"
refused_passwords = "breached.txt"
[[programs.short.suites]]
name = "everyday"  # all day
level = "general"
types = ["STATION_ID", "FORECAST", "OBSERVATION"]
repeat = {{ OBSERVATION = {{ cycles = 1 }} }}
{station("A", extra='program = "short"' + chr(10) + "position = [41.5, -83.6]")}
[stations.A.types.WSW]
tones = "none"
[types.TOR]
replaces = ["SVR"]
[[mapping]]
match = {{ event = "*frost*" }}
drop = ["A"]
"""


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    folder = tmp_path_factory.mktemp("console-settings")
    (folder / "breached.txt").write_bytes(b"\xff\r\nCorrect horse battery staple\r\n")
    with Daemon(folder, CONFIG) as daemon:
        yield daemon


def press(page, name):
    page.get_by_role("button", name=name, exact=True).last.press("Enter")


def apply(page):
    """The page behind takes no typing until the dialog has closed."""
    press(page, "Apply")
    expect(page.locator("dialog")).to_have_count(0)


def test_editing_a_suite_changes_the_cycle_and_can_be_undone(daemon, visit):
    def cycle():
        return {it["type"] for it in daemon.status()["stations"][0]["active"]}

    for type_ in ("FORECAST", "OUTLOOK"):
        assert daemon.send(native(type_.lower(), type_, issued=now(), text="Dry.")).is_success
    assert cycle() == {"FORECAST"}
    page = visit(daemon, "/settings/programs?name=short")
    types = page.get_by_label("Message types", exact=True)
    types.fill("STATION_ID, OBSERVATION, OUTLOK")
    press(page, "Review the change")
    expect(types).to_have_accessible_description(re.compile('did you mean "OUTLOOK"'))

    types.fill("STATION_ID, OBSERVATION")
    page.get_by_label("Find and add… Message types").fill("outlook")
    page.get_by_role("button", name=re.compile("^OUTLOOK")).press("Enter")
    press(page, "Review the change")
    expect(page.locator("dialog del")).to_have_text("FORECAST")
    expect(page.locator("dialog ins")).to_have_text("OUTLOOK")
    assert_accessible(page)
    assert cycle() == {"FORECAST"}
    apply(page)
    until(lambda: any(it["id"] == "outlook" for it in daemon.narration("airing-ended")))
    assert cycle() == {"OUTLOOK"}
    assert 'types = ["STATION_ID", "OBSERVATION", "OUTLOOK"]' in daemon.config.read_text()
    assert "# all day" in daemon.config.read_text()

    page.get_by_role("button", name="Undo").press("Enter")
    press(page, "Apply")
    until(lambda: cycle() == {"FORECAST"})


def test_a_form_that_is_left_as_it_is_changes_nothing(daemon, visit):
    page = visit(daemon, "/settings")
    paths = [link.get_attribute("href") for link in page.locator(".sections a").all()]
    for path in [*paths, "/settings/types?name=SVR", "/settings/programs?name=default"]:
        if not path.endswith(("feeds", "macros")):  # They have no entry yet.
            page.goto(path)
            press(page, "Review the change")
            expect(page.locator("#toasts"), path).to_have_text("Nothing would change.")


def test_a_new_station_goes_on_the_air_and_a_second_editor_is_stopped(daemon, visit):
    page = visit(daemon, "/settings/stations?name=")
    page.get_by_label("Identifier").fill("B")
    page.get_by_label("Name", exact=True).fill("Bay")
    page.get_by_label("Country").select_option("US")
    page.get_by_label("Time zone").fill("Mars/Olympus")
    press(page, "Review the change")
    expect(page.get_by_label("Time zone")).to_have_accessible_description(re.compile("is not a time zone"))
    page.get_by_label("Time zone").fill("UTC")
    press(page, "Review the change")
    expect(page.locator("dialog")).to_contain_text("Station B has no output")
    press(page, "Apply")
    expect(page.get_by_role("heading", name="B", exact=True)).to_be_visible()
    assert [it["station"] for it in daemon.status()["stations"]] == ["A", "B"]

    first = {"edits": [{"path": ["stations", "B", "call_sign"], "value": "FIRST"}], "apply": True}
    assert daemon.request("POST", "/api/v1/settings", json=first).is_success
    page.get_by_label("Call sign").fill("SECOND")
    press(page, "Review the change")
    expect(page.locator("form [role=alert]")).to_contain_text("changed Stations › B in revision")


def test_removing_a_station_during_a_warning_says_what_stops_in_the_forms_words(daemon, visit):
    def change(key, value, was=None):
        edits = {"edits": [{"path": key.split("."), "value": value, "was": was}], "apply": True}
        assert daemon.request("POST", "/api/v1/settings", json=edits).is_success

    change("stations.C", {"country": "US", "timezone": "UTC", "areas": ["039001"]})
    change("groups.east", ["A", "C"])
    assert daemon.send(native("storm", "WSW", "039001", issued=now(), tones="none")).is_success
    page = visit(daemon, "/settings/stations?name=C")
    press(page, "Remove C")
    expect(page.locator("#toasts")).to_contain_text('Groups › east: still names "C"')
    change("groups.east", None, ["A", "C"])
    press(page, "Remove C")
    expect(page.locator("dialog .notice.danger")).to_contain_text(
        ["Station C would go off", "would stop on C"]
    )
    expect(page.locator("dialog").get_by_role("heading")).to_have_text("Remove C?")
    expect(page.locator("dialog")).not_to_contain_text("It stops no station")
    press(page, "Apply, and take them off the air")
    until(lambda: "C" not in [it["station"] for it in daemon.status()["stations"]])

    page.goto("/settings/accounts")
    page.locator("[name='accounts.roles.operator'][value=ean]").uncheck()
    press(page, "Review the change")
    expect(page.locator("dialog del, dialog ins")).to_have_text(["National (EAN)"])
    expect(page.locator("dialog td").first).to_contain_text("What each role may do › Operator")


def test_a_dictionary_entry_is_played_saved_and_taken_back(daemon, visit):
    page = visit(daemon, "/dictionaries")
    page.get_by_label("Written").fill("Tecumseh")
    page.get_by_label("Spoken").fill("tuh-KUM-see")
    press(page, "Play")
    until(lambda: page.locator("#player").evaluate("audio => audio.duration > 0.3"))
    press(page, "Save")
    apply(page)
    expect(page.locator("#entries")).to_contain_text("tuh-KUM-see")

    [entry] = daemon.request("GET", "/api/v1/dictionary").json()
    assert daemon.request(
        "POST", "/api/v1/dictionary", json={"add": [entry | {"spoken": "theirs"}]}
    ).is_success
    page.get_by_label("Spoken").fill("mine")
    press(page, "Save")
    press(page, "Apply")
    expect(page.locator("dialog [role=alert]")).to_contain_text('has changed "Tecumseh" since you read it')
    press(page, "Cancel")
    expect(page.locator("#entries")).to_contain_text("theirs")

    page.reload()
    page.get_by_role("button", name="Undo").first.press("Enter")
    expect(page.locator("dialog del, dialog ins")).to_have_text(["theirs", "tuh-KUM-see"])
    apply(page)
    expect(page.locator("#changes tbody tr")).to_have_count(3)
    assert_accessible(page)
    press(page, "Undo Tecumseh")
    press(page, "Apply")
    until(lambda: daemon.request("GET", "/api/v1/dictionary").json() == [])


def test_a_dictionary_is_imported_changed_and_exported(daemon, visit):
    def entries():
        return [
            (it["written"], it.get("group", "")) for it in daemon.request("GET", "/api/v1/dictionary").json()
        ]

    def import_file(data):
        page.get_by_label("A CSV file").set_input_files(
            {"name": "a.csv", "mimeType": "text/csv", "buffer": data}
        )
        press(page, "Import")

    page = visit(daemon, "/dictionaries")
    import_file(b"kind;language;written;spoken\nsubstitution;en;Mtl;")
    expect(page.locator("#import [role=alert]")).to_contain_text(re.compile("line 2", re.IGNORECASE))
    import_file("kind;language;written;spoken\nsubstitution;en;Mtl;Montréal".encode("cp1252"))
    expect(page.locator("dialog ins")).to_have_text("Montréal")
    apply(page)
    assert entries() == [("Mtl", "")]

    press(page, "Change Mtl")
    page.get_by_label("Written").fill("MTL")
    page.get_by_label("Group or station").select_option("A")
    press(page, "Save")
    apply(page)
    assert entries() == [("MTL", "A")]

    with page.expect_download() as download:
        page.get_by_role("link", name="Export your entries").click()
    exported = download.value.path().read_bytes()
    assert "substitution,en,MTL,Montréal,,A" in exported.decode()
    import_file(exported)
    expect(page.locator("#toasts")).to_contain_text("Nothing would change.")


def test_a_backup_is_made_and_its_settings_restored(daemon, visit):
    def rate():
        return daemon.request("GET", "/api/v1/settings").json()["tables"]["voices"].get("rate")

    page = visit(daemon, "/backup")
    press(page, "Back up now")
    expect(page.locator("#toasts")).to_contain_text("is written")
    faster = {"edits": [{"path": ["voices", "rate"], "value": 1.3}], "apply": True}
    assert daemon.request("POST", "/api/v1/settings", json=faster).is_success
    page.get_by_role("button", name="Restore its settings").first.press("Enter")
    press(page, "Restore its settings")
    until(lambda: rate() is None)
    assert daemon.request("POST", "/api/v1/settings", json=faster).is_success
    assert rate() == 1.3


def test_an_account_and_a_token_are_made_and_its_holder_changes_the_password(daemon, visit):
    page = visit(daemon, "/accounts")
    press(page, "New account")
    page.get_by_label("Name", exact=True).fill("duty1")
    page.get_by_label("Role").select_option("operator")
    for label in ("New password", "The same again"):
        page.get_by_label(label).fill(PASSWORD)
    assert_accessible(page)
    press(page, "Create")
    expect(page.locator("#people")).to_contain_text("Operator")
    press(page, "New token")
    page.get_by_label("Name", exact=True).fill("county")
    press(page, "Issue")
    source = client(daemon, page.locator("#issued code").inner_text())
    assert source.post("/api/v1/messages", content=b"<nonsense").status_code == 422

    own = visit(daemon, "/account", ("duty1", PASSWORD))
    own.get_by_label("Current password").fill(PASSWORD)
    for label in ("New password", "The same again"):
        own.get_by_label(label).fill("sleet at the lighthouse")
    press(own, "Change your password")
    expect(own.locator("#toasts")).to_contain_text("Your password is changed")
    assert login(daemon, "duty1", "sleet at the lighthouse").status_code == 200

    renewed = client(daemon, login(daemon, "duty1", "sleet at the lighthouse").json()["token"])
    for new, cause in (
        (PASSWORD, "had that password lately"),
        ("correct horse battery staple", "on the list"),
    ):
        change = {"current": "sleet at the lighthouse", "new": new}
        assert cause in renewed.post("/api/v1/password", json=change).json()["error"]

    press(page, "Change duty1")
    assert daemon.request("PATCH", "/api/v1/accounts/duty1", json={"stations": ["A"]}).is_success
    press(page, "Change")
    expect(page.locator("dialog [role=alert]")).to_contain_text("has changed since you read it")
    press(page, "Cancel")
    press(page, "Disable duty1")
    press(page, "Disable")
    expect(own.locator("#lost")).to_contain_text("You are signed out.")


def test_a_role_that_needs_a_second_factor_can_do_nothing_but_set_one_up(daemon, visit):
    def sign_in(code):
        given = {"username": "tech", "password": PASSWORD, "code": code}
        return client(daemon, address="127.0.0.8").post("/api/v1/login", json=given)

    add(daemon, "tech", "technician")
    page = visit(daemon, "/alarms", ("tech", PASSWORD))
    expect(page.get_by_role("alert")).to_contain_text("Set up a second factor")
    assert page.request.get("/api/v1/stations").status == 403
    assert_accessible(page)
    key = page.locator("#second-factor code").inner_text().replace(" ", "")
    page.get_by_label("Your password").fill(PASSWORD)
    page.get_by_label("Six-digit code").fill("12345")
    press(page, "Set it up")
    expect(page.get_by_label("Six-digit code")).to_have_accessible_description(re.compile("not the code"))
    page.get_by_label("Six-digit code").fill(first := code_for(key))
    with loading(page):
        press(page, "Set it up")
    expect(page.locator("#link")).to_have_text("Connected")
    assert [sign_in(code).status_code for code in ("", first)] == [401, 401]

    with loading(page):
        press(page, "Sign out")
    press(page, "I understand and agree")
    for label, text in (("Name", "tech"), ("Password", PASSWORD), ("Six-digit code", code_for(key, 30))):
        page.get_by_label(label).fill(text)
    press(page, "Sign in")
    expect(page.locator("h1")).to_have_text("Network")
    assert daemon.wbs("users", "remove-second-factor", "tech").returncode == 0
    assert sign_in("").json()["owed"] == "second_factor"


def test_everything_is_restored_and_the_page_says_so(daemon, visit):
    page = visit(daemon, "/backup")
    press(page, "Back up now")
    expect(page.locator("#toasts")).to_contain_text("is written")
    add(daemon, "later", "viewer")
    page.get_by_role("button", name="Restore everything").first.press("Enter")
    page.locator("dialog input").fill("restore")
    press(page, "Restore everything")
    expect(page.locator("#lost")).to_contain_text("You are signed out.")
    expect(page.locator("#restored")).to_contain_text("starting again")
    assert "later" not in daemon.request("GET", "/api/v1/accounts").text


def test_the_wire_the_satellite_and_a_relay_have_forms(tmp_path, visit):
    feeds = """
        [feeds.wire]
        kind = "nwws"
        user = "name"
        password_env = "UNSET_PASSWORD"
        url = "xmpp://127.0.0.1:9"
        [feeds.satellite]
        kind = "folder"
        path = "emwin"
        emwin = true
        after = "delete"
        [feeds.radio]
        kind = "relay"
        command = ["cat", "/dev/zero"]
        rate = 24000
    """
    changes = {
        "wire": ("Lost after a silence of", "3m"),
        "satellite": ("Unchanged for", "4s"),
        "radio": ("Relay only these senders", "KCLE/NWS"),
    }
    (tmp_path / "emwin").mkdir()
    with Daemon(tmp_path, ESPEAK + station() + feeds) as daemon:
        for name, (label, value) in changes.items():
            page = visit(daemon, f"/settings/feeds?name={name}")
            page.get_by_label(label, exact=True).fill(value)
            assert_accessible(page)
            press(page, "Review the change")
            apply(page)
            until(lambda value=value: value in daemon.config.read_text())
        assert 'command = ["cat", "/dev/zero"]' in daemon.config.read_text()
        assert "emwin has 0 EMWIN files" in daemon.wbs("doctor", "--live").stdout

        microphone = {"edits": [{"path": ["feeds", "new"], "value": {"kind": "relay"}}], "apply": True}
        assert daemon.request("POST", "/api/v1/settings", json=microphone).status_code == 403
        assert daemon.stop() == 0
