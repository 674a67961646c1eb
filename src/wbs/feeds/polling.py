"""Polling an address: a CAP alert, or a list of alerts with its further pages and linked entries."""

from collections.abc import Callable, Mapping
from datetime import datetime, timedelta
from itertools import takewhile
from typing import NamedTuple, TypeAlias

import anyio
from msgspec.structs import replace

from wbs.config.feeds import hide_query
from wbs.feeds.health import FeedBackoff, FeedHealth, SourceError
from wbs.feeds.hosts import absolute
from wbs.feeds.pipeline import FeedPipeline
from wbs.feeds.sources import source_now
from wbs.ingest.reading import AlertLink
from wbs.model import limits
from wbs.model.times import format_time
from wbs.model.value import Value
from wbs.translation.text import error_text, prefixed, tr

# Cuts a page of a national list down to what is wanted. Returns that, and the next page's address.
Excerpt: TypeAlias = Callable[[bytes], tuple[bytes, str]]


class _Known(Value, frozen=True):
    """A page that has been read."""

    conditions: Mapping[str, str] = {}
    links: tuple[AlertLink, ...] = ()
    next_page: str = ""
    stored: bool = True


class _FetchOrder(NamedTuple):
    """The order in which a list's entries are fetched, the highest first."""

    untried: bool  # those that have not failed before
    updated: str  # then the newest


class Poller:
    """Reads one address. It remembers only what the address listed last time."""

    def __init__(
        self,
        url: str,
        pipeline: FeedPipeline,
        health: FeedHealth,
        *,
        paged: bool = True,
        active: bool = False,
        excerpt: Excerpt | None = None,
    ) -> None:
        """`active` says that it is an agency's list of what is in force right now."""
        self.url = self._first = url
        self._paged, self._active, self._excerpt = paged, active, excerpt
        self._pipeline = pipeline
        self._health = health
        self._pages: dict[str, _Known] = {}
        self._read_at: datetime | None = None  # when the last good reading began, by the source's clock
        self._fetched: set[AlertLink] = set()
        self._misses: dict[AlertLink, int] = {}

    @property
    def links(self) -> list[AlertLink]:
        return list(dict.fromkeys(link for page in self._pages.values() for link in page.links))

    async def read_pages(self) -> None:
        """Reads and delivers each page. A failure raises SourceError, after the earlier ones' delivery."""
        pages: dict[str, _Known] = {}
        now = source_now(self._pipeline)
        since = self._read_at - limits.SINCE_OVERLAP if self._read_at else now - limits.FIRST_SINCE
        url = self._first = self.url.replace("{since}", format_time(min(since, now - limits.SINCE_OVERLAP)))
        try:
            while url and url not in pages and len(pages) < limits.FEED_PAGES:
                pages[url] = await self._read_page(url)
                url = pages[url].next_page
        finally:
            self._pages = pages
        if all(it.stored for it in pages.values()):
            self._read_at = now
        if url and url not in pages:
            self._health.minor_fault(
                f"pages {self.url}",
                tr("only {count} pages of {url} are read", count=len(pages), url=self.url),
            )

    async def _read_page(self, url: str) -> _Known:
        known = self._pages.get(url, _Known())
        most_bytes = limits.NATIONAL_LIST_BYTES if self._excerpt else limits.INPUT_BYTES
        page = await self._pipeline.web.page(url, known.conditions, most_bytes=most_bytes)
        if page.data is None:
            return known
        data, following = (
            await anyio.to_thread.run_sync(self._excerpt, page.data) if self._excerpt else (page.data, "")
        )
        document = await self._pipeline.read(data, hide_query(url))
        if self._active and document.reading:
            listed = tuple(replace(message, listed=True) for message in document.reading.messages)
            document = replace(document, reading=replace(document.reading, messages=listed))
        stored = await self._pipeline.deliver_new(document)
        if not (reading := document.reading):
            raise SourceError(prefixed(url, document.refusal))
        links = tuple(
            AlertLink(absolute(page.url, link.url), link.id, link.updated) for link in reading.links
        )
        # api.weather.gov offers a next page even after the last entry.
        if reading.messages or links or reading.problems:
            following = following or reading.next_page
        next_page = absolute(page.url, following) if self._paged and following else ""
        if reading.problems and not (reading.messages or links) and url == self._first:
            raise SourceError(
                tr("no entry of {url} can be read: {problem}", url=url, problem=reading.problems[0])
            )
        return _Known(page.conditions if stored else {}, links, next_page, stored)

    async def follow_links(self, seconds: float) -> None:
        """Fetches the entries that are new. What cannot be started in the time waits for the next poll."""
        listed = dict.fromkeys(self.links)
        self._fetched &= listed.keys()
        self._misses = {link: count for link, count in self._misses.items() if link in listed}
        due = [link for link in listed if link not in self._fetched]
        due.sort(key=lambda link: _FetchOrder(link not in self._misses, link.updated), reverse=True)
        # Whole feeds are not given up on: that would look like calm weather.
        if self._fetched:
            due = [link for link in due if self._misses.get(link, 0) < limits.FETCH_TRIES]
        deadline = anyio.current_time() + seconds
        urls = takewhile(lambda _: anyio.current_time() < deadline, dict.fromkeys(link.url for link in due))
        outcomes = await self._pipeline.collect(urls)
        errors = []
        for link in due:
            if (outcome := outcomes.get(link.url)) is None and link.url in outcomes:
                self._fetched.add(link)
                self._misses.pop(link, None)
            elif isinstance(outcome, SourceError):
                self._misses[link] = self._misses.get(link, 0) + outcome.missing
                errors.append(outcome)
        self._judge(errors)

    def _judge(self, errors: list[SourceError]) -> None:
        """Reports entries that failed. One missing among others that are there is no outage."""
        grave = [error for error in errors if not (error.missing and self._fetched)]
        if grave:
            self._health.outage(
                f"entries {self.url}", tr("a listed alert is missing: {error}", error=grave[0])
            )
        else:
            self._health.recovered(f"entries {self.url}")
        if errors and not grave:
            self._health.minor_fault(
                f"entry {self.url}", tr("a listed alert is missing: {error}", error=errors[0])
            )
        elif not errors:
            self._health.recovered(f"entry {self.url}")


async def poll(poller: Poller, every: timedelta, pipeline: FeedPipeline, health: FeedHealth) -> None:
    """Polls for ever. The feed is healthy after each round in which every page could be read."""
    seconds = every.total_seconds()
    backoff = FeedBackoff(min(seconds, limits.LONGEST_RETRY_SECONDS))
    while True:
        started, failure = anyio.current_time(), None
        try:
            await poller.read_pages()
        except SourceError as error:
            failure = error
        await poller.follow_links(max(seconds, limits.FETCH_SECONDS))
        if failure:
            health.outage("poll", error_text(failure))
            await backoff.wait(failure.retry_after)
        else:
            health.recovered("poll")
            health.heard(pipeline.web.source_time())
            backoff.reset()
            await anyio.sleep_until(started + seconds)
