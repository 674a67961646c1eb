"""Keeps the public to its share of the daemon's connections and time, so that operators always get in."""

import time
from collections import Counter
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from fnmatch import fnmatchcase

import anyio
from litestar.exceptions import ServiceUnavailableException

from wbs.model import limits
from wbs.translation.text import tr
from wbs.web.connections import connection_limit

# The answers that last, by their addresses, and how many of each there may be.
_PLACES = {
    "/listen/off-air/*": limits.LISTENERS,
    "/listen/*/latest.*": limits.DOWNLOADS,
    "*.rss": limits.DOWNLOADS,
    "*.mp3": limits.MP3_LISTENERS,
    "*.wav": limits.LISTENERS,
    "*.events": limits.LIVE_PAGES,
}
_BURST_SECONDS = 0.1  # of unused turns that are saved up


class Admission:
    def __init__(self) -> None:
        self._taken: Counter[tuple[str, bool]] = Counter()  # by kind, and whether they are signed in
        self._queue = anyio.Lock()
        self._next_turn = 0.0

    @asynccontextmanager
    async def place(self, path: str, *, signed_in: bool) -> AsyncIterator[None]:
        """Holds a place for the whole of an answer, so simultaneous arrivals are all counted.

        Those who are signed in are counted apart and do not queue, so the public cannot take their places.
        """
        kind = next((it for it in _PLACES if fnmatchcase(path, it)), None)
        counted = {kind: _PLACES[kind]} if kind else {}
        if not signed_in:
            counted |= {"streams": int(limits.STREAM_SHARE * connection_limit())} if kind else {}
            counted |= {"requests": int(limits.PUBLIC_SHARE * connection_limit())}
        for what, limit in counted.items():
            if self._taken[what, signed_in] >= limit:
                raise ServiceUnavailableException(
                    detail=tr("{limit} listeners are already connected", limit=limit),
                    headers={"Retry-After": "10"},
                )
        places = [(what, signed_in) for what in counted]
        self._taken.update(places)
        try:
            if not signed_in:
                await self._wait_turn()
            yield
        finally:
            self._taken.subtract(places)

    @contextmanager
    def charged(self) -> Iterator[None]:
        """Puts off the next turn in proportion to the work done inside, which must not await."""
        began = time.thread_time()
        try:
            yield
        finally:
            self._put_off((time.thread_time() - began) / limits.PUBLIC_TIME_SHARE)

    async def _wait_turn(self) -> None:
        async with self._queue:
            await anyio.sleep_until(self._next_turn)
            self._put_off(1 / limits.PUBLIC_REQUESTS_A_SECOND)

    def _put_off(self, seconds: float) -> None:
        self._next_turn = max(self._next_turn, anyio.current_time() - _BURST_SECONDS) + seconds
