"""Who is calling."""

from collections import deque
from collections.abc import Mapping
from hmac import compare_digest
from typing import Any, Literal
from urllib.parse import unquote

import anyio
from litestar.connection import ASGIConnection
from litestar.exceptions import NotAuthorizedException, TooManyRequestsException

from wbs.model.access import Caller
from wbs.model.limits import SOURCE_MESSAGES_A_MINUTE

Kind = Literal["operator", "source"]
Connection = ASGIConnection[Any, Any, Any, Any]


class Gate:
    def __init__(self, tokens: Mapping[Kind, str]) -> None:
        self._tokens = tokens
        self._sent: dict[str, deque[float]] = {}

    def caller(self, connection: Connection) -> Caller:
        scheme, _, offered = connection.headers.get("authorization", "").partition(" ")
        for kind, token in self._tokens.items():
            if scheme.lower() == "bearer" and compare_digest(offered.strip().encode(), token.encode()):
                # Whoever can read the operator's token owns the data folder, and is taken at their word.
                user = unquote(connection.headers.get("x-wbs-user", "")) if kind == "operator" else ""
                return Caller(kind, "".join(filter(str.isprintable, user))[:64] or "api")
        raise NotAuthorizedException("a bearer token is needed", headers={"WWW-Authenticate": "Bearer"})

    def count_message(self, origin: Caller) -> None:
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
