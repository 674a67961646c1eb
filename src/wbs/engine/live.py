"""One speaker's time on the air, from the tones to the stored recording."""

from collections.abc import Awaitable, Callable
from typing import Literal

import anyio
import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from wbs.engine.core import Engine
from wbs.events import Event
from wbs.events.base import Origin
from wbs.events.live import LiveAlertSounded, LiveClosed, LiveRecorded
from wbs.model.audio import RATE, Pcm, seconds_of
from wbs.model.errors import RefusedError
from wbs.model.limits import LIVE_BACKLOG_SECONDS, LIVE_SILENCE_SECONDS, RECORDED_LIVE_SECONDS
from wbs.model.live import Live, LiveEnd
from wbs.model.value import digest
from wbs.playout.live import LiveFeed
from wbs.playout.tones import ALERT_HZ, sine
from wbs.rules.admission import Arrival, admit
from wbs.rules.confirmation import PlannedTones, confirmation_of
from wbs.rules.live import close_live, open_live, recording_of, tones_of, watch_live
from wbs.speech.live_voice import LiveVoice, trim_silence
from wbs.speech.recordings import to_flac

_CHECK_SECONDS = 0.05
_WATCH_SECONDS = 0.5
# Delay that a stalled link has built up is won back in the speaker's pauses.
_CATCH_UP_SECONDS = 0.25
_PAUSE_SECONDS = 0.4


class Notice(Struct, omit_defaults=True):
    """What the speaker is told."""

    event: Literal["confirm", "started", "speak", "warning-waiting", "stations", "ended", "refused"]
    id: str = ""
    text: str = ""
    stations: list[str] = []
    tones: list[PlannedTones] = []
    confirm: str = ""
    seconds: float | None = None  # left to speak; absent if there is no limit


def ask_to_confirm(engine: Engine, live: Live) -> Notice | None:
    """The token stands for exactly these stations and headers."""
    tones = tones_of(engine.state.centre.config, live)
    return Notice("confirm", tones=tones, confirm=confirmation_of(live.author, tones)) if tones else None


