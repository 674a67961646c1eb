"""Endless answers that are made once for all who are connected: the MP3, and the page's events."""

import math
from collections.abc import AsyncGenerator, AsyncIterator, Callable, Hashable, Sized
from contextlib import aclosing
from typing import Generic, NamedTuple, TypeVar

import anyio
import msgspec
import numpy as np
import structlog
from anyio.abc import TaskGroup
from anyio.lowlevel import checkpoint
from anyio.streams.memory import MemoryObjectSendStream
from msgspec.structs import replace

from wbs.engine.engine import Engine
from wbs.features.listen.bulletin import Bulletin, Bulletins
from wbs.model.audio import RATE, Pcm
from wbs.model.limits import LISTENER_SILENCE_SECONDS, PAGE_REFRESHES_A_SECOND, STREAM_BACKLOG
from wbs.playout.outputs.encoder import Encoder
from wbs.playout.outputs.listener import Listener

KBPS = 32
TITLE_EVERY_BYTES = 8_192  # Icecast's "icy-metaint"
_ENCODED_AT_ONCE = RATE // 2  # samples: each piece costs a write to every listener
_WOKEN_AT_ONCE = 50  # listeners, so that the daemon's other work gets turns in between
_REFRESH_SECONDS = 0.25
_HEARTBEAT_SECONDS = 4.0  # public.js takes three that are missed for a lost connection
_TITLE_BYTES = 400

_T = TypeVar("_T")


class Broadcasts(Generic[_T]):
    """Runs one source for each key while anyone follows it, and hands each of its pieces to all of them."""

    def __init__(self, tasks: TaskGroup) -> None:
        self.followers: dict[Hashable, set[MemoryObjectSendStream[_T]]] = {}
        self._tasks = tasks

    async def follow(
        self, key: Hashable, source: Callable[[], AsyncGenerator[_T]], first: Callable[[], _T] | None = None
    ) -> AsyncGenerator[_T]:
        """Yields `first` and the pieces after it. It ends with the source, or on falling too far behind."""
        send, receive = anyio.create_memory_object_stream[_T](STREAM_BACKLOG)
        if first:
            send.send_nowait(first())
        if key not in self.followers:
            self.followers[key] = set()
            self._tasks.start_soon(self._run, key, source)
        (followers := self.followers[key]).add(send)
        with send, receive:
            try:
                async for piece in receive:
                    yield piece
            finally:
                followers.discard(send)

    async def _run(self, key: Hashable, source: Callable[[], AsyncGenerator[_T]]) -> None:
        followers = self.followers[key]
        try:
            async with aclosing(source()) as pieces:
                async for piece in pieces:
                    for count, follower in enumerate(list(followers), 1):
                        try:
                            follower.send_nowait(piece)
                        except (anyio.WouldBlock, anyio.ClosedResourceError, anyio.BrokenResourceError):
                            followers.discard(follower)
                            follower.close()
                        if count % _WOKEN_AT_ONCE == 0:
                            await checkpoint()
                    if not followers:
                        break
        except Exception:  # A fault here must not stop the stations. The clients connect again.
            structlog.get_logger().exception("stream failed")
        finally:
            del self.followers[key]
            for follower in followers:
                follower.close()


class Mp3Piece(NamedTuple):
    audio: bytes
    title: str


async def mp3_pieces(
    engine: Engine, bulletins: Bulletins, name: str, threads: anyio.CapacityLimiter
) -> AsyncGenerator[Mp3Piece]:
    """Encodes a station's audio until it stops, or moves to or from a site."""
    if (taps := engine.taps(name)) is None:
        return
    encoder, title = Encoder("mp3", KBPS), ""
    taps.append(listener := Listener())
    try:
        while (engine.stopping or engine.taps(name) is taps) and (audio := await _gather(listener)):
            if caption := bulletins.caption(name):
                title = f"{engine.state.centre.config.stations[name].name} - {caption.title}"
            encoded = await anyio.to_thread.run_sync(encoder.encode, np.concatenate(audio), limiter=threads)
            yield Mp3Piece(encoded, title)
        yield Mp3Piece(encoder.finish(), title)
    finally:
        taps.remove(listener)
        listener.audio.close()
        encoder.finish()


async def _gather(listener: Listener) -> list[Pcm]:
    audio: list[Pcm] = []
    with anyio.move_on_after(LISTENER_SILENCE_SECONDS):
        async for pcm in listener.audio:
            audio.append(pcm)
            if sum(map(len, audio)) >= _ENCODED_AT_ONCE:
                break
    return audio


async def mp3_bytes(pieces: AsyncGenerator[Mp3Piece], *, titles: bool) -> AsyncIterator[bytes]:
    """With `titles`, a metadata block follows every `TITLE_EVERY_BYTES` of audio, as Icecast sends them."""
    due, told = TITLE_EVERY_BYTES if titles else math.inf, ""
    async with aclosing(pieces):
        async for audio, title in pieces:
            sent = b""
            while len(audio) >= due:
                block = b"\0" if title == told else _title_block(title)
                sent, audio = sent + audio[: int(due)] + block, audio[int(due) :]
                due, told = TITLE_EVERY_BYTES, title
            due -= len(audio)
            yield sent + audio


def _title_block(title: str) -> bytes:
    """The format has no escape for its quote. Its first byte is its length, in sixteens."""
    short = title.replace("'", "’").encode()[:_TITLE_BYTES].decode(errors="ignore")
    field = f"StreamTitle='{short}';".encode()
    length = math.ceil(len(field) / 16)
    return bytes([length]) + field.ljust(16 * length, b"\0")


def bulletin_event(bulletin: Bulletin) -> bytes:
    return _event("bulletin", bulletin)


async def page_events(
    engine: Engine, name: str, bulletin: Callable[[], Bulletin], sources: Sized
) -> AsyncGenerator[bytes]:
    """Yields server-sent events: the bulletin when it changes, and otherwise only the caption.

    `sources` are all those that are running. The more there are, the less often each looks.
    """
    before, sent_at = None, 0.0
    while not engine.stopping and name in engine.state.centre.config.stations:
        now = bulletin()
        if not before or replace(before, at=now.at, saying=now.saying) != now:
            yield bulletin_event(now)
        elif now.saying != before.saying or anyio.current_time() >= sent_at + _HEARTBEAT_SECONDS:
            yield _event("saying", now.saying)
            sent_at = anyio.current_time()
        before = now
        await anyio.sleep(max(_REFRESH_SECONDS, len(sources) / PAGE_REFRESHES_A_SECOND))


def _event(name: str, data: object) -> bytes:
    return b"event: %b\ndata: %b\n\n" % (name.encode(), msgspec.json.encode(data))
