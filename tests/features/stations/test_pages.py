"""Signing in, and the Network, Station and Alarms pages, in Chromium against the real daemon."""

import json
import signal
from datetime import timedelta

import pytest
from playwright.sync_api import expect
from websockets.exceptions import InvalidStatus
from websockets.sync.client import connect

from tests.browser import ESPEAK, PHONE, assert_accessible, confirm_tones
from tests.daemon import Daemon, now, until
from tests.places.samples import county, geojson, sample_places, square
from tests.pulse import Pulse
from tests.rig import LONG, native, station
from tests.sites import dial
from tests.web.people import PASSWORD, add
from wbs.features.sites.link import frames
from wbs.features.sites.rules.briefing import Briefing
from wbs.places.store import store_tables

pytestmark = pytest.mark.xdist_group("watching")

CONFIG = (
    ESPEAK
    + '[alarms]\nsilence_after = "6s"\nsilence_dbfs = -45\n'
    + '[accounts]\nnotice = { en = "Authorised use only." }\n'
    + station(
        "A", extra='name = "Findlay"\ncall_sign = "WXA01"\nfrequency_mhz = 162.55\nposition = [41.0, -83.6]'
    )
    + station("B", ["039065"], 'name = "Kenton"\nposition = [40.6, -82.6]')
    + station("C", ["039067"], 'name = "Cadiz"')
)
# Counts the notes of the alarm's sound, and keeps the loudest sample that a listener was played.
_EARS = """() => {
  window.notes = window.loudest = 0;
  for (const [kind, hear] of [
    [OscillatorNode, () => notes++],
    [AudioBufferSourceNode, (it) => (loudest = Math.max(loudest, ...it.buffer.getChannelData(0).slice(-99)))],
  ]) {
    const start = kind.prototype.start;
    kind.prototype.start = function (...given) { hear(this); start.apply(this, given); };
  }
}"""


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    folder = tmp_path_factory.mktemp("watching")
    with Daemon(folder, CONFIG, {"WBS_PLACES": str(folder / "places")}) as running:
        add(running, "duty", "operator")
        add(running, "kenton", "operator", ["B"])
        yield running


def type_in(page, name, password):
    page.keyboard.insert_text(name)
    page.keyboard.press("Tab")
    page.keyboard.insert_text(password)
    page.keyboard.press("Enter")


def test_signing_in_passes_the_notice_and_leads_to_the_page_that_was_asked_for(visit, daemon):
    page = visit(daemon, "/alarms", user=None)
    expect(page.get_by_text("Authorised use only.")).to_be_visible()
    expect(page.get_by_label("Password")).to_be_hidden()
    page.get_by_role("button", name="I understand").press("Enter")
    type_in(page, "duty", "wrong")
    expect(page.get_by_label("Password")).to_have_accessible_description("The name or the password is wrong.")
    assert_accessible(page)
    page.keyboard.insert_text(PASSWORD)
    page.keyboard.press("Enter")
    expect(page.locator("h1")).to_have_text("Alarms")
    page.get_by_role("button", name="Sign out").click()
    expect(page.locator("h1")).to_have_text("Sign in")
    assert page.request.get("/api/v1/stations").status == 401


def test_signing_in_never_leads_to_another_site(visit, daemon):
    page = visit(daemon, f"/sign-in?next=/\\localhost:{daemon.address.rpartition(':')[2]}/alarms", user=None)
    page.get_by_role("button", name="I understand").click()
    type_in(page, "duty", PASSWORD)
    expect(page).to_have_url(f"{daemon.address}/")


def test_a_warning_appears_on_the_list_and_the_map_without_a_reload_and_can_be_expired(visit, daemon):
    page = visit(daemon)
    findlay = page.locator("#stations tr", has_text="Findlay")
    expect(findlay).to_contain_text("WXA01 · 162.550 MHz")
    expect(page.locator("#unplaced")).to_contain_text("1 station has no position")
    polygon = "<polygon>40.9,-83.9 41.2,-83.8 41.1,-83.4</polygon>"
    daemon.send(native("twister", "TOR", "", issued=now(), text=LONG, inner=polygon, tones="none"))
    expect(page.locator("#stations tr").first).to_contain_text("Findlay")
    expect(findlay).to_contain_text("WarningTOR")
    expect(page.locator("#map .area.danger")).to_have_count(1)
    page.locator("[data-tally=warning]").click()
    expect(page.locator("#stations tr")).to_have_count(1)

    page.locator("#map [data-station=A] path").click()
    expect(page.locator("#airing")).to_contain_text("Tornado warning")
    expect(page.locator("#suite")).to_have_text("severe")
    page.get_by_role("button", name="Expire — Tornado warning").click()
    assert_accessible(page)
    page.locator("dialog").get_by_role("button", name="Expire").click()
    expect(page.locator("#toasts")).to_contain_text("off the air on A only")
    expect(page.locator("#suite")).to_have_text("routine")
    assert daemon.status()["stations"][0]["active"] == []


