"""A station's settings: one programme, for one or more transmitters."""

from collections.abc import Iterator, Mapping
from datetime import timedelta
from typing import Annotated, Literal, get_args

from msgspec import Meta

from wbs.model.area import Country
from wbs.model.message import Point
from wbs.model.message_type import MessageType
from wbs.model.program import DEFAULT_PROGRAM
from wbs.model.value import Value
from wbs.translation.marking import N_
from wbs.translation.text import tr

# A header's fields are separated by "-" and "+", so a sender can hold neither: "-" is sent as "/".
Sender = Annotated[
    str, Meta(pattern=r"^[A-Za-z0-9/ ._-]{0,8}$", description=N_("at most eight letters, digits or slashes"))
]
Language = Annotated[
    str, Meta(pattern="^[a-z]{2,3}$", description=N_('a language code such as "en" or "fr"'))
]
Code = Annotated[
    str, Meta(pattern="^[A-Za-z0-9][A-Za-z0-9_-]{0,39}$", description=N_("a code of letters and digits"))
]
# The keys that list an agency's codes. Those of a `CodedKey` could be mistaken for each other's, or a site's.
CodedKey = Literal["marine", "air_quality", "tides", "rivers"]
ListKey = Literal["sites", "roundup", CodedKey]


def site_of(key: CodedKey, code: str) -> str:
    """Returns the `site` of a message for the stations that list a code under that key."""
    return f"{key}:{code}"


# The longest header, its tones and its end of message take 39 s, and the call sign must fit too.
_SHORTEST_TRANSMISSION = timedelta(seconds=75)
# Amateur stations identify every ten minutes, and this one does at the end of each transmission.
_LONGEST_TRANSMISSION = timedelta(minutes=10)
_LONGEST_WAIT = timedelta(minutes=5)


class Repeater(Value, frozen=True):
    """The settings of an alerts-only station."""

    types: tuple[str, ...] = ()  # by default, watches, warnings and whatever has tones or interrupts
    brief: bool = False
    all_clear: bool = True
    remind_every: timedelta | None = None
    clear_for: timedelta = timedelta(seconds=2)
    longest_wait: timedelta = timedelta(seconds=30)  # for a clear channel
    longest_transmission: timedelta = timedelta(seconds=150)
    rest: timedelta = timedelta(seconds=5)  # between transmissions
    identify: Literal["voice", "morse"] = "voice"

    def carries(self, type_name: str, kind: MessageType, *, loud: bool) -> bool:
        """Whether the station airs this type. `loud` says that the message asks for tones or to interrupt."""
        if self.types:
            return type_name in self.types
        return loud or kind.priority != "routine" or kind.interrupt or kind.tones != "none"

    def problems(self) -> Iterator[tuple[str, str]]:
        if not _SHORTEST_TRANSMISSION <= self.longest_transmission <= _LONGEST_TRANSMISSION:
            yield "longest_transmission", tr("must be from 75s to 10m")
        if not self.clear_for <= self.longest_wait <= _LONGEST_WAIT:
            yield "longest_wait", tr("must be from clear_for to 5m, so that no warning is held for long")
        if self.rest > timedelta(minutes=1):
            yield "rest", tr("must be at most 1m, because a warning may be waiting")
        if self.remind_every and self.remind_every < timedelta(minutes=5):
            yield "remind_every", tr("must be at least 5m")


class Station(Value, frozen=True, kw_only=True):
    id: str
    name: str
    country: Country
    timezone: str
    languages: Annotated[tuple[Language, ...], Meta(min_length=1)] = ("en",)
    call_sign: str = ""
    frequency_mhz: Annotated[float, Meta(gt=0)] | None = None
    identification: Mapping[str, str] = {}  # by language, in place of the built-in STATION_ID text
    sender: Sender = ""

    areas: tuple[str, ...] = ()  # canonical
    sites: tuple[str, ...] = ()  # city page sites and observing stations, the home town first
    roundup: tuple[Code, ...] = ()  # further sites and buoys, each given one line
    marine: tuple[Code, ...] = ()  # marine forecast areas
    air_quality: tuple[Code, ...] = ()  # communities
    tides: tuple[Code, ...] = ()  # gauges
    rivers: tuple[Code, ...] = ()  # gauges
    position: Point | None = None
    coverage_km: Annotated[float, Meta(ge=0, le=2000)] = 60.0
    route_by: Literal["areas", "polygon"] = "areas"

    program: str = DEFAULT_PROGRAM
    types: Mapping[str, MessageType] = {}  # those that differ here
    repeater: Repeater | None = None  # set, it airs only alerts
    speech: Literal["recorded", "synthesized"] = "recorded"  # where a message has both
    interrupt_announcement: bool | Mapping[str, str] = False  # true for the built-in words
    give_way: bool = True  # false lets every first airing run to its end

    @property
    def listed_sites(self) -> list[str]:
        """Each `site` that it lists, in lower case and in the order of its keys."""
        coded = (site_of(key, code) for key in get_args(CodedKey) for code in getattr(self, key))
        return [site.casefold() for site in (*self.sites, *self.roundup, *coded)]
