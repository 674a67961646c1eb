"""The HTTP server, run inside the daemon's event loop."""

import socket
from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager
from typing import Any

import anyio
import structlog
import uvicorn
from litestar import Litestar, Response
from litestar.di import Provide
from litestar.exceptions import HTTPException

from wbs.engine import data_dir
from wbs.engine.core import Engine, NotStoredError
from wbs.engine.daemon import Daemon
from wbs.events.base import Origin
from wbs.model.access import Caller
from wbs.model.errors import RefusedError
from wbs.model.limits import INPUT_BYTES
from wbs.playout.outputs.listener import Listener
from wbs.server.access import Gate
from wbs.server.given import AnyRequest
from wbs.server.routes import ROUTES

log = structlog.get_logger()


def build_app(daemon: Daemon, gate: Gate) -> Litestar:
    async def the_daemon() -> Daemon:
        return daemon

    async def the_gate() -> Gate:
        return gate

    async def caller(request: AnyRequest) -> Caller:
        return Caller("operator", gate.operator(request))

    async def engine() -> Engine:
        return daemon.engine

    async def origin(request: AnyRequest) -> Origin:
        return gate.caller(request)

    async def author(request: AnyRequest) -> str:
        return gate.operator(request)

    async def signed_in(request: AnyRequest) -> None:
        """Before any body is read."""
        if request.url.path.startswith("/api/"):
            gate.caller(request)

    providers: dict[str, Any] = {
        "daemon": the_daemon,
        "gate": the_gate,
        "caller": caller,
        "origin": origin,
        "engine": engine,
        "author": author,
    }
    return Litestar(
        ROUTES,
        dependencies={name: Provide(provider) for name, provider in providers.items()},
        before_request=signed_in,
        exception_handlers={Exception: _refusal},
        request_max_body_size=INPUT_BYTES,
        logging_config=None,
        openapi_config=None,
    )


def _refusal(request: AnyRequest, error: Exception) -> Response[dict[str, str]]:
    match error:
        case HTTPException():
            extra = error.extra if isinstance(error.extra, list) else []
            causes = [f"{item.get('key')}: {item.get('message')}" for item in extra]
            text = "; ".join(causes) or error.detail
            return Response({"error": text}, status_code=error.status_code, headers=error.headers)
        case RefusedError():
            return Response(
                {"error": str(error)}, status_code=503 if isinstance(error, NotStoredError) else 422
            )
    log.error("request failed", path=request.url.path, exc_info=error)
    return Response({"error": "the daemon failed on this request; its output has the cause"}, status_code=500)


def bind(listen: str) -> socket.socket:
    host, _, port = listen.rpartition(":")
    family = socket.AF_INET6 if host.startswith("[") else socket.AF_INET
    try:
        return socket.create_server((host.strip("[]"), int(port)), family=family)
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (while")[0]
        raise RefusedError(f"cannot listen on {listen}: {cause}; set another server.listen") from None


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Signals are the daemon's."""
        yield


@asynccontextmanager
async def serving(daemon: Daemon, listener: socket.socket) -> AsyncIterator[str]:
    """Gives the server's address, which it also leaves in the data folder for the other commands."""
    folder = daemon.local.data_dir
    tokens = data_dir.token(folder, data_dir.OPERATOR_TOKEN), data_dir.token(folder, data_dir.SOURCE_TOKEN)
    app = build_app(daemon, Gate({"operator": tokens[0], "source": tokens[1]}))
    settings = uvicorn.Config(
        app, log_config=None, access_log=False, lifespan="off", timeout_graceful_shutdown=2
    )
    server = _Server(settings)
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    address = f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
    async with anyio.create_task_group() as tasks:
        tasks.start_soon(server.serve, [listener])
        (folder / data_dir.ADDRESS).write_text(address + "\n")
        yield address
        # Listeners hear the end of any message before they are hung up on.
        channels = list(daemon.engine.channels.values())
        daemon.engine.stop()
        for channel in channels:
            await channel.finished.wait()
            for tap in channel.pacer.taps:
                if isinstance(tap, Listener):
                    tap.close()
        server.should_exit = True
