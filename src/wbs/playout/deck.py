"""A station's deck: it plays the pieces that its channel has queued, in real time, to the outputs.

On the air it runs in an audio process. A simulation, a preview and practice run the same one in their own.

A position counts the samples that the channel has queued. What the deck adds by itself, because it ran out,
is not counted:

    It has had nothing for    With                     It plays
    under 2 s                                          silence
    2 s                       no open header           the identification, again and again; a repeater, once
    8 s                       an open header           the end of message, and then the same
"""

import math
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, timedelta
from typing import Any, NamedTuple

from wbs.config.configuration import Same
from wbs.model.audio import RATE, Pcm, silence
from wbs.model.levels import Levels
from wbs.model.limits import OPEN_HEADER_WAIT_SECONDS, STAND_IN_SECONDS
from wbs.model.message_type import STATION_ID
from wbs.playout.meters import SilenceMeter
from wbs.playout.outputs.sink import Began, Ended, Tap
from wbs.playout.outputs.worker import OutputWorker
from wbs.playout.piece import FADE_SAMPLES, Beat, Piece, is_silence, samples_in
from wbs.playout.tones import BURSTS, end_of_message, morse
from wbs.speech.levels import fade_out, with_gain

# After a longer stall the lost time is written off, so that it never reaches an output as a flood.
_CATCH_UP_SECONDS = 1.0
_CLOSING = Same(before_end_seconds=1)
_UNHEARD_SECONDS = 1.0  # between the turns of a deck whose audio goes nowhere


class StandIn(NamedTuple):
    """What a deck says when its channel has stopped answering."""

    call_sign: str = ""  # in Morse, where there is no speech; with neither it is silent
    speech: tuple[Pcm, ...] = ()
    once: bool = False  # and only if the station has sent anything since its last identification


