"""Events about what a station aired. Each station has a stream, written by the process that plays it."""

from collections.abc import Iterator
from datetime import datetime
from typing import Literal

from wbs.events.base import History, Narration, Note, Recorded, message_note
from wbs.model.airing import Airing, CutBy
from wbs.model.alarm import Severity
from wbs.translation.marking import N_, NP_
from wbs.translation.storing import Sentence
from wbs.translation.text import join_with, quantity, tr

_CUT_BY = {
    "interrupt": tr("an interrupt"),
    "live": tr(NP_("cause", "live voice")),
    "closed": tr("the closing of live voice"),
    "operator": tr("an operator"),
    "limit": tr("the repeater's transmission limit"),
    "shutdown": tr("a shutdown"),
    "crash": tr("a crash"),
    "gap": tr("a gap in its tones"),
}


def tones_of(airing: Airing) -> str:
    """Returns an airing's header and alert tone as a phrase, which is empty if it has neither."""
    if airing.same and airing.alert_tone:
        return tr("the header {header} and the alert tone", header=airing.same)
    if airing.same:
        return tr("the header {header}", header=airing.same)
    return tr("the alert tone") if airing.alert_tone else ""


def aired_for(language: str, seconds: float, suite: str) -> str:
    return tr(
        "aired in {language} for {seconds} s in suite {suite}",
        language=language,
        seconds=quantity(seconds, ".1f"),
        suite=suite,
    )


class OnStation(Recorded, frozen=True, kw_only=True):
    """The base class of the events in a station's stream."""

    station: str
    seen: int  # how many of the centre's events the station had folded
    relayed: int = 0  # its position in the log of the site that reported it


class SuiteChanged(OnStation, frozen=True, tag="suite-changed"):
    suite: str
    reason: Sentence  # a clause
    resumed: bool = False  # its cycle goes on from where it was left

    def notes(self, history: History) -> Iterator[Note]:
        before = history.suite(self.station)
        if self.resumed:
            clauses = [tr("suite {suite} resumed because {reason}", suite=self.suite, reason=self.reason)]
        else:
            clauses = [tr("suite {suite} began because {reason}", suite=self.suite, reason=self.reason)]
        if before and self.resumed:
            clauses.append(tr("suite {suite} ended", suite=before))
        elif before and (messages := join_with(", ", history.cycle(self.station))):
            clauses.append(
                tr("suite {suite} was suspended, holding {messages}", suite=before, messages=messages)
            )
        elif before:
            clauses.append(tr("suite {suite} was suspended, holding no message", suite=before))
        yield Note("playout", join_with("; ", clauses), stations=(self.station,), activity="suite")


class AiringStarted(OnStation, frozen=True, tag="airing-started"):
    """An airing began. It is recorded only for toned and first airings."""

    airing: Airing

    def note(self) -> Note:
        airing, here = self.airing, (self.station,)
        if airing.toned:
            return message_note("toned", airing.key, "playout", tones_of(airing), "info", here)
        return message_note(
            "begun", airing.key, "playout", tr("first in {language}", language=airing.language), "debug", here
        )

    def narration(self) -> Narration:
        it = self.airing
        fields = {"station": self.station, "type": it.type, "id": it.message, "language": it.language}
        return Narration({**fields, "same": it.same or None})


