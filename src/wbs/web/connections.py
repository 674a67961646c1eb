"""Limits and timeouts for HTTP connections: uvicorn by itself waits for a slow client for ever.

Uvicorn's `http` setting takes any asyncio protocol. This one stands in front of uvicorn's own and reads none
of its state: it learns what a client is doing from the transport, and from the ASGI messages of its requests.
"""

import asyncio
import resource
from collections import Counter
from http import HTTPStatus
from typing import Any, ClassVar, Literal, cast

import msgspec
from litestar.enums import ScopeType
from litestar.types import ASGIApp, Receive, Scope, Send
from uvicorn.protocols.http.h11_impl import H11Protocol

from wbs.model.limits import CONNECTIONS, HEADERS_SECONDS, LINGER_SECONDS, STALL_SECONDS
from wbs.translation.text import english

_CHECK_SECONDS = 1.0
_STATE_KEY = "wbs.connection"


def connection_limit() -> int:
    """Half of the process's files are kept for the log, the outputs and WebSockets."""
    files, _ = resource.getrlimit(resource.RLIMIT_NOFILE)
    return CONNECTIONS if files == resource.RLIM_INFINITY else min(CONNECTIONS, files // 2)


class _Request:
    def __init__(self, headers: dict[bytes, bytes]) -> None:
        self.body_unread = b"transfer-encoding" in headers or bool(
            headers.get(b"content-length", b"").strip(b"0")
        )
        self.awaiting_body = False
        self.answer: Literal["none", "begun", "whole"] = "none"
        self.still_sending = False  # bytes have come since it was answered, with its body unread


class BoundedProtocol(asyncio.Protocol):
    """Enforces the limits on one connection, until it becomes a WebSocket, which has pings instead."""

    _open: ClassVar[set["BoundedProtocol"]] = set()  # of every server, as the limit on files is the process's

    def __init__(self, *, app_state: dict[str, Any], **rest: Any) -> None:
        self._http: asyncio.Protocol = H11Protocol(app_state={**app_state, _STATE_KEY: self}, **rest)
        self._loop = asyncio.get_running_loop()
        self._request: _Request | None = None  # the latest
        self._waiting_for: tuple[str, _Request | None] = ("", None)
        self._checks, self._opened = 0, self._loop.time()

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._transport = cast(asyncio.Transport, transport)
        self._address = (transport.get_extra_info("peername") or ("",))[0]
        self._write_paused = self._refused = False
        self._timer = self._loop.call_later(_CHECK_SECONDS, self._check)
        self._open.add(self)
        self._http.connection_made(transport)
        if len(self._open) > (limit := connection_limit()):
            # One that has not yet asked for anything makes way, so that holding connections shuts nobody out.
            self._most_idle()._hang_up(503, f"{limit} connections are already open")

    def data_received(self, data: bytes) -> None:
        if (request := self._request) and request.answer == "whole" and request.body_unread:
            request.still_sending = True
        self._http.data_received(data)
        self._forget_if_upgraded()

    def eof_received(self) -> bool | None:
        return self._http.eof_received()

    def pause_writing(self) -> None:
        self._write_paused = True
        self._http.pause_writing()

    def resume_writing(self) -> None:
        self._write_paused = False
        self._http.resume_writing()

    def connection_lost(self, exc: Exception | None) -> None:
        self._forget()
        self._http.connection_lost(exc)

    async def serve(self, app: ASGIApp, scope: Scope, receive: Receive, send: Send) -> None:
        """Runs one request, noting how far it has got."""
        request = self._request = _Request(dict(scope["headers"]))
        if self._refused:  # in the moment since its headers came, so it must have no effect
            while (await receive())["type"] != "http.disconnect":
                pass
            return

        async def receiving() -> Any:
            request.awaiting_body = request.body_unread
            try:
                message = await receive()
            finally:
                request.awaiting_body = False
            if message["type"] == "http.request" and not message.get("more_body"):
                request.body_unread = False
            return message

        async def sending(message: Any) -> None:
            await send(message)
            ended = message["type"] == "http.response.body" and not message.get("more_body")
            request.answer = "whole" if ended else "begun"
            self._forget_if_upgraded()  # by a request that was queued behind this one

        await app(scope, receiving, sending)

    def _forget(self) -> None:
        self._open.discard(self)
        self._timer.cancel()

    def _forget_if_upgraded(self) -> None:
        if (
            self in self._open
            and not self._transport.is_closing()
            and self._transport.get_protocol() is not self
        ):
            self._forget()

    def _hang_up(self, status: int, cause: str) -> None:
        self._forget()
        self._refused, request = True, self._request
        if not (
            self._transport.is_closing() or (request and (request.answer == "begun" or request.still_sending))
        ):
            body = msgspec.json.encode({"error": cause}, enc_hook=english)
            head = f"HTTP/1.1 {status} {HTTPStatus(status).phrase}\r\nconnection: close\r\n"
            head += f"content-type: application/json\r\ncontent-length: {len(body)}\r\n\r\n"
            self._transport.write(head.encode() + body)
        self._transport.abort()

    def _check(self) -> None:
        """Enforces the timeouts. It counts checks, not seconds, so a busy daemon drops no client."""
        self._timer, request = self._loop.call_later(_CHECK_SECONDS, self._check), self._request
        if self._write_paused or self._transport.is_closing():
            waiting, limit = f"reading {self._transport.get_write_buffer_size()}", STALL_SECONDS
        elif request and request.still_sending:
            # It has been refused. Many clients read the answer only once they can send no more.
            waiting, limit = "the end of a refused body", LINGER_SECONDS
        elif not request or request.answer == "whole":
            waiting, limit = "headers", HEADERS_SECONDS
        else:
            waiting, limit = "", float("inf")
        self._checks = self._checks + 1 if self._waiting_for == (waiting, request) else 1
        self._waiting_for = waiting, request
        if self._checks * _CHECK_SECONDS >= limit:
            self._hang_up(408, f"the request's headers did not come within {HEADERS_SECONDS:g} s")

    def _most_idle(self) -> "BoundedProtocol":
        """Returns the longest-idle connection of the address that has the most idle ones."""
        idle = [
            it
            for it in self._open
            if not it._request or it._request.awaiting_body or it._request.answer == "whole"
        ]
        held = Counter(it._address for it in idle)
        return max(idle, key=lambda it: (held[it._address], it._checks, -it._opened))


def with_progress_tracking(app: ASGIApp) -> ASGIApp:
    """Wraps an app so that each `BoundedProtocol` sees the progress of its requests."""

    async def wrapped(scope: Scope, receive: Receive, send: Send) -> None:
        connection: BoundedProtocol = scope["state"].pop(_STATE_KEY)
        is_http = scope["type"] == ScopeType.HTTP
        await (connection.serve(app, scope, receive, send) if is_http else app(scope, receive, send))

    return wrapped
