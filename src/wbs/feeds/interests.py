"""What to ask an agency for: whatever the feed names, or else whatever its stations need."""

import re
from collections.abc import Iterable
from functools import cache
from typing import Any, get_args

from wbs.config.feeds import DatamartFeed, NwsFeed, Province
from wbs.ingest.fields import data_table
from wbs.model.area import state_numbers, water_numbers
from wbs.model.shipped import shipped_table
from wbs.model.station import Station

_BUOY = r"\d{5}|[A-Z]{4}\d"  # NDBC's buoys, and its coastal stations


def _regions() -> dict[str, Any]:
    return shipped_table("wbs.feeds", "data/regions.toml")


@cache
def _states() -> dict[str, str]:
    return {number: state for state, number in state_numbers().items()}


def nws_codes(stations: Iterable[Station], counties: Iterable[str] = ()) -> list[str]:
    """Returns counties and zones like OHC095. A whole state is OH, and the whole country is empty.

    No county holds a marine zone, so the stations' waters are added to the feed's own `counties`.
    """
    areas = (area for station in stations for area in station.areas if area.startswith("US:"))
    codes = {code for area in areas if (code := ugc(area.removeprefix("US:"))) is not None}
    if counties:
        codes = {*counties, *(code for code in codes if is_marine(code))}
    return sorted(codes)


def is_marine(code: str) -> bool:
    return code[:2] in water_numbers()


def ugc(code: str) -> str | None:
    """Converts a SAME code or a UGC to the form of `nws_codes`."""
    if code == "000000":
        return ""
    if code.isdigit():
        state = _states().get(code[1:3])
        marine = next((name for name, number in water_numbers().items() if number == code[1:3]), None)
        if not (state or marine):
            return None
        code = f"{state}C{code[3:]}" if state else f"{marine}Z{code[3:]}"
    return code[:2] if code.endswith(("000", "ALL")) else code


def forecast_zones(feed: NwsFeed, stations: Iterable[Station]) -> list[str]:
    """Returns the zones to get forecasts for, without marine zones, for which the service has none."""
    names = (name.removeprefix("US:") for station in stations for name in (*station.areas, *station.sites))
    zones = (name for name in names if re.fullmatch(r"[A-Z]{2}Z\d{3}", name))
    return sorted(set(feed.zones or (zone for zone in zones if zone[:2] in _states().values())))


def observing_stations(feed: NwsFeed, stations: Iterable[Station]) -> list[str]:
    sites = (site.upper() for station in stations for site in station.sites)
    further = (site.upper() for station in stations if station.country == "US" for site in station.roundup)
    others = rf"S\d{{7}}|[A-Z]{{2}}Z\d{{3}}|{_BUOY}"
    listed = (*(() if feed.sites else sites), *further)
    return sorted({*feed.sites, *(it for it in listed if it.isalnum() and not re.fullmatch(others, it))})


def us_buoys(stations: Iterable[Station]) -> list[str]:
    return [code for it in stations for code in it.roundup if re.fullmatch(_BUOY, code.upper())]


def published_languages(station: Station) -> list[str]:
    return [it for it in station.languages if it in data_table("phrases")["citypage"]["languages"]]


def city_pages(feed: DatamartFeed, stations: Iterable[Station]) -> set[tuple[str, str]]:
    """Returns the site and language of each city page that is needed."""
    return {
        (site.lower(), language)
        for station in stations
        for site in (*(feed.sites or station.sites), *station.roundup)
        if re.fullmatch(r"[sS]\d{7}", site)
        for language in published_languages(station)
    }


def provinces(feed: DatamartFeed, stations: Iterable[Station]) -> list[str]:
    """Returns the provinces whose folders may hold the city pages."""
    return sorted(feed.provinces or _provinces_of(it for it in stations if city_pages(feed, [it])))


def marine_domains(stations: Iterable[Station]) -> list[str]:
    return sorted({domain for name in _provinces_of(stations) for domain in _regions()["marine"][name]})


def air_quality_regions(code: str) -> list[str]:
    """Returns the region of a community, by its code's first letter, or else all the regions."""
    table = _regions()["air_quality"]
    return [region for region, letters in table.items() if code[0] in letters] or list(table)


def swob_stations(station: Station) -> list[str]:
    """Returns the land stations, like CAHD, and the buoys, like 4400488."""
    codes = (code.upper() for code in (*station.sites, *station.roundup))
    return [code for code in codes if re.fullmatch(r"C[A-Z0-9]{3}|[0-9]{7}", code)]


def _provinces_of(stations: Iterable[Station]) -> set[str]:
    """Returns the stations' provinces: all, if a station's areas do not tell."""
    table = _regions()["provinces"]
    found: set[str] = set()
    for station in stations:
        starts = [start for start in table if any(area.startswith(start) for area in station.areas)]
        found.update([name for start in starts for name in table[start]] or get_args(Province))
    return found
