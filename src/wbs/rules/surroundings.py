"""What the rules are told about the machine. Outcomes are recorded, so a replay needs none of it."""

from collections.abc import Callable, Mapping
from datetime import datetime, timedelta
from typing import NamedTuple

from wbs.events.base import Origin
from wbs.model.places import Places


class Surroundings(NamedTuple):
    places: Places
    can_speak: Callable[[str], bool]  # whether there is a voice for a language
    ahead: Mapping[str, timedelta]  # feeds whose clocks lead this machine's, while that is unsynchronised

    def time_for(self, origin: Origin, now: datetime) -> datetime:
        """The time by which a message from this origin is judged."""
        return now + self.ahead.get(origin.name, timedelta()) if origin.kind == "feed" else now
