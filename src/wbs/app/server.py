"""The HTTP application of a daemon that is on the air: the API and the console."""

from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager
from functools import partial
from typing import Any

import anyio
from litestar import Litestar, Response
from litestar.datastructures import State
from litestar.di import Provide
from litestar.exceptions import NotAuthorizedException, NotFoundException
from litestar.types import Scope

from wbs.app.daemon import Daemon
from wbs.app.routes import CONSOLE, ROUTES
from wbs.engine.engine import Engine
from wbs.features.accounts.authenticator import Authenticator
from wbs.features.accounts.local_tokens import Tokens
from wbs.features.accounts.middleware import AuthMiddleware, check_declarations
from wbs.features.accounts.service import Keyring
from wbs.features.compose.api.messages import SenderLimits
from wbs.model.accounts import Caller
from wbs.model.alarm import Alarm
from wbs.model.limits import INPUT_BYTES, PORT_RETRY_SECONDS
from wbs.playout.outputs.listener import Listener
from wbs.translation.text import Text, tr
from wbs.web.console.page import View, error_page, view_of, wants_page
from wbs.web.dependencies import AnyRequest
from wbs.web.identity import Access, access_of
from wbs.web.language import in_asked_language
from wbs.web.port import Port
from wbs.web.refusals import refusal
from wbs.web.server import serve


def build_app(daemon: Daemon, authenticator: Authenticator) -> Litestar:
    async def caller(scope: Scope) -> Caller:
        return access_of(scope).caller

    async def engine(scope: Scope) -> Engine:
        who = access_of(scope).caller
        return await daemon.practice.engine_for(who.name) if who.practice else daemon.engine

    def signed_in_view(request: AnyRequest) -> View | None:
        """For an error page. The middleware has not run for an address that has no route."""
        try:
            identity = authenticator.identify(request)
        except NotAuthorizedException:
            return None
        request.scope["auth"] = Access(identity.caller, identity)
        return view_of(request, daemon.engine) if identity.by_cookie else None

    def refuse(request: AnyRequest, error: Exception) -> Response[Any]:
        authenticator.note_refusal(request, error)
        if isinstance(error, NotFoundException) and wants_page(request):
            return error_page(request, "missing.html", 404)
        return refusal(request.scope, error)

    services = {
        "authenticator": authenticator,
        "configurator": daemon.configurator,
        "leadership": daemon.leadership,
        "links": daemon.links,
        "rehearsals": daemon.practice,
        "sender_limits": SenderLimits(),
        "upkeep": daemon.upkeep,
    }
    providers: dict[str, Any] = {"caller": caller, "engine": engine}
    providers |= {name: _provider(service) for name, service in services.items()}
    server = daemon.configurator.local.server
    app = Litestar(
        ROUTES,
        state=State(
            {
                "routes": ROUTES,
                "console": CONSOLE,
                "audience": daemon.audience,
                "describing": anyio.Lock(),
                "signed_in_view": signed_in_view,
            }
        ),
        dependencies={name: Provide(provider) for name, provider in providers.items()},
        middleware=[
            partial(AuthMiddleware, engine=daemon.engine, server=server, authenticator=authenticator)
        ],
        exception_handlers={Exception: refuse},
        type_encoders={Text: in_asked_language},
        request_max_body_size=INPUT_BYTES,
        logging_config=None,
        openapi_config=None,
    )
    check_declarations(app)
    return app


def _provider(service: object) -> Callable[[], Awaitable[object]]:
    async def provide() -> object:
        return service

    return provide


async def _watch_port(engine: Engine, port: Port, spare: str) -> None:
    while port.problem:
        text = tr(
            "the console and the API answer only on this machine, at {spare}: {problem}",
            spare=spare,
            problem=port.problem,
        )
        engine.keep_alarm("server", Alarm("server", "configuration", "critical", text))
        await anyio.sleep(PORT_RETRY_SECONDS)
    engine.keep_alarm("server", None)


@asynccontextmanager
async def serving(daemon: Daemon, port: Port, tokens: Tokens) -> AsyncIterator[str]:
    """Serves the API and the console, and yields the address. On exit it stops the engine first."""
    keyring = Keyring(daemon.engine, daemon.configurator.local)
    await keyring.load()
    authenticator = Authenticator(keyring, {"operator": tokens.operator, "source": tokens.source})
    async with (
        serve(build_app(daemon, authenticator), daemon.configurator.local, port) as address,
        anyio.create_task_group() as tasks,
    ):
        tasks.start_soon(authenticator.watch)
        tasks.start_soon(_watch_port, daemon.engine, port, address)
        yield address
        # Listeners hear the end of any message before they are hung up on.
        engine = daemon.engine
        channels = list(engine.channels.values())
        heard = [engine.taps(name) or [] for name in engine.players()]
        engine.stop()
        for channel in channels:
            await channel.finished.wait()
        for tap in (tap for taps in heard for tap in taps):
            if isinstance(tap, Listener):
                tap.close()
        tasks.cancel_scope.cancel()
        authenticator.end_streams()
