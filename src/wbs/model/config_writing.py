"""A configuration as the text of a file, leaving out what is built in."""

from collections.abc import Mapping
from datetime import time, timedelta
from pathlib import Path
from typing import Any

import msgspec
import tomlkit

from wbs.model.config import Config, Local, Wiring
from wbs.model.config_text import LOCAL_TABLES
from wbs.model.message_type import Hours, MessageType, built_in_types
from wbs.model.program import DEFAULT_PROGRAM, default_program
from wbs.model.times import format_duration


def config_text(config: Config, local: Local, revision: int) -> str:
    tables: dict[str, Any] = {"revision": revision}
    for key in ("data_dir", "voices_dir", "places_dir"):
        if folder := getattr(local, key):
            tables[key] = str(
                folder.relative_to(local.folder) if folder.is_relative_to(local.folder) else folder
            )
    tables |= {key: _plain(getattr(local, key)) for key in LOCAL_TABLES if getattr(local, key)}
    tables |= _plain(config)
    tables["types"] = _types(config.types, built_in_types())
    if config.programs[DEFAULT_PROGRAM] == default_program(config.every_type()):
        del tables["programs"][DEFAULT_PROGRAM]
    for name, station in config.stations.items():
        table = tables["stations"][name]
        del table["id"]
        table |= {"types": _types(station.types, config.types), **_plain(local.wiring.get(name, Wiring()))}
        tables["stations"][name] = {key: value for key, value in table.items() if value not in ({}, [])}
    return tomlkit.dumps({key: value for key, value in tables.items() if value not in ({}, [])})


def _types(types: Mapping[str, MessageType], base: Mapping[str, MessageType]) -> dict[str, Any]:
    return {
        name: _changed(kind, base.get(name, MessageType()))
        for name, kind in types.items()
        if kind != base.get(name)
    }


def _changed(value: Any, base: Any) -> dict[str, Any]:
    names = [name for name in value.__struct_fields__ if getattr(value, name) != getattr(base, name)]
    return {name: "none" if getattr(value, name) is None else _plain(getattr(value, name)) for name in names}


def _plain(value: Any) -> Any:
    match value:
        case None:
            return "never"
        case Hours():
            return f"{value.start:%H:%M}-{value.end:%H:%M}"
        case time():
            return f"{value:%H:%M}"
        case timedelta():
            return format_duration(value)
        case Path():
            return str(value)
        case msgspec.Struct():
            tag = value.__struct_config__.tag
            return ({"kind": tag} if tag else {}) | {
                field.encode_name: _plain(item)
                for field in msgspec.structs.fields(value)
                if (item := getattr(value, field.name)) != field.default and item != {}
            }
        case Mapping():
            return {key: _plain(item) for key, item in value.items()}
        case tuple() | list():
            return [_plain(item) for item in value]
    return value
