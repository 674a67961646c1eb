"""The station's own announcements, as written text for `script_of`."""

from collections.abc import Mapping
from datetime import datetime, timedelta

from wbs.model.repeater import Mute, Outcome
from wbs.model.station import Station
from wbs.model.text import capitalised
from wbs.wording.clock import clock_time, day_and_time
from wbs.wording.numbers import spelled_out
from wbs.wording.opening import definite
from wbs.wording.phrases import FULL_LANGUAGES, phrases_for


def station_identification(station: Station, language: str) -> str:
    if language in station.identification:
        return station.identification[language]
    phrases = phrases_for(language)
    parts = [phrases.say["station"].format(station.name.strip(" ."))]
    if station.call_sign:
        parts.append(phrases.say["call_sign"].format(spelled_out(station.call_sign, phrases)))
    if station.frequency_mhz:
        megahertz = f"{station.frequency_mhz:.4f}".rstrip("0").rstrip(".")
        parts.append(phrases.say["frequency"].format(megahertz))
    return ", ".join(parts) + "."


def time_announcement(moment: datetime, zone: str, language: str) -> str:
    phrases = phrases_for(language)
    return phrases.say["time"].format(clock_time(moment, zone, phrases))


def feeds_down(since: datetime, now: datetime, zone: str, language: str) -> str:
    phrases = phrases_for(language)
    return phrases.say["feeds_down"].format(day_and_time(since, now, zone, phrases))


def interrupt_announcement(language: str) -> str:
    return phrases_for(language).say["interrupt"]


def all_clear(outcome: Outcome, event_names: Mapping[str, str], language: str) -> str:
    phrases = phrases_for(language)
    event = definite(event_names.get(phrases.language, ""), phrases)
    return phrases.say[f"after_{outcome}"].format(event=event, Event=capitalised(event))


def muted(mute: Mute, zone: str, language: str) -> str:
    phrases = phrases_for(language)
    if not mute.until:
        return phrases.say["unmuted"]
    soon = mute.until - mute.given < timedelta(hours=12)
    time = (
        clock_time(mute.until, zone, phrases) if soon else day_and_time(mute.until, mute.given, zone, phrases)
    )
    return phrases.say["all_muted" if mute.interrupts else "muted"].format(time)


def nothing_to_describe(number: int, language: str) -> str:
    return phrases_for(language).say["no_such_warning" if number else "no_warning"].format(number)


def by_request(language: str) -> str:
    return phrases_for(language).say["by_request"] if language in FULL_LANGUAGES else ""
