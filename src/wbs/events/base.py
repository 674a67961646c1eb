"""What every event has."""

from datetime import datetime
from typing import Literal, NamedTuple

from wbs.model.alarm import Severity
from wbs.model.value import Value


class Note(NamedTuple):
    """An event's line in the system log."""

    component: str
    text: str
    severity: Severity = "info"
    stations: tuple[str, ...] = ()
    failed: bool = False


class Recorded(Value, frozen=True, kw_only=True, tag_field="event"):
    """Tags and field names are stored for good: add to them, and rename none."""

    at: datetime

    def note(self) -> Note | None:
        """None leaves it to the logbook, which can draw on earlier events."""
        return None


class Origin(Value, frozen=True):
    """Who handed a message in. It matters only at admission."""

    kind: Literal["feed", "source", "operator"]
    name: str

    def __str__(self) -> str:
        return f"{self.kind} {self.name}"
