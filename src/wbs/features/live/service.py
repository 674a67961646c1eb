"""One speaker's time on the air, from the tones to the stored recording."""

from collections.abc import Callable
from typing import Literal

import anyio
from anyio.lowlevel import checkpoint
from msgspec import Struct
from msgspec.structs import replace

from wbs.engine.engine import Engine
from wbs.events import Event
from wbs.events.live import LiveAlertSounded, LiveClosed
from wbs.features.live.recording import LiveRecording
from wbs.features.live.rules import WATCH_EVERY, open_live, tones_of, watch_live
from wbs.model.audio import RATE, Pcm, seconds_of
from wbs.model.errors import RefusedError
from wbs.model.limits import LIVE_BACKLOG_SECONDS, LIVE_SILENCE_SECONDS, RECORDED_LIVE_SECONDS
from wbs.model.live import END_REASONS, Live, LiveEnd
from wbs.playout.live import LiveFeed
from wbs.playout.tones import ALERT_HZ, sine
from wbs.rules.confirmation import PlannedTones, confirmation_of
from wbs.rules.live_airing import close_live, still_live
from wbs.speech.live_voice import LiveVoice
from wbs.translation.storing import Sentence
from wbs.translation.text import tr

_CHECK_SECONDS = 0.05
_SAVE_SECONDS = 0.5  # of voice, at most, that a crash loses
_SLICE = RATE // 10  # samples worked on at a time
# Delay that a stalled link has built up is won back in the speaker's pauses.
_CATCH_UP_SECONDS = 0.12
_PAUSE_SECONDS = 0.4


class Notice(Struct, omit_defaults=True):
    """A message to the speaker's client."""

    event: Literal["started", "speak", "warning", "stations", "confirm", "tone", "ended", "refused"]
    id: str = ""
    text: Sentence = ""
    stations: list[str] = []
    tones: list[PlannedTones] = []
    confirm: str = ""
    seconds: float | None = None  # left to speak, or before a warning takes over; absent if without limit
    cause: LiveEnd | None = None


class Plan(Struct):
    """What would go on the air. `confirm` stands for exactly these stations and headers."""

    stations: list[str]
    off_air: list[str]  # those among them that cannot be reached now
    tones: list[PlannedTones]
    confirm: str | None


def plan_of(engine: Engine, live: Live) -> Plan:
    on_air, tones = engine.players(), tones_of(engine.state.centre.config, live)
    asked = f"{live.author} {live.mode} {live.expires - live.began}"
    off_air = [name for name in live.areas if name not in on_air]
    return Plan(list(live.areas), off_air, tones, confirmation_of(asked, tones) if tones else None)


