"""Extracts a marine warning's own words from the forecast that the NWS sends as its text."""

import re
from collections.abc import Sequence

from wbs.ingest.fields import data_table
from wbs.model.text import one_line

_DAYS = ("SUN", "MON", "TUE", "WED", "THU", "FRI", "SAT")
_DAY = r"(?:SUN|MON|TUES?|WED(?:NES)?|THU(?:RS?)?|FRI|SAT(?:UR)?)(?:DAY)?"
_WHEN = re.compile(
    rf"\b(?:(?P<day>{_DAY})\b(?P<night> (?:NIGHT|EVENING))?"
    r"|(?P<tonight>TONIGHT|OVERNIGHT|THIS EVENING)|TODAY|THIS (?:MORNING|AFTERNOON))",
    re.I,
)
_PERIOD = re.compile(r"^\.([A-Z][A-Z ]{2,60})\.\.\.", re.M | re.I)
_SINCE_NOW = re.compile(r"\b(?:THROUGH|UNTIL)\b", re.I)
_KNOTS = re.compile(r"\b(?:kts?|knots|seas)\b", re.I)
_SENTENCE = re.compile(r"(?:[^.]|\.(?=\S))++\.?\s*+|\.\s*+")


def warning_text(text: str, event: str, headlines: Sequence[str]) -> str:
    """Removes the forecast's title, synopsis and standing notes, and the periods outside the event."""
    preamble, *rest = _PERIOD.split(text)
    periods = [(name, body) for name, body in zip(rest[::2], rest[1::2], strict=True) if _WHEN.search(name)]
    if not periods or not _KNOTS.search(text):
        return without_notes(text)
    own = [line for line in headlines if event.lower() in line.lower()]
    first, last = _span([name for name, _ in periods], own)
    paragraphs = [it for it in without_notes(preamble).split("\n\n") if not _is_title(it)]
    forecast = "\n".join(f".{name}...{body.strip()}" for name, body in periods[first : last + 1])
    return "\n\n".join(filter(None, [*paragraphs, without_notes(forecast)]))


def without_notes(text: str) -> str:
    """Removes the sentences that explain how every marine forecast gives its winds and seas."""
    notes = re.compile(data_table("events")["marine"]["notes"])
    if not notes.search(one_line(text).lower()):
        return text
    paragraphs = (
        "".join(it for it in _SENTENCE.findall(paragraph) if not notes.search(one_line(it).lower())).strip()
        for paragraph in text.split("\n\n")
    )
    return "\n\n".join(filter(None, paragraphs))


def _is_title(paragraph: str) -> bool:
    is_headline = paragraph.lstrip().startswith("...")
    return not is_headline and bool(
        re.match(data_table("events")["marine"]["titles"], one_line(paragraph).lower())
    )


def _span(names: Sequence[str], headlines: Sequence[str]) -> tuple[int, int]:
    """Returns the first and last periods that the headlines name. In any doubt, the span is the wider one."""
    named: list[int] = []
    for line in headlines:
        times = list(_WHEN.finditer(line))
        found = [_periods_of(time, names) for time in times]
        if not found or not found[-1]:
            return 0, len(names) - 1
        if not found[0] or _SINCE_NOW.search(line, 0, times[0].start()):
            named.append(0)
        named += [number for numbers in found for number in numbers]
    return min(named, default=0), max(named, default=len(names) - 1)


def _periods_of(time: re.Match[str], names: Sequence[str]) -> list[int]:
    day, night = _half_day(time)
    spans = [[_half_day(it) for it in _WHEN.finditer(name)] for name in names]
    exact = [number for number, span in enumerate(spans) if (day, night) in span]
    return exact or [number for number, span in enumerate(spans) if day in _days_in(span)]


def _half_day(time: re.Match[str]) -> tuple[str, bool]:
    """The weekday, which is empty for today, and whether it is the night."""
    return (time["day"] or "")[:3].upper(), bool(time["night"] or time["tonight"])


def _days_in(span: Sequence[tuple[str, bool]]) -> list[str]:
    """Lists the days of a period: `WED THROUGH FRI` has Thursday too."""
    first, last = span[0][0], span[-1][0]
    if not (first and last):
        return [first, last]
    start = _DAYS.index(first)
    return [_DAYS[(start + step) % 7] for step in range((_DAYS.index(last) - start) % 7 + 1)]
