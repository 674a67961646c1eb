"""A relay feed: it listens, records each transmission and hands it in, or carries an EAN live."""

from contextlib import suppress
from functools import partial

import anyio
import numpy as np
from anyio.abc import TaskGroup

from wbs.config.feeds import RelayFeed
from wbs.engine.engine import Engine
from wbs.events.base import Origin
from wbs.events.messages import MessageAccepted
from wbs.features.live.service import LiveSession, plan_of
from wbs.features.relay.health import ReceiverHealth
from wbs.features.relay.inputs import open_input
from wbs.features.relay.rules import Transmission, Transmissions, voice_in, without_alert_tone
from wbs.feeds.health import FeedHealth, SourceError
from wbs.feeds.pipeline import Document, FeedPipeline
from wbs.feeds.sink import FeedContext, OfferAgainError
from wbs.ingest import same
from wbs.ingest.reading import Reading
from wbs.model.audio import RATE, Pcm, silence
from wbs.model.errors import RefusedError
from wbs.model.limits import RELAY_STALL_SECONDS
from wbs.model.live import Live
from wbs.model.same import Header
from wbs.model.value import digest, key_of
from wbs.playout.commands import cause_of
from wbs.playout.same_decoder import DECODER, SameDecoder
from wbs.rules.admission import Arrival, admit
from wbs.rules.feed_health import relay_country
from wbs.speech.recordings import to_flac
from wbs.translation.text import error_text, tr

_LOOK_SECONDS = 0.05


async def relay(
    engine: Engine,
    name: str,
    feed: RelayFeed,
    context: FeedContext,
    pipeline: FeedPipeline,
    health: FeedHealth,
) -> None:
    """Listens until the input fails. What it was recording then still airs."""
    failure = None
    async with anyio.create_task_group() as tasks:
        listener = _Relay(engine, name, feed, context, pipeline)
        try:
            await listener.listen(
                ReceiverHealth(feed, context.state_dir / f"relay-{key_of(name)}", health), tasks
            )
        except Exception as error:
            failure = error
    assert failure
    raise failure


def start_decoder() -> SameDecoder:
    try:
        return SameDecoder()
    except OSError as error:
        raise SourceError(
            tr("{program} cannot be started: {error}", program=DECODER, error=cause_of(error))
        ) from None


class _Relay:
    def __init__(
        self, engine: Engine, name: str, feed: RelayFeed, context: FeedContext, pipeline: FeedPipeline
    ) -> None:
        self._engine, self._name, self._feed, self._context, self._pipeline = (
            engine,
            name,
            feed,
            context,
            pipeline,
        )
        own = (language for station in context.stations for language in station.languages)
        self._languages = list(dict.fromkeys(filter(None, (feed.language, *own))))
        self._country = relay_country(engine.state.centre.config, feed)

    async def listen(self, health: ReceiverHealth, tasks: TaskGroup) -> None:
        transmissions = Transmissions()

        async def take(pcm: Pcm) -> None:
            for begun in transmissions.feed(pcm, await decoder.feed(pcm)):
                health.header_heard()
                tasks.start_soon(self._follow, begun)

        with start_decoder() as decoder:
            try:
                async with open_input(
                    self._feed, self._context, self._engine.card_inputs, self._pipeline.web
                ) as read:
                    while True:
                        with anyio.move_on_after(RELAY_STALL_SECONDS) as stall:
                            await take(pcm := await read())
                        if stall.cancelled_caught:
                            raise SourceError(tr("the receiver's audio has stopped coming"))
                        health.feed(pcm)
            finally:
                with anyio.move_on_after(1), suppress(OSError):
                    await take(silence(1))  # The decoder reports a burst only once it has ended.
                transmissions.end()

    async def _follow(self, transmission: Transmission) -> None:
        if transmission.header.event == "EAN":
            with suppress(RefusedError):  # It then airs as any message does, or the log says why not.
                return await self._carry_live(transmission)
        while not transmission.ended:
            await anyio.sleep(_LOOK_SECONDS)
            if transmission.header.event == "EAN":  # It has no limit, and is not going to air.
                transmission.parts.clear()
        header, voice = (
            transmission.header,
            await self._engine.clock.offload(partial(_recorded, transmission)),
        )
        try:
            document = Document(str(header), str(header).encode(), self._read(header, voice))
        except RefusedError as error:
            reading = Reading(problems=(error_text(error),))
            document = Document(str(header), str(header).encode(), reading)
        with suppress(OfferAgainError):  # It has aired, and the log takes it when it can.
            await self._pipeline.deliver(document)
        return None

    def _read(self, header: Header, voice: bytes = b"") -> Reading:
        return same.read(header, self._engine.clock.now(), self._country, self._languages, voice)

    async def _carry_live(self, transmission: Transmission) -> None:
        """Admits its header, and goes live at once. If that is broken off, the header airs alone."""
        engine, now, data = self._engine, self._engine.clock.now(), str(transmission.header).encode()
        message, centre = self._read(transmission.header).messages[0], engine.state.centre
        arrival = Arrival(Origin("feed", self._name), data.decode(), digest(data), now)
        events = admit(centre, message, arrival, engine.rule_context, now)
        if not isinstance(events[0], MessageAccepted):
            raise RefusedError("")
        engine.record(events, {arrival.blob: data})
        if not (record := centre.active.get(message.key)) or not record.placements:
            raise RefusedError("")
        live = Live(
            id=f"ean-{now:%Y%m%dT%H%M%SZ}-{message.key[:4]}",
            mode="ean",
            author=str(arrival.origin),
            type="EAN",
            tones="both",
            language=self._languages[0],
            began=message.issued,
            expires=record.expires,
            areas={name: it.areas for name, it in record.placements.items()},
            header=message.header,
            threads=record.threads[0],
        )
        cued = anyio.Event()
        confirm = plan_of(engine, live).confirm or ""
        session = LiveSession(engine, live, confirm, lambda it: cued.set() if it.event == "speak" else None)
        async with anyio.create_task_group() as tasks:
            tasks.start_soon(_speak, transmission, session, cued)
            await session.run()
            tasks.cancel_scope.cancel()
        while not transmission.ended:
            transmission.parts.clear()
            await anyio.sleep(_LOOK_SECONDS)


async def _speak(transmission: Transmission, session: LiveSession, cued: anyio.Event) -> None:
    """Passes on the voice from its first word, which waits for our own tones to end."""
    await cued.wait()
    while transmission.parts or not transmission.ended:
        if not transmission.ended and sum(map(len, transmission.parts)) < RATE:
            await anyio.sleep(_LOOK_SECONDS)
            continue
        pcm, transmission.parts = np.concatenate(transmission.parts), []
        await session.speak(without_alert_tone(pcm))
    session.end("speaker")


def _recorded(transmission: Transmission) -> bytes:
    voice = voice_in(np.concatenate(transmission.parts)) if transmission.parts else None
    return b"" if voice is None else to_flac(voice)
