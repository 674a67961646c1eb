"""Decides when a recipient is notified of alarms, and in what words. Several alarms make one notification."""

from datetime import datetime
from typing import NamedTuple

from wbs.config.alarms import Notify
from wbs.events.alarm_handling import NotificationSent
from wbs.model.alarm import Alarm, Severity
from wbs.model.limits import NOTIFICATION_DELAY, NOTIFICATION_LINES, NOTIFICATION_LOOKBACK
from wbs.model.text import visible
from wbs.model.times import format_time
from wbs.projections.alarm_handling import shelf_end
from wbs.projections.state import State
from wbs.rules.alarms import severity_rank
from wbs.translation.languages import catalogue_for
from wbs.translation.text import join_with, prefixed, rewritten, tr

_TITLE_CHARACTERS = 120
_LABELS = {"warning": tr("WARNING"), "error": tr("ERROR"), "critical": tr("CRITICAL")}


class Notice(NamedTuple):
    title: str
    body: str
    severity: Severity  # "info" when it tells of no new alarm
    through: int
    logged: str = ""  # the title for the log, which is in English whoever it goes to
    pushed: bool = False  # it is a watch or warning, and not an alarm


class _Item(NamedTuple):
    label: str
    alarm: Alarm
    severity: Severity
    times: str
    news_since: datetime


def failure_key(recipient: Notify) -> str:
    return f"notify {recipient.label}"


def notice_due(state: State, recipient: Notify, now: datetime) -> Notice | None:
    """Returns the notification due, if any. Only a graver one comes sooner than `every` after the last."""
    if "alarms" not in recipient.send:
        return None
    last = state.alarm_handling.notified.get(recipient.label + recipient.code)
    items = _items_to_send(state, recipient, last, now)
    # Durations are taken without their sign, so that a clock set back holds nothing up.
    if not any(abs(now - item.news_since) >= NOTIFICATION_DELAY for item in items):
        return None
    items.sort(key=lambda item: -severity_rank(item.severity))
    severity = items[0].severity
    if (
        last
        and abs(now - last.at) < recipient.every
        and severity_rank(severity) <= severity_rank(last.severity)
    ):
        return None
    translate = catalogue_for(recipient.language).translate
    lines = [f"{translate(_headline(it))} ({translate(it.times)})" for it in items[:NOTIFICATION_LINES]]
    if more := len(items) - len(lines):
        lines.append(translate(tr("And {count} more; see wbs alarms list.", count=more)))
    headline, others = _headline(items[0]), len(items) - 1
    title, logged = translate(_title(translate(headline), others)), _title(headline, others)
    return Notice(title, "\n".join(lines), severity, state.alarm_handling.changes, logged)


def _title(headline: str, others: int) -> str:
    title = rewritten(headline, lambda it: it[:_TITLE_CHARACTERS])
    return prefixed("wbs", tr("{title} (and {count} more)", title=title, count=others) if others else title)


def _items_to_send(
    state: State, recipient: Notify, last: NotificationSent | None, now: datetime
) -> list[_Item]:
    duty, notified_through = state.alarm_handling, last.through if last else 0
    stations = state.centre.config.members(recipient.stations)

    def concerns(alarm: Alarm, when: datetime) -> bool:
        return (
            severity_rank(alarm.severity) >= severity_rank(recipient.severity)
            and (not (recipient.stations and alarm.station) or alarm.station in stations)
            and alarm.key != failure_key(recipient)
            and (shelf_end(duty, alarm) or when) <= when
        )

    news, unacknowledged = [], []
    for key, change in duty.raised.items():
        alarm, times = change.alarm, tr("since {time}", time=format_time(change.since))
        if not concerns(alarm, now):
            continue
        off_shelf = shelf_end(duty, alarm)
        if not last or change.number > notified_through or (off_shelf and off_shelf > last.at):
            news.append(_Item(_LABELS[alarm.severity], alarm, alarm.severity, times, change.at))
        elif key not in duty.acknowledged:
            label = tr("STILL {label}", label=_LABELS[alarm.severity])
            unacknowledged.append(_Item(label, alarm, "info", times, last.at))
    for change in duty.cleared.values():
        is_new = change.number > notified_through if last else abs(now - change.at) < NOTIFICATION_LOOKBACK
        if is_new and concerns(change.alarm, change.at):
            times = tr("from {start} to {end}", start=format_time(change.since), end=format_time(change.at))
            news.append(_Item(tr("CLEARED"), change.alarm, "info", times, change.at))
    overdue = last and recipient.remind and abs(now - last.at) >= recipient.remind
    return news + unacknowledged if news or overdue else []


def _headline(item: _Item) -> str:
    """Describes an alarm on one line, as an email subject needs, whatever a message's id contains."""
    alarm, where = item.alarm, item.alarm.station or item.alarm.site
    text = rewritten(prefixed(where, alarm.text) if where else alarm.text, visible)
    return join_with(" ", [item.label, text])
