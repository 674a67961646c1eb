"""The base class of events, and how an event describes itself."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import ClassVar, Literal, NamedTuple, Protocol

import msgspec

from wbs.events.versions import split_tag
from wbs.model.alarm import Alarm, Severity
from wbs.model.value import Value
from wbs.translation.text import tr

_NOT_NARRATED = ("at", "seen", "blob", "contents")


class Note(NamedTuple):
    """A line of the message or system log. The error log is the warnings and worse of both."""

    component: str
    text: str
    severity: Severity = "info"
    stations: tuple[str, ...] = ()  # the line is repeated for each
    failed: bool = False
    activity: str = ""  # by default, the event's own
    log: Literal["message", "system"] = "system"
    key: str = ""  # of the message or live voice that it is about
    at: datetime | None = None  # by default, the event's time


def message_note(
    activity: str,
    key: str,
    component: str,
    text: str,
    severity: Severity = "info",
    stations: tuple[str, ...] = (),
) -> Note:
    """Returns a line of the message log, where an error is always a failure."""
    return Note(component, text, severity, stations, severity == "error", activity, "message", key)


class Narration(NamedTuple):
    """An event's structured line on the daemon's standard error."""

    fields: Mapping[str, object]
    level: Severity = "info"


class History(Protocol):
    """What the logbook knows from the events before the one that is being described."""

    def engine_running(self) -> bool: ...

    def alarm(self, key: str) -> Alarm | None: ...

    def message_id(self, key: str) -> str:
        """Returns the id of a message, or the key itself if no message has it."""

    def suite(self, station: str) -> str: ...

    def cycle(self, station: str) -> list[str]:
        """Returns the type and id of each message in the station's suite."""


class Recorded(Value, frozen=True, kw_only=True, tag_field="event"):
    """The base class of events. A subclass gives a tag, a label and fields, and overrides `note` or `notes`.

    A new field needs a default. Any other change to what is stored needs a new version: see `versions`.
    """

    label: ClassVar[str] = ""  # what the console calls its activity, marked for translation
    activity: ClassVar[str] = ""  # what the logs file it under, where that is not its tag

    at: datetime

    @classmethod
    def tag(cls) -> str:
        """Returns the name by which the event is stored, narrated and filtered: its tag without a version."""
        return split_tag(cls.__struct_config__.tag)[0]

    @property
    def subject(self) -> str:
        """The person or source that caused it. Empty means the system."""
        return str(getattr(self, "author", "") or getattr(self, "origin", ""))

    def note(self) -> Note:
        """Returns the event's line in the logs."""
        return Note("engine", self.tag().replace("-", " "))

    def notes(self, history: History) -> Iterable[Note]:
        """Returns the event's lines in the logs. Override it for several lines, or to use the history."""
        return (self.note(),)

    def narration(self) -> Narration | None:
        """Returns the event's line on standard error, or None for no line. By default it has every field."""
        values = msgspec.structs.asdict(self)
        shown = {name: value for name, value in values.items() if value and name not in _NOT_NARRATED}
        return Narration(msgspec.to_builtins(shown, enc_hook=str))


class Origin(Value, frozen=True):
    """The feed, source or operator that submitted a message. It matters only at admission."""

    kind: Literal["feed", "source", "operator"]
    name: str

    def __str__(self) -> str:
        return f"{self.kind} {self.name}"

    @property
    def phrase(self) -> str:
        """The same, for use in a sentence."""
        if self.kind == "feed":
            return tr("feed {name}", name=self.name)
        if self.kind == "source":
            return tr("source {author}", author=self.name)
        return tr("operator {name}", name=self.name)
