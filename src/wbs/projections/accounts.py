"""Accounts, tokens and lock-outs."""

from datetime import datetime
from typing import Any

from msgspec import Struct
from msgspec.structs import replace

from wbs.events import CentreEvent
from wbs.events.accounts import (
    AccountChanged,
    AccountCreated,
    AccountDisabled,
    AccountReactivated,
    AccountRemoved,
    LockedOut,
    LockReleased,
    PasswordSet,
    SecondFactorRemoved,
    SecondFactorSet,
    SignedIn,
    SignInFailed,
    TokenIssued,
    TokenRevoked,
)
from wbs.model.accounts import Account, Lock, LockKind, Token
from wbs.model.limits import SIGN_IN_FAILURES


class Failure(Struct, array_like=True):
    """Counted against an account or an address. `other` is the address or account that went with it."""

    kind: LockKind
    name: str
    other: str
    at: datetime


class Accounts(Struct):
    people: dict[str, Account] = {}  # by name, in lower case
    tokens: dict[str, Token] = {}
    failures: list[Failure] = []
    locks: list[Lock] = []
    epoch: int = 0  # moves whenever an account's sessions must end

    def find(self, name: str) -> Account | None:
        return self.people.get(name.strip().lower())


def fold_accounts(accounts: Accounts, event: CentreEvent) -> None:
    match event:
        case AccountCreated():
            accounts.people[event.name.lower()] = Account(
                event.name, event.role, event.stations, event.at, event.at, _next_epoch(accounts)
            )
        case AccountChanged():
            _amend(accounts, event.name, role=event.role, stations=event.stations)
        case AccountDisabled():
            _amend(accounts, event.name, disabled=True, epoch=_next_epoch(accounts))
        case AccountReactivated():
            _amend(accounts, event.name, disabled=False)
        case PasswordSet():
            own = event.author == event.name
            _amend(accounts, event.name, password_set=event.at, own_password=own, epoch=_next_epoch(accounts))
        case SecondFactorSet():
            _amend(accounts, event.author, second_factor=True, epoch=_next_epoch(accounts))
        case SecondFactorRemoved():
            _amend(accounts, event.name, second_factor=False, epoch=_next_epoch(accounts))
        case AccountRemoved():
            accounts.people.pop(event.name.lower(), None)
            _forget(accounts, "account", event.name)
        case TokenIssued():
            accounts.tokens[event.name.lower()] = Token(
                event.name, event.role, event.stations, event.at, event.author
            )
        case TokenRevoked():
            accounts.tokens.pop(event.name.lower(), None)
        case SignedIn(by_link=False):
            _amend(accounts, event.author, last_sign_in=event.at)
            # The address is forgiven only its slips on this account, or one account would let it guess on.
            accounts.failures = [
                it
                for it in accounts.failures
                if (it.kind, it.name) != ("account", event.author)
                and (it.name, it.other) != (event.address, event.author)
            ]
        case SignInFailed():
            accounts.failures.append(Failure("account", event.name, event.address, event.at))
            accounts.failures.append(Failure("address", event.address, event.name, event.at))
            del accounts.failures[:-SIGN_IN_FAILURES]
        case LockedOut(lock=lock):
            _forget(accounts, lock.kind, lock.name)
            accounts.locks = [*(it for it in accounts.locks if it.holds(event.at)), lock]
        case LockReleased():
            _forget(accounts, event.kind, event.name)


def _next_epoch(accounts: Accounts) -> int:
    accounts.epoch += 1
    return accounts.epoch


def _amend(accounts: Accounts, name: str, **changes: Any) -> None:
    if account := accounts.find(name):
        accounts.people[name.lower()] = replace(account, **changes)


def _forget(accounts: Accounts, kind: LockKind, name: str) -> None:
    accounts.failures = [it for it in accounts.failures if (it.kind, it.name) != (kind, name)]
    accounts.locks = [it for it in accounts.locks if (it.kind, it.name) != (kind, name)]
