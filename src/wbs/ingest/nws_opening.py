"""The sentence that tells listeners where and when a text product's segment is for."""

import re

from msgspec.structs import replace

from wbs.ingest import nws_dates, nws_prose, vtec
from wbs.ingest.bulletins import phrase, written_list
from wbs.ingest.fields import data_table
from wbs.ingest.nws_segments import ProductSegment
from wbs.model.message import Content
from wbs.model.message_type import built_in_types
from wbs.model.text import one_line

_SAYS_WHERE = re.compile(r"^\* *(WHERE|LOCATIONS?|AFFECTED AREAS?)\b", re.M | re.I)
_PLACES_SAID = 12  # a longer list would hold up the message


def written_time(product: str) -> str:
    """Returns the time and weekday of a product's first date line, if it has one."""
    if not (date := nws_dates.DATE_LINE.search(product)):
        return ""
    weekdays = data_table("phrases")["en"]["weekdays"]
    weekday = next((day for day in weekdays if day[:3] == date["weekday"][:3].title()), "")
    return one_line(f"{date['time']} {weekday}")


def with_opening(content: Content, type_name: str, segment: ProductSegment, time: str) -> Content:
    """Adds a sentence that says where and when the content is for, unless its own words do."""
    if type_name == "OBSERVATION" and (readings := nws_prose.roundup(segment.body)):
        opening = phrase("en", "roundup", time=time) if time else ""
        return replace(content, script=f"{opening}\n\n{readings}".strip())
    if content.language != "en" or not content.script:
        return content
    is_live = not segment.events or vtec.leading(segment.events).is_live
    if built_in_types()[type_name].priority != "routine" and is_live and not segment.corrects_ending:
        return content  # a watch or warning opens with its core, which says where
    places = [re.sub(r"(?<!\d) [A-Z]{2}$", "", place) for place in content.places]
    few = written_list(places, "en") if len(places) <= _PLACES_SAID else ""
    if time and type_name in data_table("events")["text"]["dated_types"]:
        event = built_in_types()[type_name].name["en"].capitalize()
        opening = phrase(
            "en", "dated_opening", event=event, place=few or phrase("en", "this_area"), time=time
        )
    elif few and not _SAYS_WHERE.search(content.script) and not _names_any(content.script, places):
        if not is_live:
            # With no script, the station composes one, which opens by saying what has ended and where.
            return replace(content, script="", description=content.script)
        event = phrase("en", "correction") if segment.corrects_ending else content.event.capitalize()
        opening = phrase("en", "opening", event=event, place=few)
    else:
        return content
    return replace(
        content, script=f"{opening.upper() if content.script.isupper() else opening}\n\n{content.script}"
    )


def _names_any(script: str, places: list[str]) -> bool:
    """Whether most of the words of some place's name are in the script."""
    said = set(re.findall(r"\w+", script.lower()))
    names = (set(re.findall(r"\w+", place.lower())) for place in places)
    return any(len(name & said) > len(name) * 2 / 3 for name in names)
