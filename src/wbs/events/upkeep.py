"""Centres taking over from each other; backups, archives and maintenance."""

from collections.abc import Mapping
from datetime import datetime
from typing import Any, Literal

from wbs.config.storage import format_size
from wbs.events.airings import AiringEnded, AiringStarted
from wbs.events.base import Narration, Note, Recorded
from wbs.model.times import format_time
from wbs.translation.marking import N_
from wbs.translation.text import join_with, tr

PRUNED_NAME = 16  # characters of a blob's name that say which one was deleted
RESTORE = "the restore"  # the author of what it carries over


class PrimaryChanged(Recorded, frozen=True, tag="primary-changed"):
    label = N_("Primary changed")

    centre: str
    epoch: int
    failover: bool = False  # the one before had not given up its lease

    def note(self) -> Note:
        centre, epoch = self.centre, self.epoch
        if self.failover:
            text = tr(
                "{centre} became the primary, under epoch {epoch}, since the one before stopped answering",
                centre=centre,
                epoch=epoch,
            )
            return Note("log", text, "warning")
        return Note("log", tr("{centre} became the primary, under epoch {epoch}", centre=centre, epoch=epoch))


class HandoverBegun(Recorded, frozen=True, tag="handover-begun"):
    label = N_("Handover begun")

    to: str
    author: str

    def note(self) -> Note:
        return Note("log", tr("the primary is handing over to {centre}", centre=self.to))


class AiredWhileCutOff(Recorded, frozen=True, tag="aired-while-cut-off"):
    """A primary aired something while it could not write to the log.

    It is for the audit only: the log went on meanwhile, so it changes no station's state.
    """

    label = N_("Aired while cut off")

    centre: str
    ended: AiringEnded

    @property
    def key(self) -> str:
        return self.ended.airing.key

    def note(self) -> Note:
        ended, airing = self.ended, self.ended.airing
        when = format_time(ended.start)
        text = tr(
            "while it was cut off from the log, {centre} aired {id} at {time}",
            centre=self.centre,
            id=airing.message,
            time=when,
        )
        return Note("log", text, "warning" if airing.toned else "info", (ended.station,))


class BackupMade(Recorded, frozen=True, tag="backup-made"):
    label = N_("Backup made")

    file: str
    size: int
    author: str = ""  # empty when its time came
    deleted: tuple[str, ...] = ()  # older backups that made way for it
    uploaded: bool = False

    def note(self) -> Note:
        file, size = self.file, format_size(self.size)
        text = tr("the backup {file} was made ({size})", file=file, size=size)
        if self.uploaded:
            text = tr("the backup {file} was uploaded ({size})", file=file, size=size)
        if self.deleted:
            text = join_with("; ", [text, tr("deleted to make way: {names}", names=", ".join(self.deleted))])
        return Note("storage", text)


class BackupRestored(Recorded, frozen=True, tag="backup-restored"):
    label = N_("Backup restored")

    file: str
    made: datetime
    what: Literal["everything", "configuration"]
    author: str

    def note(self) -> Note:
        made = format_time(self.made)
        text = tr("the configuration was restored from {file}, a backup of {made}", file=self.file, made=made)
        if self.what == "everything":
            text = tr("everything was restored from {file}, a backup of {made}", file=self.file, made=made)
        return Note("storage", text, "warning")

    def narration(self) -> Narration:
        return Narration({"text": self.note().text})


class HistoryCarriedOver(Recorded, frozen=True, tag="history-carried-over"):
    """A restore copied the outcomes of messages from the log that it replaced."""

    label = N_("History carried over")

    over: tuple[dict[str, Any], ...] = ()  # those that are over, each a `MessageRecord`
    # By key, the stations to add to each of a message's sets of them, such as "delivered".
    outcomes: Mapping[str, Mapping[str, tuple[str, ...]]] = {}

    def note(self) -> Note:
        return Note("storage", tr("what had become of messages since the backup was carried over"))


class AiringsCarriedOver(Recorded, frozen=True, tag="airings-carried-over"):
    """A restore copied a station's progress from the log that it replaced.

    An airing that was under way during the backup is no longer open. Its end is only in the replaced log.
    """

    label = N_("Airings carried over")

    station: str
    # Each `ThreadMemory` by thread, and each `Progress` by key.
    threads: Mapping[str, dict[str, Any]] = {}
    progress: Mapping[str, dict[str, Any]] = {}
    broken: AiringStarted | None = None  # by a crash before the restore

    def note(self) -> Note:
        return Note(
            "playout", tr("what it had aired since the backup was carried over"), stations=(self.station,)
        )


class CheckpointMade(Recorded, frozen=True, tag="checkpoint-made"):
    """The events up to a position were archived. It holds the state there, so the log can start from it."""

    label = N_("Checkpoint made")

    through: int
    until: datetime  # the time of the last of them
    heads: Mapping[str, tuple[int, str]]  # each stream's version and hash
    state: bytes  # JSON, under zlib

    def note(self) -> Note:
        text = tr(
            "the events up to {until} (position {through}) were archived",
            until=format_time(self.until),
            through=self.through,
        )
        return Note("storage", text)

    def narration(self) -> Narration:
        return Narration({"text": self.note().text})


class ArchivesDeleted(Recorded, frozen=True, tag="archives-deleted"):
    label = N_("Archives deleted")

    through: int
    cause: Literal["retention", "budget", "damage"]

    def note(self) -> Note:
        if self.cause == "damage":
            return Note(
                "storage",
                tr("the events up to position {through} cannot be verified", through=self.through),
                "warning",
            )
        text = tr(
            "the archives up to position {through} were deleted, to keep to the {policy}",
            through=self.through,
            policy=self.cause,
        )
        return Note("storage", text, "warning" if self.cause == "budget" else "info")


class BlobsPruned(Recorded, frozen=True, tag="blobs-pruned"):
    label = N_("Blobs pruned")

    names: tuple[str, ...]  # the start of each
    size: int
    cause: Literal["retention", "budget", "damage"]

    def note(self) -> Note:
        count, size = len(self.names), format_size(self.size)
        if self.cause == "damage":
            return Note(
                "storage", tr("{count} stored messages and recordings are lost", count=count), "warning"
            )
        text = tr(
            "{count} stored messages and recordings ({size}) were deleted, to keep to the {policy}",
            count=count,
            size=size,
            policy=self.cause,
        )
        return Note("storage", text, "warning" if self.cause == "budget" else "info")

    def narration(self) -> Narration:
        return Narration({"text": self.note().text})


class FilesPruned(Recorded, frozen=True, tag="files-pruned"):
    """Recordings of outputs, or cached speech, were deleted."""

    label = N_("Files pruned")

    count: int
    size: int
    cause: Literal["retention", "budget"]

    def note(self) -> Note:
        return Note(
            "storage",
            tr(
                "{count} files of recorded output or cached speech ({size}) were deleted, "
                "to keep to the {policy}",
                count=self.count,
                size=format_size(self.size),
                policy=self.cause,
            ),
        )


class DatabaseMaintained(Recorded, frozen=True, tag="database-maintained"):
    label = N_("Database maintained")

    author: str = ""  # empty when its time came

    def note(self) -> Note:
        return Note("storage", tr("the logbook was pruned and the database compacted"))
