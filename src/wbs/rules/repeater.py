"""What an alerts-only station repeats, and what is in force on any station."""

from collections.abc import Iterator
from datetime import datetime

from wbs.model.config import Config
from wbs.model.message import PRIORITY_RANK
from wbs.model.repeater import Hook
from wbs.projections.station import Entry, Progress, StationState
from wbs.rules.cycle import Item, Slot


def in_force(config: Config, station: StationState, now: datetime) -> list[Entry]:
    """Its messages of the moment, the gravest first."""

    def gravity(entry: Entry) -> tuple[int, int, int]:
        kind = config.type_at(config.stations[station.id], entry.placement.type)
        return -PRIORITY_RANK[kind.priority], kind.urgency, -entry.order

    live = (entry for entry in station.entries.values() if entry.is_live(now) and not entry.placement.ending)
    return sorted(live, key=gravity)


def warnings_in_force(config: Config, station: StationState, now: datetime) -> list[Entry]:
    settings = config.stations[station.id]
    entries = in_force(config, station, now)
    return [it for it in entries if config.type_at(settings, it.placement.type).priority != "routine"]


def reminders(config: Config, station: StationState, now: datetime) -> Iterator[Slot]:
    """Each watch and warning again, counting from when it last began to air."""
    repeater = config.stations[station.id].repeater
    if not (repeater and repeater.remind_every):
        return
    for entry in warnings_in_force(config, station, now):
        item = Item(entry.message.key, entry.placement.type, entry.placement.languages, entry)
        progress = station.progress.get(item.key, Progress())
        # After the clock is set back, `last` lies ahead.
        if progress.last and abs(now - progress.last) >= repeater.remind_every:
            yield from (Slot(item, language) for language in item.languages)
        elif progress.turn == "timed":
            yield from (Slot(item, it) for it in item.languages if it not in progress.turn_languages)


def hook_changes(hook: Hook, before: list[str], after: list[str]) -> list[tuple[str, str]]:
    """Each "start" or "clear" that is owed, with its type. Clears go first, so a start has the last word."""
    old, new = list(filter(hook.watches, before)), list(filter(hook.watches, after))
    cleared, started = [it for it in old if it not in new], [it for it in new if it not in old]
    if hook.together:
        cleared, started = [] if new else cleared[:1], [] if old else started[:1]
    return [*(("clear", it) for it in cleared), *(("start", it) for it in started)]
