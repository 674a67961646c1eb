"""A deck in an audio process, as its channel sees it: by the last report, and by the clock in between."""

import math
import time
from collections import deque
from collections.abc import Callable, Sequence
from datetime import UTC, datetime
from typing import Any

from wbs.config.alarms import SILENCE_DBFS
from wbs.config.configuration import Wiring
from wbs.config.outputs import Output, transmits
from wbs.config.wiring import Keying
from wbs.model.audio import RATE, Pcm
from wbs.model.levels import Levels
from wbs.playout.audio.link import KeyerReport, OutputReport, Report, Request, distinct_outputs
from wbs.playout.deck import StandIn
from wbs.playout.meters import FLOOR_DBFS
from wbs.playout.outputs.sink import Cue, InForce, Tap
from wbs.playout.piece import Beat, Piece, samples_in

Send = Callable[[str, Request, tuple[Any, ...]], int]  # returns the message's serial


class RemoteOutput:
    def __init__(self, deck: "RemoteDeck", settings: Output) -> None:
        self.settings, self.name, self.transmits, self._deck = (
            settings,
            str(settings),
            transmits(settings),
            deck,
        )
        self.earlier_faults = 0  # in processes that have been replaced
        self.take(OutputReport("", False, 0, -math.inf, 0.0))

    def take(self, report: OutputReport) -> None:
        self.trouble, self.down, self.broke_at = report.trouble, report.down, report.broke_at
        self.faults, self._delay = self.earlier_faults + report.faults, report.delay

    def delay(self) -> float:
        """Adds the time that the channel's last sample waits in the deck."""
        return self._delay + self._deck.beat.tick + self._deck.beat.lead / 4

    def cue(self, cue: Cue) -> None:
        assert isinstance(cue, InForce), "other cues go with their audio"
        self._deck.summarise(self.name, cue)


class RemoteKeyer:
    def __init__(self, deck: "RemoteDeck", settings: Keying) -> None:
        self.settings, self._deck = settings, deck
        self.wanted = self.listening = False
        self.take(KeyerReport(None, None, "", ""))

    def take(self, report: KeyerReport) -> None:
        self.keyed, self.busy, self.failure, self.problem = report

    def key(self, wanted: bool) -> None:
        self.keyed = self.keyed if wanted == self.wanted else None
        self.wanted = wanted
        self._deck.keyer_told = self._deck.tell("key", wanted)

    def listen(self, listening: bool) -> None:
        self.listening, self.busy = listening, None
        self._deck.keyer_told = self._deck.tell("sense", listening)


class RemoteMeter:
    """A `SilenceMeter` in the audio process. A process that sends no reports is silent."""

    def __init__(self, deck: "RemoteDeck") -> None:
        self.heard = False
        self._deck, self._threshold = deck, SILENCE_DBFS
        self._level, self._reported = FLOOR_DBFS, time.monotonic()
        self._sounded = self._reported

    def take(self, report: Report) -> None:
        self._level, self._reported = report.level_dbfs, time.monotonic()
        self._sounded = max(self._sounded, self._reported - report.silent_seconds)
        self.heard = self.heard or report.heard

    @property
    def threshold_dbfs(self) -> float:
        return self._threshold

    @threshold_dbfs.setter
    def threshold_dbfs(self, level: float) -> None:
        if level != self._threshold:
            self._threshold = level
            self._deck.tell("set", "threshold_dbfs", level)

    @property
    def level_dbfs(self) -> float:
        return self._level if time.monotonic() - self._reported < 2 else FLOOR_DBFS

    @property
    def silent_seconds(self) -> float:
        """Up to the last report, unless the next is overdue."""
        now = time.monotonic()
        return max(0.0, (self._reported if now - self._reported < 2 else now) - self._sounded)

    def watch(self) -> None:
        """Has the level reported often for the next few seconds."""
        self._deck.tell("watch")

    def silent_for(self, seconds: float) -> bool:
        return self.silent_seconds >= seconds

    def reset(self) -> None:
        self._sounded, self.heard = time.monotonic(), True


class _Listeners(list[Tap]):
    """Taps in the daemon, to which the audio is sent back only while there are any."""

    def __init__(self, deck: "RemoteDeck") -> None:
        self._deck = deck

    def append(self, tap: Tap) -> None:
        super().append(tap)
        self._deck.tell("listen", True)

    def remove(self, tap: Tap) -> None:
        super().remove(tap)
        self._deck.tell("listen", bool(self))


