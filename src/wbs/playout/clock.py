"""The real clock. Wall time decides what airs; the event loop's monotonic time paces samples."""

import asyncio
import ctypes
import sys
from collections.abc import Callable
from concurrent.futures import Future
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from time import monotonic
from typing import Any, TypeVar

import anyio

from wbs.playout.piece import Beat

_T = TypeVar("_T")
_TIME_ERROR = 5  # adjtimex(2): the clock is not synchronised


class Clock:
    # A deck sends audio every `tick` seconds, and stays up to `lead` seconds ahead of the listener.
    tick = 0.05
    lead = 0.2
    # The wall clock may be stepped, so nothing sleeps on it for longer than this.
    longest_sleep = 1.0

    _override: tuple[datetime, float] | None = None

    @property
    def beat(self) -> Beat:
        return Beat(self.tick, self.lead)

    def now(self) -> datetime:
        if self._override:
            return self._override[0] + timedelta(seconds=self.monotonic() - self._override[1])
        return self.machine_now()

    def override(self, now: datetime | None) -> None:
        """Runs on from the given time, whatever is done to this machine's clock. None ends that."""
        self._override = (now, self.monotonic()) if now else None

    def machine_now(self) -> datetime:
        return datetime.now(UTC)

    def monotonic(self) -> float:
        return monotonic()

    def synchronised(self) -> bool:
        return clock_is_synchronised()

    def is_done(self, work: Future[Any]) -> bool:
        return work.done()

    async def wait(self, work: Future[Any], seconds: float) -> bool:
        """Waits for another thread's work, and says whether it was done in time."""
        if not work.done():
            loop, done = asyncio.get_running_loop(), anyio.Event()

            def wake(_: Future[Any]) -> None:
                with suppress(RuntimeError):  # the loop has closed
                    loop.call_soon_threadsafe(done.set)

            work.add_done_callback(wake)
            with anyio.move_on_after(seconds):
                await done.wait()
        return work.done()

    async def offload(self, function: Callable[[], _T]) -> _T:
        """Runs work in a thread, so that it does not hold up the event loop."""
        return await anyio.to_thread.run_sync(function)


def clock_is_synchronised() -> bool:
    """Asks the kernel whether the clock is synchronised. No answer means no, so that feeds' clocks count."""
    if sys.platform != "linux":
        return False
    query = ctypes.create_string_buffer(512)  # a struct timex with no modes set, which changes nothing
    return ctypes.CDLL(None).adjtimex(query) not in (-1, _TIME_ERROR)
