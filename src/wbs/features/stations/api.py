"""The status, the commands that steer what is on the air, and levels and test tones."""

from litestar import get
from litestar.types import ControllerRouterHandler

from wbs.features.stations.rules import (
    Describe,
    Expire,
    MuteStations,
    PinSuite,
    SendTone,
    SetLevels,
    UnmuteStations,
    levels_of,
)
from wbs.model.status import Status
from wbs.status import within
from wbs.web.commands import route_of
from wbs.web.dependencies import TheCaller, TheEngine


@get("/api/v1/stations", opt={"needs": "view", "practice": True})
async def stations(engine: TheEngine, caller: TheCaller) -> Status:
    """What `wbs status --json` shows."""
    return within(engine.status(), caller.stations)


@get("/api/v1/levels", opt={"needs": "view"})
async def levels(engine: TheEngine, caller: TheCaller) -> dict[str, dict[str, float]]:
    """Each station's levels, in decibels."""
    every = levels_of(engine.state)
    return {name: it for name, it in every.items() if caller.stations is None or name in caller.stations}


ROUTES: list[ControllerRouterHandler] = [
    stations,
    route_of(Expire),
    route_of(PinSuite),
    route_of(Describe),
    route_of(MuteStations),
    route_of(UnmuteStations),
    levels,
    route_of(SetLevels),
    route_of(SendTone),
]
