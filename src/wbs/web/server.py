"""Serving an application on the daemon's event loop."""

from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress

import anyio
import uvicorn
from litestar.types import ASGIApp

from wbs.config.configuration import Local
from wbs.log.data_dir import ADDRESS
from wbs.log.folders import keep_file
from wbs.model.limits import PORT_RETRY_SECONDS, WEBSOCKET_FRAME_BYTES
from wbs.web.browsers import with_safety_headers
from wbs.web.connections import BoundedProtocol, with_progress_tracking
from wbs.web.language import with_language
from wbs.web.port import Listening, Port


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Installs no signal handlers: the daemon has its own."""
        yield


@asynccontextmanager
async def serve(app: ASGIApp, local: Local, port: Port) -> AsyncIterator[str]:
    """Serves an app and yields its address, which is also written to the data folder for the commands.

    While the port cannot be opened it is tried again, and the app is served on loopback.
    """

    def start(listening: Listening) -> str:
        address = listening.address
        tasks.start_soon(serve_on, app, local, listening)
        with suppress(OSError):  # The data folder has an alarm of its own.
            keep_file(local.data_dir, ADDRESS, f"{address}\n".encode())
        return address

    async def keep_trying() -> None:
        while not (listening := port.open()):  # noqa: ASYNC110
            await anyio.sleep(PORT_RETRY_SECONDS)
        start(listening)  # The spare stays, since an operator may be speaking through it.

    async with anyio.create_task_group() as tasks:
        address = start(port.open() or port.open_spare())
        if port.problem:
            tasks.start_soon(keep_trying)
        yield address
        tasks.cancel_scope.cancel()


async def serve_on(app: ASGIApp, local: Local, listening: Listening) -> None:
    """Serves an app on one socket until it is cancelled, and then lets its answers finish."""
    server = _server(app, local, listening)

    async def run() -> None:
        # Cancelled part way, uvicorn would leave its connections open and answering.
        with anyio.CancelScope(shield=True):
            await server.serve([listening.socket])

    async with anyio.create_task_group() as tasks:
        tasks.start_soon(run)
        try:
            await anyio.sleep_forever()
        finally:
            server.should_exit = True


def _server(app: ASGIApp, local: Local, listening: Listening) -> _Server:
    proxies, tls = list(local.server.proxies), listening.tls
    settings = uvicorn.Config(
        with_progress_tracking(with_safety_headers(with_language(app))),
        interface="asgi3",
        http=BoundedProtocol,
        ws_max_size=WEBSOCKET_FRAME_BYTES,
        log_config=None,
        access_log=False,
        lifespan="off",
        timeout_graceful_shutdown=2,
        server_header=False,
        proxy_headers=bool(proxies),
        forwarded_allow_ips=proxies,
        ssl_context_factory=(lambda *_: tls) if tls else None,
    )
    return _Server(settings)
