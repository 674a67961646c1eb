"""What a CAP info block says."""

import re

from msgspec.structs import replace

from wbs.ingest import nws_marine, nws_prose
from wbs.ingest.bulletins import phrase, written_list
from wbs.ingest.cap_model import CapInfo
from wbs.ingest.fields import check_limit, data_table, language_of
from wbs.ingest.place_names import NamedPlaces
from wbs.ingest.senders import issuer_name
from wbs.model import limits
from wbs.model.message import Content
from wbs.model.text import one_line
from wbs.model.value import digest
from wbs.translation.text import tr

_PRODUCT_LINE = re.compile(r"\A[A-Z]{3}[A-Z0-9]{1,3} *\n")
# A segment's UGC line, with its names and date line if they follow, or a VTEC line.
_PASTED_CODES = re.compile(
    r"^ *+(?:[A-Z]{2}[CZ]\d{3}[A-Z\d>\n-]{0,500}?-\n?\d{6}-"
    r"(?:(?:.|\n(?!\n)){0,1000}?\s[AP]M\s[\w\s]{10,30}\s\d{4}$)?"
    r"|/[OEX]\.[A-Z]{3}\.\S{30,45}/)\n?",
    re.M,
)


def content_of(info: CapInfo, places: NamedPlaces, *, has_vtec: bool, live: bool) -> Content:
    # Unless it is for broadcast at once, this is boilerplate that may contradict the forecaster.
    script = (
        info.parameter("broadcast_text") if info.immediate or not _without_hashes(info.description) else ""
    )
    # An IPAWS alert that was written for telephones may have no other words than theirs.
    text = info.description or info.parameter("eastext", "cmamlongtext", "cmamtext")
    size = sum(map(len, (script, info.event, info.issuer, info.headline, text, info.instruction)))
    check_limit(limits.MESSAGE_CHARACTERS, size, tr("characters of text"))
    description, instruction = _without_hashes(text), _without_hashes(info.instruction)
    if has_vtec or info.product:
        description = _PASTED_CODES.sub("", _without_product_line(description, info.product))
        description, instruction = nws_prose.prose(description, info.product), nws_prose.prose(instruction)
    if has_vtec or info.product or info.is_weather:
        description = nws_marine.warning_text(description, info.event, headlines_of(info))
        instruction = nws_marine.without_notes(instruction)
    # An ending often repeats its warning's block. Words can be checked for that, and a recording cannot.
    audio, audio_url = (info.audio, info.audio_url) if live else (b"", "")
    return Content(
        language_of(info.language),
        script=_without_hashes(script),
        issuer=issuer_name(info.issuer),
        event=event_name(info),
        places=places.names,
        place_areas=places.areas,
        headline=info.headline,
        description=description,
        instruction="" if script else instruction,
        audio=digest(audio) if audio else "",
        audio_url=audio_url,
    )


def headlines_of(info: CapInfo) -> list[str]:
    """Returns the text product's headlines, which the NWS moves from the description to a parameter."""
    joined = info.parameter("nwsheadline")[: limits.SPOKEN_FIELD_CHARACTERS]
    return [line.strip(" .") for line in re.split(r"\.{3}\s*\.{3}", joined) if line.strip(" .")] or (
        nws_prose.headlines(info.description)
    )


def as_correction(content: Content, info: CapInfo) -> Content:
    """Gives a corrected ending its own script, since a composed one would announce the event as in effect."""
    opening = phrase("en", "correction")
    if content.places:
        opening = phrase("en", "opening", event=opening, place=written_list(content.places, "en"))
    unsaid = [line for line in headlines_of(info) if line not in one_line(content.description)]
    return replace(content, script="\n\n".join([opening, *unsaid, content.description]), instruction="")


def _without_product_line(description: str, product: str) -> str:
    if product and description.split(maxsplit=1)[:1] == [product]:
        return description.removeprefix(product)
    return _PRODUCT_LINE.sub("", description)


def _without_hashes(text: str) -> str:
    """Turns the ### that Environment Canada puts before its standing advice into a paragraph break."""
    return "\n\n".join(filter(None, map(str.strip, text.split("###"))))


def event_name(info: CapInfo) -> str:
    name = one_line(info.parameter("alert_name")[: limits.NAME_CHARACTERS]) or info.event
    for pattern, replacement in data_table("events")["coloured_names"]["rewrites"]:
        found = re.fullmatch(pattern, name, re.IGNORECASE)
        if found and found["colour"].lower() in data_table("events")["colours"]:
            return found.expand(str(replacement))
    return name
