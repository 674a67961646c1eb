"""A station's state: the messages placed on it, its position in each cycle, and what it has toned."""

from datetime import datetime

from msgspec import Struct
from msgspec.structs import replace

from wbs.events import StationEvent
from wbs.events.airings import AiringEnded, AiringStarted, OutputReturned, SuiteChanged
from wbs.model.airing import ANY_OUTPUT, Airing, Grade, Mark, Placement, Turn
from wbs.model.levels import Levels, Tone
from wbs.model.limits import ANSWER_WITHIN
from wbs.model.live import Live
from wbs.model.message import Message
from wbs.model.message_type import OBSERVATION, ROUNDUP
from wbs.model.repeater import AllClear, Description, EndedWarning, Mute
from wbs.model.value import Value


class PlacedMessage(Value, frozen=True):
    """A message as it is placed on one station."""

    message: Message  # its outline: times and flags, without words or places
    placement: Placement
    order: int  # of arrival

    @property
    def roots(self) -> tuple[str, ...]:
        return tuple(root for roots in self.placement.threads for root in roots)

    @property
    def in_roundup(self) -> bool:
        """Whether it airs only as a line of the station's roundup."""
        return self.placement.type == ROUNDUP and self.message.type == OBSERVATION

    def is_live(self, now: datetime) -> bool:
        end = self.placement.until or self.message.expires
        return self.message.effective <= now and (end is None or now < end)

    def has_lapsed(self, now: datetime) -> bool:
        """Returns whether the message has expired. If it is still live, it is waiting for a late update."""
        return self.message.expires is not None and self.message.expires <= now

    def events(self) -> list["PlacedMessage"]:
        """Returns this entry, then a copy for each other event in it that has tones of its own."""
        others = (
            replace(self.placement, type=it.type, threads=it.threads, tones=it.tones, interrupt=it.interrupt)
            for it in self.placement.other_events
        )
        return [self, *(replace(self, placement=placement) for placement in others)]


class LastAiring(Value, frozen=True):
    """The last complete airing in one language."""

    spoken: str
    voice: str
    recordings: tuple[str, ...]
    seconds: float
    toned: bool = False  # and so `seconds` is more than the cycle will take


class Progress(Struct, omit_defaults=True):
    """How far a station has got with a message, or with something that it says of its own accord."""

    begun: bool = False
    said: dict[str, LastAiring] = {}
    last: datetime | None = None  # when its latest turn began
    # A turn outside the cycle takes several airings: its headers, then its other languages.
    turn: Turn | None = None
    turn_languages: set[str] = set()
    more_headers: bool = False
    crashes: int = 0  # and broken headers, in toned airings since the last that was complete
    abridged: set[str] = set()  # the languages in which it gave way, and has not been heard whole since
    in_cycle: dict[str, datetime] = {}  # by language: when it last aired in a cycle


class Cursor(Struct):
    """A station's position in one suite's cycle."""

    lap: int = 0
    place: int = 0
    done: list[tuple[str, str]] = []  # keys and languages aired at this place
    seconds: float = 0.0  # that this lap has taken


class ThreadMemory(Struct):
    """What a station has aired and toned of one thread."""

    expires: datetime
    aired: dict[str, Grade] = {}  # by area
    toned: dict[str, Grade] = {}
    last: datetime | None = None  # when its latest complete airing began
    missed: dict[str, bool] = {}  # by the outputs that did not carry it: whether that was its tones
    repeated: int = 0  # times that it has aired again for them


class StationState(Struct):
    id: str
    since: datetime  # when it last came on the air
    entries: dict[str, PlacedMessage] = {}
    progress: dict[str, Progress] = {}
    suite: str = ""
    pinned: str = ""
    cursors: dict[str, Cursor] = {}
    threads: dict[str, ThreadMemory] = {}
    open_airing: AiringStarted | None = None
    broken_at: datetime | None = None  # when the run ended that left it open
    taken_off: set[str] = set()  # keys that an operator took off since the last airing ended
    feeds_down_since: datetime | None = None
    live: Live | None = None  # with this station's areas only
    tone: Tone | None = None
    levels: Levels = Levels()
    mute: Mute | None = None
    description: Description | None = None
    all_clear: AllClear | None = None
    answered: dict[str, datetime] = {}  # the parts of those three that have lately aired, and when
    ended_warning: EndedWarning | None = None  # on an alerts-only station, until its all clear

    def may_cut(self, repeat: str | None) -> list[PlacedMessage]:
        """Returns the entries that can have an interrupt's turn, and the one whose key is `repeat`."""
        begun = {key for key, progress in self.progress.items() if progress.turn == "interrupt"}
        return [
            entry
            for key, entry in self.entries.items()
            if entry.placement.interrupt or entry.placement.other_events or key == repeat or key in begun
        ]


def fold_station(station: StationState, event: StationEvent) -> None:
    match event:
        case SuiteChanged():
            station.suite = event.suite
            if not event.resumed:
                station.cursors.pop(event.suite, None)
        case AiringStarted(airing=airing):
            station.open_airing = event
            _progress_of(station, airing).begun = True
            if airing.mark:
                # Listeners who heard any of it must hear of its ending.
                _memories(station, airing.mark)
        case AiringEnded(airing=airing):
            station.open_airing = station.broken_at = None
            station.taken_off.clear()
            if station.live and station.live.id == airing.key:
                station.live = None
            if airing.turn == "tone":
                station.tone = None
            if event.outcome == "complete":
                _complete(station, event)
            elif event.cut_by in ("crash", "gap") and airing.toned:
                _progress_of(station, airing).crashes += 1
        case OutputReturned():
            _air_again(station, event)