class RemoteDeck:
    def __init__(self, name: str, beat: Beat) -> None:
        self.name, self.beat = name, beat
        self.taps = _Listeners(self)
        self.meter = RemoteMeter(self)
        self.outputs: list[RemoteOutput] = []
        self.keyer: RemoteKeyer | None = None
        self.wiring = Wiring()
        self.position, self.origin = -RATE * 60, time.monotonic()  # until the process has started
        self.gaps, self.dead_air, self.gave_up_at = 0, 0.0, -1
        self.replaced = False  # its process was, and the channel has yet to notice
        self.awaited = math.inf  # the position at which the channel wants `on_news`
        self.on_news: Callable[[], None] = lambda: None
        self.keyer_told = 0  # the serials of the last messages that make earlier reports untrue
        self._attached = self._retimed = self._rewired = 0
        self._send: Send | None = None
        self._earlier_gaps = 0
        self._end: int | None = None  # of what is queued
        self._held: deque[tuple[int, Sequence[Piece]]] = deque()  # whose memory the process may yet read
        self._levels, self._stand_in = Levels(), StandIn()
        self._summaries: dict[str, tuple[int, InForce]] = {}  # by output

    def attach(self, send: Send) -> None:
        """Moves to a process, and tells it all but the audio. What was playing in another is lost."""
        if self._send:
            self.replaced, self._earlier_gaps = self._end is not None, self.gaps + 1
            self.gaps += 1
            for output in self.outputs:
                output.faults = output.earlier_faults = output.faults + 1
            self.on_news()
        self._send, self._retimed, self.keyer_told = send, 0, 0
        self._attached = self._rewired = self.tell("connect", self.wiring)
        self.tell("set", "threshold_dbfs", self.meter.threshold_dbfs)
        self.tell("set", "levels", self._levels)
        self.tell("set", "stand_in", self._stand_in)
        self.tell("listen", bool(self.taps))
        if self.keyer:
            self.keyer.key(self.keyer.wanted)
            self.keyer.listen(self.keyer.listening)
        for name, (_, summary) in list(self._summaries.items()):
            self.summarise(name, summary)

    def begin_again(self, at: int) -> None:
        """Starts the new process's deck at the position where the channel noticed."""
        self.replaced, self.gave_up_at, self._end, self.position = False, at, None, at - RATE * 60

    def rewire(self, wiring: Wiring) -> None:
        known, self.wiring = self.outputs, wiring
        self.outputs = [
            next((it for it in known if it.settings == new), None) or RemoteOutput(self, new)
            for new in distinct_outputs(wiring)
        ]
        if wiring.keying != (self.keyer and self.keyer.settings):
            self.keyer = RemoteKeyer(self, wiring.keying) if wiring.keying else None
        self._rewired = self.tell("connect", wiring)

    def tell(self, request: Request, *arguments: object) -> int:
        return self._send(self.name, request, arguments) if self._send else 0

    def queue(self, at: int, pieces: Sequence[Piece]) -> None:
        """Does as `Deck.queue`, and works out what that will do to its timing."""
        if self.replaced:
            return
        serial, now = self.tell("queue", at, pieces), time.monotonic()
        soonest = now if self._end is None else self.beat.edge(now)
        if self._end is None or self.origin + at / RATE < soonest:
            self.origin, self._retimed = soonest - at / RATE, serial
        if self._end is not None and at < self._end:
            self.position, self.gave_up_at, self._retimed = (
                min(self.position, at),
                min(self.gave_up_at, at),
                serial,
            )
        self._end = at + samples_in(pieces)
        self._held.append((self._end, pieces))

    def broke_at(self, output: Any) -> float:
        return float(output.broke_at)

    @property
    def levels(self) -> Levels:
        return self._levels

    @levels.setter
    def levels(self, levels: Levels) -> None:
        self._levels = levels
        self.tell("set", "levels", levels)

    @property
    def stand_in(self) -> StandIn:
        return self._stand_in

    @stand_in.setter
    def stand_in(self, stand_in: StandIn) -> None:
        self._stand_in = stand_in
        self.tell("set", "stand_in", stand_in)

    def summarise(self, output: str, summary: InForce) -> None:
        serial = self.tell("summarise", output, *summary[:3])
        self._summaries[output] = (serial, summary)

    def take_written(self, serial: int, output: object) -> None:
        sent, summary = self._summaries.get(str(output), (0, None))
        if summary and sent == serial:
            summary.written(output)

    def take_audio(self, pcm: Pcm, at: float) -> None:
        for tap in self.taps:
            tap.offer(pcm, datetime.fromtimestamp(at, UTC))

    def take(self, report: Report) -> None:
        if report.serial < self._attached:  # It is of an earlier channel's deck.
            return
        self.meter.take(report)
        self.gaps, self.dead_air = self._earlier_gaps + report.gaps, report.dead_air
        if report.serial >= self._rewired:
            for output, reported in zip(self.outputs, report.outputs, strict=True):
                output.take(reported)
        if self.keyer and report.keyer and report.serial >= self.keyer_told:
            self.keyer.take(report.keyer)
        if self._end is not None and self._retimed and report.serial >= self._retimed and not self.replaced:
            self.position, self.origin = report.position, report.origin
            self.gave_up_at = max(self.gave_up_at, report.gave_up_at)
            while self._held and self._held[0][0] < self.position:
                self._held.popleft()
            if self.position >= self.awaited:
                self.on_news()
