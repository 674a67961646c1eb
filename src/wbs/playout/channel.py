"""A station's playout task: ask the rules what is next, play it, record it, for ever."""

import math
from collections import deque
from collections.abc import Callable, Mapping
from concurrent.futures import Future
from datetime import datetime, timedelta
from functools import partial
from typing import Any, Protocol

import anyio
import numpy as np
import structlog
from anyio.abc import TaskGroup
from msgspec.structs import replace
from structlog.contextvars import bind_contextvars, clear_contextvars

from wbs.config.configuration import Config
from wbs.events import Event
from wbs.events.airings import AiringEnded, AiringRecorded, AiringStarted
from wbs.log.journal import Journal
from wbs.model.airing import Airing, CutBy
from wbs.model.alarm import Alarm
from wbs.model.audio import Pcm, silence
from wbs.model.message_type import STATION_ID
from wbs.model.station import Station
from wbs.model.times import format_duration
from wbs.model.value import digest
from wbs.playout.clock import Clock
from wbs.playout.deck import StandIn
from wbs.playout.live import STEP, LivePlayback
from wbs.playout.output_check import OutputCheck, ReturnWatch
from wbs.playout.outputs.sink import Began, Cue, Ended, Tap, began
from wbs.playout.pacer import Pacer
from wbs.playout.piece import Piece
from wbs.playout.playback import Playback, PlaybackContext, TonePlayback
from wbs.playout.repeater import ChannelHooks, Transmission
from wbs.playout.speech_planner import SpeechPlanner
from wbs.playout.spoken import SpokenPlayback
from wbs.playout.tones import end_of_message, morse
from wbs.playout.transmitter import Transmitter
from wbs.projections.station import Progress
from wbs.rules import alarms, delivery
from wbs.rules.next_airing import cut_by, must_give_way, next_airing, upcoming
from wbs.rules.suites import change_suite
from wbs.speech.recordings import to_flac
from wbs.translation.storing import forget_sentences
from wbs.translation.text import tr

_PAUSE_SECONDS = 1.0
# A header waits this long for its start to be stored, so that a crash cannot leave it open unnoticed.
_STORE_SECONDS = 0.1
_START_SECONDS = 2.0  # the longest wait for the speech of what is due at a start

log = structlog.get_logger()


class Player(Protocol):
    """What the engine needs of whatever plays a station: a channel here, or a link to a site."""

    on_air: tuple[Airing, datetime] | None  # and since when

    @property
    def taps(self) -> list[Tap]:
        """Whatever is added here is offered the station's audio."""

    def wake(self) -> None:
        """Signals that the station's state has changed."""

    def stop(self) -> None: ...


class RemotePlayer(Player, Protocol):
    """A station that a site plays, with the levels measured there."""

    level_dbfs: float | None
    receiver_dbfs: float | None
    has_output: bool | None


