"""The caller's identity and session, which the authentication middleware attaches to each request."""

import secrets
from collections.abc import Iterator
from typing import Any, NamedTuple

import anyio
from litestar import Litestar
from litestar.connection import ASGIConnection
from litestar.handlers import BaseRouteHandler
from litestar.routes import HTTPRoute
from litestar.types import Scope
from msgspec import Struct, field

from wbs.model.accounts import Caller, RequiredSetup

NOBODY = Caller("operator", "nobody", frozenset())  # the caller of an open route


class Session(Struct):
    key: str
    name: str
    epoch: int | None  # its account's; None for one that came by a link, which has no account
    owed: RequiredSetup | None = None
    active: float = field(default_factory=anyio.current_time)
    csrf: str = field(default_factory=secrets.token_urlsafe)


Connection = ASGIConnection[Any, Any, Any, Any]


class Identity(NamedTuple):
    caller: Caller
    role: str  # "local" is the owner of the data folder
    session: Session | None = None
    by_cookie: bool = False


class Access(NamedTuple):
    caller: Caller
    identity: Identity | None = None  # None on an open route
    may_view: bool = False  # on a route for listeners: although it is open, this one is signed in


def access_of(scope: Scope) -> Access:
    access: Access = scope["auth"]
    return access


def handlers(app: Litestar) -> Iterator[tuple[str, BaseRouteHandler]]:
    """Yields each route's path and handler, except the OPTIONS handlers that Litestar adds."""
    for route in app.routes:
        if isinstance(route, HTTPRoute):
            yield from ((route.path, it) for it in route.route_handlers if it.http_methods != {"OPTIONS"})
        else:
            yield route.path, route.route_handler
