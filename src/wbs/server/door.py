"""The one check that every request and WebSocket passes, before anything of its body is read."""

from collections.abc import Iterator, Mapping
from typing import Any, NamedTuple

import msgspec
from litestar import Litestar
from litestar.connection import ASGIConnection
from litestar.enums import ScopeType
from litestar.exceptions import ClientException, HTTPException, MethodNotAllowedException
from litestar.handlers import BaseRouteHandler
from litestar.routes import HTTPRoute
from litestar.types import ASGIApp, Receive, Scope, Send
from msgspec.structs import replace

from wbs.engine.daemon import Daemon
from wbs.model.access import EVERY_PERMISSION, Caller, ForbiddenError
from wbs.model.errors import RefusedError
from wbs.server.access import Connection, Gate
from wbs.server.refusals import refusal

_NEEDS = {None, "sign-in", "local", *EVERY_PERMISSION}
_NOBODY = Caller("operator", "nobody", frozenset())


class Entry(NamedTuple):
    caller: Caller
    practice: bool


def admitted(scope: Scope) -> Entry:
    entry: Entry = scope["auth"]
    return entry


def handlers(app: Litestar) -> Iterator[tuple[str, BaseRouteHandler]]:
    """With their paths. Litestar adds an OPTIONS handler to every path, which the door never opens."""
    for route in app.routes:
        if isinstance(route, HTTPRoute):
            yield from ((route.path, it) for it in route.route_handlers if it.http_methods != {"OPTIONS"})
        else:
            yield route.path, route.route_handler


def check_declarations(app: Litestar) -> None:
    for path, handler in handlers(app):
        if handler.opt.get("needs", "") not in _NEEDS:
            raise TypeError(f'{path} must say who may use it, with opt={{"needs": PERMISSION}}')


class Door:
    def __init__(self, app: ASGIApp, daemon: Daemon, gate: Gate) -> None:
        self._app, self._daemon, self._gate = app, daemon, gate

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        try:
            scope["auth"] = self._admit(ASGIConnection(scope), scope["route_handler"].opt)
        except (HTTPException, RefusedError) as error:
            if scope["type"] == ScopeType.HTTP:
                raise
            await _turn_away(scope, send, error)
        else:
            await self._app(scope, receive, send)

    def _admit(self, connection: Connection, opt: Mapping[str, Any]) -> Entry:
        if "needs" not in opt:
            raise MethodNotAllowedException
        needs = opt["needs"]
        if needs is None or (opt.get("listening") and self._daemon.local.server.public_listening):
            if _practice(connection, opt):
                raise ClientException("this route has no practice form; leave out practice=true")
            return Entry(_NOBODY, practice=False)
        caller = self._gate.caller(connection)
        practice = _practice(connection, opt)
        if caller.kind == "source" and (practice or not opt.get("sources")):
            raise ForbiddenError("a source's token can only send messages")
        if practice:
            caller.require("practice")
            return Entry(replace(caller, stations=None), practice)
        if needs in EVERY_PERMISSION:
            caller.require(needs)
        return Entry(caller, practice)


def _practice(connection: Connection, opt: Mapping[str, Any]) -> bool:
    """Anything doubtful is refused: what was meant as practice must never be done for real."""
    given = [pair for pair in connection.query_params.multi_items() if pair[0].lower() == "practice"]
    if given not in ([], [("practice", "true")], [("practice", "false")]):
        raise ClientException("practice must be given once, as practice=true or practice=false")
    practice = given == [("practice", "true")]
    if practice and not opt.get("practice"):
        raise ClientException("this route has no practice form; leave out practice=true")
    return practice


async def _turn_away(scope: Scope, send: Any, error: Exception) -> None:
    """A WebSocket is refused with the answer that a request would have had."""
    answer = refusal(scope, error)
    if "websocket.http.response" not in (scope.get("extensions") or {}):
        await send({"type": "websocket.close", "code": 4000 + (answer.status_code or 0)})
        return
    headers = [(b"content-type", b"application/json")]
    await send({"type": "websocket.http.response.start", "status": answer.status_code, "headers": headers})
    await send({"type": "websocket.http.response.body", "body": msgspec.json.encode(answer.content)})
