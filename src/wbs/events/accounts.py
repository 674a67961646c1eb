"""Events about accounts, tokens and lock-outs. None holds a password, a token or a hash of one."""

import re
from datetime import datetime
from typing import Literal

from wbs.events.base import Note, Recorded
from wbs.model.accounts import Account, Lock, LockKind, Role, TokenRole
from wbs.model.times import format_time
from wbs.translation.marking import N_, NP_
from wbs.translation.storing import Sentence
from wbs.translation.text import tr


def _signed_in_as(name: str) -> str:
    """Returns a name that was tried at sign-in. Of one that no account has, only a short hash is kept."""
    unknown = re.fullmatch(r"\(unknown (\w+)\)", name)
    return tr("(unknown {code})", code=unknown[1]) if unknown else name


def _rights(role: str, stations: tuple[str, ...]) -> str:
    names = ", ".join(stations)
    return (
        tr("{role}, on {names}", role=role, names=names)
        if names
        else tr("{role}, on every station", role=role)
    )


class AccountCreated(Recorded, frozen=True, tag="account-created"):
    label = N_("Account created")

    name: str
    role: Role
    stations: tuple[str, ...]
    author: str

    def note(self) -> Note:
        return Note(
            "accounts",
            tr(
                "created the account {name}: {rights}",
                name=self.name,
                rights=_rights(self.role, self.stations),
            ),
        )


class AccountChanged(Recorded, frozen=True, tag="account-changed"):
    label = N_("Account changed")

    name: str
    role: Role
    stations: tuple[str, ...]
    author: str

    def note(self) -> Note:
        return Note(
            "accounts",
            tr(
                "changed the account {name} to {rights}",
                name=self.name,
                rights=_rights(self.role, self.stations),
            ),
        )


class AccountDisabled(Recorded, frozen=True, tag="account-disabled"):
    label = N_("Account disabled")

    name: str
    author: str

    def note(self) -> Note:
        return Note("accounts", tr("disabled the account {name}", name=self.name))


class AccountReactivated(Recorded, frozen=True, tag="account-reactivated"):
    label = N_("Account reactivated")

    name: str
    author: str

    def note(self) -> Note:
        return Note("accounts", tr("reactivated the account {name}", name=self.name))


class AccountRemoved(Recorded, frozen=True, tag="account-removed"):
    label = N_("Account removed")

    name: str
    author: str
    first: datetime | None = None  # when it was first done, if a restore has done it again

    def note(self) -> Note:
        return Note("accounts", tr("removed the account {name}", name=self.name))


class AccountCarriedOver(Recorded, frozen=True, tag="account-carried-over"):
    """A restore replaced the backup's copy of an account with the newer one."""

    label = N_("Account carried over")

    account: Account

    def note(self) -> Note:
        name, rights = self.account.name, _rights(self.account.role, self.account.stations)
        text = tr(
            "changes to the account {name} since the backup were carried over: {rights}",
            name=name,
            rights=rights,
        )
        if self.account.disabled:
            text = tr("changes to the account {name} since the backup were carried over: disabled", name=name)
        return Note("accounts", text)


class PasswordSet(Recorded, frozen=True, tag="password-set"):
    label = N_("Password set")

    name: str
    author: str

    def note(self) -> Note:
        return Note("accounts", tr("set the password of {name}", name=self.name))


class SecondFactorSet(Recorded, frozen=True, tag="second-factor-set"):
    label = N_("Second factor set")

    author: str
    step: int = 0  # the time step of the code that proved it

    def note(self) -> Note:
        return Note("accounts", tr("set up a second factor"))


class SecondFactorUsed(Recorded, frozen=True, tag="second-factor-used"):
    label = N_("Second factor used")

    author: str
    step: int  # the time step of its code

    def note(self) -> Note:
        return Note("accounts", tr("gave the code of a second factor"), "debug")


class SecondFactorRemoved(Recorded, frozen=True, tag="second-factor-removed"):
    label = N_("Second factor removed")

    name: str
    author: str

    def note(self) -> Note:
        return Note("accounts", tr("removed the second factor of {name}", name=self.name))


class TokenIssued(Recorded, frozen=True, tag="token-issued"):
    label = N_("Token issued")

    name: str
    role: TokenRole
    stations: tuple[str, ...]
    author: str

    def note(self) -> Note:
        return Note(
            "accounts",
            tr("issued the token {name}: {rights}", name=self.name, rights=_rights(self.role, self.stations)),
        )


class TokenRevoked(Recorded, frozen=True, tag="token-revoked"):
    label = N_("Token revoked")

    name: str
    author: str
    first: datetime | None = None  # when it was first done, if a restore has done it again

    def note(self) -> Note:
        return Note("accounts", tr("revoked the token {name}", name=self.name))


class SignedIn(Recorded, frozen=True, tag="signed-in"):
    label = N_("Signed in")

    author: str
    address: str
    by_link: bool = False

    def note(self) -> Note:
        if self.by_link:
            return Note("accounts", tr("signed in from {address} by a one-time link", address=self.address))
        return Note("accounts", tr("signed in from {address}", address=self.address))


class SignedOut(Recorded, frozen=True, tag="signed-out"):
    label = N_("Signed out")

    author: str
    cause: Literal["asked", "idle"]

    def note(self) -> Note:
        return Note(
            "accounts", tr("signed out") if self.cause == "asked" else tr("was signed out for being idle")
        )


class SignInFailed(Recorded, frozen=True, tag="sign-in-failed"):
    label = N_("Sign-in failed")

    name: str
    address: str

    def note(self) -> Note:
        return Note(
            "accounts",
            tr(
                "a sign-in as {name} from {address} failed",
                name=_signed_in_as(self.name),
                address=self.address,
            ),
            "warning",
            failed=True,
        )


class LockedOut(Recorded, frozen=True, tag="locked-out"):
    label = NP_("activity", "Locked out")

    lock: Lock

    def note(self) -> Note:
        lock = self.lock
        text = tr(
            "the {lock} {name} is locked out until it is released",
            lock=lock.kind,
            name=_signed_in_as(lock.name),
        )
        if lock.until:
            text = tr(
                "the {lock} {name} is locked out until {until}",
                lock=lock.kind,
                name=_signed_in_as(lock.name),
                until=format_time(lock.until),
            )
        return Note("accounts", text, "warning")


class LockReleased(Recorded, frozen=True, tag="lock-released"):
    label = N_("Lock released")

    kind: LockKind
    name: str
    author: str
    with_another: bool = False  # it was not the one asked for

    def note(self) -> Note:
        return Note(
            "accounts",
            tr("released the lock-out of the {lock} {name}", lock=self.kind, name=_signed_in_as(self.name)),
        )


class AccessRefused(Recorded, frozen=True, tag="access-refused"):
    label = N_("Access refused")

    author: str
    request: str
    reason: Sentence

    def note(self) -> Note:
        return Note(
            "accounts",
            tr("{request} was refused: {reason}", request=self.request, reason=self.reason),
            "warning",
            failed=True,
        )
