"""VTEC, the line that names an NWS event and says what a product does to it (NWS Instruction 10-1703)."""

import re
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime

from msgspec.structs import replace

from wbs.ingest.event_types import is_same_code, rank, type_at_level
from wbs.ingest.fields import check_limit, data_table
from wbs.model.limits import SEGMENT_EVENTS
from wbs.model.message import Strand
from wbs.model.message_type import built_in_types
from wbs.model.value import Value
from wbs.translation.text import tr

TEST_REASON = tr("its VTEC marks it as a test")

_VTEC = re.compile(
    r"\b[OTEX]\.(NEW|CON|EXT|EXA|EXB|COR|ROU|CAN|EXP|UPG)\.([A-Z]{4})\.([A-Z]{2})\.([A-Z])\.(\d{4})"
    r"\.(\d{6}T\d{4})Z-(\d{6}T\d{4})Z",
    re.ASCII,
)
# Looser than a whole line, since a test's may be wrapped or cut short where it is quoted.
_TEST_MARK = re.compile(r"(?<![\w.])T\.\s?(?:NEW|CON|EXT|EXA|EXB|COR|ROU|CAN|EXP|UPG)\.\s?[A-Z]{4}\.", re.I)
_ENDED = re.compile(r"\b(?:CANCELL?ED|EXPIRED?)\b", re.I)


class Vtec(Value, frozen=True):
    action: str
    office: str
    phenomenon: str
    significance: str
    number: str
    begins: datetime | None
    ends: datetime | None
    code: str = ""  # the SAME code that its alert gives it, which outranks the table's

    @property
    def thread(self) -> str:
        """The event's thread name. It has no year, since an event keeps its number across New Year."""
        return f"{self._numbered_by}.{self.phenomenon}.{self.significance}.{self.number}"

    @property
    def _numbered_by(self) -> str:
        """The office that numbered the event. Local offices keep the number that a national centre gave."""
        if self.significance == "A" and self.phenomenon in ("TO", "SV"):
            return "KWNS"
        is_tropical = self.phenomenon in ("HU", "TR", "SS") and self.number > "1000"
        return "KNHC" if is_tropical else self.office

    @property
    def is_live(self) -> bool:
        return self.action not in ("CAN", "EXP", "UPG")

    @property
    def type(self) -> str:
        return self.code or type_at_level(self._level, data_table("events")["phenomena"].get(self.phenomenon))

    @property
    def name(self) -> str:
        phenomenon = data_table("events")["phenomena"].get(self.phenomenon, {"name": "weather"})["name"]
        special = data_table("events")["vtec_names"].get(f"{self.phenomenon}.{self.significance}")
        return str(special or f"{phenomenon} {self._level}")

    @property
    def _level(self) -> str:
        return str(data_table("events")["significances"].get(self.significance, "statement"))


def find_events(text: str) -> list[Vtec]:
    found = _VTEC.findall(text.upper())
    check_limit(SEGMENT_EVENTS, len(found), tr("VTEC lines"))
    return [
        Vtec(action, office, phenomenon, significance, number, _time(begins), _time(ends))
        for action, office, phenomenon, significance, number, begins, ends in found
    ]


def count_test_lines(text: str) -> int:
    """Counts the `/T.` lines anywhere in a text."""
    return len(_TEST_MARK.findall(text))


def leading(events: Sequence[Vtec]) -> Vtec:
    """Returns the event that gives a message its type: the most severe, among the live ones if any."""
    return max(events, key=_precedence)


def with_code(events: Sequence[Vtec], code: str) -> tuple[Vtec, ...]:
    """Gives the leading event its alert's SAME code, if that is the code of such a watch or warning."""
    if not (events and is_same_code(code)):
        return tuple(events)
    first = leading(events)
    fits = built_in_types()[code].priority == built_in_types()[first.type].priority != "routine"
    # With two live events, the code may be the other's.
    sure = fits and not any(event.type == code for event in events)
    return tuple(replace(event, code=code) if sure and event is first else event for event in events)


def live_types(events: Sequence[Vtec]) -> list[str]:
    return [event.type for event in events if event.is_live]


def strands_of(events: Sequence[Vtec]) -> tuple[Strand, ...]:
    """Returns one strand for each thread, the leading event's first."""
    strands: dict[str, Strand] = {}
    # A segment can upgrade one night of a watch and continue the next under one number: the live line wins.
    for event in sorted(events, key=_precedence, reverse=True):
        if event.number != "0000":
            strand = Strand(
                (event.thread,),
                event.type,
                opens=event.action == "NEW",
                ends=not event.is_live,
                event=event.name,
                until=event.ends,
                expiring=event.action == "EXP",
            )
            strands.setdefault(event.thread, strand)
    return tuple(strands.values())


def is_silent(events: Sequence[Vtec]) -> bool:
    return bool(events) and all(event.action == "UPG" for event in events)


def corrects_ending(events: Sequence[Vtec], headlines: Sequence[str]) -> bool:
    """Whether a segment corrects a cancellation. Its action is COR like a live one's, so headlines decide."""
    if {event.action for event in events if event.is_live} != {"COR"} or not headlines:
        return False
    return all(_ENDED.search(line) and "IN EFFECT" not in line.upper() for line in headlines)


def correction_of(suffix: str, events: Sequence[Vtec]) -> int:
    """Which correction a product is, from the suffix of its WMO heading (CCA is 1) or its VTEC."""
    if re.fullmatch("CC[A-Z]", suffix):
        return ord(suffix[2]) - ord("A") + 1
    return int(suffix == "COR" or any(event.action == "COR" for event in events))


def _precedence(event: Vtec) -> tuple[bool, tuple[int, int, bool]]:
    return event.is_live, rank(event.type)


def _time(text: str) -> datetime | None:
    """Parses a VTEC time. All zeros, for a time that has passed or is not yet known, give None."""
    with suppress(ValueError):
        return datetime.strptime(text, "%y%m%dT%H%M").replace(tzinfo=UTC)
    return None
