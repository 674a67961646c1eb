"""Previews a message before it is sent, by running the stations' own playout on a virtual clock."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from concurrent.futures import Future
from contextlib import closing
from datetime import datetime

import anyio
from msgspec import Struct
from msgspec.structs import replace

from wbs.engine.engine import Engine
from wbs.engine.intake import read_messages
from wbs.engine.virtual_clock import VirtualClock
from wbs.events.base import Origin
from wbs.features.compose.rules.drafts import message_of
from wbs.features.compose.rules.effects import effect_of
from wbs.features.compose.rules.preview import RoutedMessage, first_airings, route_message, scratch_state
from wbs.ingest.fields import check_limit
from wbs.model.airing import Airing, CutBy, Turn
from wbs.model.audio import RATE, Pcm, silence
from wbs.model.errors import RefusedError
from wbs.model.library import Draft, Effect
from wbs.model.limits import PREVIEW_SECONDS, PREVIEWED_MESSAGES, PREVIEWS_AT_ONCE
from wbs.model.message import Message
from wbs.model.value import digest
from wbs.model.voice import Utterance
from wbs.playout.outputs.wav import wav_of
from wbs.playout.pacer import Pacer
from wbs.playout.piece import Piece
from wbs.playout.playback import PlaybackContext
from wbs.playout.renditions import SpeechSource
from wbs.playout.speech_planner import SpeechPlanner
from wbs.playout.spoken import SpokenPlayback
from wbs.projections.centre import MessageRecord
from wbs.projections.state import State
from wbs.rules.admission import Arrival, fault_in, with_expiry
from wbs.rules.follow_ups import join_threads
from wbs.speech.speaker import SilentSpeaker, Speech
from wbs.translation.storing import Sentence
from wbs.translation.text import tr

_AFTER_WATCHES = 1.5  # and ahead of routine messages, in the speaker's order
_threads = anyio.CapacityLimiter(PREVIEWS_AT_ONCE)


class PreviewedAiring(Struct, frozen=True):
    language: str
    turn: Turn
    same: str
    alert_tone: bool
    tones_withheld: Sentence
    spoken: str
    recorded: bool
    shortened: bool  # to fit between the header and the end of message
    seconds: float  # an estimate


class PreviewedStation(Struct):
    station: str
    how: Sentence
    airings: list[PreviewedAiring]


class PreviewedMessage(Struct):
    id: str
    type: str
    verdict: str
    reason: Sentence
    effective: datetime
    expires: datetime | None
    stations: list[PreviewedStation]
    effect: Effect | None = None


class _PreviewSpeaker:
    """Uses the stations' speaker at a priority below watches and warnings, and never withdraws a request."""

    def __init__(self, speaker: SpeechSource) -> None:
        self._speaker = speaker

    def request(self, utterance: Utterance, priority: tuple[float, ...]) -> Future[Speech]:
        return self._speaker.request(utterance, (_AFTER_WATCHES, *priority[1:]))

    def request_fallback(self, utterance: Utterance, priority: tuple[float, ...]) -> Future[Speech]:
        return self._speaker.request_fallback(utterance, (_AFTER_WATCHES, *priority[1:]))

    def withdraw(self, utterance: Utterance) -> None:
        pass


