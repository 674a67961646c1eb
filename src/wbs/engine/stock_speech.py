"""Keeping the openings of the likeliest cores in the speech cache, so that a slow voice has less to do."""

from itertools import islice

import anyio

from wbs.engine.engine import Engine
from wbs.model.limits import STOCK_SENTENCES

_TYPES = ("TOR", "SVR", "FFW")  # the short-fuse warnings that come most often
_SETTLED_SECONDS = 600  # after a start, by when the routine messages have been made
_DAY_SECONDS = 86_400


async def keep_stock_speech(engine: Engine) -> None:
    await anyio.sleep(_SETTLED_SECONDS)
    while True:
        config, places = engine.state.centre.config, engine.rule_context.places
        openings = (
            (station, type_name, station.languages[0], place)
            for type_name in _TYPES
            for station in map(config.stations.get, list(engine.channels))
            if station
            for area in station.areas
            if (place := places.full_name_of(area, station.languages[0]))
        )
        for opening in islice(openings, STOCK_SENTENCES):
            engine.planner.renderer.in_advance(*opening)
            await anyio.sleep(0.1)
        await anyio.sleep(_DAY_SECONDS)
