"""Which links are followed."""

import pytest

from wbs.feeds.health import SourceError
from wbs.feeds.hosts import permitted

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
