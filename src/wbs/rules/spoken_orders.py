"""What a station says in answer to a mute, a request to describe its warnings, or an all clear.

Each airing names the part of the order that it answers, and is due until one has been completed.
"""

from collections.abc import Callable, Iterator
from datetime import datetime
from functools import partial
from typing import NamedTuple

from wbs.config.configuration import Config
from wbs.model.repeater import ALL_CLEAR, EXPIRY, REPLY, SpokenOrder
from wbs.model.station import Station
from wbs.projections.station import StationState
from wbs.rules.cycle import Item, Slot
from wbs.rules.in_force import warnings_in_force
from wbs.wording import announcements
from wbs.wording.phrases import FULL_LANGUAGES


class Answer(NamedTuple):
    slot: Slot
    words: str  # all of it, or what introduces a message
    part: str


def replies(config: Config, station: StationState, now: datetime) -> Iterator[Answer]:
    """Yields the acknowledgement of a mute, then what was asked to be described."""
    settings, mute, asked = config.stations[station.id], station.mute, station.description
    if mute and mute.is_fresh(now) and settings.repeater and (mute.holds(now) or not mute.until):
        words = partial(announcements.muted, mute, settings.timezone)
        yield from _own_words(settings, station, mute, REPLY, words)
    if not (asked and asked.is_fresh(now)):
        return
    warnings = {it.message.key: it for it in warnings_in_force(config, station, now)}
    if not asked.keys and len(warnings) < max(asked.number, 1):
        words = partial(announcements.nothing_to_describe, asked.number if warnings else 0)
        since, zone = station.feeds_down_since, settings.timezone

        def with_doubt(language: str) -> str:
            doubt = announcements.feeds_down(since, now, zone, language) if since else ""
            return f"{words(language)} {doubt}".strip()

        yield from _own_words(settings, station, asked, REPLY, with_doubt)
    for entry in filter(None, map(warnings.get, asked.keys)):
        item = Item(entry.message.key, entry.placement.type, entry.placement.languages, entry)
        yield from _unanswered(station, asked, item, announcements.by_request)


def all_clear(config: Config, station: StationState, now: datetime) -> Iterator[Answer]:
    """Yields the all clear, unless something has happened since that the centre did not know of."""
    settings, order = config.stations[station.id], station.all_clear
    if not (order and order.is_fresh(now) and station.since <= order.given):
        return
    if not (station.feeds_down_since or warnings_in_force(config, station, now)):
        words = partial(announcements.all_clear, order.outcome, config.type_at(settings, order.type).name)
        type_name = ALL_CLEAR if order.outcome in ("ended", "expired") else EXPIRY
        yield from _own_words(settings, station, order, type_name, words)


def _own_words(
    settings: Station, station: StationState, order: SpokenOrder, type_name: str, words: Callable[[str], str]
) -> Iterator[Answer]:
    languages = tuple(it for it in settings.languages if it in FULL_LANGUAGES) or settings.languages[:1]
    return _unanswered(station, order, Item(type_name, type_name, languages), words)


def _unanswered(
    station: StationState, order: SpokenOrder, item: Item, words: Callable[[str], str]
) -> Iterator[Answer]:
    for language in item.languages:
        part = f"{type(order).__name__} {order.given.isoformat()} {item.key} {language}"
        if part not in station.answered:
            yield Answer(Slot(item, language), words(language), part)
