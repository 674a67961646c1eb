"""What every event has."""

from datetime import datetime
from typing import Literal

from wbs.model.value import Value


class Recorded(Value, frozen=True, kw_only=True, tag_field="event"):
    """Tags and field names are stored for good: add to them, and rename none."""

    at: datetime


class Origin(Value, frozen=True):
    """Who handed a message in. It matters only at admission."""

    kind: Literal["feed", "source", "operator"]
    name: str

    def __str__(self) -> str:
        return f"{self.kind} {self.name}"
