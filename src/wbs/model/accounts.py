"""Accounts, and the policy for them."""

from wbs.model.value import Value


class AccountPolicy(Value, frozen=True):
    pass
