"""A channel's side of its deck: it queues pieces ahead, and keeps the channel just ahead of the listener.

The channel plays one piece at a time, and decides again after each. With each it says what it expects to
follow, and the deck holds that too. So if the daemon stalls, the deck plays on; afterwards the channel passes
at once over what has already gone out.
"""

import asyncio
import math
from collections import deque
from collections.abc import Callable, Iterable
from datetime import datetime, timedelta

from wbs.model.airing import CutBy
from wbs.model.audio import RATE, Pcm, silence
from wbs.model.levels import Levels
from wbs.model.limits import HELD_AHEAD_SECONDS
from wbs.playout.audio.remote import RemoteDeck
from wbs.playout.clock import Clock
from wbs.playout.deck import Deck, faded
from wbs.playout.outputs.sink import Cue, Tap
from wbs.playout.piece import FADE_SAMPLES, Piece
from wbs.speech.levels import with_gain

_UNCONFIRMED = 2 * RATE  # samples by which a channel may run ahead of what its deck has reported


class Pacer:
    def __init__(
        self,
        clock: Clock,
        levels: Callable[[], Levels] = Levels,
        ran_out: Callable[[float], None] | None = None,
    ) -> None:
        """`ran_out` is called with the seconds of each gap, once it is over."""
        self._loop = asyncio.get_running_loop()
        self.deck: Deck | RemoteDeck = Deck(clock.beat, self._loop.time, clock.now)
        self.kept: list[Pcm] | None = None  # while it is a list, what is played is added to it
        self._clock, self._levels, self._ran_out = clock, levels, ran_out
        self._cursor = 0  # the position at which the channel's current or next piece begins
        self._playing = 0  # that piece's length, while it plays
        self._queued: deque[Piece] = deque()  # what the deck has from the cursor on
        self._cues: tuple[Cue, ...] = ()
        self._gaps = 0
        self._changed = False
        self._asleep: asyncio.Future[None] | None = None

    @property
    def taps(self) -> list[Tap]:
        return self.deck.taps

    @property
    def sent(self) -> int:
        """The samples that the channel has played."""
        return self._cursor + (self._playing and max(0, min(self._playing, self._edge() - self._cursor)))

    @property
    def unplayed(self) -> int:
        """The samples that are left of the piece that is playing."""
        return self._cursor + self._playing - self.sent

    @property
    def overtaken(self) -> bool:
        """Whether the deck has begun on what was expected, so that it is too late to decide otherwise."""
        return len(self._queued) > bool(self._playing) and self._edge() > self._cursor + self._playing

    def ahead(self) -> float:
        """Returns the seconds until the next sample is heard, which may have passed if it was expected."""
        now, heard = self._loop.time(), self.deck.origin + self.sent / RATE
        return (heard if self._queued or not self._cursor else max(heard, self.deck.beat.edge(now))) - now

    def now(self) -> datetime:
        """Returns when the next sample will be heard."""
        return self._clock.now() + timedelta(seconds=self.ahead() if self._cursor else 0)

    def wake(self) -> None:
        """Makes `play` check at once whether it must cut what is playing."""
        self._changed = True
        self._stir()

    def cue(self, *cues: Cue) -> None:
        """Has the outputs told these as the next piece begins."""
        self._cues += cues

    async def play(
        self,
        audio: Pcm | Piece,
        must_cut: Callable[[], CutBy] | None = None,
        then: Callable[[], Iterable[Piece]] = tuple,
    ) -> CutBy:
        """Plays audio in real time. Returns why it was cut, or "" shortly before its last sample leaves.

        `then` gives what is expected to follow.
        """
        piece = audio if isinstance(audio, Piece) else Piece(audio)
        if not len(piece.pcm):
            return ""
        piece, self._cues = piece._replace(cues=self._cues + piece.cues) if self._cues else piece, ()
        self._advance()
        try:
            self._playing = len(piece.pcm)
            self._queue(piece, then)
            while True:
                self._advance()
                if reason := self._reason_to_cut(must_cut, piece, then):
                    piece = self._cut(piece)
                    break
                if (left := self._seconds_left()) <= 0:
                    break
                await self._sleep(left)
        finally:
            self._playing = 0
        if self.kept is not None:
            gain = self.deck.levels.gain(piece.sound)
            self.kept.append(piece.pcm if gain == 1 else with_gain(piece.pcm, gain))
        start, self._cursor = self._cursor, self._cursor + len(piece.pcm)
        self._queued.popleft()
        await self.confirm(start - _UNCONFIRMED)
        return reason

    async def confirm(self, position: int) -> None:
        """Waits until the deck says that all before a position has left, or its process is replaced."""
        while self.deck.position < position and not self._replaced():
            due = self.deck.origin + position / RATE - self._loop.time()
            await self._sleep(max(due, self.deck.beat.lead), position)
            self._advance()

    async def finish(self) -> None:
        """Drops what was expected, and waits until the rest has left."""
        self._queued.clear()
        self.deck.queue(self._cursor, [Piece(silence(0), cues=self._cues)])
        await self.confirm(self._cursor)

    def _queue(self, piece: Piece, then: Callable[[], Iterable[Piece]]) -> None:
        """Sends the deck whatever differs from what it has."""
        if self._replaced():
            self._queued.clear()
        wanted, room = [piece], HELD_AHEAD_SECONDS * RATE
        for later in then():
            wanted += [later] * bool(len(later.pcm))
            if (room := room - len(later.pcm)) <= 0:
                break
        at, same = self._cursor, 0
        for held, new in zip(self._queued, wanted, strict=False):
            if not held.is_same_as(new):
                break
            at, same = at + len(held.pcm), same + 1
        # Once the deck has begun a piece, only playing another in its place takes it back.
        if same and at < self._edge():
            return
        if same < max(len(wanted), len(self._queued)):
            self._queued = deque([*list(self._queued)[:same], *wanted[same:]])
            self.deck.queue(at, wanted[same:])

    def _reason_to_cut(
        self, must_cut: Callable[[], CutBy] | None, piece: Piece, then: Callable[[], Iterable[Piece]]
    ) -> CutBy:
        if self._replaced():
            return "gap"
        if not (must_cut and self._changed and self._edge() < self._cursor + self._playing):
            return ""
        self._changed = False
        if not (reason := must_cut()):
            self._queue(piece, then)
        return reason

    def _cut(self, piece: Piece) -> Piece:
        """Ends a piece as soon as that can be done, and returns what there was of it."""
        length = min(len(piece.pcm), max(0, self._edge() - self._cursor) + FADE_SAMPLES)
        if isinstance(deck := self.deck, RemoteDeck) and deck.replaced:
            deck.begin_again(self._cursor + length)
        self._queued = deque([piece])
        self.deck.queue(self._cursor + length, ())
        return piece._replace(pcm=piece.pcm[:length] if self.kept is None else faded(piece.pcm, length))

    def _replaced(self) -> bool:
        return isinstance(self.deck, RemoteDeck) and self.deck.replaced

    def _edge(self) -> int:
        """Returns the position up to which audio has left, if the deck has kept time."""
        return round((self.deck.beat.edge(self._loop.time()) - self.deck.origin) * RATE)

    def _seconds_left(self) -> float:
        """Returns the time until the deck must have what follows, less a margin for deciding on that."""
        deck, beat = self.deck, self.deck.beat
        needed = deck.origin + (self._cursor + self._playing) / RATE - beat.lead
        if isinstance(deck, RemoteDeck):  # Channels then wake together, and share one message to the process.
            needed = beat.next_after(needed)
        return needed - beat.lead / 4 - self._loop.time() - 0.4 / RATE

    def _advance(self) -> None:
        deck = self.deck
        if deck.levels is not (levels := self._levels()):
            deck.levels = levels
        if isinstance(deck, Deck):
            deck.advance()
        if deck.gaps != self._gaps:
            self._gaps = deck.gaps
            if self._ran_out:
                self._ran_out(deck.dead_air)

    async def _sleep(self, seconds: float, awaited: float = math.inf) -> None:
        """Sleeps until woken, at most. This is the hottest path there is, so it has no cancel scope."""
        deck, now = self.deck, self._loop.time()
        if isinstance(deck, RemoteDeck):
            deck.on_news, deck.awaited = self._stir, awaited
        elif deck.beat.tick < math.inf:
            seconds = min(seconds, deck.beat.next_after(now) - now)
        self._asleep = self._loop.create_future()
        timer = self._loop.call_later(seconds + 0.4 / RATE, _finish, self._asleep)
        try:
            await self._asleep
        finally:
            timer.cancel()

    def _stir(self) -> None:
        if self._asleep:
            _finish(self._asleep)


def _finish(future: asyncio.Future[None]) -> None:
    if not future.done():
        future.set_result(None)