class Deck:
    def __init__(self, beat: Beat, monotonic: Callable[[], float], wall: Callable[[], datetime]) -> None:
        self.beat = beat
        self.taps: list[Tap] = []
        self.meter = SilenceMeter(monotonic=monotonic)
        self.position = 0  # of the next sample to leave
        self.origin = monotonic()  # when position 0 is heard, reckoned from the newest piece
        self.gaps = 0  # times that the outputs ran out
        self.dead_air = 0.0  # the seconds of the last
        self.gave_up_at = -1  # the position at which it last had to stand in
        self.resting = False  # it has stood in, and a repeater is to be unkeyed
        self.levels = Levels()
        self.stand_in = StandIn()
        self._monotonic, self._wall = monotonic, wall
        self._pieces: deque[Piece] = deque()
        self._played = 0  # samples of the first
        self._own: Iterator[Piece] | None = None  # while it has run out
        self._own_piece = False  # the first of `_pieces` is one of those
        self._start: float | None = None  # when the first sample was heard, but for time written off
        self._sent = 0  # samples, its own included
        self._last_gap = -math.inf  # in those
        self._ends_owed = 0  # bursts, before receivers are closed again
        self._owes_identification = False
        self._slack = 0.0  # how long it may go between turns

    @property
    def outputs(self) -> list[OutputWorker]:
        return [tap for tap in self.taps if isinstance(tap, OutputWorker)]

    def broke_at(self, output: Any) -> float:
        """Returns the position of an output's last gap."""
        return self.position - float(output.unbroken(self._sent - self._last_gap))

    def queue(self, at: int, pieces: Sequence[Piece]) -> None:
        """Replaces all from a position on. If that has passed, what is playing fades or ends its burst."""
        if self._start is None:
            self._start, self.position = self._monotonic(), at
        elif self._own or at < self.position:
            self._stop_playing()
            self.position, self.gave_up_at = at - self._queued(), min(self.gave_up_at, at)
        else:
            self._truncate(at)
        self._pieces.extend(pieces)
        self.origin = self._start + (self._sent - self.position) / RATE

    def close(self) -> float:
        """Drops all but the end of an open header, and returns when the last of that will have been heard."""
        self._stop_playing()
        self._pieces.extend(end_of_message(_CLOSING) if self._ends_owed else ())
        self.stand_in = StandIn()
        return (self._start or 0) + (self._sent + self._queued()) / RATE

    def advance(self) -> bool:
        """Sends what is due, and returns whether there is news: a piece has ended, or there was a gap."""
        if self._start is None:
            return False
        now, gaps = self._monotonic(), self.gaps
        if (
            self.beat.lead
            and (late := now - self._start - self._sent / RATE - self._slack) > 0
            and self._sent
        ):
            self.gaps, self.dead_air, self._last_gap = self.gaps + 1, late, self._sent
            if late > _CATCH_UP_SECONDS:
                self._start, self.origin = self._start + late, self.origin + late
        due, news = round((self.beat.edge(now) - self._start) * RATE) - self._sent, self.gaps != gaps
        while due > 0:
            if not self._pieces:
                self._own = self._own or self._standing_in()
                self._pieces.append(next(self._own))
                self._own_piece = True
            piece = self._pieces[0]
            if not self._played:
                self._begin(piece)
            if count := min(due, len(piece.pcm) - self._played):
                self._send(piece, count, self._start + self._sent / RATE - now)
                due -= count
            if self._played == len(piece.pcm):
                self._pieces.popleft()
                self._played, self._own_piece, news = 0, False, True
        return news

    def next_turn(self) -> float:
        """Returns when to `advance` again. Files and streams take longer slices, which is cheaper."""
        periods = (tap.period if isinstance(tap, OutputWorker) else 0.0 for tap in self.taps)
        self._slack = min(periods, default=_UNHEARD_SECONDS)
        if not (self._slack and self._pieces):
            return 0.0
        left = (len(self._pieces[0].pcm) - self._played) / RATE
        return (self._start or 0) + self._sent / RATE - self.beat.lead + min(self._slack, left)

    def _send(self, piece: Piece, count: int, ahead: float) -> None:
        pcm = piece.pcm[self._played : self._played + count]
        if not is_silence(pcm):
            gain = self.levels.gain(piece.sound)
            # Outputs keep what they are given, and the channel may free the piece's memory.
            pcm = pcm.copy() if gain == 1 else with_gain(pcm, gain)
        at = self._wall() + timedelta(seconds=ahead)
        self.meter.offer(pcm, at)
        for tap in self.taps:
            tap.offer(pcm, at)
        self._played += count
        self._sent += count
        if not self._own_piece:
            self.position += count

    def _begin(self, piece: Piece) -> None:
        if piece.burst:
            self._ends_owed = BURSTS if piece.burst == "header" else max(0, self._ends_owed - 1)
        for cue in piece.cues:
            if isinstance(cue, Began) and cue.type:
                self._owes_identification = cue.type != STATION_ID
            for output in self.outputs:
                output.cue(cue)

    def _queued(self) -> int:
        return samples_in(self._pieces) - self._played

    def _stop_playing(self) -> None:
        playing = self._pieces[0] if self._played else None
        self._pieces.clear()
        self._own, self._own_piece, self.resting = None, False, False
        if playing and playing.burst:
            self._pieces.append(playing)
        elif playing and not is_silence(playing.pcm):
            self._pieces.append(Piece(fade_out(playing.pcm[self._played :][:FADE_SAMPLES]), playing.sound))
        self._played *= bool(playing and playing.burst)

    def _truncate(self, at: int) -> None:
        kept, start = deque[Piece](), self.position - self._played
        for piece in self._pieces:
            if start >= at:
                break
            cut = len(piece.pcm) > at - start
            kept.append(piece._replace(pcm=faded(piece.pcm, at - start)) if cut else piece)
            start += len(piece.pcm)
        self._pieces = kept

    def _standing_in(self) -> Iterator[Piece]:
        yield Piece(silence(OPEN_HEADER_WAIT_SECONDS if self._ends_owed else STAND_IN_SECONDS))
        self.gave_up_at = self.position
        yield Piece(silence(0), cues=(Ended(whole=False),))
        if self._ends_owed:
            yield from (*end_of_message(_CLOSING), Piece(silence(1)))
        while True:
            call_sign, speech, once = self.stand_in
            if self._owes_identification or not once:
                yield from map(Piece, speech or ((morse(call_sign),) if call_sign else ()))
            self._owes_identification = False
            yield Piece(silence(STAND_IN_SECONDS))
            self.resting = once


def faded(pcm: Pcm, length: int) -> Pcm:
    """Returns the start of a piece that is cut."""
    return pcm[:length] if is_silence(pcm) else fade_out(pcm[:length])
