"""A message's place on a station, and one airing of it."""

from collections.abc import Mapping
from datetime import datetime
from typing import Literal

from msgspec import field

from wbs.model.message import Tones
from wbs.model.value import Value
from wbs.translation.storing import Sentence

# Why an airing goes when it does: it interrupts, it is a new warning or ending, its time has come,
# the cycle has reached it, or there is nothing else. Or it is live voice, or a technician's tone.
Turn = Literal["live", "tone", "interrupt", "new", "timed", "cycle", "filler"]
CutBy = Literal["", "interrupt", "live", "closed", "operator", "shutdown", "crash", "limit", "gap"]
ANY_OUTPUT = ""  # stands for an output's name, where all of them missed something


class Locality(Value, frozen=True):
    """The places of a message that one station names, in one language."""

    names: tuple[str, ...] = ()  # the station's own places; empty if they cannot be told from the rest
    others: int = 0  # how many more places the message has
    partly: bool = False  # of an ending: its event goes on in another part of these places


class OtherEvent(Value, frozen=True):
    """An event of a segment, beside the one that gives it its type, which calls for tones of its own."""

    type: str
    threads: tuple[tuple[str, ...], ...]
    tones: Tones
    interrupt: bool = False


class Placement(Value, frozen=True):
    """What the centre decided for one message on one station."""

    type: str
    how: Sentence  # how it was routed, as a clause: "by its area codes"
    languages: tuple[str, ...]
    areas: tuple[str, ...] = ()  # for SAME headers
    interrupt: bool = False
    tones: Tones = "none"
    ending: bool = False
    unvoiced: bool = field(default=False, name="brief")  # no voice speaks its language: a core replaces it
    # Each thread goes by the ids of its roots: it has several once two chains of references have met.
    threads: tuple[tuple[str, ...], ...] = ()
    quiet_threads: tuple[tuple[str, ...], ...] = ()  # a segment's other events, which call for no tones
    revived: Mapping[str, datetime] = {}  # areas where the thread had ended, and when
    notes: tuple[Sentence, ...] = ()
    other_events: tuple[OtherEvent, ...] = ()
    places: Mapping[str, Locality] = {}  # by language
    until: datetime | None = None  # how long its core may go on after it has lapsed, if no update comes
    # Of a routine message: about how many seconds it takes, under its type, and each part that airs apart.
    lengths: Mapping[str, int] = {}
    elsewhere: bool = False  # it is the forecast or the conditions of a site other than the home town
    periods: str = ""  # of a site's forecast: equal for those that differ only in their heading


class Grade(Value, frozen=True):
    """How severe a revision is, for detecting an escalation: its priority, then the fields of `Threat`."""

    issued: datetime
    ranks: tuple[int, ...]
    # Its event code, or those of one alert's parts. A VTEC thread has none, since its event cannot change.
    codes: tuple[str, ...] = ()
    urgency: int = 0
    language: str = ""
    relayed: bool = False  # it is a header's, which says nothing of the threat


class Mark(Value, frozen=True):
    """What a station will remember of a thread once an airing is complete."""

    threads: tuple[str, ...]
    grade: Grade
    expires: datetime
    aired: tuple[str, ...]  # areas
    toned: tuple[str, ...]  # areas that are owed no more tones


class Airing(Value, frozen=True):
    """One message in one language, with at most one header."""

    key: str  # the message's, or the type of something that the station says of its own accord
    message: str  # its id
    type: str
    suite: str
    language: str
    turn: Turn = "cycle"
    first: bool = False  # the message has not been heard whole in this language here
    protected: bool = False  # no interrupt may cut it
    same: str = ""  # the header
    alert_tone: bool = False
    more_headers: bool = False
    tones_withheld: Sentence = ""  # why, as a clause
    tones_lost: bool = False  # they were withheld because every try had failed
    lap: int = 0  # of the suite's cycle
    place: int = 0  # in the suite's list of types
    mark: Mark | None = None
    threads: tuple[str, ...] = ()  # of a watch or warning, where there is no mark to name them
    gives_way: bool = False  # a protected airing ends at a sentence after its core if an interrupt waits
    translation: bool = False  # and this one at any sentence
    core_alone: Sentence = ""  # why, as a clause
    answers: str = ""  # the part of a spoken order that it carries out. A message then airs in full
    words: str = ""  # what the station says for that order, alone or before the message
    covers: tuple[str, ...] = ()  # the keys of other messages that it is made from, or stands for

    @property
    def waits_for_speech(self) -> bool:
        """Whether it is a routine airing of a message, which is passed over until its speech is ready."""
        is_a_message = self.key != self.type or bool(self.covers)
        return self.turn in ("timed", "cycle") and is_a_message and not self.protected

    @property
    def toned(self) -> bool:
        return bool(self.same) or self.alert_tone
