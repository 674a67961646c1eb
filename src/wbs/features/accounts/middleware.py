"""Authenticates and authorises every request and WebSocket, before any of its body is read."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any
from urllib.parse import quote, urlencode

import anyio
from litestar import Litestar
from litestar.connection import ASGIConnection
from litestar.enums import ScopeType
from litestar.exceptions import (
    ClientException,
    HTTPException,
    MethodNotAllowedException,
    NotAuthorizedException,
)
from litestar.types import ASGIApp, Receive, Scope, Send
from msgspec.structs import replace

from wbs.config.server import Server
from wbs.engine.engine import Engine
from wbs.features.accounts.authenticator import Authenticator
from wbs.model.accounts import EVERY_PERMISSION
from wbs.model.errors import ForbiddenError, RefusedError
from wbs.translation.text import tr
from wbs.web.bodies import with_body_limits
from wbs.web.browsers import check_csrf, check_origin
from wbs.web.identity import NOBODY, Access, Connection, access_of, handlers
from wbs.web.refusals import refusal, refuse_websocket

_NEEDS = {None, "sign-in", "local", *EVERY_PERMISSION}
_ALLOWED_AT_A_SITE = ("sign-in", "local", "maintain", "alarms", "accounts")


class _SetupRequiredError(ForbiddenError):
    pass


def check_declarations(app: Litestar) -> None:
    """Raises `TypeError` if a route does not declare the permission that it needs."""
    for path, handler in handlers(app):
        if handler.opt.get("needs", "") not in _NEEDS:
            raise TypeError(f'{path} must say who may use it, with opt={{"needs": PERMISSION}}')


class AuthMiddleware:
    def __init__(self, app: ASGIApp, engine: Engine, server: Server, authenticator: Authenticator) -> None:
        self._app, self._engine, self._server, self._authenticator = app, engine, server, authenticator

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        connection: Connection = ASGIConnection(scope)
        try:
            scope["auth"] = access = self._admit(connection)
        except (HTTPException, RefusedError) as error:
            if scope["type"] != ScopeType.HTTP:
                self._authenticator.note_refusal(connection, error)
                await refuse_websocket(scope, send, refusal(scope, error))
            elif isinstance(error, NotAuthorizedException) and _is_page(scope):
                await _redirect(send, _sign_in_address(scope))
            elif isinstance(error, _SetupRequiredError) and _is_page(scope):
                await _redirect(send, "/account")
            else:
                raise
        else:
            if _changes_something(scope):
                await self._app(
                    scope, with_body_limits(scope, receive, signed_in=bool(access.identity)), send
                )
            elif access.identity:
                await self._run_while_allowed(connection, receive, send)
            else:
                await self._app(scope, receive, send)

    async def _run_while_allowed(self, connection: Connection, receive: Receive, send: Send) -> None:
        """Runs a read or a WebSocket, which may last days, and ends it if the caller loses access."""
        scope = connection.scope
        last = ""

        async def track_send(message: Any) -> None:
            nonlocal last
            ended = message["type"] == "http.response.body" and not message.get("more_body")
            last = "websocket.close" if ended else message["type"]
            await send(message)

        with self._authenticator.while_allowed(
            lambda: self._still_admits(connection, access_of(scope))
        ) as watched:
            await self._app(scope, receive, track_send)
        if watched.cancel_called and last != "websocket.close":
            stopping = self._engine.stopping
            await _hang_up(scope, send, 503 if stopping else 401, begun=bool(last))

    def _admit(self, connection: Connection) -> Access:
        scope, opt = connection.scope, connection.route_handler.opt
        if "needs" not in opt:
            raise MethodNotAllowedException
        check_origin(connection)
        needs = opt["needs"]
        if needs is None or (opt.get("listening") and self._server.public_listening):
            if _is_practice(connection, opt):
                raise ClientException(detail=tr("this route has no practice form; leave out practice=true"))
            return Access(NOBODY, may_view=needs is not None and self._may_view(connection))
        identity = self._authenticator.identify(connection)
        if identity.session and identity.by_cookie:
            check_csrf(connection, identity.session.csrf)
        background = opt.get("background") or "x-wbs-background" in connection.headers
        # An open microphone is activity for as long as it lasts; a page that is only left open is not.
        active = needs != "view" if scope["type"] == ScopeType.WEBSOCKET else "auth" not in scope
        if identity.session and active and not background:
            identity.session.active = anyio.current_time()
        caller, practice = identity.caller, _is_practice(connection, opt)
        if identity.session and identity.session.owed and needs != "sign-in":
            if identity.session.owed == "password":
                raise _SetupRequiredError(tr("your password must be changed first"))
            raise _SetupRequiredError(tr("you must set up a second factor first"))
        if caller.kind == "source" and (practice or not opt.get("sources")):
            raise ForbiddenError(tr("a source's token can only send messages"))
        if needs == "local" and identity.role != "local":
            raise ForbiddenError(tr("this is done only with the wbs command, on the daemon's own machine"))
        acts = _changes_something(scope) or (scope["type"] == ScopeType.WEBSOCKET and needs != "view")
        if acts and not self._engine.routes and needs not in _ALLOWED_AT_A_SITE:
            raise ForbiddenError(tr("this is a site; do that at the centre"))
        if practice:
            caller.require("practice")
            return Access(replace(caller, stations=None, practice=True), identity)
        if needs in EVERY_PERMISSION:
            caller.require(needs)
        return Access(caller, identity)

    def _may_view(self, connection: Connection) -> bool:
        try:
            return "view" in self._authenticator.identify(connection).caller.permissions
        except NotAuthorizedException:
            return False

    def _still_admits(self, connection: Connection, before: Access) -> bool:
        try:
            now, then = self._admit(connection).caller, before.caller
        except (HTTPException, RefusedError):
            return False
        kept = now.stations is None or (then.stations is not None and then.stations <= now.stations)
        return kept and then.permissions <= now.permissions


def _changes_something(scope: Scope) -> bool:
    return scope.get("method", "GET") not in ("GET", "HEAD")


def _is_page(scope: Scope) -> bool:
    path = scope["path"]
    for_a_program = path.startswith(("/api/", "/metrics")) or (path.startswith("/listen/") and "." in path)
    return not (_changes_something(scope) or for_a_program)


def _sign_in_address(scope: Scope) -> str:
    page = quote(scope["path"]) + (f"?{query}" if (query := scope["query_string"].decode("latin-1")) else "")
    return "/sign-in" if page == "/" else f"/sign-in?{urlencode({'next': page})}"


async def _redirect(send: Any, location: str) -> None:
    await send({"type": "http.response.start", "status": 303, "headers": [(b"location", location.encode())]})
    await send({"type": "http.response.body"})


async def _hang_up(scope: Scope, send: Any, status: int, *, begun: bool) -> None:
    with suppress(OSError, RuntimeError):  # The other end may have gone first.
        if scope["type"] == ScopeType.WEBSOCKET:
            await send({"type": "websocket.close", "code": 4000 + status})
            return
        if not begun:
            await send({"type": "http.response.start", "status": status, "headers": []})
        await send({"type": "http.response.body"})


def _is_practice(connection: Connection, opt: Mapping[str, Any]) -> bool:
    """Parses ?practice= strictly: what was meant as practice must never be done for real."""
    given = [pair for pair in connection.query_params.multi_items() if pair[0].lower() == "practice"]
    if given not in ([], [("practice", "true")], [("practice", "false")]):
        raise ClientException(detail=tr("practice must be given once, as practice=true or practice=false"))
    practice = given == [("practice", "true")]
    if practice and not opt.get("practice"):
        raise ClientException(detail=tr("this route has no practice form; leave out practice=true"))
    return practice
