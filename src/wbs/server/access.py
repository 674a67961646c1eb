"""Who is calling."""

from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from hmac import compare_digest
from typing import Any, Literal, NamedTuple
from urllib.parse import unquote

import anyio
from litestar.connection import ASGIConnection
from litestar.exceptions import NotAuthorizedException, TooManyRequestsException

from wbs.engine.accounts import Keyring
from wbs.model.access import Caller
from wbs.model.limits import SOURCE_MESSAGES_A_MINUTE
from wbs.rules.accounts import caller_for
from wbs.rules.sign_in import node_of
from wbs.server.sessions import Session, Sessions

Kind = Literal["operator", "source"]
Connection = ASGIConnection[Any, Any, Any, Any]
COOKIE = "wbs_session"
_SWEEP_SECONDS = 1.0


class Identity(NamedTuple):
    caller: Caller
    role: str  # "local" is the owner of the data folder
    session: Session | None = None
    by_cookie: bool = False


def node_calling(connection: Connection) -> str:
    return node_of(connection.client.host if connection.client else "unknown")


class Gate:
    def __init__(self, keyring: Keyring, tokens: Mapping[Kind, str]) -> None:
        """`tokens` are those in the data folder."""
        self.keyring, self.sessions = keyring, Sessions(keyring)
        self._tokens = tokens
        self._sent: dict[str, deque[float]] = {}
        self._streams: dict[anyio.CancelScope, Callable[[], bool]] = {}

    def identify(self, connection: Connection) -> Identity:
        scheme, _, offered = connection.headers.get("authorization", "").partition(" ")
        bearer = offered.strip() if scheme.lower() == "bearer" else ""
        if session := self.sessions.find(bearer or connection.cookies.get(COOKIE, "")):
            role, caller = self.sessions.rights(session)
            return Identity(caller, role, session, by_cookie=not bearer)
        if compare_digest(bearer.encode(), self._tokens["operator"].encode()):
            # Whoever can read the operator's token owns the data folder, and is taken at their word.
            user = unquote(connection.headers.get("x-wbs-user", ""))
            return Identity(Caller("operator", "".join(filter(str.isprintable, user))[:64] or "api"), "local")
        config = self.keyring.state.centre.config
        if compare_digest(bearer.encode(), self._tokens["source"].encode()):
            return Identity(caller_for(config, "api", "source", ()), "source")
        if token := self.keyring.token(bearer):
            return Identity(caller_for(config, token.name, token.role, token.stations), token.role)
        cause = "the token is unknown, revoked or signed out" if bearer else "sign in, or send a bearer token"
        raise NotAuthorizedException(cause, headers={"WWW-Authenticate": "Bearer"})

    @contextmanager
    def while_allowed(self, allowed: Callable[[], bool]) -> Iterator[anyio.CancelScope]:
        with anyio.CancelScope() as scope:
            self._streams[scope] = allowed
            try:
                yield scope
            finally:
                del self._streams[scope]

    async def watch(self) -> None:
        """Ends idle sessions, and the streams of those who may no longer have them."""
        while True:
            await anyio.sleep(_SWEEP_SECONDS)
            for scope, allowed in list(self._streams.items()):
                if not allowed():
                    scope.cancel()
            self.sessions.sweep()

    def end_streams(self) -> None:
        for scope in self._streams:
            scope.cancel()

    def count_message(self, origin: Caller) -> None:
        sent = self._sent.setdefault(f"{origin.kind} {origin.name}", deque(maxlen=SOURCE_MESSAGES_A_MINUTE))
        now = anyio.current_time()
        if len(sent) == sent.maxlen and (wait := sent[0] + 60 - now) > 0:
            raise TooManyRequestsException(
                f"a source may send {sent.maxlen} messages a minute",
                headers={"Retry-After": str(int(wait) + 1)},
            )
        sent.append(now)
