"""Turns an exception into a response: a status, and one sentence under "error"."""

from typing import Any

import msgspec
import structlog
from litestar import Response
from litestar.exceptions import HTTPException
from litestar.types import Scope

from wbs.model.errors import (
    ConflictError,
    FieldsError,
    ForbiddenError,
    LockedError,
    MalformedError,
    NotStoredError,
    RefusedError,
    WrongPasswordError,
)
from wbs.translation.text import error_text, join_with, prefixed, tr
from wbs.web.language import in_asked_language

_STATUS: dict[type[RefusedError], int] = {
    MalformedError: 400,
    WrongPasswordError: 401,
    ForbiddenError: 403,
    ConflictError: 409,
    NotStoredError: 503,
}


def refusal(scope: Scope, error: Exception) -> Response[dict[str, Any]]:
    answer = _in_english(scope, error)
    answer.content = msgspec.to_builtins(answer.content, enc_hook=in_asked_language)
    return answer


def _in_english(scope: Scope, error: Exception) -> Response[dict[str, Any]]:
    match error:
        case LockedError():
            wait = {"Retry-After": str(error.seconds)} if error.seconds else {}
            return Response({"error": str(error)}, status_code=429, headers=wait)
        case HTTPException():
            extra = error.extra if isinstance(error.extra, list) else []
            text = join_with("; ", map(_cause, extra)) or error_text(error.detail)
            return Response({"error": text}, status_code=error.status_code, headers=error.headers)
        case FieldsError():
            return Response({"error": str(error), "fields": error.fields}, status_code=422)
        case RefusedError():
            status = next((code for kind, code in _STATUS.items() if isinstance(error, kind)), 422)
            return Response({"error": str(error)}, status_code=status)
    structlog.get_logger().error("request failed", path=scope["path"], exc_info=error)
    return Response(
        {"error": tr("the daemon failed on this request; its output has the cause")}, status_code=500
    )


def _cause(item: dict[str, str]) -> str:
    key, message = item.get("key"), item.get("message")
    if (key, message) == ("data", "'data'"):  # Litestar's words for an empty body
        return tr("the request has no body; send a JSON object, even an empty one")
    return prefixed(key, error_text(str(message)))


async def refuse_websocket(scope: Scope, send: Any, answer: Response[Any]) -> None:
    """Refuses a WebSocket with the response that an HTTP request would have had."""
    if "websocket.http.response" not in (scope.get("extensions") or {}):
        await send({"type": "websocket.close", "code": 4000 + (answer.status_code or 0)})
        return
    headers = [(b"content-type", b"application/json")]
    await send({"type": "websocket.http.response.start", "status": answer.status_code, "headers": headers})
    await send({"type": "websocket.http.response.body", "body": msgspec.json.encode(answer.content)})
