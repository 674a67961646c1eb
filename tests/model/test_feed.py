"""A feed's settings."""

from datetime import timedelta

import msgspec
import pytest

from wbs.feeds import quiet_after
from wbs.model.feed import DatamartFeed, Feed, FolderFeed, HttpFeed, NaadsFeed, NwsFeed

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
