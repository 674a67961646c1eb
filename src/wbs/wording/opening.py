"""The sentences that a station composes about an event: what it is, for where, and until when."""

import re
from collections.abc import Sequence
from datetime import datetime, timedelta
from functools import cache

from msgspec.structs import replace

from wbs.model.errors import RefusedError
from wbs.model.message import Content, Message
from wbs.model.text import capitalised
from wbs.model.times import parse_time
from wbs.model.zones import time_zone
from wbs.wording.clock import clock_time, day_and_time
from wbs.wording.phrases import WORDLESS, Phrases
from wbs.wording.written import words_of

_NAME_WORDS = 5  # an event with more is a sentence, not a name
_NO_DAY_WITHIN = timedelta(hours=12)  # within this, a time needs no day
_ZONED_TIME = re.compile(r"(?i:[ap]\.?m\.?|noon|midnight) ((?:[A-Z]{1,2}|Ch)[SD]T)\b")
_UTC_TIME = re.compile(r"\b20\d\d-\d\d-\d\dT[\d:.]{8,15}Z")
_ALL_CAPS_LETTERS = 5  # a shorter name in capitals may be initials


def issued_sentence(content: Content, places: str, phrases: Phrases) -> str:
    event = indefinite(content.event, phrases)
    frame = phrases.say["issued" if content.issuer else "issued_by_nobody"]
    return sentence(with_places(frame.format(issuer=content.issuer, event=event), places, phrases))


def until_sentence(message: Message, zone: str, phrases: Phrases) -> str:
    """Says until when the message is in effect, or "" if it gives no time after its issue."""
    if message.open_ended:
        return sentence(phrases.say["in_effect"].format(phrases.say["until_further_notice"]))
    end = message.ends or message.expires
    if not end or end <= message.issued or phrases.language == WORDLESS:
        return ""
    time = day_and_time(end, message.issued, zone, phrases)
    return sentence(phrases.say["in_effect"].format(phrases.say["until"].format(time)))


def with_issue_time(script: str, issued: datetime, zone: str, phrases: Phrases) -> str:
    heading, _, rest = script.partition("\n\n")
    return "\n\n".join(
        [heading, phrases.say["as_of"].format(day_and_time(issued, issued, zone, phrases)), rest]
    )


def with_local_times(script: str, zone: str, phrases: Phrases) -> str:
    """Rewrites each UTC time as a weekday and a time by the station's clock."""

    def local(written: re.Match[str]) -> str:
        try:
            moment = parse_time(written[0])
        except RefusedError:  # it is part of a place's name
            return written[0]
        return day_and_time(moment, moment, zone, _without_zones(phrases))

    return _UTC_TIME.sub(local, script)


def brief_time(moment: datetime | None, message: Message, zone: str, phrases: Phrases) -> str:
    """Writes a time without the day or zone where neither can be mistaken. "" unless after the issue."""
    if not moment or moment <= message.issued or phrases.language == WORDLESS:
        return ""
    if keeps_station_time(message, zone):
        phrases = _without_zones(phrases)
    if moment - message.issued < _NO_DAY_WITHIN:
        return clock_time(moment, zone, phrases)
    return day_and_time(moment, message.issued, zone, phrases)


def keeps_station_time(message: Message, zone: str) -> bool:
    """Whether every time that the sender gives is by the station's own clock."""
    fields = (text for it in message.contents for text in (it.script, it.description))
    own = f"{message.issued.astimezone(time_zone(zone)):%Z}".upper()
    return own != "UTC" and all(it.upper() == own for text in fields for it in _ZONED_TIME.findall(text))


def kind_of(event: str, phrases: Phrases) -> str:
    """The word that says what sort of message it is, such as "warning", if the name has one."""
    words = words_of(event)
    heads = reversed(words) if phrases.kind_is_last else words[:1]
    return next((word for word in heads if word in phrases.kinds), "")


def named(event: str, phrases: Phrases) -> tuple[str, str]:
    """Returns the event as a noun that can be issued, and its gender: "tornado" becomes "tornado alert"."""
    if kind := kind_of(event, phrases):
        return event, phrases.kinds[kind]
    words, unnamed = words_of(event), phrases.say["unnamed"]
    frame = phrases.say["bare_event" if len(words) <= _NAME_WORDS else "long_event"]
    return frame.format(event) if words else unnamed, phrases.kinds.get(unnamed, "m")


def indefinite(event: str, phrases: Phrases) -> str:
    """Adds the indefinite article: "a tornado warning"."""
    event, gender = named(event, phrases)
    return phrases.say[f"a_{gender}_vowel" if event.lower()[:1] in phrases.vowels else f"a_{gender}"] + event


def definite(event: str, phrases: Phrases) -> str:
    """Adds the definite article: "the tornado warning"."""
    event, gender = named(event, phrases)
    is_elided = event.lower()[:1] in phrases.vowels and "the_vowel" in phrases.say
    return phrases.say["the_vowel" if is_elided else f"the_{gender}"] + event


def listed(names: Sequence[str], others: int, phrases: Phrases) -> str:
    """Joins the names, and a count of the other places, into a phrase."""
    if others and not names:
        return phrases.say["here_and_other" if others == 1 else "here_and_others"].format(others)
    summed = phrases.say["other" if others == 1 else "others"].format(others) if others else ""
    *first, last = [*names, summed] if summed else names or [""]
    pause = "; " if any(re.search(",| [-–] ", name) for name in first) else ", "
    if first:
        return phrases.say["places"].format(f"{pause.join(first)} {phrases.say['and']} {last}")
    return last and phrases.say["place"].format(last)


def with_places(opening: str, places: str, phrases: Phrases) -> str:
    return phrases.say["for"].format(opening, places) if places and opening else opening or places


def sentence(text: str, *quoted: str) -> str:
    """Makes a sentence, all in capitals if a quoted part is: a few capitals in prose are read as initials."""
    if any(part.isupper() and len(part) >= _ALL_CAPS_LETTERS for part in quoted):
        return f"{text.upper()}."
    return f"{capitalised(text)}." if text else ""


@cache
def _without_zones(phrases: Phrases) -> Phrases:
    return replace(phrases, zones={})
