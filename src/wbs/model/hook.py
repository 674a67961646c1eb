"""Commands that run when a type of message comes into force, or clears."""

from collections.abc import Iterator, Mapping
from fnmatch import fnmatchcase
from typing import Annotated

from msgspec import Meta

from wbs.model.output import Command
from wbs.model.value import Value


class Hook(Value, frozen=True):
    types: Annotated[tuple[str, ...], Meta(min_length=1)]  # shell patterns
    start: Command | None = None
    clear: Command | None = None
    together: bool = False  # the types count as one: `start` for the first, `clear` after the last
    env: Mapping[str, str] = {}

    def __repr__(self) -> str:
        return f"Hook({self.types}, ...)"

    def watches(self, type_name: str) -> bool:
        return any(fnmatchcase(type_name, pattern) for pattern in self.types)

    def problems(self) -> Iterator[tuple[str, str]]:
        if not (self.start or self.clear):
            yield "start", "the hook does nothing; give it start, clear or both"
