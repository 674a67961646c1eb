"""What the public can read and hear of the real daemon."""

import io
import subprocess
from datetime import timedelta

import feedparser
import httpx
import pytest
import soundfile
from playwright.sync_api import expect

from tests.app.test_daemon import fresh
from tests.browser import ESPEAK, PHONE, assert_accessible
from tests.daemon import Daemon, now, until
from tests.decoders import multimon
from tests.feeds.stand_ins_canada import town_page
from tests.rig import station

pytestmark = pytest.mark.xdist_group("listen")
STATIONS = (
    station("A", extra='name = "Port <b>Hope</b>"', languages=("en", "fr"))
    + station("B", ["039065"])
    + station("C", ["012700"], 'sites = ["s0000318"]\nroundup = ["s0000439"]', "CA")
)
SERVER = '[server]\nlisten = "127.0.0.1:0"\npublic = { listen = "127.0.0.1:0" }\n'
SHORT = '[types.TOR]\ntones = "same"\n[same]\nbefore_voice_seconds = 1\n[filter]\nwords = ["darn"]\n'


@pytest.fixture(scope="module")
def daemon(tmp_path_factory):
    with Daemon(tmp_path_factory.mktemp("listen"), ESPEAK + STATIONS + SHORT + SERVER) as running:
        running.public = until(lambda: running.narration("public"))[0]["listen"].removesuffix("/listen/")
        yield running


def get(daemon, path, **more):
    return httpx.get(daemon.public + path, timeout=120, trust_env=False, **more)


def decoded(source, *limits):
    command = ["ffmpeg", "-v", "error", "-i", source, *limits, "-f", "s16le", "-ar", "22050", "-ac", "1", "-"]
    return subprocess.Popen(command, stdout=subprocess.PIPE)


def test_a_visitor_plays_a_station_and_sees_a_warning_come_and_go(daemon, visit):
    daemon.send(fresh("sun", "FORECAST", text="Sunny <script>today</script>.", fr="Ensoleillé."))
    page = visit(daemon, "/listen/", user=None, viewport=PHONE, base_url=daemon.public)
    assert_accessible(page)
    page.get_by_role("link", name="Port <b>Hope</b>").click()
    expect(page.locator("#calm")).to_be_visible()
    expect(page.locator("#messages")).to_contain_text("Sunny")
    page.get_by_role("button", name="Play").click()
    until(lambda: page.locator("audio").evaluate("it => it.currentTime") > 0)

    words = {"text": "Take cover now.", "fr": "Abritez-vous."}
    daemon.send(fresh("funnel", "TOR", **words))
    expect(page.locator("#warnings")).to_contain_text("Take cover now.")
    expect(page.locator("#said")).to_contain_text("Take cover now.")
    assert_accessible(page)
    assert page.evaluate("document.documentElement.scrollWidth <= innerWidth")
    plain = visit(daemon, "/listen/A", user=None, java_script_enabled=False, locale="fr-CA")
    expect(plain.locator("#warnings")).to_contain_text("Abritez-vous.")

    ends = now() + timedelta(seconds=5)
    daemon.send(fresh("funnel", "TOR", expires=ends, **words))
    expect(page.locator("#calm")).to_be_visible()
    assert now() >= ends - timedelta(seconds=1)
    expect(page.locator("#warnings")).to_be_empty()


def test_a_page_says_when_it_has_lost_its_connection(daemon, visit):
    page = visit(daemon, "/listen/C", user=None)
    expect(page.locator("#as-of")).to_be_hidden()
    page.route("**/C.*", lambda route: route.abort())
    page.reload()
    expect(page.locator("#lost")).to_be_visible()
    expect(page.locator("#calm")).to_be_hidden()


def test_the_stream_has_the_header_and_the_file_on_demand_has_only_the_words(daemon, tmp_path):
    daemon.send(fresh("rain", "FORECAST", areas="039065", text="Rain today."))
    with decoded(f"{daemon.public}/listen/B.mp3", "-t", "16") as player:
        start = player.stdout.read(22_050)
        daemon.send(fresh("twister", "TOR", areas="039065", text="Take cover now."))
        assert any("-TOR-039065+" in it for it in multimon(start + player.stdout.read()))

    feed = feedparser.parse(get(daemon, "/listen/B.rss").content)
    assert not feed.bozo
    [episode] = feed.entries
    assert episode.title.startswith("Tornado warning")
    with_warning = httpx.get(episode.enclosures[0].href, timeout=120, trust_env=False)
    assert "no-store" in with_warning.headers["cache-control"]
    (tmp_path / "latest.mp3").write_bytes(with_warning.content)
    with decoded(tmp_path / "latest.mp3") as player:
        samples = player.stdout.read()
    assert len(samples) > 5 * 44_100
    assert multimon(samples) == []
    assert soundfile.info(io.BytesIO(get(daemon, "/listen/B/latest.wav").content)).samplerate == 8_000

    daemon.wbs("expire", "twister").check_returncode()
    after = httpx.get(episode.enclosures[0].href, timeout=120, trust_env=False)
    assert len(after.content) < len(with_warning.content)
    assert get(daemon, "/listen/B.json").json()["warnings"] == []


def test_the_roundup_is_given_and_nothing_that_is_held(daemon):
    for site in ("s0000318", "s0000439"):
        daemon.send(town_page(site, now() - timedelta(minutes=5), "en"))
    daemon.send(fresh("rude", "CEM", areas="012700", text="A darn flood."))
    assert daemon.status()["held"]
    bulletin = get(daemon, "/listen/C.json").json()
    assert bulletin["warnings"] == []
    texts = {it["type"]: it["text"] for it in bulletin["messages"]}
    assert list(texts) == ["OBSERVATION", "FORECAST", "ROUNDUP", "ALMANAC"]
    assert "Lunenburg" in texts["ROUNDUP"]


def test_a_player_is_given_a_playlist_and_the_current_title(daemon):
    assert get(daemon, "/listen/B.m3u").text.splitlines()[-1] == f"{daemon.public}/listen/B.mp3"
    asking, heard = {"headers": {"Icy-MetaData": "1"}, "timeout": 60, "trust_env": False}, b""
    with httpx.stream("GET", f"{daemon.public}/listen/B.mp3", **asking) as stream:
        every, pieces = int(stream.headers["icy-metaint"]), stream.iter_bytes()
        while b"StreamTitle='" not in heard:
            heard += next(pieces)
    assert (heard.index(b"StreamTitle='") - 1) % (every + 1) == every % (every + 1)


@pytest.mark.parametrize(
    "path", ["/api/v1/stations", "/metrics", "/healthz", "/sign-in", "/alarms", "/listen/off-air/A.wav"]
)
def test_the_public_address_has_nothing_else_even_for_an_operator(daemon, path):
    token = daemon.file("token").read_text().strip()
    assert get(daemon, path, headers={"Authorization": f"Bearer {token}"}).status_code == 404
