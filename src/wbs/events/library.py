"""Stored messages, recordings, retractions and scheduled tests."""

from datetime import datetime

from wbs.events.base import Note, Recorded
from wbs.model.library import Draft, shown_name
from wbs.translation.marking import N_
from wbs.translation.storing import Sentence
from wbs.translation.text import join_with, quantity, tr


class RecordingStored(Recorded, frozen=True, tag="recording-stored"):
    label = N_("Recording stored")

    blob: str
    seconds: float
    author: str

    def note(self) -> Note:
        return Note(
            "library",
            tr(
                "{author} stored a recording of {seconds} s",
                author=self.author,
                seconds=quantity(self.seconds, ".0f"),
            ),
        )


class MessageStored(Recorded, frozen=True, tag="message-stored"):
    label = N_("Message stored")

    name: str
    draft: Draft
    author: str

    def note(self) -> Note:
        return Note(
            "library",
            tr('{author} stored "{name}" in the library', author=self.author, name=shown_name(self.name)),
        )


class StoredMessageSent(Recorded, frozen=True, tag="stored-message-sent"):
    label = N_("Stored message sent")

    name: str
    author: str

    def note(self) -> Note:
        return Note(
            "library",
            tr('{author} sent "{name}" from the library', author=self.author, name=shown_name(self.name)),
        )


class LibraryCleared(Recorded, frozen=True, tag="library-cleared"):
    label = N_("Removed from the library")

    names: tuple[str, ...] = ()
    recordings: tuple[str, ...] = ()
    author: str = ""  # empty when their time ran out

    def note(self) -> Note:
        recordings = [tr("{count} of its recordings", count=len(self.recordings))] if self.recordings else []
        items = join_with(", ", [*(tr('"{name}"', name=shown_name(it)) for it in self.names), *recordings])
        if self.author:
            return Note(
                "library", tr("{author} removed from the library: {items}", author=self.author, items=items)
            )
        return Note("library", tr("retention removed from the library: {items}", items=items))


class MessageRetracted(Recorded, frozen=True, tag="message-retracted"):
    label = N_("Message retracted")

    id: str
    aired: tuple[str, ...]  # the stations that had begun to air it
    author: str

    def note(self) -> Note:
        text = tr("{author} retracted {id} as false; it had not aired", author=self.author, id=self.id)
        if stations := ", ".join(self.aired):
            text = tr(
                "{author} retracted {id} as false; it had aired on {stations}",
                author=self.author,
                id=self.id,
                stations=stations,
            )
        return Note("messages", text, "warning", self.aired)


class LastAiringsStopped(Recorded, frozen=True, tag="last-airings-stopped"):
    """Messages that have already left these stations must not finish an airing there."""

    label = N_("Last airings stopped")

    stations: tuple[str, ...]
    keys: tuple[str, ...]
    author: str

    def note(self) -> Note:
        text = tr("any last airing of the stopped message is cut")
        return Note("messages", text, "debug", self.stations)


class WeeklyTestSent(Recorded, frozen=True, tag="weekly-test-sent"):
    label = N_("Weekly test sent")

    station: str
    due: datetime  # this week's time, even if it is sent on a later day
    key: str

    def note(self) -> Note:
        return Note(
            "weekly test",
            tr("the weekly test was sent to {station}", station=self.station),
            stations=(self.station,),
        )


class WeeklyTestPostponed(Recorded, frozen=True, tag="weekly-test-postponed"):
    label = N_("Weekly test postponed")

    station: str
    due: datetime
    reason: Sentence  # a clause

    def note(self) -> Note:
        text = tr(
            "the weekly test on {station} stands aside, because {reason}",
            station=self.station,
            reason=self.reason,
        )
        return Note("weekly test", text, stations=(self.station,))
