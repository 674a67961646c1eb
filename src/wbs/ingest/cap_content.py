"""What a CAP info block says."""

import re

from wbs.ingest import nws_prose
from wbs.ingest.alert import Info
from wbs.ingest.fields import at_most, language_of, one_line, table
from wbs.model import limits
from wbs.model.message import Content
from wbs.model.value import digest

_COLOURED_NAME = re.compile(r"(\w+) (\w+) - (.+)")  # "yellow warning - snowfall", "alerte jaune - neige"
_PRODUCT_LINE = re.compile(r"\A[A-Z]{3}[A-Z0-9]{1,3} *\n")


def content_of(info: Info, places: tuple[str, ...], *, has_vtec: bool, live: bool) -> Content:
    script = info.parameter("broadcast_text")
    # An IPAWS alert that was written for telephones may have no other words than theirs.
    told = info.description or info.parameter("eastext", "cmamlongtext", "cmamtext")
    size = sum(map(len, (script, info.event, info.issuer, info.headline, told, info.instruction)))
    at_most(limits.MESSAGE_CHARACTERS, size, "characters of text")
    description, instruction = _unmarked(told), _unmarked(info.instruction)
    if has_vtec or info.product:
        description = _without_product_line(description, info.product)
        description, instruction = nws_prose.prose(description, info.product), nws_prose.prose(instruction)
    # An ending often repeats its warning's block. Words can be checked for that, and a recording cannot.
    audio, audio_url = (info.audio, info.audio_url) if live else (b"", "")
    return Content(
        language_of(info.language),
        script=_unmarked(script),
        issuer=info.issuer,
        event=event_name(info),
        places=places,
        headline=info.headline,
        description=description,
        instruction="" if script else instruction,
        audio=digest(audio) if audio else "",
        audio_url=audio_url,
    )


def _without_product_line(description: str, product: str) -> str:
    if product and description.split(maxsplit=1)[:1] == [product]:
        return description.removeprefix(product)
    return _PRODUCT_LINE.sub("", description)


def _unmarked(text: str) -> str:
    """Environment Canada parts the forecaster's words from the standing advice with ###."""
    return "\n\n".join(filter(None, map(str.strip, text.split("###"))))


def event_name(info: Info) -> str:
    name = one_line(info.parameter("alert_name")[: limits.NAME_CHARACTERS]) or info.event
    coloured = _COLOURED_NAME.fullmatch(name)
    if coloured and coloured[1].lower() in table("events")["colours"]:
        return f"{coloured[3]} {coloured[2]}"
    if coloured and coloured[2].lower() in table("events")["colours"]:
        of = "d'" if coloured[3][0].lower() in "aeéiou" else "de "
        return f"{coloured[1]} {of}{coloured[3]}"
    return name
