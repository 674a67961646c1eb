"""Which addresses a feed may fetch."""

from collections.abc import Iterable

import httpx

from wbs.feeds.health import SourceError


def origin(url: httpx.URL) -> tuple[str, str, int | None]:
    return url.scheme, url.host, url.port


def permitted(address: str, own: Iterable[str], allow_hosts: Iterable[str]) -> httpx.URL:
    """The address to fetch for a link. Another port is another host: it may be another service."""
    try:
        url = httpx.URL(address)
        host = f"[{url.host}]" if ":" in url.host else url.host
    except (httpx.InvalidURL, ValueError):
        raise SourceError("a link is not a web address") from None
    if url.userinfo:
        raise SourceError(f"a link to {host} holds a user name or password, so it was not followed")
    if url.scheme not in ("http", "https") or not host:
        raise SourceError(f"{address} is not an http or https address")
    origins = {origin(httpx.URL(each)) for each in own}
    if origin(url) in origins:
        return url
    # Feeds that moved to TLS often still list their entries under http.
    if url.port is None and ("https", url.host, None) in origins:
        return url.copy_with(scheme="https")
    shown = f"{host}:{url.port}" if url.port else host
    spellings = {shown, f"{host}:{url.port or (443 if url.scheme == 'https' else 80)}"}
    for pattern in map(str.lower, allow_hosts):
        if pattern in spellings or (
            pattern.startswith("*.") and any(each.endswith(pattern[1:]) for each in spellings)
        ):
            return url
    raise SourceError(f'a link to {url.scheme}://{shown} was not followed; add "{shown}" to allow_hosts')