def _progress_of(station: StationState, airing: Airing) -> Progress:
    """Returns the progress of an airing's message, or a throwaway one if it was withdrawn meanwhile."""
    if airing.key in station.entries or airing.key == airing.type:
        return station.progress.setdefault(airing.key, Progress())
    return Progress()


def _complete(station: StationState, event: AiringEnded) -> None:
    airing = event.airing
    progress = _progress_of(station, airing)
    if airing.toned:
        progress.crashes = 0
    if airing.answers:
        recent = {part: at for part, at in station.answered.items() if event.at - at < 2 * ANSWER_WITHIN}
        station.answered = recent | {airing.answers: event.at}
    if event.spoken is not None:
        seconds = (event.at - event.start).total_seconds()
        progress.said[airing.language] = LastAiring(
            event.spoken, event.voice, event.recordings, seconds, airing.toned
        )
    elif (said := progress.said.get(airing.language)) and said.toned and not airing.toned:
        seconds = (event.at - event.start).total_seconds()
        progress.said[airing.language] = LastAiring(said.spoken, said.voice, said.recordings, seconds)
    if airing.turn == "cycle":
        cursor = station.cursors.setdefault(airing.suite, Cursor())
        cursor.seconds *= cursor.lap == airing.lap
        cursor.seconds += (event.at - event.start).total_seconds() + 1
        progress.in_cycle[airing.language] = event.start
        if (cursor.lap, cursor.place) != (airing.lap, airing.place):
            cursor.lap, cursor.place, cursor.done = airing.lap, airing.place, []
        cursor.done.append((airing.key, airing.language))
        progress.last, progress.turn = event.start, None
    else:
        if airing.toned or progress.turn != airing.turn or airing.language in progress.turn_languages:
            progress.last, progress.turn, progress.turn_languages = event.start, airing.turn, set()
        progress.turn_languages.add(airing.language)
        progress.more_headers = airing.more_headers
    if event.gave_way:
        progress.abridged.add(airing.language)
    elif not airing.core_alone:
        progress.abridged.discard(airing.language)
    if airing.mark:
        record_mark(station, airing.mark)
        if airing.protected and not airing.translation:
            _record_missed_outputs(_memories(station, airing.mark), event)
    for root in airing.mark.threads if airing.mark else airing.threads:
        if root in station.threads:
            station.threads[root].last = event.start


def _record_missed_outputs(memories: list[ThreadMemory], event: AiringEnded) -> None:
    toned = event.airing.toned
    missed = (*event.missed, ANY_OUTPUT) if event.missed and event.unheard else event.missed
    for memory in memories:
        # Tones that an output has missed are made good only by tones, and only by the last header.
        still = {it: tones for it, tones in memory.missed.items() if tones and not toned}
        memory.missed = dict.fromkeys(missed, toned) | (memory.missed if event.airing.more_headers else still)
        memory.repeated = memory.repeated if memory.missed else 0


def _air_again(station: StationState, event: OutputReturned) -> None:
    again = {*event.tones, *event.words}
    for thread in station.threads.keys() & {*again, *event.given_up}:
        memory = station.threads[thread]
        memory.missed = {it: tones for it, tones in memory.missed.items() if it not in event.outputs}
        memory.repeated += 1
        if thread in event.tones:
            memory.aired, memory.toned = {}, {}
    for key, entry in station.entries.items():
        missed = not entry.placement.ending and any(again.intersection(it.roots) for it in entry.events())
        if missed and key in station.progress:
            station.progress[key] = Progress(begun=True)


def record_mark(station: StationState, mark: Mark) -> None:
    """Records in a station's thread memories what an airing aired and toned."""
    for memory in _memories(station, mark):
        _raise_grades(memory.aired, mark.aired, mark.grade)
        _raise_grades(memory.toned, mark.toned, mark.grade)


def _memories(station: StationState, mark: Mark) -> list[ThreadMemory]:
    memories = [station.threads.setdefault(thread, ThreadMemory(mark.expires)) for thread in mark.threads]
    for memory in memories:
        memory.expires = max(memory.expires, mark.expires)
    return memories


def _raise_grades(grades: dict[str, Grade], areas: tuple[str, ...], grade: Grade) -> None:
    for area in areas:
        before = grades.get(area, grade)
        highest = tuple(map(max, before.ranks, grade.ranks))
        if before.relayed and not grade.relayed:  # The warning's text has come.
            grades[area] = grade
        elif before.issued == grade.issued:
            codes = tuple(sorted({*before.codes, *grade.codes}))
            grades[area] = replace(
                before, ranks=highest, codes=codes, urgency=min(before.urgency, grade.urgency)
            )
        elif before.issued < grade.issued:
            # A translation may lack its original's tags, and so says nothing of the threat having eased.
            translated = before.language not in ("", grade.language)
            grades[area] = replace(grade, ranks=highest, language=before.language) if translated else grade
