"""The public address: a second server, which has the listeners' routes and knows no account."""

from typing import Any

import anyio
import structlog
from litestar import Litestar, Response, get
from litestar.datastructures import State
from litestar.exceptions import NotFoundException
from litestar.response import Redirect
from litestar.types import ASGIApp, Receive, Scope, Send

from wbs.app.routes import CONSOLE
from wbs.config.configuration import Local
from wbs.features.listen import pages
from wbs.features.listen.api import PUBLIC_ROUTES
from wbs.features.listen.service import Audience
from wbs.model.alarm import Alarm
from wbs.model.errors import RefusedError
from wbs.model.limits import PORT_RETRY_SECONDS
from wbs.translation.text import tr
from wbs.web.dependencies import AnyRequest
from wbs.web.identity import NOBODY, Access
from wbs.web.port import open_public
from wbs.web.refusals import refusal
from wbs.web.server import serve_on

_ALARM = "server.public"


def public_app(audience: Audience) -> Litestar:
    @get("/")
    async def home() -> Redirect:
        return Redirect("/listen/")

    def refuse(request: AnyRequest, error: Exception) -> Response[Any]:
        return refusal(request.scope, error)

    return Litestar(
        [home, *PUBLIC_ROUTES],
        state=State({"console": CONSOLE, "audience": audience}),
        middleware=[_as_anyone],
        exception_handlers={NotFoundException: pages.refused, Exception: refuse},
        logging_config=None,
        openapi_config=None,
    )


def _as_anyone(app: ASGIApp) -> ASGIApp:
    async def wrapped(scope: Scope, receive: Receive, send: Send) -> None:
        scope["auth"] = Access(NOBODY)
        await app(scope, receive, send)

    return wrapped


async def serve_public(audience: Audience, local: Local) -> None:
    """Serves the public address, if there is one. While it cannot be opened, an alarm stands."""
    engine = audience.engine
    while local.server.public:
        try:
            listening = open_public(local.folder, local.server.public)
        except RefusedError as error:
            text = tr("the public address does not answer: {problem}", problem=str(error))
            engine.keep_alarm(_ALARM, Alarm(_ALARM, "configuration", "error", text))
            await anyio.sleep(PORT_RETRY_SECONDS)
            continue
        engine.keep_alarm(_ALARM, None)
        with listening.socket:
            structlog.get_logger().info("public", listen=f"{listening.address}/listen/")
            await serve_on(public_app(audience), local, listening)
    engine.keep_alarm(_ALARM, None)
