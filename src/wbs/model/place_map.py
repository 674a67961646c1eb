"""Which area a point lies in, as nearly as centroids, sizes and the outlines of states can tell."""

import math
from collections import Counter
from collections.abc import Iterable, Sequence
from typing import TypeAlias

import numpy as np
import shapely
from numpy.typing import NDArray

from wbs.model.message import Circle, Point, Polygon
from wbs.model.place import EARTH_KM, KM_PER_DEGREE, Place, at_sea

Floats: TypeAlias = NDArray[np.float64]

_GRID = 16  # a shape is sampled at this many points each way
_ZONE_RADIUS_KM = 25.0  # of a typical US zone: the NWS's table gives no sizes
_REACH_KM = 250.0  # beyond an area's radius; Alaska's zones are that far apart
_LEAST_SHARE = 0.01  # of a shape, below which a neighbour is more likely the centroids' error


class PlaceMap:
    """Every point belongs to the area that is nearest for its size, within its own state."""

    def __init__(self, areas: Iterable[Place], outlines: Iterable[Place] = ()) -> None:
        self._places = [place for place in areas if place.position]
        self._centres = np.array([place.position for place in self._places], float).reshape(-1, 2)
        self._vectors = _on_sphere(self._centres)
        self._radii = np.array([radius_km(place) for place in self._places])
        self._states = np.array([place.state for place in self._places], str)
        self._at_sea = np.array([at_sea(place) for place in self._places], bool)
        shapes = {place.state: shapely.from_wkb(place.outline) for place in outlines}
        shapely.prepare(list(shapes.values()))
        self._outlined, self._outlines = list(shapes), shapely.STRtree(list(shapes.values()))

    def state_at(self, point: Point) -> str:
        return str(self._states_at(np.array([point]))[0])

    def land_at(self, point: Point, state: str = "") -> Place | None:
        found = self._nearest(np.array([point]), ~self._at_sea, np.array([state or self.state_at(point)]))
        return self._places[found[0]] if found else None

    def under(self, polygons: Sequence[Polygon], circles: Sequence[Circle]) -> list[Place]:
        if not self._places:
            return []
        rings = [*polygons, *map(_ring, circles)]
        found = {index for ring in rings if len(ring) >= 3 for index in self._under(ring)}
        return [self._places[index] for index in sorted(found)]

    def _under(self, ring: Polygon) -> set[int]:
        # Longitudes are taken from the first vertex, so that a shape may cross the date line.
        meridian = ring[0][1]
        shape = shapely.make_valid(shapely.Polygon([(_east_of(meridian, x), y) for y, x in ring]))
        west, south, east, north = shape.bounds
        steps = (np.arange(_GRID) + 0.5) / _GRID
        xs, ys = np.meshgrid(west + steps * (east - west), south + steps * (north - south))
        inside = shapely.contains_xy(shape, xs, ys)
        middle = shape.representative_point()
        longitudes = (np.append(xs[inside], middle.x) + meridian + 180) % 360 - 180
        points = np.column_stack([np.append(ys[inside], middle.y), longitudes])

        held = shapely.contains_xy(
            shape, (self._centres[:, 1] - meridian + 180) % 360 - 180, self._centres[:, 0]
        )
        states = self._states_at(points)
        shares = Counter(self._nearest(points, ~self._at_sea, states))
        reached = {index for index, count in shares.items() if count >= _LEAST_SHARE * len(points)}
        # A shape whose middle is on the water also reaches the marine zone there.
        amid = self._nearest(points[-1:], np.ones_like(self._at_sea), np.array([""]))
        return reached | {index for index in amid if self._at_sea[index]} | set(np.flatnonzero(held).tolist())

    def _states_at(self, points: Floats) -> NDArray[np.str_]:
        states = np.full(len(points), "", "U2")
        for index in self._outlines.query(shapely.multipoints(points[:, ::-1])):
            inside = shapely.contains_xy(self._outlines.geometries[index], points[:, 1], points[:, 0])
            states[inside] = self._outlined[index]
        return states

    def _nearest(self, points: Floats, among: NDArray[np.bool_], states: NDArray[np.str_]) -> list[int]:
        """For each point that has an area within reach, that area."""
        vectors = _on_sphere(points)
        spread = _km(vectors[:1], vectors).max()
        near = _km(vectors[:1], self._vectors)[0] <= spread + self._radii + _REACH_KM
        candidates = np.flatnonzero(among & near)
        if not len(candidates):
            return []
        radii = self._radii[candidates]
        distances = _km(vectors, self._vectors[candidates])
        in_state = (states[:, None] == "") | (states[:, None] == self._states[candidates])
        scores = np.where(in_state & (distances <= radii + _REACH_KM), distances / np.sqrt(radii), np.inf)
        nearest: list[int] = candidates[scores.argmin(axis=1)[np.isfinite(scores.min(axis=1))]].tolist()
        return nearest


def radius_km(place: Place) -> float:
    """Of a disc as large as the area."""
    return math.sqrt(place.area_km2 / math.pi) or _ZONE_RADIUS_KM


def _east_of(meridian: float, longitude: float) -> float:
    return (longitude - meridian + 180) % 360 - 180


def _on_sphere(points: Floats) -> Floats:
    north, east = np.radians(points).T
    return np.column_stack([np.cos(north) * np.cos(east), np.cos(north) * np.sin(east), np.sin(north)])


def _km(vectors: Floats, others: Floats) -> Floats:
    """From each to each. A matrix product would wake BLAS's threads for three columns."""
    distances: Floats = EARTH_KM * np.arccos(np.einsum("ik,jk->ij", vectors, others).clip(-1, 1))
    return distances


def _ring(circle: Circle) -> Polygon:
    north, east = circle.centre
    tall = circle.radius_km / KM_PER_DEGREE
    wide = min(89.0, tall / max(math.cos(math.radians(north)), 0.01))
    turns = [math.tau * step / 24 for step in range(24)]
    return tuple((north + tall * math.sin(turn), east + wide * math.cos(turn)) for turn in turns)
