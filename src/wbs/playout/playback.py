"""Playing one airing: header, alert tone, content, end of message."""

import math
from abc import ABC, abstractmethod
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from datetime import datetime
from typing import NamedTuple

from wbs.config.configuration import Same
from wbs.model.airing import Airing, CutBy
from wbs.model.audio import RATE, Pcm, silence
from wbs.model.levels import Tone
from wbs.model.limits import TONED_SECONDS, TONED_TRIES
from wbs.playout.clock import Clock
from wbs.playout.pacer import Pacer
from wbs.playout.piece import Piece, samples_in
from wbs.playout.tones import end_of_message, opening, tone_segments
from wbs.speech.levels import fade_out


class PlaybackContext(NamedTuple):
    """What a playback needs from its channel."""

    airing: Airing
    same: Same
    pacer: Pacer
    clock: Clock
    must_cut: Callable[[], CutBy]
    last: float = math.inf  # the sample by which a repeater must have finished it
    must_give_way: Callable[[], str] = str
    broken_since: Callable[[int], bool] = lambda sample: False  # no output sent it without a gap
    after: Callable[[bool], Iterable[Piece]] = lambda whole: ()  # what the channel will play next


class CutError(Exception):
    pass


class Playback(ABC):
    """Plays one airing. Afterwards, its public attributes say what went out."""

    def __init__(self, context: PlaybackContext) -> None:
        self.cut_by: CutBy = ""
        self.voice = ""
        self.saying: tuple[str, datetime] | None = None  # the sentence that is going out, and since when
        self.sentences: list[str] = []
        self.speech: list[Pcm] = []
        self.recordings: list[str] = []
        self.fallback = ""
        self.voice_fault = ""  # the fallback's cause, if it was more than lateness
        self.shortened = False
        self.gave_way = ""  # why it ended at or after its core with more to say
        self.mute = False  # there were words, and nothing could speak them
        self.wordless = ""  # why some of its core went unspoken
        self.broken = False  # its header, or its alert tone where it has no header, had a gap
        self.tones_lost = False  # at every try
        (
            self._airing,
            self._same,
            self._pacer,
            self._clock,
            self._must_cut,
            self._last,
            self._must_give_way,
            self._broken_since,
            self._after,
        ) = context
        self._deadline: float | None = None  # in samples sent
        self._began = self._pacer.sent
        self._opening, self._closing = deque[Piece](), deque[Piece]()  # what is left of the tones
        self._said_all = False

    @property
    def whole(self) -> bool:
        return not self.cut_by or self._airing.turn == "live"

    async def play(self) -> None:
        """Plays the airing. Whatever happens to the rest, a header gets its end of message."""
        self._began = self._pacer.sent
        self._closing.extend(ending := end_of_message(self._same) if self._airing.same else ())
        closing = samples_in(ending)
        if self._airing.same and not self._airing.same[9:].startswith("EAN"):
            self._deadline = self._pacer.sent + (TONED_SECONDS - 0.1) * RATE - closing
        self._last -= closing
        # Words are shortened to a repeater's limit. Live voice is cut at it, and goes on at other stations.
        if self._last < math.inf and self._airing.turn not in ("live", "tone"):
            self._deadline, self._last = min(self._deadline or math.inf, self._last), math.inf
        try:
            await self._open()
            await self._content()
        except CutError as cut:
            self.cut_by = cut.args[0]
        self._opening.clear()
        self._said_all, self.saying = True, None
        while self._closing:
            if await self._pacer.play(self._closing.popleft(), then=self._expected):  # Its deck was lost.
                self._closing, self.cut_by = deque(ending), self.cut_by or "gap"

    async def _open(self) -> None:
        """Plays the opening tones. Live voice cannot be queued again, so it retries them at once."""
        for left in reversed(range(TONED_TRIES)):
            if await self._wake_receivers():
                return
            self.broken = True
            if self._airing.turn != "live":
                raise CutError("gap")
            self.tones_lost = not left
            self._opening.clear()
            for piece in (
                (*end_of_message(self._same), Piece(silence(1))) if left and self._airing.same else ()
            ):
                await self._pacer.play(piece)

    async def _wake_receivers(self) -> bool:
        """Plays the header and alert tone, and returns False if they had a gap.

        That is judged in the next silence, by when a sound card has played them.
        """
        began, woken = self._pacer.sent, None
        self._opening.extend(it for it in opening(self._airing, self._same) if len(it.pcm))
        waking = "same" if self._airing.same else "alert"
        while self._opening:
            await self._play(piece := self._opening.popleft())
            if woken is not None:
                await self._pacer.confirm(woken)
                if self._broken_since(began):
                    return False
            is_last = piece.sound == waking and all(it.sound != waking for it in self._opening)
            woken = self._pacer.sent if is_last else None
        return True

    def _expected(self) -> Iterator[Piece]:
        """Yields what will follow the piece that is playing, as far as its audio is ready."""
        yield from self._opening
        if self._said_all or (yield from self._expected_content()):
            yield from self._closing
            yield from self._after(self.whole)

    def _expected_content(self) -> Generator[Piece, None, bool]:
        """Yields the content that is still to come, and returns whether that is all of it."""
        yield from ()
        return False

    @abstractmethod
    async def _content(self) -> None: ...

    def _seconds_left(self) -> float:
        return float("inf") if self._deadline is None else (self._deadline - self._pacer.sent) / RATE

    async def _play(self, audio: Pcm | Piece) -> None:
        pacer, piece = self._pacer, audio if isinstance(audio, Piece) else Piece(audio)
        if self._began < pacer.deck.gave_up_at <= pacer.sent:  # It has closed any header, and identified.
            raise CutError("gap")
        over = not piece.burst and pacer.sent + len(piece.pcm) > self._last
        if over:
            piece = piece._replace(pcm=fade_out(piece.pcm[: max(0, int(self._last - pacer.sent))]))
        must_cut = None if piece.burst else self._must_cut
        if reason := await pacer.play(piece, must_cut, tuple if over else self._expected):
            raise CutError(reason)
        if over:
            raise CutError("limit")


class TonePlayback(Playback):
    def __init__(self, context: PlaybackContext, tone: Tone) -> None:
        super().__init__(context)
        self._tones = deque(tone_segments(tone, self._same))

    async def _content(self) -> None:
        while self._tones:
            await self._play(self._tones.popleft())

    def _expected_content(self) -> Generator[Piece, None, bool]:
        yield from self._tones
        return True
