"""One row of a place table."""

import math
import re
import unicodedata
from collections.abc import Mapping
from functools import cache
from typing import Literal, TypeAlias

import msgspec

from wbs.model.area import Country
from wbs.model.message import Point
from wbs.model.shipped import shipped_table
from wbs.model.value import Value

EARTH_KM = 6371.0
KM_PER_DEGREE = math.radians(EARTH_KM)

Table = Literal[
    "clc", "municipalities", "regions", "sites", "counties", "zones", "marine", "fire", "waters",
    "transmitters", "outlines",
    "clc_boundaries", "municipality_boundaries", "county_boundaries", "zone_boundaries", "marine_boundaries",
    "fire_boundaries", "waters_boundaries",
]  # fmt: skip
# Boundaries are stored apart from their list, since either may be imported without the other.
# US fire weather zones and Canadian waters are published only as boundaries.
BOUNDARIES: dict[Table, Table] = {
    "clc": "clc_boundaries",
    "municipalities": "municipality_boundaries",
    "counties": "county_boundaries",
    "zones": "zone_boundaries",
    "marine": "marine_boundaries",
    "fire": "fire_boundaries",
    "waters": "waters_boundaries",
}


class Place(Value, frozen=True, gc=False):
    code: str  # a canonical area, a site code or a call sign; empty for a region made of several areas
    name: str
    name_fr: str = ""  # the French column of the Canadian tables; no published table has another
    state: str = ""  # or province, by its postal abbreviation
    position: Point | None = None  # an area's centroid
    area_km2: float = 0.0
    areas: tuple[str, ...] = ()  # the six-digit areas that it is, lies in or serves
    frequency_mhz: float | None = None
    outline: bytes = b""  # a state's, as WKB with longitude first
    boundary: bytes = b""  # an area's, the same but compressed
    bounds: tuple[float, float, float, float] | None = None  # of the boundary: west, south, east, north

    @property
    def key(self) -> tuple[str, str]:
        return self.code, "" if self.code else self.name

    def name_in(self, language: str) -> str:
        """Returns the name from the tables' column for that language, or else the main one."""
        return self.name_fr if language == "fr" and self.name_fr else self.name


PlaceTables: TypeAlias = Mapping[Table, tuple[Place, ...]]


class StateOrProvince(Value, frozen=True):
    """A state, province or territory."""

    country: Country
    names: tuple[str, ...]


@cache
def states() -> dict[str, StateOrProvince]:
    """Returns the states by postal abbreviation, of which the two countries share none."""
    named = msgspec.convert(
        shipped_table("wbs.places", "data/state_names.toml"), dict[Country, dict[str, tuple[str, ...]]]
    )
    return {
        code: StateOrProvince(country, names) for country in named for code, names in named[country].items()
    }


_SHORT = {"saint": "st", "sainte": "ste", "fort": "ft", "mount": "mt", "co": "county"}


def fold(name: str) -> str:
    """Normalises a name for comparison: no case, accents or punctuation, and "Saint" as "St"."""
    letters = unicodedata.normalize("NFKD", name.casefold().replace("œ", "oe").replace("&", " and "))
    words = re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f'’]", "", letters))
    return " ".join(_SHORT.get(word, word) for word in words)


def km_between(one: Point, other: Point) -> float:
    (north, east), (other_north, other_east) = map(math.radians, one), map(math.radians, other)
    across = math.cos(north) * math.cos(other_north) * math.sin((other_east - east) / 2) ** 2
    return 2 * EARTH_KM * math.asin(min(1, math.sqrt(math.sin((other_north - north) / 2) ** 2 + across)))


def at_sea(place: Place) -> bool:
    """Whether a place is on water. Canadian marine codes begin with 00, and US marine zones have no state."""
    return (place.code or place.areas[0]).startswith("CA:00") or place.state not in states()
