"""Macros, stored messages and the weekly test."""

from wbs.model.value import Value


class Macro(Value, frozen=True):
    pass


class WeeklyTest(Value, frozen=True):
    pass
