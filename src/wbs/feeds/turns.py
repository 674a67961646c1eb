"""Getting documents side by side, and handing them over in order.

A backlog goes newest first, so that a warning that has since been ended never sounds its tones.
"""

from collections.abc import Awaitable, Callable, Iterable
from typing import TypeVar

import anyio

from wbs.model import limits

Item = TypeVar("Item")
Got = TypeVar("Got")


async def in_turn(
    items: Iterable[Item],
    get: Callable[[Item], Awaitable[Got]],
    hand_over: Callable[[Item, Got], Awaitable[None]],
) -> None:
    """Each `hand_over` starts after the one before it has started, unless that one is slow to get."""
    slots = anyio.Semaphore(limits.FEED_IN_FLIGHT)

    async def give_way(before: anyio.Event, mine: anyio.Event) -> None:
        await anyio.sleep(limits.FEED_TURN_SECONDS)
        await before.wait()
        mine.set()

    async def take(item: Item, before: anyio.Event, mine: anyio.Event) -> None:
        async with anyio.create_task_group() as timer:
            timer.start_soon(give_way, before, mine)
            got = await get(item)
            await before.wait()
            timer.cancel_scope.cancel()
        mine.set()
        await hand_over(item, got)
        slots.release()

    before = anyio.Event()
    before.set()
    async with anyio.create_task_group() as tasks:
        for item in items:
            await slots.acquire()
            mine = anyio.Event()
            tasks.start_soon(take, item, before, mine)
            before = mine
