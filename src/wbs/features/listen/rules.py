"""What a station has to tell someone who tunes in now, and in which order."""

from collections.abc import Sequence
from datetime import datetime
from typing import NamedTuple

from wbs.config.configuration import Config
from wbs.model.message_type import ALMANAC, ROUNDUP
from wbs.projections.station import PlacedMessage, StationState
from wbs.rules.cycle import Item, Slot, items_of
from wbs.rules.in_force import in_force, warnings_in_force
from wbs.rules.suites import current_suite, program_of


class Listed(NamedTuple):
    entry: PlacedMessage
    language: str


class Programme(NamedTuple):
    """One pass of a station's messages."""

    warnings: list[Listed]  # and watches, the gravest first
    routine: list[Listed]
    composed: list[Slot]  # the roundup and the almanac. A forecast is given whole, with its later days


def programme(config: Config, station: StationState, languages: Sequence[str], now: datetime) -> Programme:
    """Returns what is in force, in these languages.

    The general suite is always included: someone who asks during a storm may still want the forecast.
    """
    settings, warnings = config.stations[station.id], warnings_in_force(config, station, now)
    routine = {it.message.key: it for it in in_force(config, station, now) if it.placement.interrupt}
    composed: dict[str, Item] = {}
    for suite in (program_of(config, station).ranked[-1], current_suite(config, station, now)[0]):
        for items in items_of(suite, settings, station, now, ()).values():
            entries = (entry for it in items if it.entry for entry in (it.entry, *it.covers))
            routine |= {it.message.key: it for it in entries}
            composed |= {it.key: it for it in items if it.key in (ROUNDUP, ALMANAC)}
    for entry in warnings:
        routine.pop(entry.message.key, None)
    return Programme(
        _in_languages(warnings, languages),
        _in_languages(list(routine.values()), languages),
        [
            Slot(it, language)
            for language in languages
            for it in composed.values()
            if language in it.languages
        ],
    )


def _in_languages(entries: list[PlacedMessage], languages: Sequence[str]) -> list[Listed]:
    """Lists each language in turn. A message in none of them is given as it is, unless it is translated."""
    first, *others = (
        [Listed(it, language) if language in it.placement.languages else None for it in entries]
        for language in languages
    )
    understood = [it for it in entries if not set(languages).isdisjoint(it.placement.languages)]
    for place, entry in enumerate(entries):
        is_foreign = set(languages).isdisjoint(entry.placement.languages)
        if is_foreign and not any(_translates(it, entry) for it in understood):
            first[place] = Listed(entry, entry.placement.languages[0])
    return [it for listed in (first, *others) for it in listed if it]


def _translates(other: PlacedMessage, entry: PlacedMessage) -> bool:
    """Whether another message is the same one in another language. An older revision is not."""
    if other.placement.type != entry.placement.type:
        return False
    if entry.message.site and not entry.roots:
        return other.message.site == entry.message.site
    same_thread = other.message.id == entry.message.id or not set(other.roots).isdisjoint(entry.roots)
    same_areas = set(other.placement.areas) >= set(entry.placement.areas)
    return same_thread and same_areas and other.message.issued >= entry.message.issued
