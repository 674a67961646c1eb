"""Broadcast programs and their suites."""

from collections.abc import Mapping
from datetime import time, timedelta
from typing import Annotated, Literal

from msgspec import Meta

from wbs.model.message import Repeat
from wbs.model.message_type import (
    ALMANAC,
    EXTENDED_FORECAST,
    OBSERVATION,
    ROUNDUP,
    STATION_ID,
    TIME,
    MessageType,
    built_in_types,
    short_fuse_watches,
)
from wbs.model.value import Value

Level = Literal["general", "high", "exclusive"]
DEFAULT_PROGRAM = "default"
_TAKE_TURNS = (
    *(ROUNDUP, "MARINE", EXTENDED_FORECAST, "TIDES", "AQHI", ALMANAC, "OUTLOOK", "SUMMARY", "RIVERS", "SURF"),
    *("RECREATION", "FIRE_WEATHER", "CLIMATE", "DISCUSSION", "INFORMATION"),
)
_HIGHEST_FIRST = ("exclusive", "high", "general")


class Suite(Value, frozen=True):
    name: Annotated[str, Meta(min_length=1)]  # an empty name is how no suite is pinned
    level: Level
    types: tuple[str, ...]
    triggers: tuple[str, ...] = ()
    repeat: Mapping[str, Repeat] = {}
    own_conditions: bool = False  # of the observations, only the station's first site's
    # These types come after the rest, each in its turn, as far as there is room within `longest_cycle`.
    turns: tuple[str, ...] = ()
    longest_cycle: timedelta = timedelta(minutes=5)


class Program(Value, frozen=True):
    suites: tuple[Suite, ...]

    @property
    def ranked(self) -> list[Suite]:
        """The suites from the highest level down to the general suite."""
        return sorted(self.suites, key=lambda suite: _HIGHEST_FIRST.index(suite.level))

    def lists(self, type_name: str) -> bool:
        return any(type_name in suite.types for suite in self.suites)


def default_program(types: Mapping[str, MessageType]) -> Program:
    """Builds the program of a station that names none, including any types that the configuration adds."""
    rest = [name for name in types if name not in (STATION_ID, TIME)]
    alerts = [name for name in rest if types[name].priority != "routine"]
    routine = [name for name in rest if name not in alerts]
    severe = [name for name in alerts if built_in_types().get(name, types[name]).interrupt]
    follow_ups = [name for name in routine if name in ("SVS", "FFS", "HLS")]
    clock = {TIME: Repeat(every=timedelta(minutes=15), start=time(0))}
    everything = (STATION_ID, *alerts, *routine, TIME)
    without_outlooks = tuple(name for name in everything if name not in ("OUTLOOK", "MARINE"))
    in_a_storm = (*alerts, *follow_ups, OBSERVATION, TIME, STATION_ID)
    turns = tuple(name for name in routine if name in _TAKE_TURNS)
    return Program(
        (
            Suite("routine", "general", everything, repeat=clock, turns=turns),
            Suite(
                "watch",
                "high",
                without_outlooks,
                short_fuse_watches(),
                clock,
                turns=tuple(it for it in turns if it in without_outlooks),
            ),
            Suite("severe", "exclusive", in_a_storm, tuple(severe), own_conditions=True),
        )
    )