class LiveSession:
    """Opens at once. Its tones sound only if `confirm` is the token for them."""

    def __init__(self, engine: Engine, live: Live, confirm: str, rate: int = RATE) -> None:
        question = ask_to_confirm(engine, live)
        self.live = live if not question or confirm == question.confirm else replace(live, tones="none")
        self._engine, self._voice = engine, LiveVoice(rate)
        self._recording: list[Pcm] = []
        self._seconds = 0.0  # of voice so far
        self._heard_at = self._tone_until = anyio.current_time()
        self._cause: LiveEnd | None = None
        self._taken_off: set[str] = set()
        events = open_live(engine.state, self.live, engine.clock.now())
        self._feed = engine.live_feeds[live.id] = LiveFeed(self.stations, limited=live.mode == "override")
        engine.decide(events)

    def stations(self) -> list[str]:
        """Where it is still on the air."""
        stations, channels = self._engine.state.stations, self._engine.channels
        return [
            name
            for name in self.live.areas
            if (live := stations[name].live) and live.id == self.live.id and name in channels
        ]

    async def speak(self, pcm: Pcm) -> None:
        """Audio before the cue is dropped, and a sender that runs ahead of real time is slowed."""
        feed = self._feed
        for start in range(0, len(pcm), RATE // 4):
            while feed.backlog() > LIVE_BACKLOG_SECONDS and anyio.current_time() > self._tone_until:  # noqa: ASYNC110
                await anyio.sleep(_CHECK_SECONDS)
            if not feed.cued or feed.finished:
                return
            frames = self._voice.feed(pcm[start : start + RATE // 4])
            self._heard_at = max(self._heard_at, anyio.current_time() - self._voice.quiet_seconds)
            pausing = self._voice.quiet_seconds > _PAUSE_SECONDS and feed.backlog() > _CATCH_UP_SECONDS
            if not pausing and anyio.current_time() > self._tone_until:
                self._pass_on(frames)

    def ask_to_sound_alert(self) -> Notice:
        if self.live.mode != "live" or not self._feed.cued:
            raise RefusedError("the alert tone can be sounded only during Broadcast Live")
        tones = [PlannedTones(name, self.live.id, self.live.type, (), True) for name in self.stations()]
        return Notice("confirm", tones=tones, confirm=confirmation_of(self.live.id, tones))

    def sound_alert(self, confirm: str) -> None:
        """The voice is off the air while it sounds."""
        if confirm != self.ask_to_sound_alert().confirm:
            raise RefusedError("the alert tone was not confirmed for these stations")
        engine, seconds = self._engine, self._engine.state.centre.config.same.alert_seconds
        if anyio.current_time() > self._tone_until:
            self._heard_at = self._tone_until = anyio.current_time() + seconds
            sounded = LiveAlertSounded(
                self.live.id, tuple(self.stations()), self.live.author, at=engine.clock.now()
            )
            engine.decide([sounded])
            self._feed.push(sine(ALERT_HZ, seconds), "alert")

    def end(self, cause: LiveEnd) -> None:
        """What has been said still goes out, and then the end of message."""
        if not self._feed.finished:
            self._pass_on(self._voice.flush() if self._feed.cued else [])
            self._cause, self._feed.finished = cause, True

    async def run(self, tell: Callable[[Notice], Awaitable[None]]) -> None:
        """Returns when every station is back in its cycle. Cancelled, it still closes and stores."""
        engine, live = self._engine, self.live
        engine.journal.watchers.append(self._notice_closing)
        try:
            await tell(Notice("started", live.id, stations=self.stations(), text=live.tones))
            await self._follow(tell)
        finally:
            self.end("dropped")
            engine.journal.watchers.remove(self._notice_closing)
            del engine.live_feeds[live.id]
            engine.decide(close_live(engine.state, live.id, self._cause or "dropped", engine.clock.now()))
            engine.decide(watch_live(engine.state, engine.clock.now()))
            with anyio.CancelScope(shield=True):
                await self._keep_recording()
        await tell(Notice("ended", live.id, text=self._cause or "", seconds=round(self._seconds, 1)))

    async def _follow(self, tell: Callable[[Notice], Awaitable[None]]) -> None:
        engine, feed = self._engine, self._feed
        on, told, watched, cued_at = self.stations(), set[str](), 0.0, 0.0
        while stations := self.stations():
            now = anyio.current_time()
            if not feed.cued and not feed.finished and feed.gathered(feed.queues):
                feed.cued, cued_at, self._heard_at = True, now, now
                await tell(Notice("speak", seconds=round(feed.seconds, 1) if feed.limited else None))
            if feed.cued and now - cued_at >= feed.seconds:
                self.end("limit")
            elif feed.cued and now - self._heard_at >= LIVE_SILENCE_SECONDS:
                self.end("silence")
            if now - watched >= _WATCH_SECONDS:
                watched = now
                if events := watch_live(engine.state, engine.clock.now()):
                    engine.decide(events)
                for alarm in filter(None, (engine.state.centre.alarm(f"live {name}") for name in stations)):
                    if alarm.key not in told:
                        told.add(alarm.key)
                        await tell(Notice("warning-waiting", text=alarm.text, stations=[alarm.station]))
            if stations != on and not feed.finished:
                await tell(Notice("stations", stations=(on := stations)))
            await anyio.sleep(_CHECK_SECONDS)
        self.end(self._cause or ("limit" if feed.limited and not engine.stopping else "restart"))

    def _notice_closing(self, event: Event) -> None:
        if isinstance(event, LiveClosed) and event.id == self.live.id:
            self._taken_off.update(event.stations if event.cause == "operator" else ())
            if not self.stations() and not self._feed.finished:
                self._cause = event.cause

    def _pass_on(self, frames: list[Pcm]) -> None:
        for frame in frames:
            self._feed.push(frame)
            self._seconds += seconds_of(frame)
            if self.live.mode != "live" and self._seconds <= RECORDED_LIVE_SECONDS:
                self._recording.append(frame)

    async def _keep_recording(self) -> None:
        engine, live = self._engine, self.live
        if not (self._recording and self._voice.spoke):
            return
        pcm = np.concatenate(self._recording)
        flac = await engine.clock.offload(lambda: to_flac(trim_silence(pcm)))
        centre, blob, now = engine.state.centre, digest(flac), engine.clock.now()
        events: list[Event] = [LiveRecorded(live.id, blob, round(seconds_of(pcm), 1), at=now)]
        if message := recording_of(centre.config, live, self._feed.heard_on - self._taken_off, blob):
            arrival = Arrival(Origin("operator", live.author), live.id, blob, now)
            events += admit(centre, message, arrival, engine.world, now)
        engine.decide(events, {blob: flac})
