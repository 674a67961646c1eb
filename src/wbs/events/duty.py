"""What the people on duty did about alarms, and what they were told."""

from datetime import datetime
from typing import TypeAlias

from wbs.events.base import Note, Recorded
from wbs.model.alarm import Alarm, Severity
from wbs.model.times import format_time


class _AboutAlarm(Recorded, frozen=True):
    alarm: Alarm
    author: str

    def _noted(self, what: str) -> Note:
        stations = (self.alarm.station,) if self.alarm.station else ()
        return Note(self.alarm.component, f"{self.author} {what}: {self.alarm.text}", stations=stations)


class AlarmAcknowledged(_AboutAlarm, frozen=True, tag="alarm-acknowledged"):
    def note(self) -> Note:
        return self._noted("acknowledged the alarm")


class AlarmShelved(_AboutAlarm, frozen=True, tag="alarm-shelved"):
    """It stays shelved if it clears and comes back."""

    until: datetime
    reason: str = ""

    def note(self) -> Note:
        return self._noted(f"shelved the alarm until {format_time(self.until)}{_because(self.reason)}")


class AlarmUnshelved(_AboutAlarm, frozen=True, tag="alarm-unshelved"):
    def note(self) -> Note:
        return self._noted("took the alarm off the shelf")


class AlarmDismissed(_AboutAlarm, frozen=True, tag="alarm-dismissed"):
    """Says who caused the `AlarmCleared` that follows."""

    def note(self) -> Note:
        return self._noted("cleared the alarm")


class SilenceOverridden(Recorded, frozen=True, tag="silence-overridden"):
    stations: tuple[str, ...]
    until: datetime
    author: str
    reason: str = ""

    def note(self) -> Note:
        text = f"{self.author} overrode the silence alarm until {format_time(self.until)}"
        return Note("silence", text + _because(self.reason), "warning", self.stations)


class SilenceReset(Recorded, frozen=True, tag="silence-reset"):
    """Any override ends, and silence is counted from now."""

    stations: tuple[str, ...]
    author: str

    def note(self) -> Note:
        return Note("silence", f"{self.author} reset the silence alarm", stations=self.stations)


class NotificationSent(Recorded, frozen=True, tag="notification-sent"):
    recipient: str
    title: str
    severity: Severity
    through: int  # it told of the changes to alarms up to this one
    code: str = ""  # the recipient's

    def note(self) -> Note:
        return Note("notification", f"notified {self.recipient}: {self.title}")


def _because(reason: str) -> str:
    return f" ({reason})" if reason else ""


DutyEvent: TypeAlias = (
    AlarmAcknowledged
    | AlarmShelved
    | AlarmUnshelved
    | AlarmDismissed
    | SilenceOverridden
    | SilenceReset
    | NotificationSent
)
