"""The dates of Environment Canada's XML files, which also give away their language."""

import re
from contextlib import suppress
from datetime import UTC, datetime

from wbs.ingest import bulletins
from wbs.ingest.fields import data_table, distinct
from wbs.ingest.markup import Element, children, errors_in, text_of
from wbs.model.errors import RefusedError
from wbs.translation.text import tr

_PARTS = ("year", "month", "day", "hour", "minute")


def language_of(root: Element) -> str:
    """Detects a file's language, which it does not state, from the names of its weekdays."""
    weekdays = distinct(day.get("name", "").lower() for day in root.iter("{*}day"))
    languages: list[str] = data_table("phrases")["citypage"]["languages"]
    by_weekday = {day.lower(): it for it in languages for day in data_table("phrases")[it]["weekdays"]}
    return by_weekday.get("".join(weekdays[:1]), languages[0])


def issue_time(group: Element, language: str) -> tuple[datetime, str]:
    """Returns the issue time in UTC, and as it is said locally."""
    stamps = {stamp.get("zone", "").upper(): stamp for stamp in children(group, "dateTime")}
    if "UTC" not in stamps:
        with errors_in(group):
            raise RefusedError(tr('it has no <dateTime zone="UTC">, so its age cannot be known'))
    zone = next((zone for zone in stamps if zone != "UTC"), "UTC")
    return clock(stamps["UTC"]), bulletins.written_time(clock(stamps[zone]), zone, language)


def clock(stamp: Element, name: str = "timeStamp") -> datetime:
    """Reads a time stamp, with or without its seconds, or else the parts beside it."""
    text = text_of(stamp, name)
    if name == "timeStamp" and not text and all(parts := [text_of(stamp, part) for part in _PARTS]):
        text = "".join(part.zfill(2) for part in parts)
    if re.fullmatch(r"(19|2\d)\d{10}(\d\d)?", text):
        with suppress(ValueError):
            return datetime.strptime(text.ljust(14, "0"), "%Y%m%d%H%M%S").replace(tzinfo=UTC)
    with errors_in(stamp):
        raise RefusedError(tr('"{text}" is not a time stamp like 20260601180000', text=text))
