"""Live views: a WebSocket that sends one part of the status whenever it changes."""

import math
import time
from contextlib import suppress
from typing import Any, Literal
from weakref import WeakKeyDictionary

import anyio
import msgspec
from cachetools import TTLCache
from litestar import WebSocket, websocket
from litestar.exceptions import WebSocketDisconnect
from litestar.params import FromQuery
from litestar.types import ControllerRouterHandler
from msgspec.structs import replace

from wbs.engine.engine import Engine
from wbs.features.stations.overview import glances, hazards
from wbs.model.limits import LEVEL_SECONDS, WATCH_SECONDS, WATCH_SHARE, WATCHERS
from wbs.model.status import Status
from wbs.model.times import format_time
from wbs.playout.audio.remote import RemoteMeter
from wbs.status import alarm_list, within
from wbs.translation.text import tr
from wbs.web.dependencies import TheCaller, TheEngine
from wbs.web.language import asked_language, in_asked_language, in_console

_open: set[object] = set()
_TRY_LATER, _FORBIDDEN = 1013, 4403  # WebSocket close codes
Part = Literal["alarms", "duty", "network", "hazards", "status", "station", "levels"]
Stations = frozenset[str] | None
_FORGET_SECONDS = 10


class _StatusCache:
    """Caches one engine's status, encoded for each view, so that many views cost little more than one."""

    def __init__(self) -> None:
        self.lock = anyio.Lock()
        self._status: Status | None = None
        self._until = 0.0  # monotonic
        self._asked: TTLCache[str, bool] = TTLCache(math.inf, _FORGET_SECONDS)  # by a station's own page
        self._queued: frozenset[str] = frozenset()  # the stations whose queues the status has
        self._encoded: dict[tuple[Part, str, Stations, str, bool], bytes] = {}

    def state(self, engine: Engine, part: Part, station: str, allowed: Stations) -> bytes:
        if part == "levels":
            if isinstance(meter := engine.meters.outputs.get(station), RemoteMeter):
                meter.watch()
            return msgspec.json.encode({"level_dbfs": meter and round(meter.level_dbfs, 1)})
        began, spent = time.monotonic(), time.thread_time()
        if part == "station":
            self._asked[station] = True
        if not self._status or began >= self._until or (part == "station" and station not in self._queued):
            self._queued = frozenset(self._asked)
            self._status = engine.status(self._queued)
            # Half the period, or a view that asks a moment too early would get each state twice.
            self._until = began + WATCH_SECONDS / 2
            self._encoded.clear()
        if (slot := (part, station, allowed, asked_language(), in_console())) not in self._encoded:
            status = within(self._status, allowed)
            state = _part(engine, status, part, station, allowed)
            self._encoded[slot] = msgspec.json.encode(state, enc_hook=in_asked_language)
        self._until += (time.thread_time() - spent) / WATCH_SHARE
        return self._encoded[slot]


_caches: WeakKeyDictionary[Engine, _StatusCache] = WeakKeyDictionary()


@websocket("/api/v1/watch", opt={"needs": "view", "practice": True, "background": True})
async def watch(
    socket: WebSocket[Any, Any, Any],
    engine: TheEngine,
    caller: TheCaller,
    part: FromQuery[Part] = "status",
    station: FromQuery[str] = "",
) -> None:
    """Sends {"now", "state"} every second; `state` is null while nothing has changed."""
    if len(_open) >= WATCHERS:
        return await socket.close(_TRY_LATER, tr("{limit} live views are already open", limit=WATCHERS))
    if station and caller.stations is not None and station not in caller.stations:
        return await socket.close(_FORBIDDEN, tr("the station is not one of yours"))
    cache, sent = _caches.setdefault(engine, _StatusCache()), b""
    period = LEVEL_SECONDS if part == "levels" else WATCH_SECONDS
    _open.add(socket)
    try:
        await socket.accept()
        with suppress(WebSocketDisconnect):
            while not engine.stopping:
                # One view at a time, so that a warning gets its turn in between.
                async with cache.lock:
                    state = cache.state(engine, part, station, caller.stations)
                now = format_time(engine.clock.now(), milliseconds=True).encode()
                await socket.send_text(
                    b'{"now":"%b","state":%b}' % (now, b"null" if state == sent else state)
                )
                sent = state
                # Every view wakes on the same beat, and so shares one status.
                with anyio.move_on_after(period - anyio.current_time() % period):
                    await socket.receive_data("text")
                    break  # A view has nothing to say.
            await socket.close()
    finally:
        _open.discard(socket)


def _part(engine: Engine, status: Status, part: Part, station: str, allowed: Stations) -> object:
    centre = engine.state.centre
    match part:
        case "alarms":
            return {"alarms": status.alarms, "held": len(status.held)}
        case "duty":
            duty = alarm_list(engine.state, status.at, allowed)
            ends = {it.station: end for it in status.stations if (end := it.silence_overridden_until)}
            return replace(duty, alarms=status.alarms, silence_overrides=ends)
        case "network":
            # With the time, the state would be new every second.
            feeds = [replace(it, last_healthy=None) for it in status.feeds]
            return {"stations": list(glances(status, centre.config)), "feeds": feeds}
        case "hazards":
            return {"hazards": hazards(engine.state, allowed, status.at, asked_language())}
        case "station":
            status = within(status, frozenset([station]))
            return {
                "station": next(iter(status.stations), None),
                "glance": next(glances(status, centre.config), None),
                "alarms": [alarm for alarm in status.alarms if alarm.station],
                "hazards": hazards(engine.state, frozenset([station]), status.at, asked_language()),
            }
    return status


ROUTES: list[ControllerRouterHandler] = [watch]
