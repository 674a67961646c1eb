"""Events about operators' actions on alarms, and the notifications sent to them."""

from datetime import datetime

from wbs.events.base import Note, Recorded
from wbs.model.alarm import Alarm, Severity
from wbs.model.times import format_time
from wbs.translation.marking import N_
from wbs.translation.storing import Sentence
from wbs.translation.text import tr


class _AboutAlarm(Recorded, frozen=True):
    alarm: Alarm
    author: str

    def _note(self, text: str) -> Note:
        return Note(self.alarm.component, text, stations=(self.alarm.station,))


class AlarmAcknowledged(_AboutAlarm, frozen=True, tag="alarm-acknowledged"):
    label = N_("Alarm acknowledged")

    def note(self) -> Note:
        return self._note(
            tr("{author} acknowledged the alarm: {alarm}", author=self.author, alarm=self.alarm.text)
        )


class AlarmShelved(_AboutAlarm, frozen=True, tag="alarm-shelved"):
    """An operator suppressed an alarm until a time, even if it clears and is raised again."""

    label = N_("Alarm shelved")

    until: datetime
    reason: str = ""

    def note(self) -> Note:
        until, alarm = format_time(self.until), self.alarm.text
        if self.reason:
            return self._note(
                tr(
                    "{author} shelved the alarm until {until} ({reason}): {alarm}",
                    author=self.author,
                    until=until,
                    reason=self.reason,
                    alarm=alarm,
                )
            )
        return self._note(
            tr(
                "{author} shelved the alarm until {until}: {alarm}",
                author=self.author,
                until=until,
                alarm=alarm,
            )
        )


class AlarmUnshelved(_AboutAlarm, frozen=True, tag="alarm-unshelved"):
    label = N_("Alarm unshelved")

    def note(self) -> Note:
        return self._note(
            tr("{author} took the alarm off the shelf: {alarm}", author=self.author, alarm=self.alarm.text)
        )


class AlarmDismissed(_AboutAlarm, frozen=True, tag="alarm-dismissed"):
    """An operator cleared an alarm. An `AlarmCleared` follows."""

    label = N_("Alarm dismissed")

    def note(self) -> Note:
        return self._note(
            tr("{author} cleared the alarm: {alarm}", author=self.author, alarm=self.alarm.text)
        )


class SilenceOverridden(Recorded, frozen=True, tag="silence-overridden"):
    label = N_("Silence alarm overridden")

    stations: tuple[str, ...]
    until: datetime
    author: str
    reason: str = ""

    def note(self) -> Note:
        until = format_time(self.until)
        text = tr("{author} overrode the silence alarm until {until}", author=self.author, until=until)
        if self.reason:
            text = tr(
                "{author} overrode the silence alarm until {until} ({reason})",
                author=self.author,
                until=until,
                reason=self.reason,
            )
        return Note("silence", text, "warning", self.stations)


class SilenceReset(Recorded, frozen=True, tag="silence-reset"):
    """An operator reset the silence alarm: any override ends, and silence is counted from now."""

    label = N_("Silence alarm reset")

    stations: tuple[str, ...]
    author: str

    def note(self) -> Note:
        return Note(
            "silence", tr("{author} reset the silence alarm", author=self.author), stations=self.stations
        )


class NotificationSent(Recorded, frozen=True, tag="notification-sent"):
    label = N_("Notification sent")

    recipient: str
    title: Sentence
    severity: Severity
    through: int  # it told of the changes to alarms up to this one
    code: str = ""  # the recipient's

    def note(self) -> Note:
        return Note(
            "notification", tr("notified {recipient}: {title}", recipient=self.recipient, title=self.title)
        )