def test_a_silence_alarm_is_seen_and_heard_on_any_page_and_acknowledged_there(visit, daemon):
    page = visit(daemon, "/stations/B")
    page.get_by_label("Voice", exact=True).fill("-40")
    page.get_by_role("button", name="Set the levels").click()
    until(lambda: daemon.status()["stations"][1]["levels"]["voice"] == -40)

    page = visit(daemon, "/history/why", user=("duty", PASSWORD))
    page.evaluate(_EARS)
    page.locator("h1").click()
    banner = page.locator("#alarm-banner")
    expect(banner).to_contain_text("Critical · B")
    until(lambda: page.evaluate("notes"), what="the sound")
    assert "alarm" in page.title()
    banner.get_by_role("button", name="Acknowledge").click()
    expect(banner).to_be_hidden()
    (alarm,) = [it for it in daemon.status()["alarms"] if it["key"] == "silence B"]
    assert alarm["acknowledged_by"] == "duty"

    page.goto("/alarms")
    expect(page.locator("#answered")).to_contain_text("acknowledged by duty")
    page.get_by_role("button", name="Shelve").click()
    page.get_by_label("Why").fill("<b>mast work</b>")
    page.locator("dialog").get_by_role("button", name="Shelve").click()
    expect(page.locator("#aside")).to_contain_text("<b>mast work</b>")
    page.locator("#aside").get_by_role("button").click()
    expect(page.locator("#aside-none")).to_be_visible()
    page.locator("main").get_by_role("link", name="B", exact=True).click()
    expect(page.locator("#silence")).to_have_text("Silent")
    page.get_by_role("button", name="Override…").click()
    page.locator("dialog").get_by_role("button", name="Override the silence alarm").click()
    expect(page.locator("#silence")).to_contain_text("Overridden until")
    daemon.request("POST", "/api/v1/levels", json={"stations": ["B"], "levels": {"voice": 0}})
    page.get_by_role("button", name="Reset").click()
    expect(page.locator("#silence")).to_have_text("Armed")


def test_a_station_can_be_heard_metered_and_pinned_from_a_phone(visit, daemon):
    page = visit(daemon, "/", viewport=PHONE)
    page.get_by_role("link", name="Cadiz").click()
    expect(page.locator("#output")).to_contain_text("dBFS")
    page.evaluate(_EARS)
    page.get_by_role("button", name="Listen", exact=True).click()
    until(lambda: page.evaluate("loudest") > 0.1, what="speech")
    page.get_by_label("Hold a suite by hand").select_option("watch")
    page.get_by_role("button", name="Pin", exact=True).click()
    expect(page.locator("#facts")).to_contain_text("Pinned: watch")
    expect(page.locator("#no-output")).to_be_visible()
    page.reload()
    expect(page.get_by_label("Hold a suite by hand")).to_have_value("watch")
    page.get_by_role("button", name="Unpin").click()
    until(lambda: daemon.status()["stations"][2]["pinned"] is None)
    page.get_by_role("button", name="Menu").click()
    page.locator("#menu").get_by_role("link", name="Alarms").click()
    expect(page.locator("h1")).to_have_text("Alarms")


def test_a_warning_expired_at_a_cut_off_site_stays_listed_and_a_later_one_is_set_apart(visit, daemon):
    token = daemon.request("POST", "/api/v1/sites", json={"site": "hill", "stations": ["C"]}).json()["token"]
    try:
        with dial(daemon, token) as site:
            site.next(frames.Greeting)
            site.send(frames.Hello(1, "0", "log"))
            site.next(Briefing)
        times = {"issued": now(), "expires": now() + timedelta(hours=4), "tones": "none"}
        daemon.send(native("stuck", "TOR", "039067", **times))
        daemon.send(native("later", "BZW", "039067", effective=now() + timedelta(hours=3), **times))
        page = visit(daemon, "/stations/C")
        expect(page.locator("#active li", has_text="later")).to_contain_text("Starts at")
        page.get_by_role("button", name="Expire — Tornado warning").click()
        page.locator("dialog").get_by_role("button", name="Expire").click()
        expect(page.locator("#toasts")).to_contain_text("The site of C has not confirmed this")
        expect(page.locator("#active li", has_text="stuck")).to_contain_text("Waiting to be stopped")
        page.goto("/compose/active")
        expect(page.locator("#items li", has_text="stuck")).to_contain_text("Waiting to be stopped")
        assert daemon.request("POST", "/api/v1/retract", json={"id": "stuck"}).json()["waiting"] == ["C"]
        page.goto("/")
        expect(page.locator("#hazards")).to_contain_text("Waiting to be stopped")
        expect(page.locator("#later")).to_contain_text("Blizzard warning")
        for tally in ("fault", "warning"):
            expect(page.locator(f"[data-tally={tally}] b")).to_have_text("1")
    finally:
        for id_ in ("stuck", "later"):
            daemon.request("POST", "/api/v1/expire", json={"id": id_})
        daemon.request("POST", "/api/v1/sites/revoke", json={"site": "hill", "remove": True})


