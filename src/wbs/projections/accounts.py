"""Accounts, tokens and lock-outs."""

from msgspec import Struct

from wbs.events import CentreEvent


class Accounts(Struct):
    pass


def fold_accounts(accounts: Accounts, event: CentreEvent) -> None:
    pass
