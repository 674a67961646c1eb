"""Ties Statistics Canada's municipalities to Environment Canada's areas, which no published table does."""

from collections import defaultdict

from msgspec.structs import replace

from wbs.model.place import Place, Tables, at_sea, fold, km_between
from wbs.model.place_map import PlaceMap, radius_km

_NAMESAKE_RADII = 2  # an area that bears a town's name holds the town, if it is no further off than this


def linked(tables: Tables) -> Tables:
    """The tables, with each municipality's areas worked out afresh."""
    if "municipalities" not in tables:
        return tables
    by_province: dict[str, list[Place]] = defaultdict(list)
    for town in tables["municipalities"]:
        by_province[town.state].append(town)
    areas: dict[str, set[str]] = {}
    for province, towns in by_province.items():
        local = [area for area in tables.get("clc", ()) if area.state == province and not at_sea(area)]
        areas |= _link(towns, local, province)
    towns = [
        replace(town, areas=tuple(sorted(areas.get(town.code, ())))) for town in tables["municipalities"]
    ]
    return {**tables, "municipalities": tuple(towns)}


def _link(towns: list[Place], areas: list[Place], province: str) -> dict[str, set[str]]:
    chart = PlaceMap(areas)
    named = [
        (f" {fold(area.name)} | {fold(area.name_fr)} ", area, area.position)
        for area in areas
        if area.position
    ]
    placed = {town.code: town.position for town in towns if town.position}
    links: dict[str, set[str]] = {}
    for town in towns:
        if not town.position:
            continue
        name = f" {fold(town.name)} "
        links[town.code] = {
            area.code
            for names, area, centre in named
            if name in names and km_between(town.position, centre) <= _NAMESAKE_RADII * radius_km(area)
        }
        if not links[town.code] and (home := chart.land_at(town.position, province)):
            links[town.code].add(home.code)
    # An area that holds no municipality's centre is itself part of a large one.
    taken = set().union(*links.values())
    for _, area, centre in named:
        if placed and area.code not in taken:
            links[min(placed, key=lambda code: km_between(placed[code], centre))].add(area.code)
    return links