class Preview:
    """The words or audio that messages would have. Nothing is recorded, and nothing reaches a station."""

    def __init__(
        self, engine: Engine, messages: Sequence[Message], audio: dict[str, bytes] | None = None
    ) -> None:
        """`audio` has recordings that are not in the log."""
        check_limit(PREVIEWED_MESSAGES, len(messages), tr("messages to preview"))
        self._engine, self._messages, self._audio = engine, messages, audio or {}
        self._clock = VirtualClock(engine.clock.now())
        self._scratch: State = scratch_state(engine.state, messages, self._clock.start)

    async def words(self) -> list[PreviewedMessage]:
        effects = [self._effect(message) for message in self._messages]
        previews = await anyio.to_thread.run_sync(self._clock.run, self._words, limiter=_threads)
        return [replace(it, effect=effect) for it, effect in zip(previews, effects, strict=True)]

    async def wav(self, station: str = "", *, tones: bool = True) -> bytes:
        """Returns the audio on the named station, or on the first that the messages reach."""
        return await anyio.to_thread.run_sync(
            self._clock.run, lambda: self._wav(station, tones), limiter=_threads
        )

    async def _words(self) -> list[PreviewedMessage]:
        routed, previews = self._route(), []
        with closing(self._planner(SilentSpeaker())) as planner:
            planner.prepare({name for it in routed for name in it.stations})
            alike: dict[Hashable, PreviewedAiring] = {}
            for it in routed:
                stations = []
                for name in it.stations:
                    how, airings = self._scratch.stations[name].entries[it.message.key].placement.how, []
                    for airing in first_airings(self._scratch, name, it):
                        key = (planner.rendition(name, airing, it.at), len(airing.same), airing.alert_tone)
                        if key not in alike:
                            alike[key] = await self._perform(planner, name, airing, None)
                        own = {
                            "same": airing.same,
                            "turn": airing.turn,
                            "tones_withheld": airing.tones_withheld,
                        }
                        airings.append(replace(alike[key], **own))
                    stations.append(PreviewedStation(name, how, airings))
                message = it.message
                previews.append(
                    PreviewedMessage(
                        message.id,
                        message.type,
                        it.verdict,
                        it.reason,
                        message.effective,
                        message.expires,
                        stations,
                    )
                )
        return previews

    async def _wav(self, station: str, tones: bool) -> bytes:
        routed, kept = self._route(), list[Pcm]()
        name = station or next((name for it in routed for name in it.stations), "")
        airings = [
            airing
            for it in routed
            if name in it.stations
            for airing in first_airings(self._scratch, name, it)
        ]
        if not airings:
            reason = (
                tr("it does not reach {station}", station=name)
                if name
                else next((it.reason for it in routed), tr("it is empty"))
            )
            raise RefusedError(tr("there is nothing to hear: {reason}", reason=reason))
        with closing(self._planner(_PreviewSpeaker(self._engine.speaker))) as planner:
            with closing(self._planner(SilentSpeaker())) as estimate:
                estimate.prepare([name])
                seconds = sum([(await self._perform(estimate, name, it, None)).seconds for it in airings])
            if seconds > PREVIEW_SECONDS:
                raise RefusedError(
                    tr(
                        "it lasts over {limit} minutes, so only its words can be previewed",
                        limit=PREVIEW_SECONDS // 60,
                    )
                )
            planner.prepare([name])
            for airing in airings:
                kept += [silence(1)] * bool(kept)
                await self._perform(planner, name, airing, kept, tones=tones)
        return wav_of(kept)

    def _effect(self, message: Message) -> Effect | None:
        """Works on the real state, since the scratch one has no other messages to replace."""
        centre, now = self._engine.state.centre, self._clock.start
        known = centre.find(message.key)
        if message.not_for_air or fault_in(centre.config, message) or (known and not known.hold):
            return None
        record = MessageRecord(
            with_expiry(centre.config, message), Origin("operator", ""), "", now, centre.version
        )
        return effect_of(centre, join_threads(centre, record), self._engine.rule_context, now)

    def _route(self) -> list[RoutedMessage]:
        return [
            route_message(self._scratch, it, self._engine.rule_context, self._clock.start)
            for it in self._messages
        ]

    def _planner(self, voice: SpeechSource) -> SpeechPlanner:
        stored = self._engine.journal.writer.blob
        return SpeechPlanner(
            self._scratch, voice, self._clock, lambda name: self._audio.get(name) or stored(name)
        )

    async def _perform(
        self, planner: SpeechPlanner, name: str, airing: Airing, kept: list[Pcm] | None, *, tones: bool = True
    ) -> PreviewedAiring:
        pacer = (Pacer if tones else _VoiceOnlyPacer)(
            self._clock, lambda: self._scratch.stations[name].levels
        )
        pacer.kept = kept
        stage = PlaybackContext(airing, self._scratch.centre.config.same, pacer, self._clock, lambda: "")
        performance = SpokenPlayback(stage, planner.rendition(name, airing, self._clock.start))
        await performance.play()
        if performance.mute and kept is not None:
            raise RefusedError(
                tr("nothing can speak it: {reason}", reason=performance.fallback or tr("it has no words"))
            )
        return PreviewedAiring(
            airing.language,
            airing.turn,
            airing.same,
            airing.alert_tone,
            airing.tones_withheld,
            " ".join(performance.sentences),
            bool(performance.recordings),
            performance.shortened,
            round(pacer.sent / RATE, 1),
        )


class _VoiceOnlyPacer(Pacer):
    """Keeps only the voice. The tones still take their time, so the words are shortened as on the air."""

    async def play(
        self,
        audio: Pcm | Piece,
        must_cut: Callable[[], CutBy] | None = None,
        then: Callable[[], Iterable[Piece]] = tuple,
    ) -> CutBy:
        kept, piece = self.kept, audio if isinstance(audio, Piece) else Piece(audio)
        self.kept = kept if piece.sound == "voice" and piece.pcm.any() else None
        await super().play(piece, must_cut)
        self.kept = kept
        return ""


def draft_preview(engine: Engine, draft: Draft, author: str) -> Preview:
    return Preview(engine, [message_of(engine.state, draft, author, engine.clock.now())])


def active_preview(engine: Engine, id_: str) -> Preview:
    messages = [
        it.message for it in engine.state.centre.active.values() if id_ in (it.message.id, it.message.key)
    ]
    if not messages:
        raise RefusedError(tr('no active message has the id "{id}"{hint}', id=id_, hint=""))
    return Preview(engine, messages)


async def file_preview(engine: Engine, data: bytes) -> Preview:
    arrival = Arrival(Origin("operator", ""), "preview", digest(data), engine.clock.now())
    messages, problems, audio = await engine.clock.offload(lambda: read_messages(data, arrival, None, {}, ()))
    if problems and not messages:
        raise RefusedError(problems[0])
    return Preview(engine, messages, audio)
