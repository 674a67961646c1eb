"""Accounts, tokens and lock-outs."""

from typing import TypeAlias

from wbs.events.base import Recorded


class AccountCreated(Recorded, frozen=True, tag="account-created"):
    pass


AccountsEvent: TypeAlias = AccountCreated
