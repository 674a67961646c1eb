"""Settings for transmitters and repeaters."""

from collections.abc import Iterator, Mapping
from datetime import timedelta
from fnmatch import fnmatchcase
from typing import Annotated, Literal, TypeAlias

from msgspec import Meta

from wbs.model.message_type import MessageType
from wbs.model.output import Command
from wbs.model.value import Value

# The longest header, its tones and its end of message take 39 s, and the call sign must fit too.
_SHORTEST_TRANSMISSION = timedelta(seconds=75)
# Amateur stations identify every ten minutes, and this one does at the end of each transmission.
_LONGEST_TRANSMISSION = timedelta(minutes=10)
_LONGEST_WAIT = timedelta(minutes=5)


class Repeater(Value, frozen=True):
    types: tuple[str, ...] = ()  # by default, watches, warnings and whatever has tones or interrupts
    brief: bool = False
    remind_every: timedelta | None = None
    clear_for: timedelta = timedelta(seconds=2)
    longest_wait: timedelta = timedelta(seconds=30)  # for a clear channel
    longest_transmission: timedelta = timedelta(seconds=150)
    rest: timedelta = timedelta(seconds=5)  # between transmissions
    identify: Literal["voice", "morse"] = "voice"

    def carries(self, type_name: str, kind: MessageType, *, loud: bool) -> bool:
        """`loud` says that the message itself asks for tones, or to interrupt."""
        if self.types:
            return type_name in self.types
        return loud or kind.priority != "routine" or kind.interrupt or kind.tones != "none"

    def problems(self) -> Iterator[tuple[str, str]]:
        if not _SHORTEST_TRANSMISSION <= self.longest_transmission <= _LONGEST_TRANSMISSION:
            yield "longest_transmission", "must be from 75s to 10m"
        if not self.clear_for <= self.longest_wait <= _LONGEST_WAIT:
            yield "longest_wait", "must be from clear_for to 5m, so that no warning is held for long"
        if self.rest > timedelta(minutes=1):
            yield "rest", "must be at most 1m, because a warning may be waiting"
        if self.remind_every and self.remind_every < timedelta(minutes=5):
            yield "remind_every", "must be at least 5m"


class _Keying(Value, frozen=True, kw_only=True, tag_field="kind"):
    delay_seconds: Annotated[float, Meta(ge=0, le=5)] = 1.0  # from key-up to the first sound
    tail_seconds: Annotated[float, Meta(ge=0, le=5)] = 0.5  # from the last sound to unkeying


class SerialKeying(_Keying, frozen=True, tag="serial"):
    port: str
    line: Literal["rts", "dtr"] = "rts"
    invert: bool = False
    busy: Literal["cts", "dsr", "cd", "ri"] | None = None  # the line that the receiver's squelch drives
    invert_busy: bool = False


class CommandKeying(_Keying, frozen=True, tag="command"):
    on: Command
    off: Command
    busy: Command | None = None  # exits with 0 while the channel is in use, and with 1 when it is clear


Keying: TypeAlias = SerialKeying | CommandKeying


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
