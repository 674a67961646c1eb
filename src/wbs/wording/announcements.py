"""What a station says of its own accord, as written text for `script_of`."""

from datetime import datetime
from zoneinfo import ZoneInfo

from wbs.model.station import Station


def has_phrases(language: str) -> bool:
    return language == "en"


def station_identification(station: Station, language: str) -> str:
    return station.identification.get(language) or f"This is {station.name}."


def time_announcement(moment: datetime, zone: str, language: str) -> str:
    return f"The time is {moment.astimezone(ZoneInfo(zone)):%I:%M %p}."


def feeds_down(since: datetime, now: datetime, zone: str, language: str) -> str:
    return f"Warnings may be missing since {since.astimezone(ZoneInfo(zone)):%I:%M %p}."


def interrupt_announcement(language: str) -> str:
    return "We interrupt this broadcast for an urgent message."
