"""Places: finding an area by name, the outlines that a map draws, and what is near a station."""

from functools import lru_cache
from typing import Annotated

import msgspec
import shapely
from cachetools import TTLCache
from litestar import MediaType, Response, get
from litestar.params import FromPath, QueryParameter
from litestar.types import ControllerRouterHandler
from msgspec import Struct
from shapely.geometry.base import BaseGeometry

from wbs.config.feeds import DatamartFeed, NwsFeed
from wbs.features.setup.nearby import Choice, nearby
from wbs.model.area import lineage
from wbs.model.errors import RefusedError
from wbs.model.limits import BOUNDARY_DEGREES, FINELY_DRAWN_AREAS, OUTLINE_DEGREES, PLACES_FOUND
from wbs.model.message import Point
from wbs.places.boundaries import boundary_of
from wbs.places.search import KINDS, search_places
from wbs.places.tables import Places
from wbs.rules.feed_health import stations_fed_by
from wbs.translation.storing import Sentence
from wbs.translation.text import tr
from wbs.web.caching import unless_unchanged
from wbs.web.dependencies import AnyRequest, TheConfigurator, TheEngine

_ANYONE = {"needs": "sign-in", "practice": True}  # The tables are public ones.


class Found(Struct):
    code: str
    name: str
    name_fr: str
    state: str
    table: str
    kind: str
    areas: tuple[str, ...]  # the six-digit areas that it is, lies in or serves
    position: Point | None


class Outline(Struct):
    state: str
    rings: list[list[Point]]


class Boundary(Struct):
    areas: tuple[str, ...]
    name: str
    name_fr: str
    rings: list[list[Point]]


@get("/api/v1/places", opt=_ANYONE)
async def places(
    engine: TheEngine, q: Annotated[str, QueryParameter(min_length=2, max_length=100)]
) -> list[Found]:
    """Places by name or code, whole names first."""
    hits = await engine.clock.offload(lambda: search_places(engine.rule_context.places, q))
    return [
        Found(it.code, it.name, it.name_fr, it.state, table, KINDS[table], it.areas, it.position)
        for table, it in hits[:PLACES_FOUND]
    ]


@get("/api/v1/outlines", opt=_ANYONE)
async def outlines(request: AnyRequest, engine: TheEngine) -> Response[bytes]:
    """States and provinces as rings of [latitude, longitude]; none if none were imported."""
    return _drawn(request, await engine.clock.offload(lambda: _outlines(engine.rule_context.places)))


@get("/api/v1/boundaries", opt=_ANYONE)
async def boundaries(request: AnyRequest, engine: TheEngine) -> Response[bytes]:
    """The imported boundaries of the areas that the stations list, as rings of [latitude, longitude]."""
    listed = frozenset(area for it in engine.state.centre.config.stations.values() for area in it.areas)
    return _drawn(
        request, await engine.clock.offload(lambda: _boundaries(engine.rule_context.places, listed))
    )


def _drawn(request: AnyRequest, content: bytes) -> Response[bytes]:
    return unless_unchanged(request, content, MediaType.JSON, private=True)


@lru_cache(maxsize=1)
def _outlines(imported: Places) -> bytes:
    shapes = ((place.state, shapely.from_wkb(place.outline)) for place in imported.rows("outlines"))
    return msgspec.json.encode([Outline(state, _rings(shape, OUTLINE_DEGREES)) for state, shape in shapes])


@lru_cache(maxsize=1)
def _boundaries(imported: Places, listed: frozenset[str]) -> bytes:
    around = frozenset().union(*map(lineage, listed))
    served = [
        (place, areas)
        for place in imported.rows("clc", "waters", "counties", "marine")
        if place.boundary
        and (areas := place.areas or (place.code,))
        and any(area in around or not lineage(area).isdisjoint(listed) for area in areas)
    ]
    degrees = OUTLINE_DEGREES if len(served) > FINELY_DRAWN_AREAS else BOUNDARY_DEGREES
    return msgspec.json.encode(
        [Boundary(areas, it.name, it.name_fr, _rings(boundary_of(it), degrees)) for it, areas in served]
    )


def _rings(shape: BaseGeometry, degrees: float) -> list[list[Point]]:
    parts = shapely.get_parts(shapely.simplify(shape, degrees))
    return [shapely.get_coordinates(ring)[:, ::-1].round(3).tolist() for ring in shapely.get_rings(parts)]


class Nearby(Struct):
    choices: list[Choice]
    problems: list[Sentence]  # the lists that could not be had


_looked_up = TTLCache[tuple[object, ...], Nearby](100, 600)


@get("/api/v1/settings/nearby/{station:str}", opt={"needs": "configure"})
async def nearby_choices(station: FromPath[str], engine: TheEngine, configurator: TheConfigurator) -> Nearby:
    """What a station could report from where it is, by name. It asks the agencies of the station's feed."""
    config = engine.state.centre.config
    if not (settings := config.stations.get(station)):
        raise RefusedError(tr("save the station first, with its position"))
    kind = NwsFeed if settings.country == "US" else DatamartFeed
    feeds = (
        it for it in config.feeds.values() if isinstance(it, kind) and station in stations_fed_by(config, it)
    )
    if not (settings.position and (feed := next(feeds, None))):
        raise RefusedError(tr("the station needs a position, and a feed from its country's weather service"))
    if not (found := _looked_up.get(key := (settings.position, settings.areas, repr(feed)))):
        folder = configurator.local.folder
        found = _looked_up[key] = Nearby(*await nearby(settings, engine.rule_context.places, feed, folder))
    return found


ROUTES: list[ControllerRouterHandler] = [places, outlines, boundaries, nearby_choices]
