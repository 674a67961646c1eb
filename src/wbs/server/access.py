"""Who is calling."""

from collections import deque
from collections.abc import Mapping
from hmac import compare_digest
from typing import Any, Literal
from urllib.parse import unquote

import anyio
from litestar.connection import ASGIConnection
from litestar.exceptions import NotAuthorizedException, PermissionDeniedException, TooManyRequestsException

from wbs.events.base import Origin
from wbs.model.limits import SOURCE_MESSAGES_A_MINUTE

Kind = Literal["operator", "source"]
Connection = ASGIConnection[Any, Any, Any, Any]


class Gate:
    def __init__(self, tokens: Mapping[Kind, str]) -> None:
        self._tokens = tokens
        self._sent: dict[str, deque[float]] = {}

    def caller(self, connection: Connection) -> Origin:
        scheme, _, offered = connection.headers.get("authorization", "").partition(" ")
        for kind, token in self._tokens.items():
            if scheme.lower() == "bearer" and compare_digest(offered.strip().encode(), token.encode()):
                # Whoever can read the operator's token owns the data folder, and is taken at their word.
                user = unquote(connection.headers.get("x-wbs-user", "")) if kind == "operator" else ""
                return Origin(kind, "".join(filter(str.isprintable, user))[:64] or "api")
        raise NotAuthorizedException("a bearer token is needed", headers={"WWW-Authenticate": "Bearer"})

    def operator(self, connection: Connection) -> str:
        origin = self.caller(connection)
        if origin.kind != "operator":
            raise PermissionDeniedException("a source's token can only send messages")
        return origin.name

    def count_message(self, origin: Origin) -> None:
        sent, now = (
            self._sent.setdefault(origin.kind, deque(maxlen=SOURCE_MESSAGES_A_MINUTE)),
            anyio.current_time(),
        )
        if len(sent) == sent.maxlen and (wait := sent[0] + 60 - now) > 0:
            raise TooManyRequestsException(
                f"a source may send {sent.maxlen} messages a minute",
                headers={"Retry-After": str(int(wait) + 1)},
            )
        sent.append(now)
