"""The primary's routes for its centres and the hand-over, and the small server that a standby runs."""

from collections.abc import Callable
from typing import Any, TypeVar

from anyio.to_thread import run_sync
from eventsourcing.persistence import PersistenceError
from litestar import Litestar, Response, get, post
from litestar.datastructures import State
from litestar.params import JSONBody
from litestar.types import ASGIApp, ControllerRouterHandler
from msgspec import Struct

from wbs.features.standby.service import Standby
from wbs.model.errors import NotStoredError
from wbs.model.status import KnownCentre
from wbs.translation.text import tr
from wbs.web.console import assets
from wbs.web.console.files import ConsoleFiles
from wbs.web.console.page import lone_page, wants_page
from wbs.web.dependencies import AnyRequest, TheCaller, TheEngine
from wbs.web.language import in_asked_language
from wbs.web.refusals import refuse_websocket

_T = TypeVar("_T")


class HandOver(Struct, forbid_unknown_fields=True):
    to: str = ""  # empty is the standby that is furthest on
    now: bool = False  # without waiting for toned and live airings to end


class HandingOver(Struct):
    to: str


@get("/api/v1/centres", opt={"needs": "view"})
async def list_centres(engine: TheEngine) -> list[KnownCentre]:
    """The centres that share the log, and the role of each. Empty on SQLite."""
    lease = engine.journal.store.lease
    return await _query_database(lease.centres) if lease else []


@post("/api/v1/centres/handover", opt={"needs": "maintain"}, status_code=202)
async def handover(data: JSONBody[HandOver], engine: TheEngine, caller: TheCaller) -> HandingOver:
    """Ask the primary to hand over to a standby."""
    lease = engine.journal.store.shared()
    return HandingOver(
        await _query_database(lambda: lease.ask_handover(data.to, caller.name, at_once=data.now))
    )


def standby_app(standby: Standby, console: ConsoleFiles) -> ASGIApp:
    """Builds a standby's whole server: /healthz, and 503 for all else, which a browser gets as a page."""

    @get("/healthz")
    async def healthz() -> Response[Any]:
        problem = standby.problem()
        body = {"role": "standby", "problem": problem or None, "epoch": standby.lease.newest_epoch}
        return Response(body, status_code=503 if problem else 200)

    def refuse(request: AnyRequest, _: Exception) -> Response[Any]:
        if wants_page(request):
            return lone_page(request, "standby.html", 503, primary=standby.primary)
        cause = tr("this centre is the standby; no primary is answering")
        if standby.primary:
            cause = tr("this centre is the standby; the primary is {centre}", centre=standby.primary)
        body = {"error": in_asked_language(cause), "role": "standby", "primary": standby.primary or None}
        return Response(body, status_code=503)

    app = Litestar(
        [healthz, *assets.ROUTES],
        state=State({"console": console}),
        exception_handlers={Exception: refuse},
        logging_config=None,
        openapi_config=None,
    )

    async def answer(scope: Any, receive: Any, send: Any) -> None:
        async def closing(message: Any) -> None:
            """Closes each connection, since a kept one would not reach the next server."""
            if message["type"] == "http.response.start":
                message["headers"] = [*message["headers"], (b"connection", b"close")]
            await send(message)

        if scope["type"] == "http":
            await app(scope, receive, closing)
        else:
            await refuse_websocket(scope, send, Response({"role": "standby"}, status_code=503))

    return answer


async def _query_database(query: Callable[[], _T]) -> _T:
    try:
        return await run_sync(query, abandon_on_cancel=True)
    except PersistenceError as error:
        raise NotStoredError(tr("the database does not answer: {error}", error=error)) from None


ROUTES: list[ControllerRouterHandler] = [list_centres, handover]
