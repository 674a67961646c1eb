"""The text of a SAME header that was sent or heard (47 CFR 11.31)."""

import re
from typing import NamedTuple

END_OF_MESSAGE = "NNNN"
# A decoder can lose the spaces that pad a sender, and noise may follow the last dash.
_HEADER = re.compile(
    r"ZCZC-([A-Z]{3})-([A-Z]{3})((?:-\d{6}){1,31})\+(\d\d[0-5]\d)-(\d{7})-(?:([ -,.-~]{8})-)?", re.ASCII
)


class Header(NamedTuple):
    originator: str
    event: str
    areas: tuple[str, ...]
    validity: str  # HHMM
    issued: str  # JJJHHMM, in UTC
    sender: str = ""  # empty if it was not heard

    @property
    def body(self) -> str:
        """All but the sender, which is the one field that a relay changes."""
        return f"ZCZC-{self.originator}-{self.event}-{'-'.join(self.areas)}+{self.validity}-{self.issued}-"

    def __str__(self) -> str:
        return f"{self.body}{self.sender:<8}-"


def parse_header(text: str) -> Header | None:
    if not (found := _HEADER.match(text)):
        return None
    originator, event, areas, validity, issued, sender = found.groups("")
    return Header(originator, event, tuple(areas[1:].split("-")), validity, issued, sender.rstrip())


def agreed(one: Header, other: Header) -> Header | None:
    """Returns the header that two bursts agree on, if they do."""
    if one.body != other.body or (one.sender and other.sender and one.sender != other.sender):
        return None
    return one if one.sender else other


def sender_field(name: str) -> str:
    """Returns a station's name as a header carries it, without the padding."""
    return name.upper().replace("-", "/")[:8].rstrip()
