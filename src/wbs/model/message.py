"""A message: what every input format is read into."""

from datetime import datetime, time, timedelta
from typing import Literal, TypeAlias, get_args

from msgspec import field
from msgspec.structs import replace

from wbs.model.value import Value
from wbs.translation.storing import Sentence

Format = Literal["wbs", "cap", "nws-text", "nws-json", "citypage", "marine", "aqhi", "swob", "gauge", "same"]
Priority = Literal["warning", "watch", "routine"]
Tones = Literal["none", "alert", "same", "both"]
Originator = Literal["WXR", "CIV", "EAS", "PEP"]
Weekday = Literal["monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
Point: TypeAlias = tuple[float, float]  # latitude, longitude
Polygon: TypeAlias = tuple[Point, ...]

PRIORITY_RANK: dict[Priority, int] = {"routine": 0, "watch": 1, "warning": 2}


class Circle(Value, frozen=True):
    centre: Point
    radius_km: float


class Hours(Value, frozen=True):
    """Part of each day, by the local clock. It may cross midnight."""

    start: time
    end: time

    def __contains__(self, clock: time) -> bool:
        if self.start <= self.end:
            return self.start <= clock < self.end
        return clock >= self.start or clock < self.end


class Repeat(Value, frozen=True):
    """Periodicity: by time (`every`, in step with the local clock if `start` is set) or by `cycles`.

    With `days` or `hours`, it is in the cycle only then, by the station's clock.
    """

    every: timedelta | None = None
    start: time | None = field(default=None, name="from")
    cycles: int | None = None
    days: tuple[Weekday, ...] = ()
    hours: Hours | None = None

    def allows(self, local: datetime) -> bool:
        on_a_day = not self.days or WEEKDAYS[local.weekday()] in self.days
        return on_a_day and (self.hours is None or local.time() in self.hours)


class Content(Value, frozen=True):
    """What a message says in one language, as its author wrote it: `wording` makes it speakable.

    With a `script`, that is read, then the `instruction`. Without one, a script is composed from the rest.
    """

    language: str  # "en", "fr": no region
    script: str = ""
    issuer: str = ""
    event: str = ""  # as a listener would name it: "severe thunderstorm warning"
    places: tuple[str, ...] = ()
    headline: str = ""
    description: str = ""
    instruction: str = ""
    audio: str = ""  # the blob of a recording that may air in place of the text
    audio_url: str = ""  # where a recording can be fetched
    needs_time: bool = False  # the station adds the issue time, by its own clock, after the first paragraph
    utc_times: bool = False  # the station says the script's RFC 3339 times by its own clock
    # The area codes of each of `places`, in the same order. Empty where the format does not pair them.
    place_areas: tuple[tuple[str, ...], ...] = ()
    line: str = ""  # of an observation: its one sentence in a roundup
    extended_from: int = 0  # of a forecast: the paragraph of the script at which the later days begin
    almanac: str = ""  # of a forecast: sunrise, sunset and normals

    @property
    def has_words(self) -> bool:
        words = self.script + self.event + self.headline + self.description + self.instruction
        return any(character.isalnum() for character in words)


class Strand(Value, frozen=True):
    """A message's membership of one thread. Messages whose strands share a name revise each other."""

    names: tuple[str, ...]  # its own first, then those of the messages that it refers to
    type: str = ""  # of this event alone, where a segment carries several
    opens: bool = False  # VTEC NEW, or a CAP alert that refers to no other
    ends: bool = False
    event: str = ""  # a VTEC event's name, in English; no other strand has one
    until: datetime | None = None  # a VTEC event's end; None is until further notice
    expiring: bool = False  # VTEC EXP: the event runs to its end, which may be minutes ahead


class Threat(Value, frozen=True):
    """How severe an agency says a warning is. A rise in any field is an escalation."""

    colour: int = 0  # 1 yellow, 2 orange, 3 red
    damage: int = 0  # 1 considerable, 2 destructive or catastrophic; at sea, 1 gale to 3 hurricane force
    emergency: bool = False  # "tornado emergency", "flash flood emergency"
    immediate: bool = False  # Broadcast_Immediately


class Message(Value, frozen=True, kw_only=True):
    key: str  # equal for two copies of one revision, whichever feed or encoding brought them
    format: Format
    id: str  # its own identifier; the parts of one CAP alert share it
    sender: str = ""
    type: str
    event: str = ""  # the agency's name for it, which mapping rules match
    product: str = ""  # an NWS product id, such as SVRCLE

    issued: datetime
    undated: bool = False  # the month and year of `issued` are only a guess
    correction: int = 0  # orders revisions issued at the same time: CCA is 1
    effective: datetime
    expires: datetime | None = None  # None leaves it to the type's lifetime
    ends: datetime | None = None  # when the hazard does, which is the time to speak
    open_ended: bool = False  # the hazard lasts until further notice, whenever the message expires

    areas: tuple[str, ...] = ()
    polygons: tuple[Polygon, ...] = ()
    circles: tuple[Circle, ...] = ()
    stations: tuple[str, ...] = ()
    groups: tuple[str, ...] = ()
    site: str = ""  # a city page's site, an observing station, or a code made by `station.site_of`
    offshore: bool = False  # of an observation: it is a buoy's or a coastal station's
    almanac_until: datetime | None = None  # the end of the day that its almanac is for
    region: str = ""  # the name of a city page's forecast region

    contents: tuple[Content, ...] = ()
    strands: tuple[Strand, ...] = ()

    interrupt: bool | None = None  # None leaves these three to the type
    tones: Tones | None = None
    originator: Originator | None = None
    lead_in: str = ""  # the type whose lead-in it has, or "none"; empty is its own type's
    repeat: Repeat | None = None
    retone: bool = False  # it asks for tones even where its thread has had them
    corrects: str = ""  # the id of the false alert that it is the correction of
    minor: bool = False  # it never tones a thread again
    threat: Threat = Threat()
    uncoded: tuple[str, ...] = ()  # the types of those of its events to which the NWS gives no SAME code
    blocked: bool = False  # its civil sender's BLOCKCHANNEL names EAS
    header: str = ""  # of one that was heard off the air: its SAME header, up to the sender
    bulletin: str = ""  # equal for the segments of one product, and for no other message
    listed: bool = False  # when it came, its agency was listing it as active
    shapes_only: bool = False  # of an ending: it is not told outside its shapes, where another part is
    repeats: tuple[str, ...] = ()  # of an ending: the texts of what it ends, which it may merely repeat

    not_for_air: Sentence = ""  # why it must never air, such as "its status is Test"
    notes: tuple[Sentence, ...] = ()  # oddities that were tolerated

    @property
    def is_ending(self) -> bool:
        return bool(self.strands) and all(strand.ends for strand in self.strands)

    @property
    def from_agency(self) -> bool:
        return self.format != "wbs"

    @property
    def has_vtec(self) -> bool:
        return any(strand.event for strand in self.strands)

    def about(self, type_name: str) -> "Message":
        """Returns a segment of several events with the event name and end time of the one of this type."""
        strand = next((it for it in self.strands if it.type == type_name and it.event and not it.ends), None)
        if not strand or type_name == self.type:
            return self
        contents = (replace(it, event=strand.event if it.language == "en" else "") for it in self.contents)
        return replace(self, ends=strand.until, open_ended=not strand.until, contents=tuple(contents))

    def contents_for(self, language: str) -> list[Content]:
        """Returns the contents, with any in a reader's language first."""
        return sorted(self.contents, key=lambda content: content.language != language)

    def content(self, language: str) -> Content | None:
        return next((content for content in self.contents if content.language == language), None)
