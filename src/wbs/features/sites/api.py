"""Enrolling sites, and the WebSocket that they follow the centre on."""

from contextlib import suppress
from typing import Any

import structlog
from litestar import WebSocket, get, post, websocket
from litestar.exceptions import WebSocketDisconnect
from litestar.params import JSONBody
from litestar.types import ControllerRouterHandler
from msgspec import Struct

from wbs.config.server import SiteSettings
from wbs.features.sites.link.frames import PATH
from wbs.features.sites.link.wire import LinkError, Wire
from wbs.features.sites.rules.enrolment import RevokeSite
from wbs.features.sites.service import SiteLinks, SiteStatus, site_file
from wbs.model.errors import RefusedError
from wbs.translation.text import prefixed
from wbs.web.commands import route_of
from wbs.web.dependencies import AnyRequest, Injected, TheCaller, TheEngine, TheLeadership


class Enrol(Struct, forbid_unknown_fields=True):
    site: str
    stations: tuple[str, ...] = ()  # and groups; empty keeps those that it had
    centres: tuple[str, ...] = ()  # for its file; empty is the address that this request came to


class Enrolled(Struct):
    site: str
    stations: tuple[str, ...]
    token: str
    file: str  # a configuration to run it with


@get("/api/v1/sites", opt={"needs": "view"})
async def sites(links: Injected[SiteLinks], caller: TheCaller) -> list[SiteStatus]:
    """The sites, with their stations, links and versions."""
    return links.listed(caller.stations)


@post("/api/v1/sites", status_code=200, opt={"needs": "configure"})
async def enrol(
    data: JSONBody[Enrol],
    request: AnyRequest,
    engine: TheEngine,
    links: Injected[SiteLinks],
    caller: TheCaller,
) -> Enrolled:
    """Give a site a new token, which ends any that it had."""
    centres = data.centres or (str(request.base_url).rstrip("/"),)
    for key, problem in SiteSettings(centres, "", plain_http=True).problems():
        raise RefusedError(prefixed(key, problem))
    token = await links.enrol(data.site, data.stations, caller.name)
    stations = engine.state.sites.enrolled[data.site].stations
    return Enrolled(data.site, stations, token, site_file(data.site, stations, centres, token))


@websocket(PATH, opt={"needs": None})
async def link(
    socket: WebSocket[Any, Any, Any], leadership: TheLeadership, links: Injected[SiteLinks]
) -> None:
    """A site's token opens this and nothing else, and no other token opens this."""
    token = socket.headers.get("authorization", "").removeprefix("Bearer ")
    if not (known := await links.site_of(token)):
        await socket.close(code=4401)
        return
    await socket.accept()
    try:
        await links.serve(leadership.epoch, *known, Wire(socket.send_bytes, socket.receive_bytes))
    except* LinkError as errors:
        structlog.get_logger().warning("link ended", site=known[0], cause=str(errors.exceptions[0]))
    except* (WebSocketDisconnect, OSError):
        structlog.get_logger().info("link ended", site=known[0])
    with suppress(WebSocketDisconnect, OSError, RuntimeError):
        await socket.close()


ROUTES: list[ControllerRouterHandler] = [sites, enrol, route_of(RevokeSite), link]