class AiringEnded(OnStation, frozen=True, tag="airing-ended"):
    """An airing ended, at `at`. That includes its tones, but not the closing second of silence."""

    airing: Airing
    start: datetime
    outcome: Literal["complete", "cut"] = "complete"
    cut_by: CutBy = ""
    # The sentences begun, one a line. None: the same words, voice and recordings as in the last complete
    # airing of this key and language on this station.
    spoken: str | None = None
    voice: str = ""
    recordings: tuple[str, ...] = ()  # blobs that were played: a lead-in, or the message's own audio
    fallback: Sentence = ""  # why the voice asked for did not speak all of it
    shortened: bool = False
    unheard: bool = False  # no output that counts carried it
    gave_way: Sentence = ""  # why it ended at or after its core with more to say, as a clause
    missed: tuple[str, ...] = ()  # the outputs that did not carry it, if it was toned or a first airing
    wordless: Sentence = ""  # why no voice spoke its core, as a clause

    @property
    def fault(self) -> str:
        """Why it delivered nothing although it ran to its end, as a clause."""
        if self.unheard:
            return tr("every output was down")
        if self.wordless:
            return tr("no voice could speak it: {reason}", reason=self.wordless)
        return tr("its tones failed three times") if self.airing.tones_lost else ""

    @property
    def cut_cause(self) -> str:
        """What cut it, as a noun phrase."""
        return _CUT_BY.get(self.cut_by, self.cut_by)

    def notes(self, history: History) -> Iterator[Note]:
        """Yields no line for a plain repeat, which the logbook's table of airings records."""
        key, here, notable = self.airing.key, (self.station,), self.airing.first or self.airing.toned
        if notable:
            severity: Severity = "error" if self.fault or self.missed else "info"
            text = join_with(", ", self._clauses())
            yield message_note("aired", key, "playout", text, severity, here)._replace(at=self.start)
        if self.outcome == "cut":
            severity = "error" if self.cut_by in ("crash", "gap") else "info"
            yield message_note(
                "cut", key, "playout", tr("cut by {cause}", cause=self.cut_cause), severity, here
            )
        # A missing voice has an alarm of its own, and would otherwise put every repeat in the error log.
        if self.fallback and notable:
            text = tr("the fallback voice spoke because {reason}", reason=self.fallback)
            yield message_note("fallback", key, "speech", text, "warning", here)

    def narration(self) -> Narration | None:
        it = self.airing
        if not (it.first or it.toned or self.cut_by):
            return None
        fields = {"station": self.station, "type": it.type, "id": it.message, "outcome": self.outcome}
        details = {"cut_by": self.cut_by, "fallback": self.fallback, "missed": list(self.missed)}
        return Narration({**fields, **{name: value for name, value in details.items() if value}})

    def _clauses(self) -> Iterator[str]:
        airing, seconds = self.airing, (self.at - self.start).total_seconds()
        yield aired_for(airing.language, seconds, airing.suite)
        if tones := tones_of(airing):
            yield tr("with {tones}", tones=tones)
        if airing.tones_withheld:
            yield tr("without tones because {reason}", reason=airing.tones_withheld)
        if self.shortened:
            yield tr("shortened")
        if self.gave_way:
            yield tr("kept short because {reason}", reason=self.gave_way)
        if self.fault:
            yield tr("but {fault}", fault=self.fault)
        if self.missed and not self.unheard:
            outputs = ", ".join(self.missed)
            yield tr("but it did not leave whole by {outputs}", outputs=outputs)


class OutputReturned(OnStation, frozen=True, tag="output-returned"):
    """Outputs that had missed a watch or warning work again. The lists are of threads."""

    label = N_("Output back")

    outputs: tuple[str, ...]
    tones: tuple[str, ...] = ()  # that are owed their tones again
    words: tuple[str, ...] = ()  # that air again without
    given_up: tuple[str, ...] = ()  # that have been aired again too often

    def note(self) -> Note:
        text = tr("an output works again, and what it missed airs again if it is still active")
        if self.given_up:
            text = tr("an output works again, but has missed a warning too often for it to tone again")
        return Note("output", text, "warning" if self.given_up else "info", (self.station,))


class AiringRecorded(OnStation, frozen=True, tag="airing-recorded"):
    """The audio of a toned airing was stored, as FLAC."""

    key: str
    start: datetime
    blob: str

    def note(self) -> Note:
        text = tr("its audio is blob {blob}", blob=self.blob)
        return message_note("recorded", self.key, "playout", text, "debug", (self.station,))

    def narration(self) -> None:
        return None


class _HeaderChecked(OnStation, frozen=True):
    key: str  # of the message
    header: str
    sent: datetime  # when its airing began


class HeaderHeard(_HeaderChecked, frozen=True, tag="header-heard"):
    label = N_("Header heard")

    def note(self) -> Note:
        return Note(
            "off-air", tr("heard off the air: {header}", header=self.header), stations=(self.station,)
        )


class HeaderNotHeard(_HeaderChecked, frozen=True, tag="header-not-heard"):
    label = N_("Header not heard")

    def note(self) -> Note:
        return Note(
            "off-air",
            tr("not heard off the air: {header}", header=self.header),
            "error",
            (self.station,),
            failed=True,
        )
