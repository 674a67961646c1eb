"""Live voice on its way from one speaker to any number of stations."""

from collections import deque
from collections.abc import Generator, Set

import anyio

from wbs.model.audio import RATE, Pcm, seconds_of, silence
from wbs.model.levels import Sound
from wbs.model.limits import LIVE_CUE_WAIT_SECONDS, LIVE_PREEMPT_SECONDS, LIVE_QUEUED, TONED_SECONDS
from wbs.playout.piece import Piece
from wbs.playout.playback import PlaybackContext
from wbs.playout.renditions import Rendition
from wbs.playout.spoken import SpokenPlayback

STEP = silence(0.05)
# With no voice waiting and less than this beyond the deck's lead, a station fills in silence. The speaker is
# then that much further ahead, so a link that stutters soon has the margin that it needs.
_LOW_WATER_SECONDS = 0.02
_REFILL = silence(0.06)


class LiveFeed:
    """One speaker's audio, queued for each station.

    Stations send their tones together, so that none sits silent for long before the speaker's cue. A station
    joins `free`, then after its tones puts a queue in `queues` and drains it in real time.
    """

    def __init__(self, stations: Set[str], *, limited: bool) -> None:
        self.stations = stations  # those that are expected; the session keeps it up to date
        self.limited = limited
        self.free: set[str] = set()  # stations that have left what they were airing
        self.queues: dict[str, deque[tuple[Pcm, Sound]]] = {}  # of those whose tones have ended
        self.heard_on: set[str] = set()
        self.seconds = TONED_SECONDS if limited else float("inf")  # for the voice
        self.cued = False
        self.finished = False
        self._opened = anyio.current_time()
        self._late: Set[str] | None = None

    def gathered(self, present: Set[str]) -> bool:
        """Whether to stop waiting for stations. One that is held up, as by a busy channel, joins late."""
        waited = anyio.current_time() - self._opened
        if self._late is None and waited > LIVE_PREEMPT_SECONDS:
            self._late = self.stations - self.free
        awaited = self.stations - self._late if self._late else self.stations
        return bool(present) and (awaited <= present or waited > LIVE_CUE_WAIT_SECONDS)

    def backlog(self) -> float:
        """Returns the seconds queued for the station furthest ahead, so a stalled one holds up no other."""
        shortest = min(self.queues.values(), key=len, default=())
        return sum(seconds_of(pcm) for pcm, _ in shortest)

    def push(self, pcm: Pcm, sound: Sound = "voice") -> None:
        self.heard_on.update(self.queues)
        for queue in self.queues.values():
            queue.append((pcm, sound))


class LivePlayback(SpokenPlayback):
    def __init__(self, context: PlaybackContext, lead_in: Rendition, feed: LiveFeed, station: str) -> None:
        super().__init__(context, lead_in)
        self.mute, self._feed, self._station = False, feed, station

    async def _content(self) -> None:
        feed = self._feed
        if not (feed.cued or feed.finished):  # A station that joins late has missed enough already.
            await self._lead_in()
        queue = feed.queues[self._station] = deque(maxlen=LIVE_QUEUED)
        try:
            while not (feed.cued or feed.finished):
                feed.seconds = min(feed.seconds, self._seconds_left())
                await self._play(STEP)
            if feed.limited and self._deadline is None:
                self._deadline = self._pacer.sent + feed.seconds * RATE
            while (queue or not feed.finished) and (room := int(min(self._seconds_left(), 3_600) * RATE)) > 0:
                if queue:
                    pcm, sound = queue.popleft()
                    await self._play(Piece(pcm[:room], sound))
                elif (spare := self._pacer.ahead() - self._clock.lead - _LOW_WATER_SECONDS) > 0.005:
                    await anyio.sleep(spare)
                else:
                    await self._play(_REFILL[:room])
        finally:
            del feed.queues[self._station]

    def _expected_content(self) -> Generator[Piece, None, bool]:
        yield from ()
        return False
