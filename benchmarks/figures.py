"""A measured figure, and its target if it has one."""

import math
from collections.abc import Collection
from typing import NamedTuple


class Figure(NamedTuple):
    what: str
    value: float
    unit: str
    under: float | None = None
    at_most: float | None = None
    at_least: float | None = None

    @property
    def met(self) -> bool | None:
        if self.under is not None:
            return self.value < self.under
        if self.at_most is not None:
            return self.value <= self.at_most
        return None if self.at_least is None else self.value >= self.at_least

    def __str__(self) -> str:
        bounds = {"under": self.under, "at most": self.at_most, "at least": self.at_least}
        target = "".join(f"{word} {_number(it)}" for word, it in bounds.items() if it is not None)
        verdict = {None: "", True: "met", False: "MISSED"}[self.met]
        return f"  {self.what:68}{_number(self.value):>10} {self.unit:9}{target:17}{verdict}".rstrip()


def percentile(values: Collection[float], percent: float) -> float:
    """By nearest rank. With nothing measured it is not a number, and so meets no target."""
    return sorted(values)[math.ceil(len(values) * percent / 100) - 1] if values else math.nan


def _number(value: float) -> str:
    return f"{value:,.0f}" if abs(value) >= 100 else f"{value:.3g}"
