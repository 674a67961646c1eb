"""What `wbs status` and `wbs replay` show. Every field is always present in their JSON."""

from datetime import datetime

from msgspec import Struct


class OnAir(Struct):
    message: str
    type: str
    language: str
    start: datetime
    same: str | None
    alert_tone: bool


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


class AlarmStatus(Struct):
    key: str
    severity: str
    component: str
    station: str | None
    text: str
    since: datetime


class HeldStatus(Struct):
    message: str
    key: str
    type: str
    reason: str
    until: datetime | None
    texts: dict[str, str]


class FeedStatus(Struct):
    name: str
    kind: str
    healthy: bool
    problem: str | None
    last_healthy: datetime | None = None


class Status(Struct):
    at: datetime
    revision: int  # of the configuration
    stations: list[StationStatus]
    alarms: list[AlarmStatus]
    held: list[HeldStatus]
    feeds: list[FeedStatus]
