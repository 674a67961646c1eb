"""How long a feed waits before it tries again."""

import random

import anyio

from wbs.model import limits

_JITTER = 0.25  # so that stations that lost a server together do not return together


class Backoff:
    """Waits that double, up to half a minute or four times the first."""

    def __init__(self, first: float = limits.FIRST_RETRY_SECONDS) -> None:
        self._first = self._next = first

    def reset(self) -> None:
        self._next = self._first

    def step(self) -> float:
        seconds = self._next
        self._next = min(2 * seconds, max(limits.LONGEST_RETRY_SECONDS, 4 * self._first))
        return seconds * random.uniform(1, 1 + _JITTER)

    async def wait(self, at_least: float = 0) -> None:
        await anyio.sleep(max(self.step(), at_least))
