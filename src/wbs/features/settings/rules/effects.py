"""What a change of settings would do to the air, and to whatever names something that it removes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from datetime import datetime

from msgspec import Struct
from msgspec.structs import replace

from wbs.config.configuration import Config, Wiring
from wbs.config.parsing import ConfigFile
from wbs.events.messages import MessageWithdrawn
from wbs.features.compose.rules.drafts import stations_reached
from wbs.features.settings.rules.warnings import first_few
from wbs.model.airing import Placement
from wbs.model.errors import ConflictError
from wbs.projections.centre import Centre, MessageRecord
from wbs.projections.state import State
from wbs.projections.station import StationState
from wbs.rules.feed_health import carries_warnings, stations_fed_by
from wbs.rules.placement import NotPlaced, place_everywhere
from wbs.rules.replacement import replacements
from wbs.rules.routing import RuleContext, type_of
from wbs.rules.threads import remainder_of
from wbs.translation.text import prefixed, term, tr


class Effects(Struct):
    stops: dict[str, list[str]] = {}  # by a watch's or warning's id, the stations that it would leave
    off_air: list[str] = []  # sentences: those, and the stations that would be removed
    cautions: list[str] = []


def effects_of(state: State, file: ConfigFile, context: RuleContext, now: datetime) -> Effects:
    """Works out what putting a file in force would do, by the rules that would then do it."""
    old, new, effects = state.centre.config, file.config, Effects()
    if not state.centre.revision or old == new:
        return effects
    effects.off_air += [
        tr("station {name} would go off the air", name=name)
        for name in old.stations
        if name not in new.stations
    ]
    after, reasons = _rerouted(state, new, context, now)
    for key, record in after.items():
        _note_stops(effects, state.centre.active[key], reasons[key], old)
        effects.cautions += _starts(state.centre.active[key], record.placements, old, new)
    if unfed := sorted((_fed(old) - _fed(new)) & new.stations.keys()):
        effects.cautions.append(tr("no feed would bring warnings to {stations}", stations=first_few(unfed)))
    effects.cautions += _dependents(state, new, context, now)
    effects.cautions += [
        tr(
            "station {name} has no output, so no transmitter would carry it; "
            "outputs are added in the configuration file",
            name=name,
        )
        for name in new.stations
        if name not in old.stations and not file.local.wiring.get(name, Wiring()).outputs
    ]
    return effects


def check_stops(effects: Effects, reviewed: Mapping[str, list[str]] | None) -> None:
    """Refuses a change that would stop a warning which was not in force when the change was reviewed."""
    for id_, stations in effects.stops.items():
        if reviewed is not None and not set(stations) <= set(reviewed.get(id_, ())):
            raise ConflictError(
                tr("this would now also stop the warning {id}; review the change again", id=id_)
            )


def _rerouted(
    state: State, new: Config, context: RuleContext, now: datetime
) -> tuple[dict[str, MessageRecord], dict[str, dict[str, str]]]:
    """Returns the active messages as they would be placed, and why each would leave each of its stations."""
    centre = replace(state.centre, config=new)
    grave = _grave_types(state.centre.config) | _grave_types(new)
    after, reasons = {}, {}
    for key, record in centre.active.items():
        if record.hold or record.message.is_ending or record.lasts <= now:
            continue
        types = {type_of(new, record.message), *(it.type for it in record.placements.values())}
        # Routine messages are most of the work, and matter only as replacements for a warning.
        decided = record.placements if grave.isdisjoint(types) else _decided(centre, record, context, now)
        placed = {
            name: it for name, it in decided.items() if isinstance(it, Placement) and name in new.stations
        }
        after[key] = replace(record, placements=placed)
        reasons[key] = {
            name: _why_not(decided.get(name), removed=name not in new.stations)
            for name in record.placements
            if name not in placed
        }
    stations = {name: state.stations.get(name) or StationState(name, now) for name in new.stations}
    for event in replacements(replace(state, centre=replace(centre, active=after), stations=stations), now):
        if isinstance(event, MessageWithdrawn) and not event.languages:
            reason = tr("{id} would replace it", id=after[event.by].message.id)
            had = centre.active[event.key].placements
            reasons[event.key] |= {name: reason for name in event.stations if name in had}
    return after, reasons


def _decided(
    centre: Centre, record: MessageRecord, context: RuleContext, now: datetime
) -> Mapping[str, Placement | NotPlaced]:
    left = remainder_of(centre, record)
    decided = place_everywhere(centre, record, left, context) if left.alive else {}
    # One that is only outlasting a late update goes to no new station.
    return {name: it for name, it in decided.items() if now < record.expires or name in record.placements}


def _why_not(outcome: Placement | NotPlaced | None, *, removed: bool) -> str:
    if removed:
        return tr("the station is removed")
    return outcome.reason if isinstance(outcome, NotPlaced) else tr("it would no longer be routed there")


def _note_stops(effects: Effects, record: MessageRecord, reasons: Mapping[str, str], old: Config) -> None:
    id_, placements = record.message.id, record.placements
    lost = (
        ((placements[name].type, reason), name)
        for name, reason in reasons.items()
        if _is_grave(old, name, placements.get(name))
    )
    for (type_name, reason), stations in _grouped(lost).items():
        effects.stops.setdefault(id_, []).extend(stations)
        effects.off_air.append(
            tr(
                "{type} {id} is in force, and would stop on {stations}: {reason}",
                type=type_name,
                id=id_,
                stations=first_few(stations),
                reason=reason,
            )
        )


def _starts(
    record: MessageRecord, placed: Mapping[str, Placement], old: Config, new: Config
) -> Iterator[str]:
    """Yields where a watch or warning would begin to air, or would air as another type."""
    had = record.placements
    changed = (
        ((had[name].type if name in had else "", placement.type), name)
        for name, placement in placed.items()
        if (name not in had or had[name].type != placement.type)
        and (_is_grave(new, name, placement) or _is_grave(old, name, had.get(name)))
    )
    for (was, type_name), stations in _grouped(changed).items():
        id_, where = record.message.id, first_few(stations)
        if was:
            yield tr(
                "{was} {id} is in force, and would air as {type} on {stations}",
                was=term("type", was),
                id=id_,
                type=type_name,
                stations=where,
            )
        else:
            yield tr(
                "{type} {id} is in force, and would start on {stations}, with any tones that it has",
                type=type_name,
                id=id_,
                stations=where,
            )


def _dependents(state: State, new: Config, context: RuleContext, now: datetime) -> Iterator[str]:
    """Yields what is kept outside the settings, and names a station, group, type or suite that would go."""
    old, accounts, library = state.centre.config, state.accounts, state.library.messages
    drafts = {key: it.draft for key, it in state.authoring.drafts.items()}
    # A CAP draft names places, and so stations only through them.
    reached = {
        key: stations_reached(state.centre, it, context, now)[0]
        for key, it in drafts.items()
        if old.stations.keys() - new.stations.keys() and (it.areas or it.polygon or it.circle)
    }
    for name in (*old.stations, *old.groups):
        if name in new.stations or name in new.groups:
            continue
        naming = {
            tr("accounts limited to it"): [it.name for it in accounts.people.values() if name in it.stations],
            tr("tokens limited to it"): [it.name for it in accounts.tokens.values() if name in it.stations],
            tr("sites that play it"): [
                key for key, it in state.sites.enrolled.items() if name in it.stations
            ],
            tr("dictionary entries for it"): [
                it.written for it in state.centre.dictionary if it.group == name
            ],
            tr("library messages for it"): [key for key, it in library.items() if name in it.draft.stations],
            tr("CAP drafts and templates for its area"): [key for key, it in reached.items() if name in it],
        }
        yield from (_left_behind(name, kind, names) for kind, names in naming.items() if names)
    for name in sorted(old.every_type().keys() - new.every_type().keys()):
        if names := [key for key, it in library.items() if it.draft.type == name]:
            yield _left_behind(name, tr("library messages of that type"), names)
        if names := [key for key, it in drafts.items() if it.type == name]:
            yield _left_behind(name, tr("CAP drafts and templates of that type"), names)
    for name, station in new.stations.items():
        pinned = state.stations[name].pinned if name in old.stations else ""
        if pinned and _has_suite(old, name, pinned) and not _has_suite(new, name, pinned):
            yield tr("{station} would lose its pinned suite, {suite}", station=station.id, suite=pinned)


def _left_behind(name: str, kind: str, names: list[str]) -> str:
    return prefixed(tr("removing {name} leaves {what}", name=name, what=kind), first_few(names))


def _has_suite(config: Config, station: str, suite: str) -> bool:
    return any(it.name == suite for it in config.programs[config.stations[station].program].suites)


def _fed(config: Config) -> set[str]:
    """Returns the stations that some feed is known to bring warnings to."""
    return {
        name
        for feed in config.feeds.values()
        for name in stations_fed_by(config, feed)
        if carries_warnings(config, feed, config.stations[name])
    }


def _grave_types(config: Config) -> set[str]:
    tables = (config.types, *(station.types for station in config.stations.values()))
    return {name for table in tables for name, kind in table.items() if kind.priority != "routine"}


def _is_grave(config: Config, station: str, placement: Placement | None) -> bool:
    """Whether a message is a watch or warning on a station."""
    settings = config.stations.get(station)
    return bool(placement and settings and config.type_at(settings, placement.type).priority != "routine")


def _grouped(pairs: Iterable[tuple[tuple[str, str], str]]) -> dict[tuple[str, str], list[str]]:
    groups = defaultdict(list)
    for key, station in pairs:
        groups[key].append(station)
    return groups
