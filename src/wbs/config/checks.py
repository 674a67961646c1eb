"""Checks across the parts of a configuration. A part that could not be read is None."""

import re
from collections import Counter
from collections.abc import Collection, Iterable, Iterator
from datetime import timedelta
from fnmatch import fnmatchcase
from zoneinfo import available_timezones

from msgspec import Struct
from msgspec.structs import asdict

from wbs.config.configuration import Config, Local
from wbs.config.outputs import exclusive_resources
from wbs.config.wiring import SerialKeying
from wbs.model.errors import FieldsError, did_you_mean
from wbs.model.message import Repeat
from wbs.model.message_type import STATION_ID, TIME, MessageType
from wbs.model.program import Program
from wbs.model.station import Station
from wbs.model.zones import time_zone
from wbs.translation.text import prefixed, tr


def mistakes_in(config: Config, local: Local) -> list[str]:
    addressees = [*config.stations, *config.groups]
    own = [
        mistake
        for key, part in asdict(config).items()
        for mistake in _settings_problems(key, part, addressees)
    ]
    return [*_shared(config), *local_mistakes(local, addressees), *unknown_hook_types(config, local), *own]


def check_lock_outs(in_force: Config, new: Config) -> None:
    """Refuses a change that would keep administrators out of the console.

    These are not mistakes in a file, so that one which is already in force still starts.
    """
    known = set(in_force.accounts.lock_outs())
    if found := {f"accounts.{key}": it for key, it in new.accounts.lock_outs() if (key, it) not in known}:
        raise FieldsError(found)


def local_mistakes(local: Local, addressees: Collection[str] | None = None) -> list[str]:
    """Checks a machine's own settings. `addressees` is None at a site, which does not know the stations."""
    parts = asdict(local)
    parts["stations"] = parts.pop("wiring")
    return [
        *_local(local),
        *(it for key, part in parts.items() for it in _settings_problems(key, part, addressees)),
    ]


def _settings_problems(key: str, value: object, addressees: Collection[str] | None) -> Iterator[str]:
    """Calls `problems` on all settings that have it, and checks that their `stations` exist."""
    if isinstance(value, Struct):
        yield from (
            prefixed(f"{key}.{name}", problem) for name, problem in getattr(value, "problems", tuple)()
        )
        if addressees is not None and isinstance(names := getattr(value, "stations", None), tuple):
            yield from _unknown(f"{key}.stations", names, addressees, tr("a station or group"))
        value = asdict(value)
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _settings_problems(f"{key}.{name}", item, addressees)
    elif isinstance(value, tuple):
        for item in value:
            yield from _settings_problems(key, item, addressees)


def _shared(config: Config) -> Iterator[str]:
    stations = [station for station in config.stations.values() if station]
    types = config.every_type()
    addressees = [*config.stations, *config.groups]
    for name, kind in config.types.items():
        yield from _type(f"types.{name}", kind, types)
    for name, program in config.programs.items():
        yield from _program(f"programs.{name}", program, types) if program else ()
    for station in stations:
        yield from _station(f"stations.{station.id}", station, config, types)
    for name, macro in config.macros.items():
        if macro and macro.type:
            yield from _unknown(f"macros.{name}.type", [macro.type], types, tr("a message type"))
    for name, members in config.groups.items():
        yield from _unknown(f"groups.{name}", members or (), config.stations, tr("a station"))
        if name in config.stations:
            yield prefixed(f"groups.{name}", tr("a station has the same name"))
    for number, rule in enumerate(config.mapping, 1):
        if rule:
            dropped = rule.drop if isinstance(rule.drop, tuple) else ()
            yield from _unknown(f"mapping[{number}].type", [rule.type or None], types, tr("a message type"))
            if rule.type in (STATION_ID, TIME):
                yield prefixed(
                    f"mapping[{number}].type",
                    tr("a station words {name} itself; choose another type", name=rule.type),
                )
            yield from _unknown(
                f"mapping[{number}]", dropped + rule.send_to, addressees, tr("a station or group")
            )
            if not (rule.type or rule.drop or rule.send_to):
                yield prefixed(
                    f"mapping[{number}]",
                    tr("does nothing; have it give a type, drop messages or send them to stations"),
                )
    if not timedelta(minutes=15) <= config.same.max_validity <= timedelta(hours=99, minutes=30):
        yield prefixed("same.max_validity", tr("must be from 15m to 99h30m"))


def _unknown(key: str, names: Iterable[str | None], known: Collection[str], noun: str) -> Iterator[str]:
    for name in names:
        if name is not None and name not in known:
            yield prefixed(
                key, tr('"{text}" is not {noun}{hint}', text=name, noun=noun, hint=did_you_mean(name, known))
            )


def _type(key: str, kind: MessageType, types: Collection[str]) -> Iterator[str]:
    yield from _unknown(f"{key}.replaces", kind.replaces, types, tr("a message type"))
    if kind.tones in ("same", "both") and not kind.same_event:
        yield prefixed(
            f"{key}.same_event", tr('is needed for SAME tones; give a three-letter code such as "CEM"')
        )


