"""Settings as the plain tables of a file, leaving out what is built in, and changes to such tables."""

from collections.abc import Callable, Iterator, Mapping
from datetime import time, timedelta
from functools import cache
from pathlib import Path
from typing import Any, TypeAlias

import msgspec
from msgspec.structs import asdict

from wbs.config.configuration import Config, Local
from wbs.model.message import Hours
from wbs.model.message_type import MessageType, built_in_types
from wbs.model.program import DEFAULT_PROGRAM, default_program
from wbs.model.schedule import format_hours
from wbs.model.times import format_duration
from wbs.translation.text import english

Tables: TypeAlias = dict[str, Any]
Parts: TypeAlias = dict[str, tuple[Any, Any]]  # of two values that are compared: old and new, by name


class Edit(msgspec.Struct, frozen=True, forbid_unknown_fields=True):
    """One key's change. None is a key that is not there."""

    path: tuple[str, ...]
    was: Any = None
    value: Any = None


def tables_of(config: Config) -> Tables:
    tables: Tables = to_toml_value(config)
    tables["types"] = _types(config.types, built_in_types())
    if config.programs.get(DEFAULT_PROGRAM) == default_program(config.every_type()):
        del tables["programs"][DEFAULT_PROGRAM]
    for name, station in config.stations.items():
        table = tables["stations"][name]
        del table["id"]
        table["areas"] = [area.removeprefix(f"{station.country}:") for area in station.areas]
        table["types"] = _types(station.types, config.types)
        _drop_empty(table, "areas", "types")
    for table in tables.get("feeds", {}).values():
        if table.pop("warnings_stated", False):
            table["warnings"] = True
    _drop_empty(tables, "types", "programs")
    return tables


def built_in_tables(config: Config) -> Tables:
    """Returns the tables of the built-in types and the default program."""
    programs = {DEFAULT_PROGRAM: default_program(config.every_type())}
    return {"types": to_toml_value(built_in_types()), "programs": to_toml_value(programs)}


def _keys_of_one_kind(old: Any, new: Any) -> Parts:
    if isinstance(old, dict) and isinstance(new, dict) and old.get("kind") == new.get("kind"):
        return {name: (old.get(name), new.get(name)) for name in {**old, **new}}
    return {}


def edits_between(
    old: Any, new: Any, path: tuple[str, ...] = (), split: Callable[[Any, Any], Parts] = _keys_of_one_kind
) -> Iterator[Edit]:
    """Yields what differs. Two values that `split` gives no parts of are one edit."""
    if old == new:
        return
    if not (parts := split(old, new)):
        yield Edit(path, old, new)
    for name, (before, after) in parts.items():
        yield from edits_between(before, after, (*path, name), split)


def changed_keys(old: Config, new: Config) -> tuple[str, ...]:
    edits = edits_between(*(msgspec.to_builtins(it, enc_hook=english) for it in (old, new)))
    return tuple(".".join(edit.path) for edit in edits)


def changed_local_keys(old: Local, new: Local) -> list[str]:
    """Returns the keys, as the file has them, and nothing of their values, which may be secrets."""

    def keys(local: Local) -> dict[str, object]:
        found = asdict(local)
        del found["folder"]
        for station, wiring in found.pop("wiring").items():
            found |= {f"stations.{station}.{key}": it for key, it in asdict(wiring).items() if it}
        for table in ("feed_addresses", "relay_inputs"):
            found |= {f"feeds.{feed}": it for feed, it in found.pop(table).items()}
        return found

    before, after = keys(old), keys(new)
    return sorted(key for key in {**before, **after} if before.get(key) != after.get(key))


def value_at(tables: Tables, path: tuple[str, ...]) -> Any:
    value: Any = tables
    for name in path:
        value = value.get(name) if isinstance(value, dict) else None
    return value


def to_toml_value(value: Any) -> Any:
    """Converts a setting to what a TOML file would hold, leaving out defaults."""
    match value:
        case None:
            return "never"
        case Hours():
            return format_hours(value)
        case time():
            return f"{value:%H:%M}"
        case timedelta():
            return format_duration(value)
        case Path():
            return str(value)
        case msgspec.Struct():
            tag = value.__struct_config__.tag
            return ({"kind": tag} if tag else {}) | {
                name: to_toml_value(item)
                for attribute, name, default in _fields(type(value))
                if (item := getattr(value, attribute)) != default
            }
        case Mapping():
            return {key: to_toml_value(item) for key, item in value.items()}
        case tuple() | list():
            return [to_toml_value(item) for item in value]
    return value


@cache
def _fields(kind: type[msgspec.Struct]) -> list[tuple[str, str, Any]]:
    return [
        (
            it.name,
            it.encode_name,
            it.default if it.default_factory is msgspec.NODEFAULT else it.default_factory(),
        )
        for it in msgspec.structs.fields(kind)
    ]


def _drop_empty(table: Tables, *keys: str) -> None:
    for key in keys:
        if not table.get(key):
            table.pop(key, None)


def _types(types: Mapping[str, MessageType], base: Mapping[str, MessageType]) -> Tables:
    return {
        name: _changed(kind, base.get(name, MessageType()))
        for name, kind in types.items()
        if kind != base.get(name)
    }


def _changed(value: Any, base: Any) -> Tables:
    names = [name for name in value.__struct_fields__ if getattr(value, name) != getattr(base, name)]
    return {
        name: "none" if getattr(value, name) is None else to_toml_value(getattr(value, name))
        for name in names
    }
