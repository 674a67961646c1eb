"""Every HTTP request that a feed makes: to allowed hosts only, within limits of size and time."""

import html
import os
import re
import ssl
import zlib
from collections.abc import Awaitable, Callable, Mapping
from datetime import UTC, datetime, timedelta
from email.utils import parsedate_to_datetime
from functools import partial
from pathlib import Path
from typing import TypeVar
from urllib.parse import urljoin

import anyio
import httpx

from wbs.config.feeds import Feed
from wbs.feeds.health import SourceError, explain
from wbs.feeds.hosts import agency_hosts, gauge_addresses, origin, own_addresses, permitted
from wbs.model import limits
from wbs.model.paths import resolve_path
from wbs.model.value import Value
from wbs.translation.text import quantity, tr

_Read = TypeVar("_Read")
_CONDITIONS = {"etag": "If-None-Match", "last-modified": "If-Modified-Since"}
_LISTED = re.compile(r"""href=["'](?:\./)?([^"'?#/.][^"'?#/]{0,400}/?)["']""", re.IGNORECASE)


class Page(Value, frozen=True):
    url: str  # after redirects
    data: bytes | None  # None if it is unchanged
    conditions: Mapping[str, str]  # the headers that ask whether it has changed since
    date: datetime | None  # the server's clock


def tls_context(ca_file: str, folder: Path) -> ssl.SSLContext:
    """Returns a new TLS context. Each protocol needs its own, since httpx writes HTTP's ALPN into it."""
    if not ca_file:
        return httpx.create_ssl_context()
    try:
        return ssl.create_default_context(cafile=resolve_path(folder, ca_file))
    except OSError as error:
        raise SourceError(
            tr(
                'ca_file "{ca_file}" must be a file of PEM certificates: {error}',
                ca_file=ca_file,
                error=explain(error),
            )
        ) from None


def secret(variable: str) -> str:
    value = os.environ.get(variable, "").strip()
    if not value or not (value.isascii() and value.isprintable()):
        raise SourceError(
            tr("the environment variable {variable} must be set, to one line of ASCII", variable=variable)
        )
    return value


def new_client(tls: ssl.SSLContext) -> httpx.AsyncClient:
    return httpx.AsyncClient(
        verify=tls,
        timeout=None,  # httpx would time each read, which a trickling server never trips
        headers={"Accept-Encoding": "gzip", "User-Agent": "wbs"},
        mounts={"all://127.0.0.1": None, "all://localhost": None},  # never through a proxy
    )