class Channel:
    def __init__(
        self,
        name: str,
        journal: Journal,
        planner: SpeechPlanner,
        clock: Clock,
        record: Callable[[list[Event], Mapping[str, bytes]], Future[bool]],
        *,
        keep_audio: bool,
    ) -> None:
        self.name = name
        self.pacer = Pacer(clock, lambda: self._station.levels, self._ran_out)
        self.on_air: tuple[Airing, datetime] | None = None
        self.playback: Playback | None = None  # of what is on the air
        self.transmitter = Transmitter(self.pacer)
        self.stopping = False
        self.finished = anyio.Event()
        self._journal, self.planner, self._clock = journal, planner, clock
        self._engine_record, self._keep_audio = record, keep_audio
        self._station = journal.state.stations[name]
        self._last_settings = self._config.stations[name]
        self._outputs = OutputCheck(self.transmitter)  # of the current airing
        self._returns = ReturnWatch(self._station, self.transmitter, self._air_again)
        self._tasks: TaskGroup

    @property
    def idle(self) -> bool:
        """Whether it is an alerts-only station between transmissions, and so silent on purpose."""
        return bool(self._settings.repeater) and self.transmitter.keyed_at is None

    @property
    def taps(self) -> list[Tap]:
        return self.pacer.taps

    def wake(self) -> None:
        self.pacer.wake()

    def stop(self) -> None:
        """Asks the task to end, which it does as soon as any header has had its end of message."""
        self.stopping = True
        self.pacer.wake()

    async def run(self) -> None:
        async with anyio.create_task_group() as self._tasks:
            await self._close_broken_airing(self._station.broken_at)
            self._returns.start_if_needed(self._tasks)
            starting = True
            while not self.stopping:
                clear_contextvars()  # of the last airing, or of whatever started this task
                bind_contextvars(station=self.name)
                try:
                    if starting:
                        starting = False
                        await self._wait_for_first_speech()
                    else:
                        await self._air_next()
                except Exception as error:  # A fault on one station must silence neither it nor the others.
                    log.exception("playout failed")
                    text = tr("playout failed: {error}", error=repr(error))
                    self._raise_for_an_hour(
                        Alarm(f"playout {self.name}", "playout", "critical", text, self.name)
                    )
                    await self._recover()
            self._returns.stop()
            await self.transmitter.key_down()
            self.pacer.deck.stand_in = StandIn()
            await self.pacer.finish()
        self.finished.set()

    @property
    def _config(self) -> Config:
        return self._journal.state.centre.config

    @property
    def _settings(self) -> Station:
        """The station's settings, or its last ones if it has left the configuration."""
        self._last_settings = self._config.stations.get(self.name, self._last_settings)
        return self._last_settings

    def _stamp(self, at: datetime) -> dict[str, Any]:
        return {"station": self.name, "seen": self._journal.state.centre.seen, "at": at}

    def _next(self, now: datetime) -> Airing:
        return next_airing(self._config, self._station, lambda it: self.planner.ready(self.name, it), now)

    def _must_cut(self, airing: Airing | None) -> CutBy:
        # The nearest sample may be just before the moment at which a message came into force.
        now = max(self.pacer.now(), self._clock.now())
        return "shutdown" if self.stopping else cut_by(self._config, self._station, airing, now)

    def _must_give_way(self, airing: Airing) -> str:
        return "" if self.stopping else must_give_way(self._config, self._station, airing, self.pacer.now())

    def _due(self) -> Airing | None:
        airing = None if self.stopping else self._next(self.pacer.now())
        return airing if airing and airing.turn != "filler" else None

    async def _wait_for_first_speech(self) -> None:
        """Even cached speech takes a moment, in which the cycle would pass over the message that is due."""
        end, due = anyio.current_time() + _START_SECONDS, self._routine_due()
        while (
            due and anyio.current_time() + self.pacer.ahead() < end and not self.planner.ready(self.name, due)
        ):
            if await self.pacer.play(STEP, lambda: "interrupt"):  # only when woken, by a change of state
                due = self._routine_due()

    def _routine_due(self) -> Airing | None:
        """Returns what would air next, if that is a message that waits for its speech."""
        if self.stopping or self._station.live:
            return None
        airing = next(upcoming(self._config, self._station, self.pacer.now()), None)
        return airing if airing and airing.waits_for_speech else None

    async def _air_next(self) -> None:
        self._keep_stand_in()
        if repeater := self._settings.repeater:
            hooks = ChannelHooks(
                self.pacer,
                self._clock,
                self.planner,
                self.transmitter,
                due=self._due,
                air=self._air,
                perform=self._perform,
                gather=self._gather_for_live,
                alarm=self._raise,
                stopping=lambda: self.stopping,
            )
            await Transmission(hooks, self._settings, repeater, self._config.same, self._station.suite).run()
        else:
            await self.transmitter.key_up()
            await self._air()

    def _keep_stand_in(self, speech: tuple[Pcm, ...] | None = None) -> None:
        """Gives the deck the station's identification: in Morse, until it has been spoken once."""
        settings, deck = self._settings, self.pacer.deck
        new = StandIn(settings.call_sign or self.name, speech or (), bool(settings.repeater))
        if speech is None:
            if (new.call_sign, new.once) != (deck.stand_in.call_sign, deck.stand_in.once):
                deck.stand_in = new
        elif list(map(id, speech)) != list(map(id, deck.stand_in.speech)):
            deck.stand_in = new

    async def _air(self, last: float = math.inf) -> None:
        await self._gather_for_live()
        if self.stopping:
            return
        start, journal, repeater = self.pacer.now(), self._journal, self._settings.repeater
        self._record(change_suite(self._config, self._station, journal.state.centre.seen, start))
        airing = self._next(start)
        if repeater and airing.turn == "filler":
            return
        bind_contextvars(message=airing.message)
        playback = self._playback(airing, start, last)
        await self._perform(airing, playback, start)
        if playback.mute and not (playback.cut_by or repeater):
            await self._identify_in_morse()
        elif airing.same or not playback.cut_by:
            await self._pause(cuttable=not airing.same)

    async def _perform(self, airing: Airing, playback: Playback, start: datetime) -> None:
        journal = self._journal
        self.on_air, self.playback = (airing, start), playback
        if airing.toned or airing.first:
            stored = self._engine_record([AiringStarted(airing, **self._stamp(start))], {})
            if airing.toned and not journal.writer.failure:
                await self._clock.wait(stored, _STORE_SECONDS)
        # An EAN may be endless and Broadcast Live is never recorded.
        endless = airing.turn == "live" and not (self._station.live and self._station.live.mode == "override")
        self.pacer.kept = [] if airing.toned and self._keep_audio and not endless else None
        self.pacer.cue(began(self._config, self._settings, airing))
        self._outputs = OutputCheck(self.transmitter)
        await playback.play()
        self.pacer.cue(*self._ending_cues(playback.whole))
        if airing.same or ((airing.toned or airing.first) and not playback.cut_by):
            await self.pacer.confirm(self.pacer.sent)
        if airing.key == STATION_ID and airing.language == self._settings.languages[0] and playback.whole:
            self._keep_stand_in(tuple(playback.speech))
        audio, self.pacer.kept, self.on_air, self.playback = self.pacer.kept, None, None, None

        self._record_end(airing, start, playback)
        self._returns.start_if_needed(self._tasks)
        if playback.broken or (playback.cut_by == "gap" and airing.toned):
            text = tr(
                "the tones of {type} {id} were broken by a gap in the audio",
                type=airing.type,
                id=airing.message,
            )
            self._raise_for_an_hour(Alarm(f"gap {self.name}", "playout", "error", text, self.name))
        if audio:
            self._tasks.start_soon(self._record_audio, airing, start, audio)
        if playback.voice_fault:
            self._raise(Alarm(f"voice {playback.voice}", "speech", "warning", playback.voice_fault))
        elif not (playback.fallback or playback.mute or playback.recordings):
            self._record(alarms.clear_voice_alarm(journal.state.centre, f"voice {playback.voice}", start))

    def _record(self, events: list[Event], blobs: Mapping[str, bytes] = {}) -> None:
        if events:
            self._engine_record(events, blobs)

    def _ending_cues(self, whole: bool) -> tuple[Cue, ...]:
        return (Ended(whole), *([Began(self._settings.name)] if self._settings.repeater else ()))

    def _after(self, airing: Airing, whole: bool) -> list[Piece]:
        """Returns the pause that is expected after an airing."""
        return [Piece(silence(_PAUSE_SECONDS), cues=self._ending_cues(whole))] if whole or airing.same else []

    def _playback(self, airing: Airing, start: datetime, last: float) -> Playback:
        must_cut, gives_way = partial(self._must_cut, airing), partial(self._must_give_way, airing)
        tools = (self._config.same, self.pacer, self._clock)
        context = PlaybackContext(
            airing, *tools, must_cut, last, gives_way, self._broken_since, partial(self._after, airing)
        )
        if airing.turn == "live":
            lead_in = self.planner.renderer.before_live(self.name, airing)
            return LivePlayback(context, lead_in, self.planner.live_feeds[airing.key], self.name)
        if airing.turn == "tone" and self._station.tone:
            return TonePlayback(context, self._station.tone)
        return SpokenPlayback(context, self.planner.rendition(self.name, airing, start))

    def _broken_since(self, sample: int) -> bool:
        return self._outputs.broken_since(sample)

    def _ran_out(self, seconds: float) -> None:
        """Raises the dead-air alarm after the deck has stalled, which stops its silence meter too."""
        if seconds >= self._config.alarms.silence_after.total_seconds() and not self.idle:
            lasted = format_duration(timedelta(seconds=round(seconds)))
            text = tr("no audio left for {duration}, because the audio process stood still", duration=lasted)
            self._raise_for_an_hour(Alarm(f"dead air {self.name}", "playout", "critical", text, self.name))

    def _air_again(self, working: list[str]) -> None:
        on_air, seen = self.on_air[0] if self.on_air else None, self._journal.state.centre.seen
        if events := delivery.air_again(self._station, working, on_air, seen, self._clock.now()):
            self._record(events)
            self.pacer.wake()

    async def _gather_for_live(self) -> None:
        while (live := self._station.live) and not self.stopping:
            feed = self.planner.live_feeds[live.id]
            feed.free.add(self.name)
            if feed.gathered(feed.free):
                return
            await self.pacer.play(STEP)

    async def _pause(self, *, cuttable: bool) -> None:
        """Plays the silence after a message. Decoders need it after an end of message, so that is uncut."""
        if not self.stopping:
            # The time of day is worded for the moment it is heard, so this is the voice's only head start.
            then = self.pacer.now() + timedelta(seconds=_PAUSE_SECONDS)
            if (coming := self._next(then)).turn not in ("live", "tone"):
                self.planner.rendition(self.name, coming, then)
            await self.pacer.play(
                silence(_PAUSE_SECONDS), (lambda: self._must_cut(None)) if cuttable else None
            )

    def _record_end(self, airing: Airing, start: datetime, playback: Playback) -> None:
        said = self._station.progress.get(airing.key, Progress()).said.get(airing.language)
        words = ("\n".join(playback.sentences), playback.voice, tuple(playback.recordings))
        as_before = said and not playback.cut_by and words == (said.spoken, said.voice, said.recordings)
        event = AiringEnded(
            airing,
            start,
            "cut" if playback.cut_by else "complete",
            playback.cut_by,
            None if as_before else words[0],
            "" if as_before else words[1],
            () if as_before else words[2],
            fallback=playback.fallback,
            shortened=playback.shortened,
            unheard=playback.tones_lost or self._outputs.unheard(),
            gave_way=playback.gave_way,
            missed=self._outputs.missed() if airing.first or airing.toned else (),
            wordless=playback.wordless,
            **self._stamp(self.pacer.now()),
        )
        if not (airing.first or airing.toned):  # A plain repeat's reasons are never shown.
            forget_sentences(event)
        self._record([event])

    async def _record_audio(self, airing: Airing, start: datetime, audio: list[Pcm]) -> None:
        flac = await self._clock.offload(lambda: to_flac(np.concatenate(audio)))
        event = AiringRecorded(airing.key, start, digest(flac), **self._stamp(self._clock.now()))
        self._record([event], {event.blob: flac})

    async def _close_broken_airing(self, broken_at: datetime | None) -> None:
        """Ends an airing that a crash left open.

        Receivers stay open until an end of message, so that is sent first, in case of another crash.
        """
        self.on_air, self.pacer.kept = None, None
        if started := self._station.open_airing:
            if started.airing.same:
                await self.transmitter.key_up()
                pieces = deque([*end_of_message(self._config.same), Piece(silence(_PAUSE_SECONDS))])
                while pieces:
                    await self.pacer.play(pieces.popleft(), then=lambda: pieces)
            stamp = self._stamp(max(started.at, broken_at or started.at))
            self._record([AiringEnded(started.airing, started.at, "cut", "crash", "", **stamp)])

    async def _recover(self) -> None:
        """Recovers from a fault: closes the airing, identifies in Morse, and unkeys a repeater."""
        await self._close_broken_airing(self.pacer.now())
        if not self.idle:
            await self._identify_in_morse()
        if repeater := self._settings.repeater:
            await self.transmitter.key_down()
            await self.pacer.play(silence(repeater.rest.total_seconds()))

    async def _identify_in_morse(self) -> None:
        name = self._settings.call_sign or self.name
        await self.pacer.play(morse(name), lambda: "shutdown" if self.stopping else "")

    def _raise_for_an_hour(self, alarm: Alarm) -> None:
        self._raise(replace(alarm, until=self._clock.now() + timedelta(hours=1)))

    def _raise(self, alarm: Alarm) -> None:
        self._record(alarms.raise_alarm(self._journal.state.centre, alarm, self._clock.now()))
