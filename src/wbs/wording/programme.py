"""What a station puts together from its messages: the roundup, the extended forecast and the almanac."""

from collections.abc import Sequence
from datetime import timedelta
from statistics import median_high

from msgspec.structs import replace

from wbs.model.message import Content, Message
from wbs.model.message_type import ALMANAC, ROUNDUP
from wbs.model.zones import time_zone
from wbs.wording import opening
from wbs.wording.phrases import phrases_for, script_phrases

_SAME_TIME = timedelta(minutes=35)  # a reading further than this from the roundup's time is given its own


def composed_text(type_name: str, messages: Sequence[Message], language: str, zone: str) -> str:
    parts = [(it, content) for it in messages if (content := it.content(language))]
    if type_name == ROUNDUP:
        return _roundup(parts, language, zone)
    if type_name == ALMANAC:
        return "".join(content.almanac for _, content in parts[:1])
    say, texts = phrases_for(language).say, dict[tuple[str, ...], str]()
    for _, content in parts:
        heading = say["extended_for"].format(content.places[0]) if content.places else say["extended"]
        texts.setdefault(tuple(content.script.split("\n\n")[content.extended_from :]), heading)
    return "\n\n".join(paragraph for later, heading in texts.items() for paragraph in (heading, *later))


def near_forecast(message: Message) -> Message:
    """Returns a forecast without its later days."""
    contents = (
        replace(it, script="\n\n".join(it.script.split("\n\n")[: it.extended_from or None]))
        for it in message.contents
    )
    return replace(message, contents=tuple(contents))


def also_for(message: Message, others: Sequence[Message], language: str) -> str:
    """Names the other places that have the very same forecast, if there are any."""
    names = (
        place for it in (message, *others) for place in (it.content(language) or Content(language)).places
    )
    more = list(dict.fromkeys(names))[1:]
    listed = opening.listed(more, 0, script_phrases(language))
    return phrases_for(language).say["also_for"].format(listed) if more else ""


def _roundup(parts: list[tuple[Message, Content]], language: str, zone: str) -> str:
    say = phrases_for(language).say

    def clock(message: Message) -> str:
        local = message.issued.astimezone(time_zone(zone))
        half = "AM" if local.hour < 12 else "PM"
        return say["clock"].format(
            hour=local.hour, hour12=local.hour % 12 or 12, minute=local.minute, half=half
        )

    paragraphs = []
    for offshore, heading in ((False, "roundup"), (True, "roundup_offshore")):
        if group := [(message, content) for message, content in parts if message.offshore == offshore]:
            time = median_high(message.issued for message, _ in group)
            paragraphs.append(say[heading].format(clock(next(it for it, _ in group if it.issued == time))))
            for message, content in group:
                is_on_time = abs(message.issued - time) <= _SAME_TIME
                line = (
                    content.line if is_on_time else say["line_at"].format(content.line[:-1], clock(message))
                )
                paragraphs.append(line)
    return "\n\n".join(paragraphs)
