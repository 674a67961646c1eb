"""Live voice, levels and test tones."""

from collections.abc import Mapping
from typing import TypeAlias

from wbs.events.base import Recorded
from wbs.model.levels import Levels, Tone
from wbs.model.live import Live, LiveEnd


class LiveOpened(Recorded, frozen=True, tag="live-opened"):
    live: Live
    suspended: Mapping[str, tuple[str, ...]] = {}  # the ids in each station's cycle


class LiveClosed(Recorded, frozen=True, tag="live-closed"):
    id: str
    stations: tuple[str, ...]  # it goes on wherever else it is
    cause: LiveEnd
    author: str = ""


class LiveAlertSounded(Recorded, frozen=True, tag="live-alert-sounded"):
    id: str
    stations: tuple[str, ...]
    author: str


class LiveRecorded(Recorded, frozen=True, tag="live-recorded"):
    id: str
    blob: str
    seconds: float


class LevelsSet(Recorded, frozen=True, tag="levels-set"):
    levels: Mapping[str, Levels]  # by station
    author: str


class ToneRequested(Recorded, frozen=True, tag="tone-requested"):
    tone: Tone
    stations: tuple[str, ...]
    author: str


LiveEvent: TypeAlias = LiveOpened | LiveClosed | LiveAlertSounded | LiveRecorded | LevelsSet | ToneRequested
