"""Live voice on its way from one speaker to any number of stations."""

from collections import deque
from collections.abc import Callable, Collection

import anyio

from wbs.model.audio import Pcm, seconds_of, silence
from wbs.model.levels import Sound
from wbs.model.limits import LIVE_GATHERING_SECONDS, TONED_SECONDS
from wbs.playout.performance import Performance, Stage

STEP = silence(0.02)
# With less than this in hand a station fills in silence, so that a stalled link never starves an output.
_LOW_WATER_SECONDS = 0.06
_REFILL = silence(0.08)


class LiveFeed:
    """Stations send their tones together, so that none sits silent for long before the speaker's cue."""

    def __init__(self, stations: Callable[[], Collection[str]], limited: bool) -> None:
        self.limited = limited
        self.free: set[str] = set()  # stations that have left what they were airing
        self.queues: dict[str, deque[tuple[Pcm, Sound]]] = {}  # of those whose tones have ended
        self.heard_on: set[str] = set()
        self.seconds = TONED_SECONDS if limited else float("inf")  # for the voice
        self.cued = False
        self.finished = False
        self._stations = stations
        self._opened = anyio.current_time()

    def gathered(self, present: Collection[str]) -> bool:
        """A station that cannot come, such as a repeater on a busy channel, joins late."""
        late = anyio.current_time() - self._opened > LIVE_GATHERING_SECONDS
        return all(name in present for name in self._stations()) or (late and bool(present))

    def backlog(self) -> float:
        return max((sum(seconds_of(pcm) for pcm, _ in queue) for queue in self.queues.values()), default=0.0)

    def push(self, pcm: Pcm, sound: Sound = "voice") -> None:
        for name, queue in self.queues.items():
            queue.append((pcm, sound))
            self.heard_on.add(name)


class LivePerformance(Performance):
    def __init__(self, stage: Stage, feed: LiveFeed, station: str) -> None:
        super().__init__(stage)
        self._feed, self._station = feed, station

    async def _content(self) -> None:
        feed = self._feed
        if not feed.limited:
            self._deadline = None
        queue = feed.queues[self._station] = deque()
        try:
            while not (feed.cued or feed.finished):
                await self._play(STEP)
                if not feed.cued:
                    feed.seconds = min(feed.seconds, self._seconds_left())
            while (queue or not feed.finished) and self._seconds_left() > 0:
                if queue:
                    await self._play(*queue.popleft())
                elif self._pacer.ahead() > _LOW_WATER_SECONDS:
                    await anyio.sleep(0.01)
                else:
                    await self._play(_REFILL)
        finally:
            del feed.queues[self._station]
