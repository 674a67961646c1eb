"""The NWS's wire, NWWS-OI: every product in the country, as messages in an XMPP room."""

import asyncio
import re
import secrets
import ssl
from collections.abc import AsyncIterator, Sequence
from contextlib import asynccontextmanager
from typing import TYPE_CHECKING, Any, NamedTuple
from urllib.parse import urlsplit

import anyio
from anyio.lowlevel import checkpoint

from wbs.config.feeds import NwwsFeed
from wbs.feeds.health import FeedBackoff, FeedHealth, SourceError, explain
from wbs.feeds.pipeline import Document, FeedPipeline
from wbs.feeds.us_concern import UsConcern
from wbs.feeds.web import secret
from wbs.model import limits
from wbs.model.station import Station
from wbs.model.times import format_duration
from wbs.translation.text import prefixed, tr

if TYPE_CHECKING:
    from slixmpp import Message


class Product(NamedTuple):
    id: str  # the sender's process, a dot, and its sequence number
    name: str
    data: bytes


class Room:
    """The products that have come, in order, and then why the link ended."""

    def __init__(self, address: str) -> None:
        self.history: list[Product] = []  # from before it was joined
        self.ended: asyncio.Future[str] = asyncio.get_running_loop().create_future()
        self._address, self._waiting = address.casefold(), asyncio.Queue[Product | None]()

    def take(self, stanza: "Message") -> None:
        element = stanza.xml.find("{nwws-oi}x")
        if element is None or stanza["type"] != "groupchat" or stanza["from"].bare != self._address:
            return
        text = (element.text or "").strip("\n")
        # The wire's line ending is CR CR LF, which often arrives as two newlines.
        text = text if re.search(r"[^\n]\n[^\n]", text) else text.replace("\n\n", "\n")
        name = " ".join(element.get(it, "")[:20] for it in ("ttaaii", "cccc", "awipsid"))
        self._waiting.put_nowait(Product(element.get("id", ""), name, text.encode()))
        if self._waiting.qsize() > limits.WIRE_BACKLOG:
            self.end(tr("products come faster than they can be read"))

    def end(self, reason: str) -> None:
        if not self.ended.done():
            self.ended.set_result(reason)
            self._waiting.put_nowait(None)

    def set_history_aside(self) -> None:
        while not (self._waiting.empty() or self.ended.done()):
            self.history += filter(None, [self._waiting.get_nowait()])

    async def next(self) -> Product:
        if product := await self._waiting.get():
            return product
        raise SourceError(self.ended.result())


@asynccontextmanager
async def joined(feed: NwwsFeed, tls: ssl.SSLContext) -> AsyncIterator[Room]:
    try:
        from slixmpp import JID, ClientXMPP
        from slixmpp.exceptions import PresenceError
    except ImportError:
        raise SourceError(tr('the wire needs an extra; run pip install ".[nwws]"')) from None

    server, room, name = urlsplit(feed.url), Room(feed.room), f"wbs-{secrets.token_hex(4)}"
    user = feed.user if "@" in feed.user else f"{feed.user}@{server.hostname}"
    client = ClientXMPP(f"{user}/{name}", secret(feed.password_env), ssl_context=tls)
    client.enable_direct_tls = False
    client.register_plugin("xep_0045")
    client.register_plugin("xep_0199")  # It answers the server's pings.
    refused = tr("the user name or password was refused; check user and password_env")
    client.add_event_handler("message", room.take)
    client.add_event_handler("failed_all_auth", lambda _: room.end(refused))

    def lost(cause: object) -> None:
        room.end(explain(cause) if isinstance(cause, Exception) else tr("the server closed the connection"))

    for event in ("connection_failed", "ssl_invalid_chain", "disconnected"):
        client.add_event_handler(event, lost)

    async def join() -> None:
        await client.wait_until("session_start", limits.FETCH_SECONDS)
        if "starttls" not in client.features:
            raise SourceError(tr("the server did not offer TLS"))
        try:
            await client.plugin["xep_0045"].join_muc_wait(
                JID(feed.room), name, seconds=limits.WIRE_HISTORY_SECONDS, timeout=limits.FETCH_SECONDS
            )
        except PresenceError as error:
            raise SourceError(prefixed(feed.room, error.condition)) from None
        room.set_history_aside()

    joining = asyncio.ensure_future(join())
    try:
        client.connect(server.hostname, server.port)
        either: list[asyncio.Future[Any]] = [joining, room.ended]
        await asyncio.wait(either, return_when=asyncio.FIRST_COMPLETED)
        if not joining.done():
            raise SourceError(room.ended.result())
        joining.result()
        yield room
    finally:
        joining.cancel()
        client.cancel_connection_attempt()
        client.abort()
        if sending := client._run_out_filters:  # The library never ends this task.
            sending.cancel()


class _Sequence:
    """Notices products that never came. The alarm stands for a while, since they will not come later."""

    def __init__(self, health: FeedHealth) -> None:
        self._health, self._process, self._number, self._missed, self._until = health, "", 0, 0, 0.0

    def follow(self, product: Product) -> None:
        if not (id_ := re.fullmatch(r"(.*)\.([0-9]{1,15})", product.id)):
            return
        number, last = int(id_[2]), self._number if id_[1] == self._process else 0
        self._process, self._number, now = id_[1], max(number, last), anyio.current_time()
        if last and number > last + 1:
            self._missed, self._until = self._missed + number - last - 1, now + limits.WIRE_GAP_ALARM_SECONDS
            text = tr("products missed: {count}; only another feed can bring them", count=self._missed)
            self._health.source_failed("sequence", text)
        elif now >= self._until:
            self._missed = 0
            self._health.source_recovered("sequence")


async def listen(
    feed: NwwsFeed,
    stations: Sequence[Station],
    tls: ssl.SSLContext,
    pipeline: FeedPipeline,
    health: FeedHealth,
) -> None:
    concern, sequence, backoff = UsConcern(stations), _Sequence(health), FeedBackoff()

    async def keep(document: Document) -> None:
        """The wire never sends a product again, so one that aired is offered until it is stored."""
        again = FeedBackoff()
        while not await pipeline.deliver_new(document):
            await again.wait()

    async with anyio.create_task_group() as tasks:

        async def hand_over(product: Product) -> None:
            if document := await concern.read(pipeline, product.data, product.name):
                tasks.start_soon(keep, document)
            await checkpoint()

        while True:
            try:
                async with joined(feed, tls) as room:
                    for product in room.history:
                        sequence.follow(product)
                    for product in reversed(room.history):  # so that what has since ended does not tone
                        await hand_over(product)
                    while True:
                        product = await _next_in_time(feed, room)
                        sequence.follow(product)
                        await hand_over(product)
                        health.recovered("wire")
                        health.heard()
                        backoff.reset()
            except (SourceError, OSError) as error:
                health.outage("wire", prefixed(feed.url, explain(error)))
            await backoff.wait()


async def _next_in_time(feed: NwwsFeed, room: Room) -> Product:
    with anyio.move_on_after(feed.silence.total_seconds()):
        return await room.next()
    raise SourceError(tr("no product came for {duration}", duration=format_duration(feed.silence)))
