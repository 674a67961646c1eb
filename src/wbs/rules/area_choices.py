"""Areas for an operator to choose from by name."""

from itertools import islice

from wbs.model.area import canonical, overlaps
from wbs.model.config import Config
from wbs.model.limits_writing import AREA_CHOICES
from wbs.model.place import fold
from wbs.model.place_search import search_places
from wbs.model.places import Places
from wbs.model.value import Value


class AreaChoice(Value, frozen=True, omit_defaults=False):
    name: str
    areas: tuple[str, ...]
    stations: tuple[str, ...]  # that list any of them


def area_choices(config: Config, places: Places, query: str, language: str) -> list[AreaChoice]:
    """The network's own areas come first, and need no imported table."""
    words = fold(query).split()
    listed = dict.fromkeys(area for station in config.stations.values() for area in station.areas)
    own: list[tuple[str, tuple[str, ...]]] = [
        (places.name_of(area, language) or area, (area,)) for area in listed
    ]
    own += [(station.name, station.areas) for station in config.stations.values() if station.areas[1:]]
    found = [
        (name, areas)
        for name, areas in own
        if all(f" {word}" in f" {fold(name)} {fold(areas[0])}" for word in words)
    ]
    for table, place in islice(search_places(places, query) if words else (), 5 * AREA_CHOICES):
        areas = place.areas if table != "counties" and place.areas else (place.code,)
        name = place.name_fr if language == "fr" and place.name_fr else place.name
        if all(":" in area for area in areas) and not (
            areas[0] in listed and name == places.name_of(areas[0], language)
        ):
            found.append((", ".join(filter(None, (name, place.state))), areas))
    choices = [
        AreaChoice(name, areas, _listing(config, areas))
        for name, areas in islice(dict.fromkeys(found), 5 * AREA_CHOICES)
    ]
    return sorted(choices, key=lambda choice: not choice.stations)[:AREA_CHOICES]


def _listing(config: Config, areas: tuple[str, ...]) -> tuple[str, ...]:
    return tuple(
        name
        for name, station in config.stations.items()
        if any(overlaps(canonical(area), own) for area in areas for own in station.areas)
    )
