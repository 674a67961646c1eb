"""Warnings about settings that are legal, but probably not what was meant."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import timedelta
from fnmatch import fnmatchcase
from typing import get_args

from wbs.config.configuration import Config, MappingRule
from wbs.features.settings.rules.lengths import expected_length
from wbs.model.accounts import AccountPolicy, Role
from wbs.model.area import scheme_of
from wbs.model.limits import LONG_CYCLE, LONG_PROGRAMME
from wbs.model.message_type import STATION_ID, MessageType
from wbs.model.program import Program
from wbs.model.station import Station
from wbs.places.place import states
from wbs.places.tables import Places
from wbs.rules.feed_health import is_unstated, stations_fed_by
from wbs.translation.text import join_with, prefixed, tr

_ITEMS_NAMED = 6
_IDLE_WARNING = timedelta(seconds=150)  # how long before signing out the console warns


def config_warnings(config: Config, places: Places) -> Iterator[str]:
    used = {station.program for station in config.stations.values()}
    for name in sorted(used):
        yield from (
            tr("programs.{name}: {warning}", name=name, warning=warning)
            for warning in _program_warnings(config, config.programs[name])
        )
    fed = {station for feed in config.feeds.values() for station in stations_fed_by(config, feed)}
    for station in config.stations.values():
        warnings = list(_station_warnings(config, station))
        if station.id not in fed:
            warnings.append(tr("no feed serves it, so it airs only what operators and programs send"))
        yield from (tr("stations.{id}: {warning}", id=station.id, warning=warning) for warning in warnings)
        yield from places.station_warnings(station)
    for name, feed in config.feeds.items():
        if is_unstated(feed):
            yield tr(
                "feeds.{name}: does not say whether it carries warnings, so it is not relied on for them",
                name=name,
            )
    yield from _blackouts(config.types)
    for number, rule in enumerate(config.mapping, 1):
        yield from (prefixed(f"mapping[{number}]", it) for it in _mapping_warnings(config, rule))
    yield from _account_warnings(config.accounts)


def first_few(items: Sequence[str]) -> str:
    listed, more = join_with(", ", items[:_ITEMS_NAMED]), len(items) - _ITEMS_NAMED
    return tr("{items} and {count} more", items=listed, count=more) if more > 0 else listed


def _mapping_warnings(config: Config, rule: MappingRule) -> Iterator[str]:
    """Warns of a rule that takes in several kinds of warning, having nothing to narrow it but a wildcard."""
    match = rule.match
    if any(pattern.strip("*?") for pattern in (match.event, match.product, match.sender)):
        return
    caught = [
        name
        for name, kind in sorted(config.every_type().items(), key=lambda it: it[1].precedence)
        if kind.priority != "routine" and fnmatchcase(name.casefold(), match.type.casefold() or "*")
    ]
    if len(caught) < 2:
        return
    everything = not (match.type.strip("*") or match.format)
    what = tr("every message, every warning included") if everything else first_few(caught)
    if rule.drop is True:
        yield tr("drops {what}, on every station", what=what)
    elif rule.drop:
        yield tr("drops {what}, on {stations}", what=what, stations=first_few(rule.drop))
    if rule.type:
        yield tr("gives the type {type} to {what}", type=rule.type, what=what)


def _account_warnings(policy: AccountPolicy) -> Iterator[str]:
    for role in get_args(Role):
        if "view" not in getattr(policy.roles, role):
            problem = tr("lacks the permission to view, so its accounts cannot use the console")
            yield prefixed(f"accounts.roles.{role}", problem)
    if policy.idle_after and policy.idle_after <= _IDLE_WARNING:
        problem = tr("is so short that the console will always be warning of a sign-out")
        yield prefixed("accounts.idle_after", problem)


def _blackouts(types: Mapping[str, MessageType]) -> Iterator[str]:
    for name, kind in types.items():
        if kind.tone_blackout and kind.interrupt:
            yield tr(
                "types.{name}: has a tone blackout, so this urgent warning will wake nobody at night",
                name=name,
            )


def _program_warnings(config: Config, program: Program) -> Iterator[str]:
    by_the_sea = any(it.marine and config.programs[it.program] is program for it in config.stations.values())
    unlisted = [
        name
        for name, kind in config.types.items()
        if kind.priority != "routine" and not kind.interrupt and not program.lists(name)
        if by_the_sea or name not in ("MARINE_WARNING", "MARINE_WATCH")
    ]
    if unlisted:
        yield tr("no suite lists {types}, so these warnings will not air", types=first_few(unlisted))
    for suite in program.suites:
        if STATION_ID not in suite.types:
            yield tr('suite "{name}" never gives the station identification', name=suite.name)
        for trigger in suite.triggers:
            if trigger not in suite.types:
                yield tr(
                    'suite "{name}" does not list its trigger {trigger}, which will not repeat in it',
                    name=suite.name,
                    trigger=trigger,
                )


def _station_warnings(config: Config, station: Station) -> Iterator[str]:
    if not (station.areas or station.position or station.sites):
        yield tr("has no areas and no position, so only messages addressed to it by name will air")
    on_land = any(scheme_of(area) == "zone" and area[3:5] in states() for area in station.areas)
    if on_land and not any(scheme_of(area) == "US" for area in station.areas):
        yield tr("lists zones and no county, so it can miss tornado warnings, which are issued by county")
    if not (station.sender or config.same.sender) and len(station.id) > 8:
        yield tr('its headers will say "{id}", cut from its id; give it a sender', id=station.id[:8].upper())
    length = expected_length(config, station)
    if length.cycle > LONG_CYCLE.total_seconds() and not station.repeater:
        yield tr(
            "its cycle will last about {minutes} minutes; list types in turns, or sites in roundup",
            minutes=round(length.cycle / 60),
        )
    elif length.programme > LONG_PROGRAMME.total_seconds() and not station.repeater:
        yield tr(
            "some of its messages will come round only every {minutes} minutes; move sites to roundup",
            minutes=round(length.programme / 60),
        )
    yield from _blackouts(station.types)