def test_a_refusal_in_the_console_names_no_command_and_keeps_the_case_of_names(visit, daemon):
    assert (
        daemon.request("POST", "/api/v1/expire", json={"id": "?"}).json()["error"].endswith("see wbs status")
    )
    page = visit(daemon, "/alarms")
    refused = '(await import("/console/static/api.js")).post("/api/v1/expire", { id: "?" })'
    said = page.evaluate(f"async () => {refused}.catch((error) => error.message)")
    assert said == 'no active message has the id "?"'
    texts = ["wbs.toml has been edited", "\u200bduty took it off", "a-1 is held", "it is held"]
    shown = page.evaluate('async (it) => it.map((await import("/console/static/words.js")).capital)', texts)
    assert shown == ["wbs.toml has been edited", "duty took it off", "a-1 is held", "It is held"]


def test_a_receiver_is_heard_and_the_alarm_for_a_header_that_it_missed_is_cleared(visit, tmp_path):
    wiring = 'outputs = [{ kind = "device" }]\noff_air = { delay = "1s", silence_after = "5m" }'
    with Pulse() as pulse, Daemon(tmp_path, ESPEAK + station(extra=wiring), pulse.env) as daemon:
        page = visit(daemon, "/stations/A")
        page.evaluate(_EARS)
        with page.expect_response("**/listen/off-air/A.wav"):
            page.get_by_role("button", name="Listen off air").click()
        until(lambda: page.evaluate("loudest") > 0.1, what="speech")

        pulse.cut_loop()
        daemon.send(native("unheard", "TOR", issued=now(), tones="same"))
        page.goto("/alarms")
        for button in ("Acknowledge", "Clear"):
            page.locator("main [data-alarm='off-air header A']", has_text=button).click()
        until(lambda: "off-air header A" not in [it["key"] for it in daemon.status()["alarms"]])


def test_an_idle_page_warns_and_sounds_until_someone_stays(visit, tmp_path):
    with Daemon(tmp_path, ESPEAK + '[accounts]\nidle_after = "155s"\n' + station()) as daemon:
        page = visit(daemon, "/centres")  # which asks the daemon every two seconds
        page.evaluate(_EARS)
        expect(page.locator("#idle")).to_contain_text("You will soon be signed out")
        until(lambda: page.evaluate("notes"), what="the sound")
        page.get_by_role("button", name="Stay signed in").click()
        expect(page.locator("#idle")).to_be_hidden()


def test_tones_are_not_confirmed_by_enter_or_by_what_was_typed_last_time(visit, daemon):
    page = visit(daemon, "/stations/C")
    page.get_by_label("Tone", exact=True).select_option("alert")
    page.get_by_label("Seconds").fill("1")
    page.get_by_role("button", name="Send the tone").click()
    for habit in ("", "yes", "RWT 1"):
        page.locator("#tones-answer").fill(habit)
        page.keyboard.press("Enter")
        expect(page.locator("dialog .error")).to_contain_text("That is not what would be sent")
    assert_accessible(page)
    assert daemon.narration("tone-requested") == []
    confirm_tones(page)
    until(lambda: daemon.narration("tone-requested"))


