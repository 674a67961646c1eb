"""wbs status"""

import msgspec

from wbs.cli import terminal
from wbs.cli.client import call
from wbs.cli.options import ConfigOption, JsonOption, load
from wbs.model.status import StationStatus, Status
from wbs.model.times import format_time


def status(*, as_json: JsonOption = False, config: ConfigOption = None) -> None:
    """Show each station's mode, suite, current message, queue and cycle time, then feeds and alarms.

    Example: wbs status --json
    """
    show(msgspec.convert(call(load(config).local.data_dir, "stations"), Status), as_json)


def show(status: Status, as_json: bool) -> None:
    if as_json:
        print(msgspec.json.encode(status).decode())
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
    for alarm in status.alarms:
        where = f" on {alarm.station}" if alarm.station else ""
        lines.append(f"ALARM ({alarm.severity}){where} since {format_time(alarm.since)}: {alarm.text}")
    terminal.show("\n".join(lines if status.alarms else [*lines, "No alarms."]))


def _station(station: StationStatus, status: Status) -> list[str]:
    minutes, seconds = divmod(round(station.cycle_seconds), 60)
    pinned = f" ({station.pinned} is pinned)" if station.pinned else ""
    lines = [
        f"{station.station} ({station.name}): {station.mode} mode, suite {station.suite}{pinned}, "
        f"cycle {minutes}:{seconds:02}"
    ]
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
    if station.feeds_down_since:
        lines.append(f"  Saying that warnings may be missing since {format_time(station.feeds_down_since)}.")
    return [*lines, ""]


def _item(type_name: str, language: str, message: str) -> str:
    return f"{type_name} [{language}]" + (f" {message}" if message != type_name else "")
