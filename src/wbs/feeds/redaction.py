"""Keeping the values in a feed's address out of all that the feed hands to the engine."""

import re
from collections.abc import Iterable, Mapping
from datetime import datetime
from urllib.parse import quote, unquote

from msgspec.structs import replace

from wbs.config.feeds import HIDDEN, hide_queries, parameters
from wbs.feeds.sink import FeedSink
from wbs.ingest.reading import Reading
from wbs.model.message import Message
from wbs.translation.text import rewritten

_SHORTEST_KEY = 8  # characters; a shorter value is hidden only where it stands in an address
# What comes before a parameter and after it, in plain text, XML and JSON.
_BEFORE = r"(?:(?<=[?&])|(?<=&amp;)|(?<=&#38;)|(?<=\\u0026))"
_AFTER = r"(?![\w%~+-])"


class RedactingSink:
    """A `FeedSink` in front of the engine's.

    Names and reasons lose the values of every query, since a redirect or a link may carry a key of its own.
    A document loses the feed's own values where it repeats them in an address, as a list's link to itself
    does. Elsewhere a value may be an ordinary word of a warning, so it is hidden only in what cannot air.
    """

    def __init__(self, sink: FeedSink, addresses: Iterable[str]) -> None:
        self._sink = sink
        pairs = [part.partition("=") for address in addresses for part in parameters(address)]
        named = [
            (f"{name}=", value) if value.strip("=") else ("", name + sign + value)
            for name, sign, value in pairs
        ]
        spelt = [(name, it) for name, value in named for it in _spellings(value)]
        spelt.sort(key=lambda pair: -len(pair[1]))
        self._in_addresses = [
            (f"{_BEFORE}{re.escape(name + value)}{_AFTER}", name + HIDDEN) for name, value in spelt
        ]
        self._keys = [value for _, value in spelt if len(value) >= _SHORTEST_KEY]

    async def deliver(
        self, data: bytes, name: str, reading: Reading | None = None, audio: Mapping[str, bytes] = {}
    ) -> str:
        for pattern, hidden in self._in_addresses:
            data = re.sub(pattern.encode(), hidden.encode().replace(b"\\", rb"\\"), data)
        if reading:
            problems = tuple(map(self.sentence, reading.problems))
            reading = replace(
                reading, messages=tuple(map(self._message, reading.messages)), problems=problems
            )
        else:
            for key in self._keys:
                data = data.replace(key.encode(), HIDDEN.encode())
        audio = {self._link(link): recording for link, recording in audio.items()}
        return await self._sink.deliver(data, name, reading, audio)

    def healthy(self, source_time: datetime | None = None) -> None:
        self._sink.healthy(source_time)

    def failed(self, reason: str) -> None:
        self._sink.failed(self.sentence(reason))

    def source_status(self, name: str, problem: str) -> None:
        self._sink.source_status(name, problem and self.sentence(problem))

    def _message(self, message: Message) -> Message:
        contents = (replace(it, audio_url=self._link(it.audio_url)) for it in message.contents)
        return replace(message, contents=tuple(contents), notes=tuple(map(self.sentence, message.notes)))

    def _link(self, link: str) -> str:
        """Hides the feed's own values in a link. Others stay: they may tell two recordings apart."""
        for pattern, hidden in self._in_addresses:
            link = re.sub(pattern, hidden.replace("\\", r"\\"), link)
        return link

    def sentence(self, text: str) -> str:
        return rewritten(text, self._hidden)

    def _hidden(self, text: str) -> str:
        for key in self._keys:
            text = text.replace(key, HIDDEN)
        return hide_queries(text)


def _spellings(value: str) -> set[str]:
    plain = unquote(value)
    return {value, plain, quote(plain), quote(plain, safe="")}
