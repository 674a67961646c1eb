"""A memory of bounded size."""

from collections import OrderedDict
from collections.abc import Hashable

from wbs.model import limits


class Recent:
    """A set that forgets what has gone longest without being asked about."""

    def __init__(self, size: int = limits.FEED_MEMORY) -> None:
        self._size = size
        self._items: OrderedDict[Hashable, None] = OrderedDict()

    def __contains__(self, item: Hashable) -> bool:
        if found := item in self._items:
            self._items.move_to_end(item)
        return found

    def add(self, item: Hashable) -> None:
        self._items[item] = None
        if len(self._items) > self._size:
            self._items.popitem(last=False)

    def discard(self, item: Hashable) -> None:
        self._items.pop(item, None)
