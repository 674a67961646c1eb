"""An audio process: one thread that advances its decks on the beat, and answers to the daemon in between.

It ends when the daemon hangs up, dies, or lets its time on the air run out. Then it closes any open
header, frees the outputs and unkeys.
"""

import gc
import math
import os
import select
import signal
import socket
import struct
import sys
import time
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Any

from wbs.config.configuration import Wiring
from wbs.model.audio import Pcm
from wbs.model.limits import LEVEL_SECONDS
from wbs.playout.audio.link import KeyerReport, Link, Message, News, OutputReport, Report
from wbs.playout.audio.wiring import Outputs
from wbs.playout.deck import Deck
from wbs.playout.outputs.sink import InForce
from wbs.playout.piece import Beat
from wbs.speech.shared_memory import SharedAudioReader

DEADLINE = struct.Struct("d")  # in a file that the daemon keeps writing: when to fall silent, if ever
_NICENESS = -10
_SWITCH_INTERVAL_SECONDS = 0.0002  # for which an output's thread may keep the beat waiting
_FEW_STATIONS = 50  # are each reported on twice a second; more, once
_WATCHED_SECONDS = 3.0  # for which one is reported on as often as a level meter is read, when asked
_UNREAD_BYTES = 1 << 20  # with which a stalled daemon is sent no more


class _Forwarder:
    """A `Tap` for the daemon's listeners."""

    def __init__(self, name: str, audio: list[tuple[str, Pcm, float]]) -> None:
        self._name, self._audio = name, audio

    def offer(self, pcm: Pcm, at: datetime) -> None:
        self._audio.append((self._name, pcm, at.timestamp()))


class _Station:
    def __init__(self, name: str, deck: Deck) -> None:
        self.name, self.deck = name, deck
        self.serial = 0
        self.next_turn = self.next_report = self.watched_until = 0.0
        self.keyed = False  # as the channel wants it
        self.keyer_was: KeyerReport | None = None


