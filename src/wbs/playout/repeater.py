"""An alerts-only station: silent until something is due, then one transmission with its call sign."""

from collections.abc import Awaitable, Callable
from datetime import datetime
from typing import NamedTuple

from wbs.config.configuration import Same
from wbs.model.airing import Airing, CutBy
from wbs.model.alarm import Alarm
from wbs.model.audio import RATE, seconds_of, silence
from wbs.model.limits import SPOKEN_CALL_SIGN_SECONDS, TONED_SECONDS
from wbs.model.message_type import STATION_ID
from wbs.model.station import Repeater, Station
from wbs.playout.clock import Clock
from wbs.playout.pacer import Pacer
from wbs.playout.piece import samples_in
from wbs.playout.playback import Playback, PlaybackContext
from wbs.playout.renditions import Rendition
from wbs.playout.speech_planner import SpeechPlanner
from wbs.playout.spoken import SpokenPlayback
from wbs.playout.tones import end_of_message, morse, opening
from wbs.playout.transmitter import Transmitter
from wbs.translation.text import quantity, tr

_IDLE = silence(1)
# The pause after the last message, and what estimates of the call sign and the tail may be out by.
_MARGIN_SECONDS = 2.5
_LIVE_SECONDS = 60.0  # with less left, live voice and test tones get a transmission of their own


class ChannelHooks(NamedTuple):
    """What a transmission needs from its channel."""

    pacer: Pacer
    clock: Clock
    planner: SpeechPlanner
    transmitter: Transmitter
    due: Callable[[], Airing | None]
    air: Callable[[float], Awaitable[None]]  # what is due, to be over by that sample
    perform: Callable[[Airing, Playback, datetime], Awaitable[None]]
    gather: Callable[[], Awaitable[None]]
    alarm: Callable[[Alarm], None]
    stopping: Callable[[], bool]


class _Morse(Playback):
    def __init__(self, context: PlaybackContext, call_sign: str) -> None:
        super().__init__(context)
        self.voice, self.sentences = "morse", [call_sign]

    async def _content(self) -> None:
        await self._play(morse(self.sentences[0]))


class Transmission:
    def __init__(
        self, hooks: ChannelHooks, station: Station, repeater: Repeater, same: Same, suite: str
    ) -> None:
        self._hooks, self._station, self._repeater, self._same = hooks, station, repeater, same
        self._pacer, self._transmitter = hooks.pacer, hooks.transmitter
        self._call_sign = Airing(STATION_ID, STATION_ID, STATION_ID, suite, station.languages[0], "filler")

    async def run(self) -> None:
        """Keys up, airs what is due, identifies and unkeys. With nothing due, plays a second of silence."""
        hooks = self._hooks
        if self._transmitter.keyed_at is None:
            if not hooks.due():
                await self._pacer.play(_IDLE, self._reason_to_wake)
                return
            if not await self._transmitter.wait_until_clear(self._repeater, lambda: bool(hooks.due())):
                hooks.alarm(self._still_busy())
            await hooks.gather()
            if not hooks.due():
                return
        fresh = self._transmitter.keyed_at is None
        await self._transmitter.key_up()
        rendition = self._rendition(self._call_sign)
        reserved = seconds_of(morse(self._station.call_sign))
        if self._repeater.identify == "voice":
            reserved = max(reserved, min(_seconds(rendition) * 1.25, SPOKEN_CALL_SIGN_SECONDS))
        await self._air_what_fits(reserved + _MARGIN_SECONDS, fresh=fresh)
        await self._identify(rendition, reserved)
        await self._transmitter.key_down()
        await self._pacer.play(silence(self._repeater.rest.total_seconds()), self._stopped)

    async def _air_what_fits(self, reserved: float, *, fresh: bool) -> None:
        """Airs what is due within the time limit.

        The first airing is shortened to fit. A later one that would not fit waits for the next transmission.
        """
        assert self._transmitter.keyed_at is not None
        seconds = self._repeater.longest_transmission.total_seconds() - reserved
        last = self._transmitter.keyed_at + (seconds - self._transmitter.tail_seconds()) * RATE
        while airing := self._hooks.due():
            if not fresh and self._pacer.sent + self._length(airing) * RATE > last:
                return
            await self._hooks.air(last)
            fresh = False

    def _length(self, airing: Airing) -> float:
        if airing.turn in ("live", "tone"):
            return _LIVE_SECONDS
        tones = [*opening(airing, self._same), *(end_of_message(self._same) if airing.same else ())]
        rendition = self._rendition(airing)
        voice = min(_seconds(rendition), rendition.core_seconds) if airing.core_alone else _seconds(rendition)
        seconds = samples_in(tones) / RATE + voice * 1.1
        return min(seconds, TONED_SECONDS) if airing.same else seconds

    async def _identify(self, rendition: Rendition, seconds: float) -> None:
        """Sends the call sign, uncut. If the voice is not ready it goes in Morse, and is never left out."""
        context = PlaybackContext(self._call_sign, self._same, self._pacer, self._hooks.clock, lambda: "")
        ready = all(self._hooks.clock.is_done(it.start()) and it.speech() for it in rendition.wanted)
        spoken = self._repeater.identify == "voice" and ready and 0 < _seconds(rendition) <= seconds
        playback = SpokenPlayback(context, rendition) if spoken else _Morse(context, self._station.call_sign)
        await self._hooks.perform(self._call_sign, playback, self._pacer.now())

    def _rendition(self, airing: Airing) -> Rendition:
        return self._hooks.planner.rendition(self._station.id, airing, self._pacer.now())

    def _reason_to_wake(self) -> CutBy:
        return self._stopped() or ("interrupt" if self._hooks.due() else "")

    def _stopped(self) -> CutBy:
        return "shutdown" if self._hooks.stopping() else ""

    def _still_busy(self) -> Alarm:
        name, waited = self._station.id, self._repeater.longest_wait
        text = tr(
            "the channel was still busy after {seconds} s, so the station keyed over it",
            seconds=quantity(waited.total_seconds()),
        )
        return Alarm(f"busy {name}", "keying", "warning", text, name, until=self._pacer.now() + 20 * waited)


def _seconds(rendition: Rendition) -> float:
    return sum(clip.seconds() for clip in rendition.wanted)