def test_a_polygon_is_drawn_by_keyboard_or_pointer_on_a_map_without_outlines(visit, daemon):
    page = visit(daemon, "/alarms")
    page.evaluate("""async () => {
      const { createMap } = await import("/console/static/map.js");
      const box = document.createElement("div");
      document.querySelector(".card").before(box);
      const map = createMap(box, { onDraw: (points) => (window.drawn = points) });
      map.showStations([{ id: "A", position: [41, -83.6] }]);
    }""")
    expect(page.locator(".map.bare [data-station=A]")).to_be_visible()
    canvas = page.get_by_role("application")
    for key in ("Enter", "ArrowUp", "Enter", "ArrowRight", "Enter", "Enter", "Backspace"):
        canvas.press(key)
    first, north, east = page.evaluate("drawn")
    assert first == [41, -83.6]
    assert (north[0] > 41, north[1]) == (True, -83.6)
    assert (east[0], east[1] > -83.6) == (north[0], True)
    canvas.click(position={"x": 100, "y": 300})
    assert page.evaluate("drawn")[3][1] < -83.6
    page.locator("[data-vertex='0']").drag_to(canvas, target_position={"x": 100, "y": 100})
    assert page.evaluate("drawn")[0][0] > 41


def test_someone_limited_to_a_station_sees_only_that_one(visit, daemon):
    page = visit(daemon, user=("kenton", PASSWORD))
    expect(page.locator("#stations th a")).to_have_text(["Kenton"])
    assert page.goto("/stations/A").status == 403
    expect(page.locator("#link")).to_have_text("Connected")


def test_an_unknown_address_gives_a_browser_a_page_and_a_program_json(visit, daemon):
    page = visit(daemon, "/no/such/page", user=None, locale="fr-CA")
    expect(page.locator("h1")).to_have_text("Cette page n’existe pas")
    assert_accessible(page)
    assert page.reload().status == 404
    assert page.goto("/api/v1/nothing").json() == {"error": "Introuvable"}
    assert daemon.request("GET", "/nothing").json() == {"error": "Not Found"}
    page = visit(daemon, "/no/such/page")
    expect(page.locator("h1")).to_have_text("There is no such page")
    expect(page.locator("#link")).to_have_text("Connected")  # to the alarms
    expect(page.locator("#alarm-banner")).to_be_attached()


def test_another_sites_page_can_neither_act_nor_watch_with_the_browsers_cookie(visit, daemon):
    page = visit(daemon)
    assert page.request.post("/api/v1/suite", data={"suite": "watch"}).status == 403
    cookie = {"Cookie": "; ".join(f"{it['name']}={it['value']}" for it in page.context.cookies())}
    address = daemon.address.replace("http", "ws") + "/api/v1/watch?part=network"
    with pytest.raises(InvalidStatus, match="403"):
        connect(address, origin="http://127.0.0.1:1", additional_headers=cookie, proxy=None)
    with connect(address, origin=daemon.address, additional_headers=cookie, proxy=None) as link:
        assert [it["station"] for it in json.loads(link.recv())["state"]["stations"]] == ["A", "B", "C"]


def test_a_frozen_daemon_is_obvious_and_the_page_recovers_by_itself(visit, daemon):
    page = visit(daemon)
    expect(page.locator("#link")).to_have_text("Connected")
    daemon.process.send_signal(signal.SIGSTOP)
    try:
        expect(page.locator("#lost")).to_contain_text("Connection lost.")
        expect(page.locator("#tallies")).to_have_css("filter", "grayscale(1)")
    finally:
        daemon.process.send_signal(signal.SIGCONT)
    expect(page.locator("#lost")).to_be_hidden()


def test_a_session_that_ends_says_so_on_the_open_page(visit, daemon):
    add(daemon, "leaver", "viewer")
    page = visit(daemon, user=("leaver", PASSWORD))
    expect(page.locator("#link")).to_have_text("Connected")
    daemon.request("PATCH", "/api/v1/accounts/leaver", json={"disabled": True})
    expect(page.locator("#lost")).to_contain_text("You are signed out.")


def test_the_map_draws_the_stations_boundaries_and_fills_those_of_a_warning_with_no_polygon(visit, tmp_path):
    areas = [("39063", "Hancock", -84), ("39065", "Hardin", -83.5), ("39095", "Not ours", -83)]
    drawn = geojson(*(county(fips, name, square(west, 40.7, west + 0.5, 41.2)) for fips, name, west in areas))
    store_tables(None, sample_places(drawn).tables)
    with Daemon(tmp_path, CONFIG) as daemon:
        page = visit(daemon)
        expect(page.locator("#map .boundary title")).to_have_text(["Hancock", "Hardin"])
        daemon.send(native("twister", "TOR", "139065", issued=now(), tones="none"))
        expect(page.locator("#map .area.danger")).to_have_count(1)
        filled, hardin = page.locator("#map .area.danger"), page.locator("#map .boundary").last
        assert filled.get_attribute("d") == hardin.get_attribute("d")
