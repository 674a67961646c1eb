"""Which stations a message is for, and which of its areas each one's header carries."""

import math
from collections.abc import Callable, Iterable, Sequence
from fnmatch import fnmatchcase
from functools import cached_property
from typing import NamedTuple

import shapely

from wbs.config.configuration import Config, Match
from wbs.model.area import canonical, covers, lineage, overlaps, same_code, scheme_of
from wbs.model.message import Message, Point, Polygon
from wbs.model.station import Station
from wbs.places.place import KM_PER_DEGREE, km_between
from wbs.places.tables import Places
from wbs.rules.threads import Remainder
from wbs.rules.zones import Zones
from wbs.translation.text import tr


class MappingResult(NamedTuple):
    """What the configuration's mapping rules do to a message."""

    type: str  # empty keeps the message's own
    dropped: frozenset[str]  # stations
    send_to: frozenset[str]


class RuleContext(NamedTuple):
    """What the rules know of the machine. Outcomes are recorded, so a replay needs none of it."""

    places: Places
    can_speak: Callable[[str], bool]  # whether there is a voice for a language


class RouteMatch(NamedTuple):
    reached: bool
    why: str  # a clause: how it got there, or why it did not
    unmapped: bool = False  # it may be for the station, and its codes cannot tell


class Route:
    """One message's addressing, worked out once and then asked about each station."""

    def __init__(self, config: Config, message: Message, remainder: Remainder, places: Places) -> None:
        self._config, self._message, self._remainder, self._places = config, message, remainder, places
        self._zones = Zones(message, places)
        self.mapped = apply_mapping(config, message)
        self._named = config.members(message.stations + message.groups) or self.mapped.send_to
        self._own = remainder.areas or (places.region_areas(message.region) if message.region else ())
        self._bare = any(":" not in area for area in self._own)
        self._codes = self._with_zones_as_counties(self._own)
        self._lineages = frozenset().union(*map(lineage, self._codes))
        self._schemes = {scheme_of(area) for area in self._codes}

    def match(self, station: Station) -> RouteMatch:
        message = self._message
        if station.id in self.mapped.dropped:
            return RouteMatch(False, tr("a mapping rule drops it"))
        if message.stations or message.groups or self._named:
            return _either(station.id in self._named, tr("by name"), tr("it is addressed to other stations"))
        listed = bool(message.site) and message.site.casefold() in station.listed_sites
        if listed or ":" in message.site or (message.site and station.sites):
            return _either(listed, tr("by its site"), tr("the station does not list its site"))
        shares_a_scheme = any(scheme_of(area) in self._schemes for area in station.areas)
        shape_decides = not message.from_agency or station.route_by == "polygon" or not shares_a_scheme
        if (message.polygons or message.circles) and station.position and shape_decides:
            met = coverage_meets(station.position, station.coverage_km, message)
            if message.polygons:
                return _either(
                    met, tr("by its polygon"), tr("its polygon lies outside the station's coverage")
                )
            return _either(met, tr("by its circle"), tr("its circle lies outside the station's coverage"))
        if not self._own:
            return RouteMatch(False, tr("it names no area that could be matched with the station's"))
        if shares_a_scheme or self._bare:
            served = self._served(self._codes, station) if self._may_match(station) else []
        else:
            served = self._served(self._census_areas, station)
        if not served and (why := self._unmapped(station)):
            return RouteMatch(False, why, unmapped=True)
        return _either(bool(served), tr("by its area codes"), tr("the station lists none of its areas"))

    def candidates(self) -> list[Station]:
        """Returns all the stations that the message reaches, and few that it does not."""
        message, config = self._message, self._config
        if message.is_ending or ((message.polygons or message.circles) and not self._named):
            return list(config.stations.values())
        if self._named:
            names = self._named
        else:
            areas = self._codes + self._census_areas
            codes = {canonical(area, country) for area in areas for country in ("CA", "US")}
            names = config.station_index.listing(codes, message.site)
        return [config.stations[name] for name in sorted(names) if name in config.stations]

    def header_areas(self, station: Station) -> tuple[tuple[str, ...], str]:
        """Returns six-digit areas, and a note unless they are the message's that the station serves."""
        own = _six_digit(canonical(area, station.country) for area in self._codes)
        if served := _six_digit(self._served(self._codes, station)):
            return served, ""
        if not own:
            mapped = self._served(self._census_areas, station) or self._served(self._under, station)
            if mapped:
                return _six_digit(mapped), ""
        if own:
            return own, tr("the station lists none of its codes, so headers carry the message's own")
        zones = (area for area in station.areas if scheme_of(area) == "zone")
        listed = (*station.areas, *(county for zone in zones for county in self._places.same_areas(zone)))
        areas = _six_digit(listed) or (f"{station.country}:000000",)
        return areas, tr("it has no SAME code that the station lists, so headers carry all the station's")

    def header_areas_for(self, area: str, station: Station) -> tuple[str, ...]:
        """Returns the header areas that stand for one of the message's own areas."""
        return _six_digit(self._served(self._with_zones_as_counties([area]), station))

    def _unmapped(self, station: Station) -> str:
        """Returns why unmapped zones may be the station's, unless it lists that state's public zones."""
        for state, whole in self._unmapped_states.items():
            schemes = {scheme_of(area) for area in station.areas if covers(whole, area)}
            if "US" in schemes and (self._zones.are_fire or "zone" not in schemes):
                return tr(
                    "the counties of its zones in {state} are not known; run wbs places import", state=state
                )
        return ""

    @cached_property
    def _unmapped_states(self) -> dict[str, str]:
        return {zone[3:5]: canonical(f"{zone[:5]}C000") for zone in self._zones.unmapped(self._own)}

    def _may_match(self, station: Station) -> bool:
        """Quickly rules out the hundreds of stations that are far away."""
        return self._bare or any(
            area in self._lineages or not lineage(area).isdisjoint(self._codes) for area in station.areas
        )

    def _served(self, areas: Iterable[str], station: Station) -> list[str]:
        return [
            area
            for area in (canonical(area, station.country) for area in areas)
            if any(overlaps(area, listed) and not self._lost(area, listed) for listed in station.areas)
            # A station that lists no county can mean only the fire zone, or has nothing else to go by.
            and not (self._zones.misleads(area) and "US" in map(scheme_of, station.areas))
        ]

    def _lost(self, area: str, listed: str) -> bool:
        """Whether a later revision has taken the station's part of a wider area."""
        return (
            area != listed and covers(area, listed) and not self._remainder.gone.isdisjoint(lineage(listed))
        )

    def _with_zones_as_counties(self, areas: Sequence[str]) -> tuple[str, ...]:
        counties = [c for area in areas if scheme_of(area) == "zone" for c in self._zones.same_areas(area)]
        return tuple(dict.fromkeys([*areas, *counties]))

    @cached_property
    def _census_areas(self) -> tuple[str, ...]:
        return tuple(
            c for area in self._own if scheme_of(area) == "SGC" for c in self._places.same_areas(area)
        )

    @cached_property
    def _under(self) -> tuple[str, ...]:
        return self._places.areas_under(self._message.polygons, self._message.circles)


