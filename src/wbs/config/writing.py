"""Writes a configuration as TOML, leaving out what is built in."""

import tomlkit
from msgspec.structs import replace

from wbs.config.configuration import Config, Local, Wiring
from wbs.config.feeds import RelayFeed, with_queries
from wbs.config.parsing import LOCAL_TABLES
from wbs.config.tables import Tables, tables_of, to_toml_value


def config_text(config: Config, local: Local, revision: int) -> str:
    tables: Tables = {"revision": revision}
    for key in ("data_dir", "voices_dir", "places_dir"):
        if folder := getattr(local, key):
            tables[key] = str(
                folder.relative_to(local.folder) if folder.is_relative_to(local.folder) else folder
            )
    tables |= {
        key: part for key in LOCAL_TABLES if (it := getattr(local, key)) and (part := to_toml_value(it))
    }
    feeds = {name: with_queries(it, local.feed_addresses.get(name, ())) for name, it in config.feeds.items()}
    tables |= tables_of(replace(config, feeds=feeds))
    for name in config.stations:
        tables["stations"][name] |= to_toml_value(local.wiring.get(name, Wiring()))
    for name in local.relay_inputs.keys() & config.feeds.keys():
        if isinstance(feed := config.feeds[name], RelayFeed) and not feed.url:
            tables["feeds"][name] |= to_toml_value(local.relay_inputs[name])
    return tomlkit.dumps(tables)
