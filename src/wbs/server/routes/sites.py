"""Enrolling sites, and the WebSocket that they follow the centre on."""

from contextlib import suppress
from typing import Any

import structlog
from litestar import WebSocket, get, post, websocket
from litestar.exceptions import WebSocketDisconnect
from litestar.params import JSONBody
from litestar.types import ControllerRouterHandler
from msgspec import Struct

from wbs.engine.link.centre import serve_site
from wbs.engine.link.frames import PATH
from wbs.engine.link.wire import LinkError, Wire
from wbs.engine.network.sites import SiteStatus, enrol_site, list_sites, revoke_site, site_file, site_of
from wbs.model.errors import RefusedError
from wbs.model.site import SiteSettings
from wbs.server.given import AnyRequest, TheCaller, TheDaemon


class Enrol(Struct, forbid_unknown_fields=True):
    site: str
    stations: tuple[str, ...] = ()  # and groups; empty keeps those that it had
    centres: tuple[str, ...] = ()  # for its file; empty is the address that this request came to


class Enrolled(Struct):
    site: str
    stations: tuple[str, ...]
    token: str
    file: str  # a configuration to run it with


class Revoke(Struct, forbid_unknown_fields=True):
    site: str
    remove: bool = False


@get("/api/v1/sites", opt={"needs": "view"})
async def sites(daemon: TheDaemon) -> list[SiteStatus]:
    """The sites, with their stations, links and versions."""
    return list_sites(daemon.engine)


@post("/api/v1/sites", status_code=200, opt={"needs": "configure"})
async def enrol(data: JSONBody[Enrol], request: AnyRequest, daemon: TheDaemon, caller: TheCaller) -> Enrolled:
    """Give a site a new token, which ends any that it had."""
    centres = data.centres or (str(request.base_url).rstrip("/"),)
    for key, problem in SiteSettings(centres, "", plain_http=True).problems():
        raise RefusedError(f"{key}: {problem}")
    token = await enrol_site(daemon.engine, data.site, data.stations, caller.name)
    stations = daemon.engine.state.sites.enrolled[data.site].stations
    return Enrolled(data.site, stations, token, site_file(data.site, stations, centres, token))


@post("/api/v1/sites/revoke", status_code=204, opt={"needs": "configure"})
async def revoke(data: JSONBody[Revoke], daemon: TheDaemon, caller: TheCaller) -> None:
    """End a site's token and, if it is removed, play its stations at the centre again."""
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


ROUTES: list[ControllerRouterHandler] = [sites, enrol, revoke, link]