def _either(reached: bool, how: str, why_not: str) -> RouteMatch:
    return RouteMatch(reached, how if reached else why_not)


def _six_digit(areas: Iterable[str]) -> tuple[str, ...]:
    return tuple(dict.fromkeys(area for area in areas if same_code(area)))


def coverage_meets(position: Point, coverage_km: float, message: Message) -> bool:
    """Whether a station's coverage meets a message's polygons or circles. 0 km means the mast itself."""
    return any(
        km_between(position, circle.centre) <= coverage_km + circle.radius_km for circle in message.circles
    ) or any(_polygon_within(position, coverage_km, polygon) for polygon in message.polygons)


def _polygon_within(position: Point, km: float, polygon: Polygon) -> bool:
    """Measures on a flat map centred on the station, which is true to 1% or so at a transmitter's range."""
    latitude, longitude = position
    margin = km / KM_PER_DEGREE
    if not min(polygon)[0] - margin <= latitude <= max(polygon)[0] + margin:
        return False
    # Each longitude is taken the short way round from the one before, so a polygon may cross 180 degrees.
    east, last, points = 0.0, longitude, []
    for lat, lon in polygon:
        east += (lon - last + 180) % 360 - 180
        last = lon
        points.append(
            (east * KM_PER_DEGREE * math.cos(math.radians(latitude)), (lat - latitude) * KM_PER_DEGREE)
        )
    shape = shapely.Polygon(points) if len(points) > 2 else shapely.LineString(points * 2)
    return bool(shape.distance(shapely.Point(0, 0)) <= km)


def apply_mapping(config: Config, message: Message) -> MappingResult:
    """Applies the mapping rules. All that match drop and send; the first that gives a type decides it."""
    rules = [rule for rule in config.mapping if _matches(rule.match, message)]
    dropped: set[str] = set()
    for rule in rules:
        dropped |= set(config.stations) if rule.drop is True else config.members(rule.drop or ())
    names_a_place = message.areas or message.polygons or message.circles
    sent = () if names_a_place else (name for rule in rules for name in config.members(rule.send_to))
    type_name = next((rule.type for rule in rules if rule.type), "")
    return MappingResult(type_name, frozenset(dropped), frozenset(sent))


def type_of(config: Config, message: Message) -> str:
    return apply_mapping(config, message).type or message.type


def _matches(match: Match, message: Message) -> bool:
    pairs = (
        (match.type, message.type),
        (match.event, message.event),
        (match.product, message.product),
        (match.sender, message.sender),
        (match.format, message.format),
    )
    return all(fnmatchcase(value.casefold(), pattern.casefold()) for pattern, value in pairs if pattern)
