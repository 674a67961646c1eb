"""Events about the engine, its configuration, alarms, hooks and feeds."""

from collections.abc import Iterator, Mapping
from datetime import datetime

from wbs.config.configuration import Config
from wbs.events.base import History, Narration, Note, Recorded
from wbs.model.alarm import Alarm
from wbs.model.times import format_time
from wbs.model.voice import DictionaryEntry
from wbs.translation.marking import N_
from wbs.translation.storing import Sentence
from wbs.translation.text import tr


class EngineStarted(Recorded, frozen=True, tag="engine-started"):
    version: str
    last_logged: datetime | None = None  # before it: as near as is known, when the run before ended

    def notes(self, history: History) -> Iterator[Note]:
        if history.engine_running():
            text = tr("wbs {version} started; the run before did not stop cleanly", version=self.version)
            yield Note("engine", text, "warning", activity="started")
        else:
            yield Note("engine", tr("wbs {version} started", version=self.version), activity="started")


class EngineStopped(Recorded, frozen=True, tag="engine-stopped"):
    def note(self) -> Note:
        return Note("engine", tr("wbs stopped"), activity="stopped")


class ConfigApplied(Recorded, frozen=True, tag="config-applied"):
    revision: int
    author: str
    config: Config
    fingerprint: str  # equal for equal configurations
    changes: tuple[str, ...] = ()  # the keys that differ from the revision before
    lead_ins: Mapping[str, str] = {}  # the blob of each lead-in file, by its path as configured
    by_console: bool = False

    def note(self) -> Note:
        text = tr("revision {revision} applied", revision=self.revision)
        if keys := ", ".join(self.changes):
            text = tr("revision {revision} applied, changing {keys}", revision=self.revision, keys=keys)
        return Note("configuration", text, activity="configured")

    def narration(self) -> Narration:
        return Narration({"revision": self.revision, "author": self.author, "changes": list(self.changes)})


class SuitePinned(Recorded, frozen=True, tag="suite-pinned"):
    label, activity = N_("Pinned"), "pinned"

    stations: tuple[str, ...]
    suite: str  # empty unpins
    author: str

    def note(self) -> Note:
        text = tr("suite {suite} pinned", suite=self.suite) if self.suite else tr("suite unpinned")
        return Note("configuration", text, stations=self.stations)


class DictionaryChanged(Recorded, frozen=True, tag="dictionary-changed"):
    author: str
    added: tuple[DictionaryEntry, ...] = ()
    removed: tuple[DictionaryEntry, ...] = ()

    def note(self) -> Note:
        text = tr(
            "entries added or changed: {added}; removed: {removed}",
            added=len(self.added),
            removed=len(self.removed),
        )
        return Note("configuration", text, activity="dictionary")

    def narration(self) -> Narration:
        return Narration({"author": self.author, "added": len(self.added), "removed": len(self.removed)})


class _AlarmStated(Recorded, frozen=True):
    alarm: Alarm

    def note(self) -> Note:
        it = self.alarm
        return Note(it.component, it.text, it.severity, (it.station,), True, activity="alarm", key=it.message)

    def narration(self) -> Narration:
        it = self.alarm
        return Narration({"key": it.key, "text": it.text, "station": it.station or None}, it.severity)


class AlarmRaised(_AlarmStated, frozen=True, tag="alarm-raised"):
    pass


class AlarmRestated(_AlarmStated, frozen=True, tag="alarm-restated"):
    """An active alarm's cause changed. It keeps its age, and stays acknowledged or shelved."""


class AlarmCleared(Recorded, frozen=True, tag="alarm-cleared"):
    key: str

    def notes(self, history: History) -> Iterator[Note]:
        if it := history.alarm(self.key):
            text = tr("cleared: {alarm}", alarm=it.text)
            yield Note(it.component, text, stations=(it.station,), activity="cleared", key=it.message)
        else:
            yield self.note()


class HookRan(Recorded, frozen=True, tag="hook-ran"):
    label = N_("Hook run")

    station: str
    number: int  # among the station's hooks, from 1
    change: str  # start or clear
    type: str
    failure: Sentence = ""

    def note(self) -> Note:
        if self.failure:
            text = tr(
                "hook {number} failed for the {change} of {type}: {failure}",
                number=self.number,
                change=self.change,
                type=self.type,
                failure=self.failure,
            )
            return Note("hook", text, "error", (self.station,), failed=True)
        text = tr(
            "hook {number} ran for the {change} of {type}",
            number=self.number,
            change=self.change,
            type=self.type,
        )
        return Note("hook", text, stations=(self.station,))


class FeedsLost(Recorded, frozen=True, tag="feeds-lost"):
    """None of these stations' warning feeds has been healthy since a time."""

    stations: tuple[str, ...]
    since: datetime

    def note(self) -> Note:
        text = tr("no warning feed has been healthy since {since}", since=format_time(self.since))
        return Note("feed", text, "critical", self.stations, failed=True, activity="feeds")


class FeedsRestored(Recorded, frozen=True, tag="feeds-restored"):
    stations: tuple[str, ...]

    def note(self) -> Note:
        return Note("feed", tr("a warning feed is healthy again"), stations=self.stations, activity="feeds")
