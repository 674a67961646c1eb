"""The imported place tables, as the rules use them."""

import difflib
import re
from collections import defaultdict
from collections.abc import Iterator
from functools import cached_property
from typing import TYPE_CHECKING

from msgspec.structs import replace

from wbs.model.area import canonical, is_marine, lineage, marine_area, scheme_of
from wbs.model.message import Circle, Point, Polygon
from wbs.model.station import Station
from wbs.places.place import BOUNDARIES, Place, PlaceTables, Table, fold, km_between, states
from wbs.translation.text import quantity, tr

if TYPE_CHECKING:
    from wbs.places.map import PlaceMap
    from wbs.places.waters import Waters

# Where two tables name one code, the later one's name is used.
_CODED: tuple[Table, ...] = (
    "waters",
    "regions",
    "clc",
    "municipalities",
    "zones",
    "marine",
    "counties",
    "sites",
)
_SITE = re.compile(r"s\d+", re.IGNORECASE)
_FAR_KM = 400  # from a station to the centre of an area: more than any transmitter and any US zone span
_CITY = "(city)"  # that lies in no county
_COUNTY_WORDS = {"LA": "Parish"} | dict.fromkeys(("AK", "AS", "DC", "GU", "MP", "PR", "VI"), "")


class Places:
    """Looks things up in the place tables. With none imported, every answer is empty. Indexes are lazy."""

    def __init__(self, tables: PlaceTables | None = None) -> None:
        self.tables: PlaceTables = tables or {}

    def rows(self, *tables: Table) -> Iterator[Place]:
        """Yields the tables' rows with their boundaries, and any boundaries that have no row."""
        return (place for table in tables for place in self._with_boundaries.get(table, ()))

    def same_areas(self, area: str) -> tuple[str, ...]:
        """The six-digit areas (`US:039063`, `CA:041410`) that a zone or Statistics Canada code lies in."""
        return self._same.get(area) or tuple(filter(None, [marine_area(area)]))

    def fire_zone(self, area: str) -> Place | None:
        """Looks up a fire weather zone. They are written like public zones, and their numbers overlap."""
        return self._fire.get(area)

    def areas_under(self, polygons: tuple[Polygon, ...], circles: tuple[Circle, ...]) -> tuple[str, ...]:
        """The six-digit areas that the shapes touch."""
        if not self.tables:
            return ()
        return tuple(sorted(self.map.under(polygons, circles)))

    def missing_waters(self, station: Station) -> tuple[str, ...]:
        """Returns the marine areas that adjoin a station, if it lists none."""
        if not self.tables or any(is_marine(area) or area.endswith(":000000") for area in station.areas):
            return ()
        return self.waters.adjoining(station.areas, station.country, station.position, station.coverage_km)

    def region_areas(self, region: str, province: str = "") -> tuple[str, ...]:
        """The areas of a city page's forecast region, by its English or French name."""
        named = self._regions.get(fold(region), [])
        local = [place for place in named if place.state == province.upper()]
        return tuple(sorted({area for place in local or named for area in place.areas}))

    def find(self, area: str) -> Place | None:
        """Returns an area's row. A part of a county has the county's."""
        return self._by_code.get(area) or self._by_code.get(whole_county(area))

    def name_of(self, area: str, language: str) -> str:
        """Returns an area's name, or "" if it is not in the tables."""
        return place.name_in(language) if (place := self.find(area)) else ""

    def full_name_of(self, area: str, language: str) -> str:
        """Returns an area's name as it is said on the air, with the "County" that the tables leave out."""
        name, place = self.name_of(area, language), self._by_code.get(whole_county(area))
        if name.endswith(_CITY):
            return name.removesuffix(_CITY).strip()
        if not place or place.code not in self._counties or language != "en":
            return name
        return f"{name} {_COUNTY_WORDS.get(place.state, 'County')}".strip()

    def station_warnings(self, station: Station) -> tuple[str, ...]:
        """Returns a sentence for each setting that may keep a warning or forecast from the station."""
        key = f"stations.{station.id}"
        warnings = [
            tr(
                "{key}.areas: {area} is not in the imported place tables{hint}",
                key=key,
                area=area,
                hint=self._suggestion(area, station),
            )
            for area in station.areas
            if self._can_judge(area) and whole_county(area) not in self._known
        ]
        warnings += [
            tr(
                "{key}.sites: {site} is not in the imported list of sites; "
                "`wbs places search NAME` finds codes",
                key=key,
                site=site,
            )
            for site in station.sites
            if "sites" in self.tables and _SITE.fullmatch(site) and site.lower() not in self._by_code
        ]
        has_sgc = any(scheme_of(area) == "SGC" for area in station.areas)
        if station.country == "CA" and not has_sgc and not station.position:
            warnings.append(
                tr(
                    "{key}: civil alerts (evacuations, AMBER alerts) name only Statistics Canada codes and "
                    "a polygon, so they cannot reach this station; "
                    'give it a position, or areas like "SGC:3537"',
                    key=key,
                )
            )
        if km := self._km_outside(station):
            warnings.append(
                tr(
                    "{key}.position: is {km} km from the nearest of its areas; "
                    "latitude comes first, and west is negative",
                    key=key,
                    km=quantity(km, ",.0f"),
                )
            )
        if waters := self.missing_waters(station):
            warnings.append(
                tr(
                    "{key}.areas: has no marine area, so marine warnings will not air; "
                    "the adjoining waters are {waters}",
                    key=key,
                    waters=", ".join(waters),
                )
            )
        return tuple(warnings)

    @cached_property
    def map(self) -> "PlaceMap":
        from wbs.places.map import PlaceMap

        return PlaceMap(self.rows("clc", "waters", "counties", "zones", "marine"), self.rows("outlines"))

    @cached_property
    def waters(self) -> "Waters":
        from wbs.places.waters import Waters

        return Waters(self)

    @cached_property
    def _with_boundaries(self) -> PlaceTables:
        tables = dict(self.tables)
        for table, boundaries in BOUNDARIES.items():
            if drawn := {place.key: place for place in self.tables.get(boundaries, ())}:
                listed = [_drawn_as(place, drawn.pop(place.key, None)) for place in tables.get(table, ())]
                tables[table] = (*listed, *drawn.values())
        return tables

    @cached_property
    def _fire(self) -> dict[str, Place]:
        return {place.code: place for place in self.rows("fire")}

    @cached_property
    def _by_code(self) -> dict[str, Place]:
        waters = {area: place for place in self.rows("marine") for area in place.areas}
        return waters | {place.code: place for place in self.rows(*_CODED) if place.code}

    @cached_property
    def _counties(self) -> frozenset[str]:
        return frozenset(place.code for place in self.rows("counties") if place.state in states())

    @cached_property
    def _same(self) -> dict[str, tuple[str, ...]]:
        within: dict[str, set[str]] = defaultdict(set)
        for place in self.rows("municipalities"):
            for digits in (2, 4):  # its province and its census division
                within[place.code[: len("SGC:") + digits]].update(place.areas)
        return {code: tuple(sorted(areas)) for code, areas in within.items()} | {
            place.code: place.areas
            for place in self.rows("municipalities", "zones", "marine")
            if place.code not in within and place.code not in place.areas
        }

    @cached_property
    def _regions(self) -> dict[str, list[Place]]:
        """Places by folded name. A forecast region hides a smaller area of the same name."""
        regions: dict[str, list[Place]] = {}
        for table in ("clc", "regions"):
            named: dict[str, list[Place]] = defaultdict(list)
            for place in self.rows(table):
                for name in {fold(place.name), fold(place.name_fr)} - {""} if place.areas else ():
                    named[name].append(place)
            regions |= named
        return regions

    @cached_property
    def _known(self) -> frozenset[str]:
        listed = {
            area for place in self.rows(*_CODED, "fire") for area in (place.code, *place.areas) if ":" in area
        }
        # Uncached: the rules' cache of lineages should not fill with every code in two countries.
        return frozenset(parent for area in listed for parent in lineage.__wrapped__(area))

    def _km_outside(self, station: Station) -> float:
        """Returns how far a station is from its nearest area, if that is too far to be meant."""
        away = [
            (km_between(station.position, place.position), place.area_km2**0.5)
            for place in filter(None, map(self.find, station.areas))
            if station.position and place.position
        ]
        return min(away)[0] if away and all(km > width + _FAR_KM for km, width in away) else 0

    def _can_judge(self, area: str) -> bool:
        """Whether a table that would list the area is imported."""
        on_land = any(canonical(f"US:{state}C000") in lineage(area) for state in states())
        needed: tuple[Table, ...]
        match scheme_of(area):
            case "SGC":
                needed = ("municipalities",)
            case "CA" if is_marine(area):
                return any(is_marine(place.code) for place in self.rows("regions") if place.code)
            case "CA":
                needed = ("clc", "regions")
            case "zone":
                needed = ("zones",) if area[3:5] in states() else ("marine",)
            case "US":
                needed = ("counties", "zones") if on_land else ("marine",)
        return any(table in self.tables for table in needed)

    def _suggestion(self, area: str, station: Station) -> str:
        """Suggests the code that one typo would explain; of several, the nearest to the station."""
        alike = sorted(
            code for code in self._known if len(code) == len(area) and scheme_of(code) == scheme_of(area)
        )
        near = [code for code in alike if _is_one_typo(area, code)] or difflib.get_close_matches(
            area, alike, 1, 0.8
        )
        if not near:
            return tr("; `wbs places search NAME` finds codes")
        anchor = station.position or next(filter(None, map(self._position_of, station.areas)), None)

        def distance_key(code: str) -> tuple[bool, float, int]:
            position = self._position_of(code)
            km = km_between(anchor, position) if anchor and position else float("inf")
            return (
                code in station.areas,
                km,
                -next(i for i, (a, b) in enumerate(zip(area, code, strict=True)) if a != b),
            )

        best = min(near, key=distance_key)
        if name := self.name_of(best, "en"):
            return tr('; did you mean "{code}" ({name})?', code=best, name=name)
        return tr('; did you mean "{name}"?', name=best)

    def _position_of(self, area: str) -> Point | None:
        rows = self.rows("clc", "municipalities", "zones", "marine")
        return next((row.position for row in rows if row.position and area in (row.code, *row.areas)), None)


def _drawn_as(listed: Place, drawn: Place | None) -> Place:
    if not drawn:
        return listed
    position = listed.position or drawn.position
    return replace(listed, position=position, boundary=drawn.boundary, bounds=drawn.bounds)


def whole_county(area: str) -> str:
    """Returns the county of which an area is a part. Any other area is returned unchanged."""
    return f"US:0{area[4:]}" if area.startswith("US:") and area[3:].isdigit() else area


def _is_one_typo(one: str, other: str) -> bool:
    """Whether they differ by one character, or by two neighbours swapped."""
    wrong = [index for index, (a, b) in enumerate(zip(one, other, strict=True)) if a != b]
    swapped = len(wrong) == 2 and wrong[1] - wrong[0] == 1 and sorted(one) == sorted(other)
    return len(wrong) == 1 or swapped
