"""How grave an agency says a warning is."""

import re

from wbs.ingest.fields import table
from wbs.model.message import Threat

_EMERGENCY = re.compile(r"\b(tornado|flash\s+flood)\s+emergency\b", re.I)
_DAMAGE = re.compile(r"damage\s*threat[.\s]+(\w+)", re.I)


def threat_in(text: str, *, colour: str = "", immediate: bool = False) -> Threat:
    """From the wording and the tags, such as `TORNADO DAMAGE THREAT...CONSIDERABLE`."""
    damages = (table("events")["damage"].get(word.lower(), 0) for word in _DAMAGE.findall(text))
    return Threat(
        colour=table("events")["colours"].get(colour.lower(), 0),
        damage=max(damages, default=0),
        emergency=bool(_EMERGENCY.search(text)),
        immediate=immediate,
    )
