"""Live voice, levels and test tones."""

from collections.abc import Iterator, Mapping
from typing import get_args

from wbs.events.base import History, Note, Recorded
from wbs.model.levels import Levels, Sound, Tone
from wbs.model.live import END_REASONS, NAMES, Live, LiveEnd
from wbs.translation.marking import N_
from wbs.translation.text import join_with, message_label, quantity, tr

TONE_NAMES = {
    "none": tr("no tones"),
    "alert": tr("the alert tone"),
    "same": "SAME",
    "both": tr("SAME and the alert tone"),
}


class LiveOpened(Recorded, frozen=True, tag="live-opened"):
    label = N_("Live voice began")

    live: Live
    suspended: Mapping[str, tuple[str, ...]] = {}  # the types and ids in each station's cycle

    @property
    def id(self) -> str:
        return self.live.id

    @property
    def author(self) -> str:
        return self.live.author

    def notes(self, history: History) -> Iterator[Note]:
        live, mode, tones = self.live, NAMES[self.live.mode], TONE_NAMES[self.live.tones]
        began = tr("{mode} began, with {tones}", mode=mode, tones=tones)
        if live.mode == "override":
            began = tr("{mode} began as {type}, with {tones}", mode=mode, type=live.type, tones=tones)
        for name in live.areas:
            yield Note("live", join_with("; ", [began, self.suspension(name)]), stations=(name,), key=live.id)

    def suspension(self, station: str) -> str:
        """Returns what was in a station's cycle when it was suspended, as a clause."""
        if messages := join_with(", ", map(message_label, self.suspended.get(station, ()))):
            return tr("the cycle was suspended, holding {messages}", messages=messages)
        return tr("the cycle was suspended, holding nothing")


class LiveClosed(Recorded, frozen=True, tag="live-closed"):
    label = N_("Live voice ended")

    id: str
    stations: tuple[str, ...]  # it goes on wherever else it is
    cause: LiveEnd
    author: str = ""

    def note(self) -> Note:
        failed, cause = self.cause in ("dropped", "silence", "restart", "lost"), END_REASONS[self.cause]
        text = tr("live voice ended because {cause}; normal mode resumed", cause=cause)
        if self.cause in ("outranked", "restart"):
            text = tr("live voice ended because {cause}", cause=cause)
        return Note("live", text, "warning" if failed else "info", self.stations, failed, key=self.id)


class LiveAlertSounded(Recorded, frozen=True, tag="live-alert-sounded"):
    label = N_("Live alert tone")

    id: str
    stations: tuple[str, ...]
    author: str

    def note(self) -> Note:
        text = tr("the alert tone was sounded during Broadcast Live")
        return Note("live", text, stations=self.stations, key=self.id)


class LiveRecorded(Recorded, frozen=True, tag="live-recorded"):
    label = N_("Live voice recorded")

    id: str
    blob: str
    seconds: float

    def note(self) -> Note:
        return Note(
            "live",
            tr(
                "{seconds} s of live voice were recorded as blob {blob}",
                seconds=quantity(self.seconds),
                blob=self.blob,
            ),
            key=self.id,
        )


class LevelsSet(Recorded, frozen=True, tag="levels-set"):
    label = N_("Levels set")

    levels: Mapping[str, Levels]  # by station
    author: str
    changed: tuple[Sound, ...] = ()  # to the same level on every station

    def note(self) -> Note:
        levels = next(iter(self.levels.values()))
        sounds = (
            tr("{sound} {gain} dB", sound=sound, gain=quantity(getattr(levels, sound), "+g"))
            for sound in self.changed or get_args(Sound)
        )
        return Note(
            "transmitter",
            tr("levels set: {sounds}", sounds=join_with(", ", sounds)),
            stations=tuple(self.levels),
        )


class ToneRequested(Recorded, frozen=True, tag="tone-requested"):
    label = N_("Tone requested")

    tone: Tone
    stations: tuple[str, ...]
    author: str

    def note(self) -> Note:
        kind, seconds = self.tone.kind, self.tone.seconds
        text = tr("{seconds} s of the {tone} test tone requested", seconds=quantity(seconds), tone=kind)
        if kind.startswith("to-"):
            text = tr("transfer tones {tone} requested", tone=kind)
        return Note("transmitter", text, stations=self.stations)
