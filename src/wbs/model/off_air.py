"""The receiver at a site."""

from collections.abc import Iterator
from datetime import timedelta
from typing import Annotated

from msgspec import Meta

from wbs.model.duty import Dbfs, silence_problems
from wbs.model.value import Value


class OffAir(Value, frozen=True):
    name: str = ""  # part of the sound card's name; empty is the default card
    channel: Annotated[int, Meta(ge=1, le=64)] = 1
    silence_after: timedelta = timedelta(seconds=10)
    silence_dbfs: Dbfs = -50.0  # above the hum of a squelched receiver
    confirm: bool = True  # each header sent, where multimon-ng is installed
    delay: timedelta = timedelta(seconds=10)  # the most that audio takes to come back

    def problems(self) -> Iterator[tuple[str, str]]:
        yield from silence_problems(self.silence_after)
        if self.delay > timedelta(minutes=5):
            yield "delay", "must be at most 5m"
