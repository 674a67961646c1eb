"""Message types: how each kind of message is treated."""

import csv
from collections.abc import Mapping
from datetime import timedelta
from functools import cache
from importlib.resources import files
from typing import Annotated, Any, Literal

from msgspec import Meta

from wbs.model.message import PRIORITY_RANK, Hours, Originator, Priority, Tones
from wbs.model.paths import PathText
from wbs.model.value import Value
from wbs.translation.marking import N_

Gender = Literal["female", "male"]

# What a station says of its own accord.
STATION_ID = "STATION_ID"
TIME = "TIME"
FEEDS_DOWN = "FEEDS_DOWN"
OWN_WORDS = (STATION_ID, TIME, FEEDS_DOWN)

OBSERVATION = "OBSERVATION"
ROUNDUP = "ROUNDUP"
FORECAST = "FORECAST"
# Parts of a forecast, which air by themselves where a program lists them.
EXTENDED_FORECAST = "EXTENDED_FORECAST"
ALMANAC = "ALMANAC"

NO_LEAD_IN = "none"  # a message's choice, in place of the name of a type


class MessageType(Value, frozen=True):
    name: Mapping[str, str] = {}  # by language
    priority: Priority = "routine"
    same_event: Annotated[str, Meta(pattern="^([A-Z]{3})?$", description=N_("three capital letters"))] = ""
    originator: Originator = "WXR"
    interrupt: bool = False
    urgency: Annotated[int, Meta(ge=1, le=9)] = 5
    tones: Tones = "none"
    always_tone: bool = False  # even where the sender kept the message from the radio
    tone_hours: Hours | None = None  # outside them tones are left out for good
    tone_blackout: Hours | None = None  # inside it tones wait
    voice: Gender = "female"
    replaces: tuple[str, ...] = ()
    lifetime: timedelta = timedelta(hours=2)
    lead_in: Mapping[str, str] = {}  # text, by language
    lead_in_audio: Mapping[str, PathText] = {}  # a file, by language

    @property
    def precedence(self) -> tuple[int, int]:
        """A key that sorts the most severe type first."""
        return -PRIORITY_RANK[self.priority], self.urgency

    @property
    def has_lead_in(self) -> bool:
        return bool(self.lead_in or self.lead_in_audio)


_COLUMNS = ("type", "class", "urgency")  # of data/types.csv; each other column is a language's names
_WARNING: dict[str, Any] = {"priority": "warning", "tones": "both"}
_WATCH: dict[str, Any] = {"priority": "watch", "tones": "both"}
_CLASSES: dict[str, dict[str, Any]] = {
    "short-fuse": {**_WARNING, "interrupt": True},
    "civil": {**_WARNING, "interrupt": True, "originator": "CIV"},
    "national": {**_WARNING, "interrupt": True, "originator": "PEP"},
    "warning": _WARNING,
    "civil-warning": {**_WARNING, "originator": "CIV"},
    "short-fuse-watch": _WATCH,
    "watch": _WATCH,
    "civil-watch": {**_WATCH, "originator": "CIV"},
    "uncoded-warning": {"priority": "warning", "tones": "alert"},
    "uncoded-watch": {"priority": "watch", "tones": "alert"},
    "test": {"tones": "both"},
    "statement": {},
    "civil-statement": {"originator": "CIV"},
    "forecast": {"lifetime": timedelta(hours=24)},
    "routine": {},
}


@cache
def _rows() -> list[dict[str, str]]:
    text = files("wbs.model").joinpath("data/types.csv").read_text("utf-8")
    return list(csv.DictReader(text.splitlines()))


@cache
def built_in_types() -> Mapping[str, MessageType]:
    """Returns the types of data/types.csv, in the order of the default general suite."""
    return {
        row["type"]: MessageType(
            name={language: name for language, name in row.items() if language not in _COLUMNS and name},
            same_event=row["type"] if len(row["type"]) == 3 else "",
            urgency=int(row["urgency"]),
            **_CLASSES[row["class"]],
        )
        for row in _rows()
    }


def short_fuse_watches() -> tuple[str, ...]:
    return tuple(row["type"] for row in _rows() if row["class"] == "short-fuse-watch")
