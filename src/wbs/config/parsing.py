"""Parses the text of a configuration file."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from msgspec.structs import fields, replace

from wbs.config.checks import local_mistakes, mistakes_in
from wbs.config.configuration import Config, Local, Wiring
from wbs.config.converter import Converter, unknown_key
from wbs.config.feeds import Feed, HttpFeed, RelayInput, addresses_with_a_query
from wbs.model.area import canonical, parse_area
from wbs.model.errors import RefusedError
from wbs.model.message_type import MessageType, built_in_types
from wbs.model.paths import PathText, resolve_path
from wbs.model.program import DEFAULT_PROGRAM, Program, default_program
from wbs.model.station import Station
from wbs.model.value import Value
from wbs.translation.text import join_with, prefixed, tr

_FOLDERS = ("data_dir", "voices_dir", "places_dir")
# Tables that convert just as they are written.
_SHARED = {it.name: it.type for it in fields(Config) if it.name not in ("types", "programs", "stations")}
_DERIVED = ("folder", "wiring", "feed_addresses", "relay_inputs")
LOCAL_TABLES = {it.name: it.type for it in fields(Local) if it.name not in (*_FOLDERS, *_DERIVED)}
_KEYS = (*_SHARED, *LOCAL_TABLES, *_FOLDERS, "revision", "types", "programs", "stations")
_STATION_KEYS = {*Station.__struct_fields__, *Wiring.__struct_fields__} - {"id"}
# An id becomes part of file names and addresses.
_STATION_ID = re.compile(r"[A-Za-z0-9][A-Za-z0-9_-]{0,39}")


class ConfigFile(Value, frozen=True):
    path: Path
    text: str
    config: Config
    local: Local
    revision: int | None = None  # of the log's configuration, from which the file was written
    by_console: bool = False  # the text is the console's change, which it will write with a revision


def parse_config(text: str, path: Path, *, needs_station: bool = True) -> ConfigFile:
    """Parses and checks a configuration. Raises RefusedError with one line for each mistake."""
    text = text.replace("\N{NO-BREAK SPACE}", " ")  # as copied from a web page
    try:
        tables = tomllib.loads(text)
    except (ValueError, RecursionError) as error:  # A number too long for Python is not a TOMLDecodeError.
        hint = (
            tr("; it has curly quotes where TOML needs straight ones") if re.search("= *[“”]", text) else ""
        )
        raise RefusedError(
            tr("{path}: is not valid TOML: {error}{hint}", path=path, error=error, hint=hint)
        ) from None
    converter = Converter()
    for key in tables.keys() - _KEYS:
        converter.note(key, unknown_key(key, _KEYS))
    if "site" in tables:
        return _site_file(converter, tables, path, text)
    relay_inputs = _relay_inputs(converter, tables.get("feeds"))
    shared = {
        key: converter.convert(tables[key], kind, key) for key, kind in _SHARED.items() if key in tables
    }
    types = {**built_in_types(), **_types(converter, tables.get("types", {}), built_in_types(), "types")}
    programs = converter.convert(tables.get("programs", {}), dict[str, Program], "programs")
    stations, wiring = _stations(converter, tables.get("stations", {}), types)
    local = _local(converter, tables, path.absolute().parent, wiring)
    if feeds := shared.get("feeds"):
        shared["feeds"] = {
            name: _as_stated(converter, feed, tables["feeds"][name], f"feeds.{name}")
            for name, feed in feeds.items()
        }
        written = {
            name: addresses_with_a_query(tables["feeds"][name]) for name, feed in feeds.items() if feed
        }
        addresses = {name: it for name, it in written.items() if it}
        local = replace(local, feed_addresses=addresses, relay_inputs=relay_inputs)
    revision = converter.convert(tables["revision"], int, "revision") if "revision" in tables else None

    default = default_program(Config(types=types, stations=stations).every_type())
    programs = {DEFAULT_PROGRAM: default, **(programs or {})}
    # What had a mistake is None here, so that the checks still see its name and look past it.
    valid = {key: value for key, value in shared.items() if value is not None}
    config = Config(types=types, programs=programs, stations=stations, **valid)
    if needs_station and not stations:
        converter.note("stations", tr("there is none; add a [stations.NAME] table, or run wbs init"))
    if mistakes := converter.mistakes + mistakes_in(config, local):
        raise RefusedError(join_with("\n", (prefixed(path, mistake) for mistake in mistakes)))
    return ConfigFile(path, text, config, local, revision)


def _site_file(converter: Converter, tables: dict[str, Any], path: Path, text: str) -> ConfigFile:
    """Parses a site's file, whose stations' tables hold only their wiring."""
    at_centre = tr("is set at the centre; a site's file holds only what names things on this machine")
    for key in tables.keys() & {*_SHARED, "types", "programs", "database"}:
        converter.note(key, at_centre)
    wiring = {}
    for name, table in (converter.table(tables.get("stations", {}), "stations") or {}).items():
        for key in (converter.table(table, f"stations.{name}") or {}).keys() & Station.__struct_fields__:
            converter.note(f"stations.{name}.{key}", at_centre)
            del table[key]
        wiring[name] = converter.amend(Wiring(), table if isinstance(table, dict) else {}, f"stations.{name}")
    local = _local(converter, tables, path.absolute().parent, wiring)
    if mistakes := converter.mistakes + local_mistakes(local):
        raise RefusedError(join_with("\n", (prefixed(path, mistake) for mistake in mistakes)))
    return ConfigFile(path, text, Config(), local)


def _relay_inputs(converter: Converter, feeds: Any) -> dict[str, RelayInput]:
    """Takes out of each relay's table what names this machine's things."""
    inputs = {}
    for name, table in feeds.items() if isinstance(feeds, dict) else ():
        if isinstance(table, dict) and str(table.get("kind")).casefold() == "relay":
            own = {key: table.pop(key) for key in RelayInput.__struct_fields__ if key in table}
            if "rate" in own and "command" not in own:
                converter.note(
                    f"feeds.{name}.rate", tr("is that of a command's samples, and there is no command")
                )
            if sum(map(bool, (own.keys() & {"name", "channel"}, "command" in own, table.get("url")))) > 1:
                converter.note(f"feeds.{name}", tr("listens to one of a sound card, a url and a command"))
            if not table.get("url"):
                inputs[name] = converter.amend(RelayInput(), own, f"feeds.{name}")
    return inputs


def _as_stated(converter: Converter, feed: Feed | None, table: Any, key: str) -> Feed | None:
    if not isinstance(feed, HttpFeed):
        return feed
    if "warnings_stated" in table:
        converter.note(f"{key}.warnings_stated", tr("is not a known key"))
    return replace(feed, warnings_stated=table.get("warnings", False))


def _types(
    converter: Converter, tables: Any, base: Mapping[str, MessageType], key: str
) -> dict[str, MessageType]:
    return {
        name: converter.amend(base.get(name, MessageType()), table, f"{key}.{name}")
        for name, table in (converter.table(tables, key) or {}).items()
    }


def _stations(
    converter: Converter, tables: Any, types: Mapping[str, MessageType]
) -> tuple[dict[str, Station], dict[str, Wiring]]:
    stations, wiring = {}, {}
    for name, table in (converter.table(tables, "stations") or {}).items():
        key = f"stations.{name}"
        if converter.table(table, key) is None:
            continue
        if not _STATION_ID.fullmatch(name):
            converter.note(
                key, tr("an id has at most 40 letters, digits, - and _; put the full name in name")
            )
        wires = {wire: table.pop(wire) for wire in Wiring.__struct_fields__ if wire in table}
        wiring[name] = converter.amend(Wiring(), wires, key)
        for unknown in [it for it in table if it not in _STATION_KEYS]:
            converter.note(f"{key}.{unknown}", unknown_key(unknown, _STATION_KEYS))
            del table[unknown]
        own_types = _types(converter, table.pop("types", {}), types, f"{key}.types")
        areas = _areas(converter, table.pop("areas", []), f"{key}.areas")
        station = converter.convert({"name": name, **table, "id": name}, Station, key)
        stations[name] = station and replace(
            station,
            types=own_types,
            areas=tuple(dict.fromkeys(canonical(area, station.country) for area in areas)),
        )
    return stations, wiring


def _areas(converter: Converter, value: Any, key: str) -> list[str]:
    areas = []
    for item in value if isinstance(value, list) else [value]:
        if not isinstance(item, str):
            converter.note(
                key, tr('{item} must be in quotes, like "041410", so that a leading zero is kept', item=item)
            )
            continue
        for code in re.findall(r"[^\s,;]+", item):
            try:
                areas.append(parse_area(code))
            except RefusedError as error:
                converter.note(key, str(error))
    return areas


def _local(converter: Converter, tables: dict[str, Any], folder: Path, wiring: dict[str, Wiring]) -> Local:
    folders: dict[str, Any] = {
        key: resolve_path(folder, converter.convert(value, PathText, key) or ".")
        for key, value in ({"data_dir": "data"} | tables).items()
        if key in _FOLDERS
    }
    parts = {
        key: converter.convert(tables[key], kind, key) for key, kind in LOCAL_TABLES.items() if key in tables
    }
    return Local(folder=folder, wiring=wiring, **folders, **{key: it for key, it in parts.items() if it})