class WebClient:
    def __init__(self, client: httpx.AsyncClient, feed: Feed, own_headers: Mapping[str, str]) -> None:
        """`own_headers` may hold a secret, and go only to the hosts of the feed's own addresses."""
        self.on_response: Callable[[httpx.Response, bytes], None] = lambda *_: None  # is shown each answer
        self._client = client
        self._hosts = own_addresses(feed) + gauge_addresses(feed), feed.allow_hosts, agency_hosts(feed)
        self._own_headers = {origin(httpx.URL(url)): own_headers for url in own_addresses(feed)}
        self._slots = anyio.Semaphore(limits.FETCHES_AT_ONCE)
        self._barred: dict[tuple[str, str, int | None], float] = {}  # until when, after a 429
        self._dated: tuple[datetime, float] | None = None  # the source's clock, and when it was read

    def source_time(self) -> datetime | None:
        """Returns the time now, by the clock of the feed's own server."""
        return self._dated and self._dated[0] + timedelta(seconds=anyio.current_time() - self._dated[1])

    def allows(self, url: str) -> bool:
        try:
            permitted(url, *self._hosts)
        except SourceError:
            return False
        return True

    async def page(
        self,
        url: str,
        conditions: Mapping[str, str] = {},
        *,
        most_bytes: int = limits.INPUT_BYTES,
        seconds: float = 0,
    ) -> Page:
        seconds = seconds or limits.FETCH_SECONDS
        async with self._slots:
            with anyio.move_on_after(seconds):
                return await self._follow(url, conditions, partial(self._read, conditions, most_bytes))
        raise SourceError(
            tr("{url} did not arrive within {seconds} seconds", url=url, seconds=quantity(seconds))
        )

    async def recording(self, url: str) -> bytes:
        """Fetches a recording. The caller limits the time, so it takes no slot from the documents."""
        return (await self._follow(url, {}, partial(self._read, {}, limits.LINKED_AUDIO_BYTES))).data or b""

    async def stream(self, url: str, take: Callable[[bytes], Awaitable[object]]) -> None:
        """Hands over an endless answer as it comes."""

        async def read(response: httpx.Response) -> None:
            if response.status_code != httpx.codes.OK:
                await self._read({}, 0, response)  # which refuses it
            async for chunk in response.aiter_raw():
                await take(chunk)

        await self._follow(url, {"Accept-Encoding": "identity"}, read)

    async def listing(self, url: str) -> list[str]:
        """Returns the names in a web server's folder. Those of folders end with a slash."""
        data = (await self.page(url)).data or b""
        return sorted({html.unescape(name) for name in _LISTED.findall(data.decode(errors="replace"))})

    async def _follow(
        self, address: str, conditions: Mapping[str, str], read: Callable[[httpx.Response], Awaitable[_Read]]
    ) -> _Read:
        first, secure = address, False
        for _ in range(limits.FETCH_REDIRECTS + 1):
            url = permitted(address, *self._hosts)
            if secure and url.scheme != "https":
                raise SourceError(
                    tr("{first} redirects to an address without TLS, which was not followed", first=first)
                )
            if (wait := self._barred.get(origin(url), 0) - anyio.current_time()) > 0:
                raise SourceError(tr("{host} has asked for fewer requests", host=url.host), retry_after=wait)
            secure = url.scheme == "https"
            headers = {**self._own_headers.get(origin(url), {}), **conditions}
            try:
                async with self._client.stream("GET", url, headers=headers) as response:
                    if not response.has_redirect_location:
                        return await read(response)
                    address = urljoin(str(url), response.headers["location"])
            except (httpx.HTTPError, httpx.InvalidURL, OSError, ValueError, zlib.error) as error:
                raise SourceError(
                    tr("{url} could not be fetched: {error}", url=url, error=explain(error))
                ) from None
        raise SourceError(
            tr("{first} redirects more than {limit} times", first=first, limit=limits.FETCH_REDIRECTS)
        )

    async def _read(self, asked: Mapping[str, str], most_bytes: int, response: httpx.Response) -> Page:
        url, status, headers = str(response.url), response.status_code, response.headers
        date = _http_time(headers.get("date", ""))
        if status != httpx.codes.OK:
            self.on_response(response, b"")
        if date and origin(response.url) in self._own_headers and not headers.get("age", "0").strip("0"):
            self._dated = date, anyio.current_time()  # A cache's answer may bear the time that it was made.
        if status == httpx.codes.NOT_MODIFIED and asked:
            return Page(url, None, asked, date)
        if status != httpx.codes.OK:
            wait = _retry_after(headers.get("retry-after", ""), date)
            if status == httpx.codes.TOO_MANY_REQUESTS and origin(response.url) in self._own_headers:
                self._barred[origin(response.url)] = anyio.current_time() + wait
            reason = tr(
                "{url} answered {status} {phrase}",
                url=url,
                status=status,
                phrase=httpx.codes.get_reason_phrase(status),
            )
            raise SourceError(reason, missing=status in (404, 410), retry_after=wait)
        given = {ask: headers[name] for name, ask in _CONDITIONS.items() if name in headers}
        conditions = {ask: value for ask, value in given.items() if value.isascii()}
        body = b""
        try:
            body = await _body(response, most_bytes)
        finally:
            self.on_response(response, body)
        return Page(url, body, conditions, date)


async def _body(response: httpx.Response, most_bytes: int) -> bytes:
    """Reads a body, inflating it here because httpx would inflate a small answer without limit."""
    packed = "gzip" in response.headers.get("content-encoding", "").lower()
    inflater = zlib.decompressobj(zlib.MAX_WBITS | 16)
    body, received = bytearray(), 0
    async for chunk in response.aiter_raw():
        received += len(chunk)
        body += inflater.decompress(chunk, most_bytes + 1 - len(body)) if packed else chunk
        if max(received, len(body)) > most_bytes:
            raise SourceError(
                tr(
                    "{url} is larger than the limit of {limit} MB",
                    url=response.url,
                    limit=quantity(most_bytes / 1000000.0),
                )
            )
    if packed and not inflater.eof:
        raise SourceError(tr("{url} was cut short", url=response.url))
    return bytes(body)


def _http_time(text: str) -> datetime | None:
    try:
        moment = parsedate_to_datetime(text)
        return moment.replace(tzinfo=moment.tzinfo or UTC).astimezone(UTC)
    except (ValueError, OverflowError):
        return None


def _retry_after(text: str, date: datetime | None) -> float:
    if moment := _http_time(text):
        seconds = (moment - (date or datetime.now(UTC))).total_seconds()
    else:
        seconds = float(text) if text.isdecimal() else 0
    return min(max(seconds, 0), limits.LONGEST_RETRY_AFTER_SECONDS)
