"""A routine message's part in a station's programme: whose it is, what airs apart, and how long it takes."""

from msgspec.structs import replace

from wbs.model.airing import Placement
from wbs.model.message import Message
from wbs.model.message_type import ALMANAC, EXTENDED_FORECAST, FORECAST, OBSERVATION, ROUNDUP
from wbs.model.program import Program
from wbs.model.station import Station
from wbs.model.value import key_of

_CHARACTERS_A_SECOND = 11  # slower than prose, since numbers and units are said in full


def is_roundup_only(station: Station, message: Message) -> bool:
    site = message.site.casefold()
    return site in map(str.casefold, station.roundup) and site not in map(str.casefold, station.sites)


def routine_placement(
    program: Program, station: Station, message: Message, placement: Placement
) -> Placement:
    """Adds what the cycle needs to know of a message without reading it."""
    content = message.content(placement.languages[0]) or message.contents[0]
    text, lengths = content.script or content.description, dict[str, int]()
    home = not (message.site and station.sites) or message.site.casefold() == station.sites[0].casefold()
    # The NWS's hourly roundup is typed as an observation, and is of the whole district.
    home = home and not (placement.type == OBSERVATION and message.format == "nws-text")
    paragraphs = text.split("\n\n")
    if placement.type == ROUNDUP and content.line:
        text = content.line
    elif placement.type == FORECAST and home:
        if content.extended_from and program.lists(EXTENDED_FORECAST):
            text = "".join(paragraphs[: content.extended_from])
            lengths[EXTENDED_FORECAST] = _seconds("".join(paragraphs[content.extended_from :]))
        if content.almanac and program.lists(ALMANAC):
            lengths[ALMANAC] = _seconds(content.almanac)
    return replace(
        placement,
        lengths={placement.type: _seconds(text + content.instruction), **lengths},
        elsewhere=placement.type in (FORECAST, OBSERVATION) and not home,
        periods=key_of(paragraphs[1:]) if placement.type == FORECAST and message.site else "",
    )


def _seconds(text: str) -> int:
    return len(text) // _CHARACTERS_A_SECOND + 1
