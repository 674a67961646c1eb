"""A status as lines of text, for the commands that show one."""

from collections.abc import Sequence

from wbs.model.status import AlarmStatus, StationStatus, Status
from wbs.model.times import format_time
from wbs.terminal import printing

_UNCHANGED = "The air there may not change"


def show_status(status: Status, as_json: bool) -> None:
    if as_json:
        printing.show_json(status)
        return
    lines = [line for station in status.stations for line in _station(station, status)]
    for feed in status.feeds:
        state = feed.problem or ("healthy" if feed.healthy else "not heard from yet")
        last = (
            f"; last healthy at {format_time(feed.last_healthy)}"
            if feed.last_healthy and feed.problem
            else ""
        )
        lines.append(f"Feed {feed.name} ({feed.kind}): {state}{last}")
    lines += [f"Held: {held.type} {held.message}: {held.reason}" for held in status.held]
    lines += [line for alarm in status.alarms for line in alarm_lines(alarm)] or ["No alarms."]
    printing.show("\n".join(lines))


def show_outcome(done: str, waiting: Sequence[str], meanwhile: str = _UNCHANGED) -> None:
    """Says that a command was carried out, unless some stations are `waiting` for their sites."""
    printing.show(waiting_line(waiting, meanwhile) if waiting else done)


def waiting_line(waiting: Sequence[str], meanwhile: str = _UNCHANGED) -> str:
    return (
        f"Waiting for the site of {', '.join(waiting)}, which has not confirmed it. {meanwhile} "
        "until its link returns. On any other station it is done."
    )


def alarm_lines(alarm: AlarmStatus) -> list[str]:
    where = f" on {alarm.station}" if alarm.station else f" at {alarm.site}" if alarm.site else ""
    details = [f'key "{alarm.key}"']
    if alarm.acknowledged_by:
        details.append(f"acknowledged by {alarm.acknowledged_by}")
    if alarm.shelved_until:
        by = f" by {alarm.shelved_by}" if alarm.shelved_by else ""
        why = f" ({alarm.shelved_reason})" if alarm.shelved_reason else ""
        details.append(f"shelved{by} until {format_time(alarm.shelved_until)}{why}")
    return [
        f"ALARM ({alarm.severity}){where} since {format_time(alarm.since)}: {alarm.text}",
        f"  {'; '.join(details)}",
    ]


def _station(station: StationStatus, status: Status) -> list[str]:
    minutes, seconds = divmod(round(station.cycle_seconds), 60)
    pinned = f" ({station.pinned} is pinned)" if station.pinned else ""
    lines = [
        f"{station.station} ({station.name}): {station.mode} mode, suite {station.suite}{pinned}, "
        f"cycle {minutes}:{seconds:02}"
    ]
    if station.programme_seconds > station.cycle_seconds + 1:
        lines[0] += f", everything in {round(station.programme_seconds / 60)} min"
    if station.site:
        link = {True: ", which is linked", False: ", whose link is down", None: ""}[station.linked]
        lines.append(f"  Played at {station.site}{link}.")
    if station.has_output is False:
        lines.append("  It has no output, so it reaches no transmitter.")
    if station.unconfirmed:
        lines.append(f"  Its site has not confirmed the changes to: {', '.join(station.unconfirmed)}.")
    if station.live:
        lines.append(f"  {station.live.speaker} is speaking, as {station.live.id}.")
    if now := station.current:
        elapsed = max(0, round((status.at - now.start).total_seconds()))
        lines.append(
            f"  now   {_item(now.type, now.language, now.message)}, for {elapsed} s {now.same or ''}".rstrip()
        )
    for number, queued in enumerate(station.queue):
        label = "    " if number else "next"
        lines.append(
            f"  {label}  {_item(queued.type, queued.language, queued.message)}, {queued.seconds:.0f} s"
        )
    for it in station.active:
        if it.stopping:
            lines.append(
                f"  {it.type} {it.message} is waiting to be stopped: its site may still be airing it."
            )
        elif it.pending:
            lines.append(f"  {it.type} {it.message} is not on the air until {format_time(it.effective)}.")
    if since := station.feeds_down_since:
        how = ", once and in its summary," if station.alerts_only else ""
        lines.append(f"  Saying{how} that warnings may be missing since {format_time(since)}.")
    if until := station.muted_until:
        what = "interrupts included" if station.interrupts_muted else "except for interrupts"
        lines.append(f"  Muted until {format_time(until)}, {what}.")
    if until := station.silence_overridden_until:
        lines.append(f"  Its silence alarm is overridden until {format_time(until)}.")
    return [*lines, ""]


def _item(type_name: str, language: str, message: str) -> str:
    return f"{type_name} [{language}]" + (f" {message}" if message != type_name else "")
