"""Keeps the hashes of passwords and tokens in step with the accounts in the log."""

import secrets
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from functools import partial

import anyio
from argon2 import PasswordHasher
from argon2.exceptions import InvalidHashError, VerificationError

from wbs.engine.core import NotStoredError
from wbs.events import Event
from wbs.log.journal import Journal
from wbs.model.accounts import Account, Role, Token, TokenRole
from wbs.model.limits import SIGN_INS_WAITING, STORE_SECONDS
from wbs.model.value import digest
from wbs.playout.clock import Clock
from wbs.rules.operators import accounts, sign_in

# Argon2id with 64 MiB and three passes, on one thread so that the other core is left to the audio.
_HASHER = PasswordHasher(parallelism=1)


class Keyring:
    """The hashes are also held in memory, so that people and sources get in while the database is down."""

    def __init__(self, journal: Journal, clock: Clock) -> None:
        self._journal, self.state, self.clock = journal, journal.state, clock
        self._hashes: dict[str, str] = {}
        self._turn = anyio.Lock()

    async def load(self) -> None:
        self._hashes = await self.clock.offload(self._journal.store.secrets)

    def note(self, events: list[Event]) -> None:
        self._journal.record(events)

    async def carry_out(self, rule: Callable[..., list[Event]], *arguments: object) -> None:
        async with self._turn:
            await self._store(rule(self.state, *arguments, self.clock.now()))

    async def create(
        self, name: str, role: Role, stations: tuple[str, ...], password: str, author: str
    ) -> None:
        await self._with_password(name, password, accounts.create, name, role, stations, password, author)

    async def set_password(self, name: str, password: str, author: str) -> None:
        await self._with_password(name, password, accounts.set_password, name, password, author)

    async def remove(self, name: str, author: str) -> None:
        await self._without(_slot("password", name), accounts.remove, name, author)

    async def issue_token(self, name: str, role: TokenRole, stations: tuple[str, ...], author: str) -> str:
        """The token is given once. It is too long to guess, so a quick hash is enough."""
        token = f"wbs_{secrets.token_urlsafe(32)}"
        async with self._turn:
            events = accounts.issue_token(self.state, name, role, stations, author, self.clock.now())
            await self._put(_slot("token", name), digest(token.encode()))
            await self._store(events)
        return token

    async def revoke_token(self, name: str, author: str) -> None:
        await self._without(_slot("token", name), accounts.revoke_token, name, author)

    def token(self, offered: str) -> Token | None:
        hash_, tokens = digest(offered.encode()), self.state.accounts.tokens
        return next(
            (it for it in tokens.values() if self._hashes.get(_slot("token", it.name)) == hash_), None
        )

    async def authenticate(self, name: str, password: str, node: str) -> Account:
        """One at a time, so that guesses sent together are counted like any others."""
        sign_in.check_not_locked(self.state, name, node, self.clock.now())
        if self._turn.statistics().tasks_waiting >= SIGN_INS_WAITING:
            raise sign_in.LockedError("too many sign-ins are waiting; try again in a few seconds", 3)
        async with self._turn:
            sign_in.check_not_locked(self.state, name, node, self.clock.now())
            account = self.state.accounts.find(name)
            hash_ = self._hashes.get(_slot("password", name))
            if (
                await self.clock.offload(partial(_matches, hash_, password))
                and account
                and not account.disabled
            ):
                return account
            self.note(sign_in.fail(self.state, name, node, self.clock.now()))
        raise sign_in.WrongPasswordError("the name or the password is wrong")

    async def _with_password(
        self, name: str, password: str, rule: Callable[..., list[Event]], *arguments: object
    ) -> None:
        async with self._turn:
            events = rule(self.state, *arguments, self.clock.now())
            hash_ = await self.clock.offload(lambda: _HASHER.hash(_normal(password)))
            await self._put(_slot("password", name), hash_)
            await self._store(events)

    async def _without(self, slot: str, rule: Callable[..., list[Event]], *arguments: object) -> None:
        """The event comes first: it shuts the holder out even if the database is down."""
        async with self._turn:
            await self._store(rule(self.state, *arguments, self.clock.now()))
            await self._put(slot, None)

    async def _put(self, slot: str, hash_: str | None) -> None:
        try:
            await self.clock.offload(partial(self._journal.store.put_secret, slot, hash_))
        except Exception as error:  # Each database has errors of its own.
            raise NotStoredError(f"the database cannot be written: {error}") from error
        self._hashes[slot] = hash_ or ""

    async def _store(self, events: list[Event]) -> None:
        stored = self._journal.record(events)
        if not (await self.clock.wait(stored, STORE_SECONDS) and stored.result()):
            raise NotStoredError(f"it is in effect, but is not stored yet: {self._journal.writer.failure}")


def _slot(kind: str, name: str) -> str:
    return f"{kind}:{name.strip().lower()}"


def _normal(password: str) -> bytes:
    """Keyboards differ in how they encode an accent."""
    return unicodedata.normalize("NFKC", password).encode(errors="replace")


def _matches(hash_: str | None, password: str) -> bool:
    if not hash_:
        _HASHER.hash(_normal(password))  # An unknown name takes as long as a known one.
        return False
    with suppress(VerificationError, InvalidHashError):
        return _HASHER.verify(hash_, _normal(password))
    return False
