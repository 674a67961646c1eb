"""Browser security: response headers, and the Origin and CSRF checks."""

from hmac import compare_digest
from typing import Any

from litestar.types import ASGIApp, Receive, Scope, Send

from wbs.model.errors import ForbiddenError
from wbs.translation.text import tr
from wbs.web.identity import Connection

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self' data:; font-src 'self'; "
    "media-src 'self' blob:; connect-src 'self'; worker-src 'self'; manifest-src 'self'; "
    "form-action 'self'; base-uri 'none'"
)
# For a page that other sites may put in a frame, which must have nothing to be tricked into.
EMBEDDABLE = {"Content-Security-Policy": _POLICY}
# A route that sets one of these itself keeps its own.
_HEADERS = {
    b"content-security-policy": f"{_POLICY}; frame-ancestors 'none'".encode(),
    b"x-content-type-options": b"nosniff",
    b"x-frame-options": b"DENY",
    b"referrer-policy": b"same-origin",
    b"cross-origin-opener-policy": b"same-origin",
    b"permissions-policy": b"microphone=(self), camera=(), geolocation=()",
    b"cache-control": b"no-store",
}
_OVER_TLS = {**_HEADERS, b"strict-transport-security": b"max-age=15552000"}


def with_safety_headers(app: ASGIApp) -> ASGIApp:
    async def wrapped(scope: Scope, receive: Receive, send: Send) -> None:
        async def adding(message: Any) -> None:
            if message["type"] == "http.response.start":
                own = list(message.get("headers", ()))
                wanted = _OVER_TLS if scope["scheme"] == "https" else _HEADERS
                taken = {name.lower() for name, _ in own}
                if b"content-security-policy" in taken:  # It says who may frame the page.
                    taken.add(b"x-frame-options")
                message["headers"] = own + [pair for pair in wanted.items() if pair[0] not in taken]
            await send(message)

        await app(scope, receive, adding)

    return wrapped


def check_origin(connection: Connection) -> None:
    """Refuses a WebSocket or a state-changing request that comes from another site's page."""
    origin = connection.headers.get("origin")
    if origin is None or connection.scope.get("method") in ("GET", "HEAD"):
        return
    if origin.partition("://")[2].lower() != connection.headers.get("host", "?").lower():
        raise ForbiddenError(tr("the request comes from another site's page"))


def check_csrf(connection: Connection, expected: str) -> None:
    """Requires the CSRF token of a request that is authenticated by cookie."""
    method = connection.scope.get("method")
    if method is None and "origin" not in connection.headers:
        raise ForbiddenError(tr("a WebSocket that is signed in by cookie must send its Origin"))
    offered = connection.headers.get("x-csrf-token", "")
    if method not in (None, "GET", "HEAD") and not compare_digest(offered.encode(), expected.encode()):
        raise ForbiddenError(tr("X-CSRF-Token is missing or out of date; reload the page"))