class LiveSession:
    """One live broadcast. It opens at once and must then be `run`. Tones need the plan's `confirm`."""

    def __init__(
        self, engine: Engine, live: Live, confirm: str, notify: Callable[[Notice], None], rate: int = RATE
    ) -> None:
        plan = plan_of(engine, live)
        if engine.stopping or plan.off_air == plan.stations:
            raise RefusedError(
                tr("nothing can air now on {stations}; see wbs status", stations=", ".join(plan.stations))
            )
        confirmed = plan.confirm in (None, confirm)
        self.live = live if confirmed else replace(live, tones="none")
        self._engine, self._notify, self._voice = engine, notify, LiveVoice(rate)
        self._recording = LiveRecording(engine, self.live)
        self._seconds = 0.0  # of voice so far
        self._heard_at = anyio.current_time()
        self._tone_until: float | None = None
        self._cause: LiveEnd | None = None
        self._taken_off: set[str] = set()
        self._warned: set[str] = set()
        events = open_live(engine.state, self.live, engine.clock.now())
        on = [name for name in plan.stations if name not in plan.off_air]
        self._feed = engine.planner.live_feeds[live.id] = LiveFeed(set(on), limited=live.mode == "override")
        engine.record(events)
        text = "" if confirmed else tr("its tones were not confirmed, so it airs without them")
        notify(Notice("started", live.id, text, on, plan.tones if confirmed else []))

    def stations(self) -> list[str]:
        """Returns the stations that still carry it."""
        on_air = self._engine.players()
        return [
            name for name in still_live(self._engine.state, self.live.id, self.live.areas) if name in on_air
        ]

    async def speak(self, pcm: Pcm) -> None:
        """Airs audio, at no more than real time. Audio before the cue or during a tone is dropped."""
        feed, voice = self._feed, self._voice
        for start in range(0, len(pcm), _SLICE):
            await checkpoint()
            while feed.backlog() > LIVE_BACKLOG_SECONDS and not self._tone_until:  # noqa: ASYNC110
                await anyio.sleep(_CHECK_SECONDS)
            if not feed.cued or feed.finished:
                return
            guarded = voice.feed(pcm[start : start + _SLICE])
            self._heard_at = max(self._heard_at, anyio.current_time() - voice.quiet_seconds)
            if voice.quiet_seconds < _PAUSE_SECONDS or feed.backlog() < _CATCH_UP_SECONDS:
                self._push(guarded)

    def sound_alert(self, confirm: str) -> None:
        """Sounds the alert tone in place of the voice. Without the right token, it asks for it."""
        engine, live, stations = self._engine, self.live, self.stations()
        if live.mode != "live" or not self._feed.cued or self._feed.finished:
            raise RefusedError(tr("the alert tone can be sounded only while speaking in Broadcast Live"))
        tones = [PlannedTones(name, live.id, live.type, (), True) for name in stations]
        if confirm != (expected := confirmation_of(live.id, tones)):
            self._notify(Notice("confirm", tones=tones, confirm=expected))
        elif not self._tone_until:
            seconds = engine.state.centre.config.same.alert_seconds
            self._heard_at = self._tone_until = anyio.current_time() + seconds
            engine.record([LiveAlertSounded(live.id, tuple(stations), live.author, at=engine.clock.now())])
            self._feed.push(sine(ALERT_HZ, seconds), "alert")
            self._notify(Notice("tone", seconds=seconds))

    def end(self, cause: LiveEnd) -> None:
        """Ends it once the queued audio and the end of message have aired.

        Before the cue, it cuts the tones.
        """
        engine, feed = self._engine, self._feed
        if not feed.finished:
            if feed.cued:
                self._push(self._voice.flush())
            self._cause, feed.finished = cause, True
            if not feed.cued or self._tone_until:
                engine.record(close_live(engine.state, self.live.id, cause, engine.clock.now()))

    async def run(self) -> None:
        """Runs until it has left every station. Even if cancelled, it closes and stores the recording."""
        engine, live = self._engine, self.live
        try:
            with engine.journal.watched_by(self._on_event):
                async with anyio.create_task_group() as tasks:
                    tasks.start_soon(self._save_recording)
                    await self._follow()
                    tasks.cancel_scope.cancel()
        finally:
            self.end("restart" if engine.stopping else "dropped")
            cause = self._cause or "dropped"
            engine.record(close_live(engine.state, live.id, cause, engine.clock.now()))
            engine.record(watch_live(engine.state, engine.clock.now()))
            del engine.planner.live_feeds[live.id]
            with anyio.CancelScope(shield=True):
                kept = await self._recording.keep(self._feed.heard_on - self._taken_off)
        seconds = round(self._seconds, 1)
        self._notify(Notice("ended", live.id, END_REASONS[cause], kept, seconds=seconds, cause=cause))

    async def _follow(self) -> None:
        engine, feed = self._engine, self._feed
        watched = cued_at = anyio.current_time()
        while stations := self.stations():
            now = anyio.current_time()
            if feed.stations != (on := set(stations)):
                feed.stations = on
                if not feed.finished:
                    self._notify(Notice("stations", stations=stations))
            if not feed.cued and not feed.finished and feed.gathered(feed.queues.keys()):
                feed.cued, cued_at, self._heard_at = True, now, now
                self._notify(Notice("speak", seconds=round(feed.seconds, 1) if feed.limited else None))
            if self._tone_until and now > self._tone_until:
                self._tone_until = None
                self._notify(Notice("speak"))
            if feed.cued and now - cued_at >= feed.seconds:
                self.end("limit")
            elif feed.cued and now - self._heard_at >= LIVE_SILENCE_SECONDS:
                self.end("silence")
            if now - watched >= WATCH_EVERY.total_seconds() - _CHECK_SECONDS:
                watched = now
                self._watch_warnings(stations)
            await anyio.sleep(_CHECK_SECONDS)
        # A station ends an override by itself when its time is up, which may be a moment before the above.
        overran = feed.cued and anyio.current_time() - cued_at > feed.seconds - 2 * LIVE_BACKLOG_SECONDS
        self.end(self._cause or ("limit" if overran else "restart" if engine.stopping else "lost"))

    def _watch_warnings(self, stations: list[str]) -> None:
        engine, centre = self._engine, self._engine.state.centre
        if events := watch_live(engine.state, engine.clock.now()):
            engine.record(events)
        waiting = {name: alarm.text for name in stations if (alarm := centre.alarm(f"live {name}"))}
        wait = centre.config.live.warning_waits if self.live.mode == "live" else None
        for text in dict.fromkeys(text for name, text in waiting.items() if name not in self._warned):
            where = [name for name in waiting if waiting[name] == text]
            seconds = None if wait is None else wait.total_seconds()
            self._notify(Notice("warning", text=text, stations=where, seconds=seconds))
        self._warned = set(waiting)

    def _on_event(self, event: Event) -> None:
        if isinstance(event, LiveClosed) and event.id == self.live.id:
            self._taken_off.update(event.stations if event.cause == "operator" else ())
            if not self.stations() and not self._feed.finished:
                self._cause = event.cause

    def _push(self, pcm: Pcm) -> None:
        if len(pcm) and self._feed.queues and not self._tone_until and self._seconds < self._feed.seconds:
            self._feed.push(pcm)
            self._seconds += seconds_of(pcm)
            if self.live.mode != "live" and self._seconds <= RECORDED_LIVE_SECONDS:
                self._recording.parts.append(pcm)

    async def _save_recording(self) -> None:
        while True:
            await anyio.sleep(_SAVE_SECONDS)
            await self._recording.save(self._feed.heard_on - self._taken_off)
