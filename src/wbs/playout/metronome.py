"""One timer for every channel, so that the loop wakes ten times a second however many there are."""

import asyncio
from weakref import WeakKeyDictionary

_waiting: WeakKeyDictionary[asyncio.AbstractEventLoop, list[asyncio.Future[None]]] = WeakKeyDictionary()


def next_beat(loop: asyncio.AbstractEventLoop, tick: float) -> asyncio.Future[None]:
    """It is done within `tick` seconds, and its holder may finish it sooner."""
    if (waiting := _waiting.get(loop)) is None:
        waiting = _waiting[loop] = []
        loop.call_later(tick, _beat, loop)
    waiting.append(loop.create_future())
    return waiting[-1]


def finish(future: asyncio.Future[None]) -> None:
    if not future.done():
        future.set_result(None)


def _beat(loop: asyncio.AbstractEventLoop) -> None:
    for future in _waiting.pop(loop):
        finish(future)
