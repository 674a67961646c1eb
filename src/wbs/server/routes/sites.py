"""Enrolling sites, and the WebSocket that they follow the centre on."""

from contextlib import suppress
from typing import Any

import structlog
from litestar import WebSocket, get, post, websocket
from litestar.exceptions import WebSocketDisconnect
from litestar.types import ControllerRouterHandler
from msgspec import Struct

from wbs.engine.link.centre import serve_site
from wbs.engine.link.frames import PATH
from wbs.engine.link.wire import LinkError, Wire
from wbs.engine.sites import SiteStatus, enrol_site, list_sites, revoke_site, site_of
from wbs.model.access import Caller
from wbs.rules.control import stations_named
from wbs.server.given import TheCaller, TheDaemon


class Enrol(Struct, forbid_unknown_fields=True):
    site: str
    stations: tuple[str, ...] = ()


class Enrolled(Struct):
    site: str
    stations: tuple[str, ...]
    token: str


class Revoke(Struct, forbid_unknown_fields=True):
    site: str
    remove: bool = False


@get("/api/v1/sites", opt={"needs": "view"})
async def sites(daemon: TheDaemon, caller: TheCaller) -> list[SiteStatus]:
    allowed = caller.stations
    return [it for it in list_sites(daemon.engine) if allowed is None or allowed.issuperset(it.stations)]


@post("/api/v1/sites", status_code=200, opt={"needs": "configure"})
async def enrol(data: Enrol, daemon: TheDaemon, caller: TheCaller) -> Enrolled:
    state = daemon.engine.state
    _require_site(caller, daemon, data.site)
    caller.require_stations(stations_named(state.centre.config, data.stations) if data.stations else ())
    token = await enrol_site(daemon.engine, data.site, data.stations, caller.name)
    return Enrolled(data.site, state.sites.enrolled[data.site].stations, token)


@post("/api/v1/sites/revoke", status_code=204, opt={"needs": "configure"})
async def revoke(data: Revoke, daemon: TheDaemon, caller: TheCaller) -> None:
    _require_site(caller, daemon, data.site)
    await revoke_site(daemon.engine, data.site, caller.name, remove=data.remove)


@websocket(PATH, opt={"needs": None})
async def link(socket: WebSocket[Any, Any, Any], daemon: TheDaemon) -> None:
    """A site's token opens this and nothing else, and no other token opens this."""
    token = socket.headers.get("authorization", "").removeprefix("Bearer ")
    if not (known := await site_of(daemon.engine, token)):
        await socket.close(code=4401)
        return
    await socket.accept()
    try:
        await serve_site(daemon, *known, Wire(socket.send_bytes, socket.receive_bytes))
    except* LinkError as errors:
        structlog.get_logger().warning("link ended", site=known[0], cause=str(errors.exceptions[0]))
    except* (WebSocketDisconnect, OSError):
        structlog.get_logger().info("link ended", site=known[0])
    with suppress(WebSocketDisconnect, OSError, RuntimeError):
        await socket.close()


def _require_site(caller: Caller, daemon: TheDaemon, site: str) -> None:
    known = daemon.engine.state.sites.enrolled.get(site)
    caller.require_stations(known.stations if known else ())


ROUTES: list[ControllerRouterHandler] = [sites, enrol, revoke, link]
