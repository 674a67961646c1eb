"""A new station's configuration file. Every value goes through tomlkit, so a name stays only a name."""

from collections.abc import Mapping, Sequence

import msgspec
import tomlkit
from tomlkit.items import Array, Table

from wbs.config.feeds import DatamartFeed, Feed, NaadsFeed, NwsFeed
from wbs.config.outputs import Output
from wbs.features.setup.nearby import Choice
from wbs.model.area import Country, scheme_of
from wbs.model.station import Station
from wbs.model.text import visible
from wbs.places.tables import Places

_SITES: dict[Country, str] = {
    "CA": "City pages to fetch and air. With none, it airs any that arrive for a region in its areas.",
    "US": 'Observing stations to air, like "KTOL".',
}
_PROGRAMME = {
    "roundup": "Neighbours and buoys, whose conditions are given in one line each.",
    "marine": "Marine forecasts, with their watches and warnings.",
    "air_quality": "Communities whose air quality health index is given.",
    "tides": "Gauges whose next high and low tides are given.",
    "rivers": "Gauges whose water level is given.",
}
_FEEDS: dict[type[Feed], str] = {
    DatamartFeed: "Environment Canada's warnings, forecasts and observations.",
    NaadsFeed: "Civil alerts, and a second path for weather warnings.",
    NwsFeed: "The National Weather Service: warnings for every area above, forecasts for `zones`.",
}


def config_text(
    station: Station,
    outputs: tuple[Output, ...],
    feeds: Mapping[str, Feed],
    listen: str,
    places: Places,
    chosen: Sequence[Choice] = (),
) -> str:
    document = tomlkit.document()
    document.add(tomlkit.comment("Written by `wbs init`. After an edit, run `wbs config check`."))
    document.add(tomlkit.nl())

    server = tomlkit.table()
    _add(server, "listen", listen, f"Listen to the station at /listen/{station.id} on this address.")
    document["server"] = server

    document["stations"] = tomlkit.table(is_super_table=True).add(
        station.id, _station(station, outputs, places, chosen)
    )

    tables = tomlkit.table(is_super_table=True)
    for name, feed in feeds.items():
        table = tomlkit.table()
        table.add(tomlkit.comment(_FEEDS[type(feed)]))
        table.update(msgspec.to_builtins(feed))
        tables[name] = table
    document["feeds"] = tables
    return tomlkit.dumps(document)


def _station(
    station: Station, outputs: tuple[Output, ...], places: Places, chosen: Sequence[Choice]
) -> Table:
    table = tomlkit.table()
    _add(
        table,
        "name",
        station.name,
        "Spoken in the station's identification, as are a call sign and frequency.",
    )
    if station.call_sign:
        table["call_sign"] = station.call_sign
    if station.sender:
        _add(table, "sender", station.sender, "Its name in SAME headers, which hold eight characters.")
    if station.frequency_mhz:
        table["frequency_mhz"] = station.frequency_mhz
    table["country"] = station.country
    table["timezone"] = station.timezone
    _add(table, "languages", station.languages, "The first is the one spoken inside a warning's tones.")
    if station.position:
        _add(
            table,
            "position",
            station.position,
            "Latitude and longitude, for alerts that have only a polygon.",
        )
    _add(
        table,
        "areas",
        _areas(station, places),
        "Warnings air for these. `wbs places search NAME` finds more.",
    )
    if station.repeater:
        keys = tomlkit.inline_table()
        keys.update(msgspec.to_builtins(station.repeater))
        _add(table, "repeater", keys, "It airs only watches and warnings, and with `brief` only their cores.")
    else:
        _add(table, "sites", station.sites, _SITES[station.country])
    for key, comment in _PROGRAMME.items():
        if codes := getattr(station, key):
            names, array = {it.code: it.name for it in chosen if it.key == key}, tomlkit.array()
            for code in codes:
                array.add_line(code, comment=visible(names.get(code, "")) or None)
            array.add_line(indent="")
            _add(table, key, array, comment)
    listed = tomlkit.array()
    for output in outputs:
        entry = tomlkit.inline_table()
        entry.update(msgspec.to_builtins(output))
        listed.append(entry)
    _add(table, "outputs", listed, 'Where the audio goes. The sound card is { kind = "device" }.')
    return table


def _areas(station: Station, places: Places) -> Array:
    areas = tomlkit.array()
    for area in station.areas:
        is_division = scheme_of(area) == "SGC" and len(area) == len("SGC:0000")
        name = places.name_of(area, station.languages[0]) or ("a census division" if is_division else "")
        areas.add_line(area, comment=name or None)
    areas.add_line(indent="")
    return areas


def _add(table: Table, key: str, value: object, comment: str) -> None:
    table.add(tomlkit.comment(comment))
    table[key] = value
