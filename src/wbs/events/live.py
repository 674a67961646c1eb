"""Live voice, levels and test tones."""

from collections.abc import Mapping
from typing import TypeAlias, get_args

from wbs.events.base import Note, Recorded
from wbs.model.levels import Levels, Sound, Tone
from wbs.model.live import ENDINGS, NAMES, Live, LiveEnd

_TONES = {"none": "no tones", "alert": "the alert tone", "same": "SAME", "both": "SAME and the alert tone"}


class LiveOpened(Recorded, frozen=True, tag="live-opened"):
    live: Live
    suspended: Mapping[str, tuple[str, ...]] = {}  # the types and ids in each station's cycle

    @property
    def id(self) -> str:
        return self.live.id

    @property
    def author(self) -> str:
        return self.live.author

    def note(self) -> Note:
        live = self.live
        kind = f" as {live.type}" if live.mode == "override" else ""
        return Note(
            "live", f"{NAMES[live.mode]} began{kind}, with {_TONES[live.tones]}", "info", tuple(live.areas)
        )

    def suspension(self, station: str) -> str:
        return f"; the cycle was suspended, holding {', '.join(self.suspended.get(station, ())) or 'nothing'}"


class LiveClosed(Recorded, frozen=True, tag="live-closed"):
    id: str
    stations: tuple[str, ...]  # it goes on wherever else it is
    cause: LiveEnd
    author: str = ""

    def note(self) -> Note:
        failed = self.cause in ("dropped", "silence", "restart", "lost")
        after = "" if self.cause in ("outranked", "restart") else "; normal mode resumed"
        text = f"live voice ended because {ENDINGS[self.cause]}{after}"
        return Note("live", text, "warning" if failed else "info", self.stations, failed)


class LiveAlertSounded(Recorded, frozen=True, tag="live-alert-sounded"):
    id: str
    stations: tuple[str, ...]
    author: str

    def note(self) -> Note:
        return Note("live", "the alert tone was sounded during Broadcast Live", stations=self.stations)


class LiveRecorded(Recorded, frozen=True, tag="live-recorded"):
    id: str
    blob: str
    seconds: float

    def note(self) -> Note:
        return Note("live", f"{self.seconds:g} s of live voice were recorded as blob {self.blob}")


class LevelsSet(Recorded, frozen=True, tag="levels-set"):
    levels: Mapping[str, Levels]  # by station
    author: str
    changed: tuple[Sound, ...] = ()  # to the same level on every station

    def note(self) -> Note:
        levels = next(iter(self.levels.values()))
        sounds = (f"{sound} {getattr(levels, sound):+g} dB" for sound in self.changed or get_args(Sound))
        return Note("transmitter", f"levels set: {', '.join(sounds)}", stations=tuple(self.levels))


class ToneRequested(Recorded, frozen=True, tag="tone-requested"):
    tone: Tone
    stations: tuple[str, ...]
    author: str

    def note(self) -> Note:
        kind, seconds = self.tone.kind, self.tone.seconds
        what = (
            f"transfer tones {kind}" if kind.startswith("to-") else f"{seconds:g} s of the {kind} test tone"
        )
        return Note("transmitter", f"{what} requested", stations=self.stations)


LiveEvent: TypeAlias = LiveOpened | LiveClosed | LiveAlertSounded | LiveRecorded | LevelsSet | ToneRequested
