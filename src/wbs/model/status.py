"""What `wbs status`, `wbs replay` and the list of centres show. Every field is always in their JSON."""

from datetime import datetime
from typing import Literal

from msgspec import Struct

from wbs.translation.storing import Sentence

# To a station, besides its messages.
Change = Literal["suite", "levels", "silence", "settings", "dictionary", "mute", "describe"]


class OnAir(Struct):
    message: str
    type: str
    language: str
    start: datetime
    same: str | None
    alert_tone: bool
    seconds: float | None = None  # expected, tones included; live voice has none


class LiveStatus(Struct):
    id: str
    speaker: str
    type: str
    began: datetime


class Queued(Struct):
    message: str
    type: str
    language: str
    turn: str
    seconds: float


class Active(Struct):
    message: str
    type: str
    effective: datetime
    expires: datetime | None
    aired: bool
    pending: bool = False  # it is not in force until `effective`
    stopping: bool = False  # it should have stopped, but its site has not confirmed that


class StationStatus(Struct):
    station: str
    name: str
    mode: str
    suite: str
    pinned: str | None
    current: OnAir | None
    queue: list[Queued]
    cycle_seconds: float
    active: list[Active]
    feeds_down_since: datetime | None
    call_sign: str = ""
    frequency_mhz: float | None = None
    position: tuple[float, float] | None = None  # latitude, longitude
    alerts_only: bool = False
    live: LiveStatus | None = None
    levels: dict[str, float] = {}  # decibels of gain, by sound
    silence_overridden_until: datetime | None = None
    muted_until: datetime | None = None
    interrupts_muted: bool = False
    unconfirmed: list[Change] = []  # shown as decided, but its site may not have made them
    # The log does not hold the rest, so a replay leaves them as they are here.
    level_dbfs: float | None = None  # of the newest samples sent
    receiver: bool = False
    receiver_dbfs: float | None = None
    site: str | None = None  # where it is played, if not here
    linked: bool | None = None  # whether that site's link is up
    has_output: bool | None = None  # None while nothing is known to play it
    programme_seconds: float = 0.0  # until all that takes turns has come round


class AlarmStatus(Struct):
    key: str
    severity: str
    component: str
    station: str | None
    text: Sentence
    since: datetime
    site: str | None = None
    acknowledged_by: str | None = None
    acknowledged_at: datetime | None = None
    shelved_until: datetime | None = None
    shelved_by: str | None = None
    shelved_reason: str | None = None
    sounding: bool = True  # neither acknowledged nor shelved


class Shelf(Struct):
    key: str
    text: Sentence
    until: datetime
    by: str
    reason: str


class AlarmList(Struct):
    alarms: list[AlarmStatus]  # most severe first
    shelves: list[Shelf]  # those of alarms that have cleared too
    silence_overrides: dict[str, datetime]  # when each station's ends
    waiting: list[str] = []  # in the answer to a command: the stations whose sites have not confirmed it


class HeldStatus(Struct):
    message: str
    key: str
    type: str
    reason: Sentence
    until: datetime | None
    texts: dict[str, str]


class FeedStatus(Struct):
    name: str
    kind: str
    healthy: bool
    problem: Sentence | None
    last_healthy: datetime | None = None


class Status(Struct):
    at: datetime
    revision: int  # of the configuration
    stations: list[StationStatus]
    alarms: list[AlarmStatus]
    held: list[HeldStatus]
    feeds: list[FeedStatus]


class KnownCentre(Struct, frozen=True):
    """One of the centres that share a log."""

    name: str  # its host and port
    role: Literal["primary", "standby", "silent"]
    epoch: int | None  # if it holds the lease
    position: int  # how far it has got in the log
    seen: datetime
    heir: bool  # a hand-over to it has been asked for
