from datetime import timedelta

import msgspec
import pytest
from msgspec.structs import replace

from tests.feeds.harness import TOLEDO, WINDSOR
from wbs.feeds import interests, nws, quiet_after
from wbs.feeds.health import Backoff, SourceError
from wbs.feeds.hosts import permitted
from wbs.feeds.recent import Recent
from wbs.model.feed import DatamartFeed, Feed, FolderFeed, HttpFeed, NaadsFeed, NwsFeed

NWS = NwsFeed(contact="me@example.org", url="https://nws.example")
MINIMAL = [
    FolderFeed(path="inbox"),
    HttpFeed(url="https://example.org/alerts"),
    NwsFeed(contact="me@example.org"),
    NaadsFeed(),
    DatamartFeed(),
]


@pytest.mark.parametrize("feed", MINIMAL, ids=type)
def test_a_minimal_feed_is_sound_can_be_stored_and_goes_quiet_well_within_ten_minutes(feed):
    assert feed.problems() == ()
    assert msgspec.json.decode(msgspec.json.encode(feed), type=Feed) == feed
    assert timedelta(0) < quiet_after(feed) < timedelta(minutes=5)


@pytest.mark.parametrize(
    ("feed", "key"),
    [
        (HttpFeed(url="https://me:hunter2@example.org/"), "url"),
        (HttpFeed(url="me:hunter2@example.org/"), "url"),
        (HttpFeed(url="https://me:hunter2/@example.org/"), "url"),
        (HttpFeed(url="file:///alerts.xml"), "url"),
        (HttpFeed(url="https://example.org/", every=timedelta(0)), "every"),
        (HttpFeed(url="https://example.org/", every=timedelta(hours=1)), "every"),
        (HttpFeed(url="https://example.org/", allow_hosts=("https://example.com/",)), "allow_hosts"),
        (NwsFeed(contact=" "), "contact"),
        (NwsFeed(contact="me@example.org", every=timedelta(seconds=5)), "every"),
        (NaadsFeed(hosts=("tls://example.org",)), "hosts"),
        (DatamartFeed(broker="amqps://me:hunter2@example.org"), "broker"),
        (DatamartFeed(alerts=False), "alerts"),
        (FolderFeed(path=""), "path"),
    ],
)
def test_a_mistake_is_named_by_its_key_and_repeats_no_password(feed, key):
    [(named, sentence)] = feed.problems()
    assert named == key
    assert "hunter2" not in sentence


def test_a_folder_does_not_vouch_for_warnings_unless_it_says_so():
    assert [feed.warnings for feed in MINIMAL] == [False, True, True, True, True]


@pytest.mark.parametrize(
    ("areas", "queries"),
    [
        (("US:039095", "US:139063", "US:OHZ003", "CA:041410"), ["?zone=OHC063,OHC095,OHZ003"]),
        (("US:096142", "US:026000"), ["?zone=LEZ142", "?area=MI"]),
        (("US:000000", "US:039095"), [""]),
        (("CA:041410",), []),
    ],
)
def test_nws_is_asked_for_the_stations_own_areas(areas, queries):
    urls = nws.alert_urls(NWS, (replace(TOLEDO, areas=areas),))
    assert urls == [f"https://nws.example/alerts/active{query}" for query in queries]


def test_a_network_of_counties_is_asked_for_in_several_requests():
    areas = tuple(f"US:048{number:03}" for number in range(1, 241, 2))
    assert [url.count("TXC") for url in nws.alert_urls(NWS, (replace(TOLEDO, areas=areas),))] == [50, 50, 20]


def test_nws_weather_leaves_out_marine_zones_and_city_pages():
    station = replace(TOLEDO, areas=("US:OHZ003", "US:LEZ142"), sites=("KTOL", "s0000646"))
    assert nws.weather_urls(NWS, (station,)) == [
        "https://nws.example/zones/forecast/OHZ003/forecast",
        "https://nws.example/stations/KTOL/observations/latest",
    ]


def test_city_pages_follow_the_stations_sites_languages_and_provinces():
    feed = DatamartFeed()
    assert interests.city_pages(feed, [WINDSOR, TOLEDO]) == {("s0000646", "en"), ("s0000646", "fr")}
    assert interests.provinces(feed, [WINDSOR, TOLEDO]) == ["ON"]
    assert interests.provinces(feed, [replace(WINDSOR, areas=("SGC:2466023",))]) == ["QC"]
    assert len(interests.provinces(feed, [replace(WINDSOR, areas=())])) == 13


OWN, ALLOWED = ["https://feed.example/index"], ["audio.example", "*.cdn.example", "Files.example:8443"]


@pytest.mark.parametrize(
    "link",
    [
        "https://feed.example:443/a",
        "http://audio.example/a",
        "https://a.b.cdn.example/a",
        "https://files.example:8443/a",
    ],
)
def test_a_link_to_an_allowed_host_is_permitted(link):
    assert permitted(link, OWN, ALLOWED) == link


def test_a_plain_link_to_the_feeds_own_secure_host_is_fetched_with_tls():
    assert permitted("http://feed.example/a", OWN, []) == "https://feed.example/a"


@pytest.mark.parametrize(
    "link",
    [
        "https://feed.example:8080/a",
        "https://feed.example.other.example/a",
        "https://feed.example@other.example/a",
        "https://me:secret@feed.example/a",
        "https://notcdn.example/a",
        "https://files.example/a",
        "ftp://feed.example/a",
        "https://[feed/a",
        "https://xn--/a",
        "a.mp3",
    ],
)
def test_any_other_link_is_refused_before_it_is_fetched(link):
    with pytest.raises(SourceError) as refusal:
        permitted(link, OWN, ALLOWED)
    assert "secret" not in str(refusal.value)


def test_waits_double_up_to_a_bound_with_jitter_and_start_again_after_a_success():
    backoff = Backoff(1)
    for least in (1, 2, 4, 8, 16, 30, 30):
        assert least <= backoff.step() <= least * 1.25
    assert len({backoff.step() for _ in range(5)}) > 1
    backoff.reset()
    assert backoff.step() <= 1.25


def test_memory_is_bounded_and_keeps_what_is_still_asked_about():
    recent = Recent(2)
    recent.add("listed")
    recent.add("old")
    assert "listed" in recent
    recent.add("new")
    assert [each in recent for each in ("listed", "old", "new")] == [True, False, True]
