"""What all listeners share, on the daemon's own address and on the public one."""

from collections.abc import AsyncGenerator
from functools import partial

import anyio
from anyio.abc import TaskGroup
from litestar import Litestar
from litestar.exceptions import ServiceUnavailableException
from litestar.types import Scope

from wbs.engine.engine import Engine
from wbs.features.listen import streams
from wbs.features.listen.admission import Admission
from wbs.features.listen.bulletin import Bulletins
from wbs.features.listen.on_demand import OnDemand
from wbs.model.limits import MP3_STATIONS
from wbs.translation.text import tr


class Audience:
    def __init__(self, engine: Engine, tasks: TaskGroup) -> None:
        self.engine = engine
        self.admission = Admission()
        self.bulletins = Bulletins(engine, self.admission.charged)
        self.on_demand = OnDemand(engine, self.bulletins)
        self._mp3 = streams.Broadcasts[streams.Mp3Piece](tasks)
        self._events = streams.Broadcasts[bytes](tasks)
        self._encoding = anyio.CapacityLimiter(1)

    def mp3(self, name: str) -> AsyncGenerator[streams.Mp3Piece]:
        if name not in self._mp3.followers and len(self._mp3.followers) >= MP3_STATIONS:
            raise ServiceUnavailableException(
                detail=tr("{limit} other stations are already being streamed", limit=MP3_STATIONS)
            )
        source = partial(streams.mp3_pieces, self.engine, self.bulletins, name, self._encoding)
        return self._mp3.follow(name, source)

    def events(self, name: str, languages: tuple[str, ...]) -> AsyncGenerator[bytes]:
        bulletin = partial(self.bulletins.of, name, languages)
        source = partial(streams.page_events, self.engine, name, bulletin, self._events.followers)
        return self._events.follow((name, languages), source, lambda: streams.bulletin_event(bulletin()))


def audience_of(scope: Scope) -> Audience:
    audience: Audience = Litestar.from_scope(scope).state.audience
    return audience
