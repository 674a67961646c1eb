"""The imported place tables: finding an area by name, and the outlines that a map draws."""

from functools import lru_cache
from typing import Annotated

import msgspec
from litestar import MediaType, Response, get
from litestar.params import QueryParameter
from litestar.types import ControllerRouterHandler
from msgspec import Struct

from wbs.model.limits import OUTLINE_DEGREES, PLACES_FOUND
from wbs.model.message import Point
from wbs.model.place_search import KINDS, search_places
from wbs.model.places import Places
from wbs.model.value import digest
from wbs.server.given import AnyRequest, TheDaemon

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


@get("/api/v1/places", opt=_ANYONE)
async def places(
    daemon: TheDaemon, q: Annotated[str, QueryParameter(min_length=2, max_length=100)]
) -> list[Found]:
    """Places by name or code, whole names first."""
    engine = daemon.engine
    hits = await engine.clock.offload(lambda: search_places(engine.world.places, q))
    return [
        Found(it.code, it.name, it.name_fr, it.state, table, KINDS[table], it.areas, it.position)
        for table, it in hits[:PLACES_FOUND]
    ]


@get("/api/v1/outlines", opt=_ANYONE)
async def outlines(request: AnyRequest, daemon: TheDaemon) -> Response[bytes]:
    """States and provinces as rings of [latitude, longitude]; none if none were imported."""
    engine = daemon.engine
    content, tag = await engine.clock.offload(lambda: _outlines(engine.world.places))
    headers = {"ETag": tag, "Cache-Control": "private, no-cache"}
    if request.headers.get("if-none-match") == tag:
        return Response(b"", status_code=304, headers=headers)
    return Response(content, media_type=MediaType.JSON, headers=headers)


@lru_cache(maxsize=1)
def _outlines(imported: Places) -> tuple[bytes, str]:
    drawn = []
    for place in imported.rows("outlines"):
        import shapely  # A daemon without outlines never loads it.

        shape = shapely.simplify(shapely.from_wkb(place.outline), OUTLINE_DEGREES)
        rings = map(shapely.get_coordinates, shapely.get_rings(shapely.get_parts(shape)))
        drawn.append(Outline(place.state, [ring[:, ::-1].round(3).tolist() for ring in rings]))
    content = msgspec.json.encode(drawn)
    return content, f'"{digest(content)[:20]}"'


ROUTES: list[ControllerRouterHandler] = [places, outlines]
