"""Live views: a WebSocket that sends one part of the status whenever it changes."""

from contextlib import suppress
from typing import Any
from weakref import WeakKeyDictionary

import anyio
from litestar import WebSocket, websocket
from litestar.exceptions import WebSocketDisconnect
from litestar.params import FromQuery
from litestar.types import ControllerRouterHandler

from wbs.engine.core import Engine
from wbs.model.limits import LEVEL_SECONDS, WATCH_SECONDS, WATCHERS
from wbs.model.times import format_time
from wbs.server.given import TheCaller, TheDaemon, TheEngine
from wbs.server.watching import Part, Watching

_watched: WeakKeyDictionary[Engine, Watching] = WeakKeyDictionary()
_open: set[object] = set()
_TRY_LATER, _FORBIDDEN = 1013, 4403  # WebSocket close codes


@websocket("/api/v1/watch", opt={"needs": "view", "practice": True, "background": True})
async def watch(
    socket: WebSocket[Any, Any, Any],
    daemon: TheDaemon,
    engine: TheEngine,
    caller: TheCaller,
    part: FromQuery[Part] = "status",
    station: FromQuery[str] = "",
) -> None:
    """Sends {"now", "state"} every second; `state` is null while nothing has changed."""
    if len(_open) >= WATCHERS:
        return await socket.close(_TRY_LATER, f"{WATCHERS} live views are already open")
    if station and caller.stations is not None and station not in caller.stations:
        return await socket.close(_FORBIDDEN, "the station is not one of yours")
    watching, sent = _watched.setdefault(engine, Watching()), b""
    period = LEVEL_SECONDS if part == "levels" else WATCH_SECONDS
    _open.add(socket)
    try:
        await socket.accept()
        with suppress(WebSocketDisconnect):
            while not engine.stopping:
                # One view at a time, so that the channels get their turns in between.
                async with watching.turn:
                    state = watching.state(daemon, engine, part, station, caller.stations)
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


ROUTES: list[ControllerRouterHandler] = [watch]