class AudioProcess:
    def __init__(self, link: Link, deadline_file: int) -> None:
        self._link, self._deadline_file = link, deadline_file
        self._beat = Beat(0.1, 0.0)
        self._stations: dict[str, _Station] = {}
        self._outputs: Outputs | None = None
        self._audio: list[tuple[str, Pcm, float]] = []
        self._written: list[tuple[str, int, object]] = []
        self._now = datetime.now(UTC)  # of this beat
        self._skew = 0.0  # of the daemon's time of day from the machine's
        self._serial, self._sent_at = 0, 0.0
        self._poll, self._ends_at = select.poll(), math.inf

    def run(self) -> None:
        self._poll.register(self._link.socket, select.POLLIN)
        while (now := time.monotonic()) < self._ends_at:
            beat = self._beat.next_after(now)
            while (wait := beat - time.monotonic()) > 0:
                if self._poll.poll(wait * 1_000):
                    self._read()
            self._read()  # After a stall or a long turn, the daemon's word comes first.
            if DEADLINE.unpack(os.pread(self._deadline_file, DEADLINE.size, 0))[0] < beat:
                self._end()
            self._advance()
        if self._outputs:
            self._outputs.close()

    def _read(self) -> None:
        try:
            for batch in self._link.receive() if self._ends_at == math.inf else ():
                for message in batch:
                    self._obey(message)
        except EOFError:
            self._end()

    def _end(self) -> None:
        if self._ends_at == math.inf:
            self._poll.unregister(self._link.socket)
            ends = [time.monotonic(), *(it.deck.close() for it in self._stations.values())]
            self._ends_at = max(ends) - self._beat.lead + self._beat.tick
            for station in self._stations.values():
                station.next_turn = 0

    def _obey(self, message: Message) -> None:
        name, request, arguments = message
        self._serial += 1
        if not name:
            return self._obey_for_all(request, arguments)
        assert self._outputs
        if name not in self._stations:
            self._stations[name] = _Station(name, Deck(self._beat, time.monotonic, lambda: self._now))
        station = self._stations[name]
        station.serial, station.next_turn = self._serial, 0
        deck, keyer = station.deck, self._outputs.keyers.get(name)
        match request:
            case "queue":
                deck.queue(*arguments)
            case "set":
                setattr(deck.meter if arguments[0] == "threshold_dbfs" else deck, *arguments)
            case "connect":
                self._outputs.connect(name, deck, *arguments)
                station.next_report = 0
            case "remove":
                self._outputs.connect(name, deck, Wiring())
                del self._stations[name]
            case "listen":
                others = [tap for tap in deck.taps if not isinstance(tap, _Forwarder)]
                deck.taps[:] = others + [_Forwarder(name, self._audio)] * arguments[0]
            case "watch":
                station.watched_until = time.monotonic() + _WATCHED_SECONDS
            case "key":
                station.keyed, station.keyer_was = arguments[0], None
            case "sense" if keyer:
                keyer.listen(*arguments)
                station.keyer_was = None
            case "summarise":
                self._summarise(station, *arguments)
        return None

    def _obey_for_all(self, request: str, arguments: tuple[Any, ...]) -> None:
        match request:
            case "local":
                self._outputs = self._outputs or Outputs(*arguments)
                self._outputs.local = arguments[0]
            case "beat":
                self._beat, self._skew = arguments
                for station in self._stations.values():
                    station.deck.beat = self._beat

    def _summarise(self, station: _Station, output_name: str, *contents: Any) -> None:
        serial, (messages, speech, outage) = self._serial, contents
        summary = InForce(
            messages,
            tuple(it.copy() for it in speech),
            outage,
            lambda output: self._written.append((station.name, serial, output)),
        )
        for output in station.deck.outputs:
            if output.name == output_name:
                output.cue(summary)

    def _advance(self) -> None:
        now, reports = time.monotonic(), list[Report]()
        keyers = self._outputs.keyers if self._outputs else {}
        every = 0.5 if len(self._stations) <= _FEW_STATIONS else 1.0
        listened_to = len(self._link.unsent) < _UNREAD_BYTES and self._ends_at == math.inf
        self._now = datetime.fromtimestamp(time.time() + self._skew, UTC)
        for station in self._stations.values():
            deck, keying = station.deck, None
            if now >= station.next_turn or now >= station.next_report:
                if deck.advance():
                    station.next_report = 0
                station.next_turn = deck.next_turn()
            if keyer := keyers.get(station.name):
                keyer.key(station.keyed and not deck.resting)
                keying = KeyerReport(keyer.keyed, keyer.busy, keyer.failure, keyer.problem)
            if listened_to and (now >= station.next_report or keying != station.keyer_was):
                station.next_report = now + (LEVEL_SECONDS if now < station.watched_until else every)
                station.keyer_was = keying
                reports.append(_report(station, keying))
        if listened_to and (reports or self._audio or self._written or now > self._sent_at + 1):
            written = [self._written.pop(0) for _ in range(len(self._written))]  # Threads add to it.
            self._link.send(News(reports, self._audio, written))
            self._sent_at = now
        elif self._link.unsent:
            self._link.flush()
        self._audio.clear()


def _report(station: _Station, keying: KeyerReport | None) -> Report:
    deck, meter = station.deck, station.deck.meter
    outputs = [
        OutputReport(it.trouble, it.down, it.faults, deck.broke_at(it), it.delay()) for it in deck.outputs
    ]
    timing = (deck.position, deck.origin, deck.gaps, deck.dead_air, deck.gave_up_at)
    sound = (meter.level_dbfs, meter.silent_seconds, meter.heard)
    return Report(station.name, station.serial, *timing, *sound, outputs, keying)


def main(link: int, memory: int, deadline_file: int) -> None:
    signal.signal(signal.SIGTERM, lambda *_: None)  # The daemon ends it, after the last end of message.
    with suppress(OSError):
        os.setpriority(os.PRIO_PROCESS, 0, _NICENESS)
        # Outside a service, Linux shares the CPU among sessions first, and this process has its own.
        Path("/proc/self/autogroup").write_text(str(_NICENESS))
    sys.setswitchinterval(_SWITCH_INTERVAL_SECONDS)
    gc.freeze()
    gc.set_threshold(100_000)  # It makes few cycles, and each collection holds up the beat.
    AudioProcess(Link(socket.socket(fileno=link), SharedAudioReader(memory)), deadline_file).run()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
