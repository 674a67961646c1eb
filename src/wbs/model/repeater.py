"""The orders that a station answers aloud: a mute, a request to describe its warnings, and an all clear."""

from datetime import datetime
from typing import Literal

from wbs.model.limits import ANSWER_WITHIN
from wbs.model.value import Value

# The types that they air as.
ALL_CLEAR = "ALL_CLEAR"
EXPIRY = "EXPIRY"  # in place of an all clear that might be false
REPLY = "REPLY"

# After a warning's expiry, "others" may still be in force, or its own hazard may go on ("lapsed").
Outcome = Literal["ended", "expired", "others", "lapsed"]


class SpokenOrder(Value, frozen=True):
    given: datetime

    def is_fresh(self, now: datetime) -> bool:
        return abs(now - self.given) < ANSWER_WITHIN


class Mute(SpokenOrder, frozen=True):
    until: datetime | None = None  # None unmutes
    interrupts: bool = False  # they are held back too

    def holds(self, now: datetime) -> bool:
        """Whether it is in effect. A clock that is set far back ends it, and does not prolong it."""
        return self.until is not None and self.given - ANSWER_WITHIN < now < self.until


class Description(SpokenOrder, frozen=True):
    keys: tuple[str, ...] = ()  # of the messages to air
    number: int = 0  # the one asked for, from 1; 0 is all


class AllClear(SpokenOrder, frozen=True):
    type: str  # of the last watch or warning
    outcome: Outcome


class EndedWarning(Value, frozen=True):
    """A watch or warning that listeners heard, and that has ended or expired."""

    type: str
    threads: tuple[str, ...]
    expired: bool
    at: datetime  # when its event is over, which may be after its product lapsed
