"""A US station's choices."""

import re
from contextlib import suppress
from functools import partial

from msgspec import Struct
from msgspec.structs import replace

from wbs.config.feeds import NwsFeed
from wbs.features.setup.nearby import Choice, Finder, Search, from_list
from wbs.feeds import directories
from wbs.feeds.directories import Listed
from wbs.feeds.health import SourceError
from wbs.feeds.nws_products import Listing, links_at
from wbs.feeds.sources import fetch_json
from wbs.model.area import is_marine
from wbs.translation.text import tr

_NEIGHBOURS, _NEIGHBOUR_KM = 6, 150
_PRODUCTS = {
    "HWO": tr("hazardous weather outlook"),
    "RWR": tr("regional weather roundup"),
    "CWF": tr("coastal waters forecast"),
    "NSH": tr("nearshore marine forecast"),
    "SRF": tr("surf zone forecast"),
    "RVS": tr("river statement"),
}
_AIRPORT = re.compile("[KPT][A-Z0-9]{3}")  # Other observing stations do not report the sky.
_FOR_A_COAST = ("CWF", "NSH", "SRF")


class _Geometry(Struct):
    coordinates: list[float]


class _Facts(Struct, rename="camel"):
    station_identifier: str
    name: str


class _Observer(Struct):
    geometry: _Geometry
    properties: _Facts


class _Observers(Struct):
    features: list[_Observer]


class _Locations(Struct):
    locations: dict[str, str | None]


def finders(feed: NwsFeed) -> list[Finder]:
    async def rivers(search: Search) -> list[Choice]:
        gauges = await directories.us_river_gauges(feed, search.pipeline, search.position)
        return search.nearest("rivers", gauges, 1, 25)

    return [
        Finder(tr("the office and its observing stations"), "url", partial(_from_the_office, feed)),
        Finder(tr("buoys"), "buoys_url", from_list("roundup", partial(directories.us_buoys, feed), 2, 50)),
        Finder(
            tr("tides"), "tides_url", from_list("tides", partial(directories.us_tide_stations, feed), 1, 30)
        ),
        Finder(tr("rivers"), "rivers_url", rivers),
    ]


async def _from_the_office(feed: NwsFeed, search: Search) -> list[Choice]:
    pipeline, base = search.pipeline, feed.url.rstrip("/")
    links = await links_at(feed, pipeline, search.position)
    # Its link names the agency's own host, even in a mirror's answer.
    path = re.sub(r"^\w+://[^/]+", "", links.observation_stations)
    observers = (await fetch_json(pipeline, base + path, _Observers)).features
    listed = [
        Listed(code, it.properties.name, (it.geometry.coordinates[1], it.geometry.coordinates[0]))
        for it in observers
        if _AIRPORT.fullmatch(code := it.properties.station_identifier)
    ]
    near = search.nearest("roundup", listed, 1 + _NEIGHBOURS, _NEIGHBOUR_KM)
    home = search.station.sites or [it.code for it in near[:1] if it.chosen]
    choices = [replace(it, key="sites", chosen=it.code in home) for it in near]
    choices += [replace(it, chosen=it.chosen and it.code not in home) for it in near]
    choices.append(Choice("office", links.cwa, "", chosen=True))

    issued = await fetch_json(pipeline, f"{base}/products/locations/{links.cwa}/types", Listing)
    # Our own roundup says what the office's would.
    unwanted = {
        *(() if any(map(is_marine, search.station.areas)) else _FOR_A_COAST),
        *["RWR"] * (len(near) > 1),
    }
    for code in (it for it in _PRODUCTS if any(it == each.product_code for each in issued.products)):
        choices.append(Choice("products", code, _PRODUCTS[code], chosen=code not in unwanted))
    with suppress(SourceError):
        climate = (await fetch_json(pipeline, f"{base}/products/types/CLI/locations", _Locations)).locations
        for number, it in enumerate(it for it in near if it.code[1:] in climate):
            name = tr("climate report for {place}", place=it.name)
            choices.append(Choice("products", f"CLI{it.code[1:]}", name, it.km, not number))
    return choices
