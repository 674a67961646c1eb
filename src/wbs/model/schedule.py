"""Days of the week and hours of the day, as people write them."""

import re

from wbs.model.errors import RefusedError
from wbs.model.message import WEEKDAYS, Hours, Weekday
from wbs.model.times import parse_clock
from wbs.translation.text import tr

_FRENCH = ("lundi", "mardi", "mercredi", "jeudi", "vendredi", "samedi", "dimanche")


def parse_days(text: str) -> tuple[Weekday, ...]:
    """Parses days and ranges of days, like "mon-fri" or "sat, sun". Three letters of a name are enough."""
    chosen: set[int] = set()
    for part in re.sub(r"\s*[-–]\s*", "-", text.casefold()).replace(",", " ").split():
        first, dash, last = part.partition("-")
        start, end = _day(first), _day(last if dash else first)
        chosen.update((start + step) % 7 for step in range((end - start) % 7 + 1))
    return tuple(WEEKDAYS[number] for number in sorted(chosen))


def format_days(days: tuple[Weekday, ...]) -> str:
    return " ".join(day[:3] for day in days)


def parse_hours(text: str) -> Hours:
    if len(clocks := re.split("[-–]", text)) != 2:
        raise RefusedError(tr('"{text}" is not hours like 07:00-19:00', text=text))
    hours = Hours(*map(parse_clock, clocks))
    if hours.start == hours.end:
        raise RefusedError(tr("{value} starts and ends at the same time", value=f'"{text}"'))
    return hours


def format_hours(hours: Hours | None) -> str:
    return f"{hours.start:%H:%M}-{hours.end:%H:%M}" if hours else ""


def _day(name: str) -> int:
    for number, names in enumerate(zip(WEEKDAYS, _FRENCH, strict=True)):
        if len(name) >= 3 and any(it.startswith(name) for it in names):
            return number
    raise RefusedError(tr('"{text}" is not a day like mon; write days like mon-fri or sat,sun', text=name))
