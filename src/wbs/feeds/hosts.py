"""Which addresses a feed may fetch."""

from collections.abc import Iterable
from urllib.parse import urljoin

import httpx

from wbs.config.feeds import (
    GAUGE_KEYS,
    DatamartFeed,
    Feed,
    FolderFeed,
    HttpFeed,
    NaadsFeed,
    NwsFeed,
    NwwsFeed,
    RelayFeed,
)
from wbs.feeds.health import SourceError
from wbs.translation.text import tr

_NAADS_INDEX = "https://rss.alertready.ca/"
_AGENCY_HOSTS: dict[type[Feed], tuple[str, ...]] = {
    # Notices have named dd4 and dd5. The last is the agency's alternative server.
    DatamartFeed: ("*.weather.gc.ca", "*.meteo.gc.ca", "hpfx.collab.science.gc.ca"),
    # The last holds NAADS's recordings. Anyone can have another name under amazonaws.com.
    NaadsFeed: (
        "*.alertready.ca",
        "*.naad-adna.pelmorex.com",
        "alerts.pelmorex.com",
        "naadstts.s3.amazonaws.com",
    ),
    NwsFeed: ("*.weather.gov",),
}


def own_addresses(feed: Feed) -> tuple[str, ...]:
    match feed:
        case FolderFeed() | NwwsFeed():
            return ()
        case RelayFeed():
            return (feed.url,) if feed.url else ()
        case NaadsFeed():
            return (*feed.archives, feed.index) if feed.index else feed.archives
        case HttpFeed() | NwsFeed() | DatamartFeed():
            return (feed.url,)


def gauge_addresses(feed: Feed) -> tuple[str, ...]:
    """Returns the other services that a feed may ask. They are sent none of its own headers."""
    return tuple(getattr(feed, key) for key in GAUGE_KEYS if hasattr(feed, key))


def agency_hosts(feed: Feed) -> tuple[str, ...]:
    """Returns the other hosts of a feed's agency. One that is pointed at a mirror has none."""
    patterns = _AGENCY_HOSTS.get(type(feed), ())
    brokers = [feed.broker] if isinstance(feed, DatamartFeed) else []
    at_agency = any(_fits(httpx.URL(each).host, patterns) for each in (*own_addresses(feed), *brokers))
    return patterns if at_agency else ()


def naads_index(feed: NaadsFeed) -> str:
    return feed.index or (_NAADS_INDEX if agency_hosts(feed) else "")


def absolute(base: str, link: str) -> str:
    try:
        return urljoin(base, link)
    except ValueError:
        return link  # which is refused by name when it is fetched


def origin(url: httpx.URL) -> tuple[str, str, int | None]:
    return url.scheme, url.host, url.port


def permitted(
    address: str, own: Iterable[str], allow_hosts: Iterable[str], agency: Iterable[str] = ()
) -> httpx.URL:
    """Returns the address to fetch for a link, or refuses. Another port counts as another host."""
    try:
        url = httpx.URL(address)
        host = f"[{url.host}]" if ":" in url.host else url.host
    except (httpx.InvalidURL, ValueError):
        raise SourceError(tr("a link is not a web address")) from None
    if url.userinfo:
        raise SourceError(
            tr("a link to {host} holds a user name or password, so it was not followed", host=host)
        )
    if url.scheme not in ("http", "https") or not host:
        raise SourceError(tr("{address} is not an http or https address", address=address))
    origins = {origin(httpx.URL(each)) for each in own}
    if origin(url) in origins:
        return url
    # Feeds that moved to TLS often still list their entries under http.
    if url.port is None and ("https", url.host, None) in origins:
        return url.copy_with(scheme="https")
    shown = f"{host}:{url.port}" if url.port else host
    spellings = {shown, f"{host}:{url.port or (443 if url.scheme == 'https' else 80)}"}
    if any(_fits(each, allow_hosts) for each in spellings):
        return url
    # Nobody chose to trust these hosts, so they must prove who they are.
    if url.port is None and _fits(host, agency):
        return url.copy_with(scheme="https")
    raise SourceError(
        tr(
            'a link to {scheme}://{value} was not followed; add "{value}" to allow_hosts',
            scheme=url.scheme,
            value=shown,
        )
    )


def _fits(host: str, patterns: Iterable[str]) -> bool:
    return any(
        host == pattern or (pattern.startswith("*.") and host.endswith(pattern[1:]))
        for pattern in map(str.lower, patterns)
    )