def _program(key: str, program: Program, types: Collection[str]) -> Iterator[str]:
    generals = sum(suite.level == "general" for suite in program.suites)
    if generals != 1:
        yield prefixed(key, tr("has {number} general suites, and must have exactly one", number=generals))
    for name, count in Counter(suite.name for suite in program.suites).items():
        if count > 1:
            yield prefixed(key, tr('has {count} suites named "{name}"', count=count, name=name))
    triggered: dict[str, str] = {}
    for number, suite in enumerate(program.suites, 1):
        place = f"{key}.suites[{number}]"
        yield from _unknown(f"{place}.types", suite.types, types, tr("a message type"))
        yield from _unknown(f"{place}.triggers", suite.triggers, types, tr("a message type"))
        yield from _unknown(f"{place}.turns", suite.turns, suite.types, tr("a type that this suite lists"))
        yield from _unknown(f"{place}.repeat", suite.repeat, suite.types, tr("a type that this suite lists"))
        if suite.level == "general" and suite.triggers:
            yield prefixed(f"{place}.triggers", tr("a general suite is the default, and cannot be triggered"))
        for name in dict.fromkeys(suite.triggers):
            if name in triggered:
                yield prefixed(
                    f"{place}.triggers",
                    tr(
                        '{name} triggers two suites, "{first}" and "{second}"',
                        name=name,
                        first=triggered[name],
                        second=suite.name,
                    ),
                )
            triggered[name] = suite.name
        for name, repeat in suite.repeat.items():
            yield from _repeat(f"{place}.repeat.{name}", repeat)


def _repeat(key: str, repeat: Repeat) -> Iterator[str]:
    if (repeat.every and repeat.cycles is not None) or repeat == Repeat(start=repeat.start):
        yield prefixed(key, tr('needs either a period, such as "15m", or a number of cycles'))
    elif repeat.cycles is not None and (repeat.cycles < 1 or repeat.start is not None):
        yield prefixed(key, tr("cycles must be 1 or more, and cannot go with a starting time"))


def _station(key: str, station: Station, config: Config, types: Collection[str]) -> Iterator[str]:
    yield from _unknown(f"{key}.program", [station.program], config.programs, tr("a program"))
    for name, kind in station.types.items():
        yield from _type(f"{key}.types.{name}", kind, types)
    try:
        time_zone(station.timezone)
    except (KeyError, ValueError, OSError):
        problem = tr('"{timezone}" is not a time zone such as "America/Toronto"', timezone=station.timezone)
        if hint := did_you_mean(station.timezone, available_timezones()):
            problem = tr('"{timezone}" is not a time zone{hint}', timezone=station.timezone, hint=hint)
        yield prefixed(f"{key}.timezone", problem)
    if station.position and not (abs(station.position[0]) <= 90 and abs(station.position[1]) <= 180):
        yield prefixed(f"{key}.position", tr("must be latitude (-90 to 90), then longitude (-180 to 180)"))
    if station.route_by == "polygon" and not station.position:
        yield prefixed(f"{key}.route_by", tr('"polygon" needs the station\'s position'))
    if len(set(station.languages)) < len(station.languages):
        yield prefixed(f"{key}.languages", tr("names a language twice"))
    if station.repeater:
        if not station.call_sign:
            yield prefixed(f"{key}.call_sign", tr("is missing, and a repeater must give it"))
        yield from _unknown(f"{key}.repeater.types", station.repeater.types, types, tr("a message type"))


def _local(local: Local) -> Iterator[str]:
    taken = set()
    for key, server in (("server.listen", local.server), ("server.public.listen", local.server.public)):
        if not server:
            continue
        address = re.fullmatch(r"(\[[0-9a-fA-F:]+\]|[\w.-]+):(\d{1,5})", server.listen)
        if not address or int(address[2]) > 65_535:
            yield prefixed(
                key,
                tr('"{listen}" is not an address and port such as "127.0.0.1:8750"', listen=server.listen),
            )
        elif int(address[2]) and server.listen in taken:
            yield prefixed(key, tr("is the same as server.listen; give it a port of its own"))
        taken.add(server.listen)
    yield from shared_lines(local)


def shared_lines(local: Local) -> Iterator[str]:
    users: dict[str, str] = {}
    for name, wiring in local.wiring.items():
        wanted = [("outputs", exclusive_resources(output)) for output in wiring.outputs]
        if isinstance(wiring.keying, SerialKeying):
            wanted.append(("keying", [tr('keys through "{port}"', port=wiring.keying.port)]))
        for field, resources in wanted:
            if taken := next((resource for resource in resources if resource in users), None):
                yield prefixed(
                    f"stations.{name}.{field}", tr("{other} already {taken}", other=users[taken], taken=taken)
                )
            users |= dict.fromkeys(resources, name)


def unknown_hook_types(config: Config, local: Local) -> Iterator[str]:
    types = config.every_type()
    for name, wiring in local.wiring.items():
        key = f"stations.{name}"
        for pattern in (pattern for hook in wiring.hooks for pattern in hook.types):
            if not any(fnmatchcase(it, pattern) for it in types):
                yield prefixed(
                    f"{key}.hooks.types",
                    tr(
                        '"{pattern}" matches no message type{hint}',
                        pattern=pattern,
                        hint=did_you_mean(pattern, types),
                    ),
                )
