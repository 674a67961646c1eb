"""What a feed is given by the engine, and how it hands over what it gets."""

from collections.abc import Mapping
from datetime import datetime
from pathlib import Path
from typing import Protocol

from wbs.config.feeds import RelayInput
from wbs.ingest.reading import Reading
from wbs.model.station import Station
from wbs.model.value import Value


class OfferAgainError(Exception):
    """A document aired but is not in the log, so its source must keep it and offer it again."""


class FeedContext(Value, frozen=True):
    folder: Path  # from which relative paths start
    state_dir: Path  # for what is kept across restarts
    stations: tuple[Station, ...]  # those that rely on the feed
    addresses: tuple[str, ...] = ()  # its own that have a query, as this machine's file has them
    relay_input: RelayInput | None = None


class FeedSink(Protocol):
    async def deliver(
        self, data: bytes, name: str, reading: Reading | None = None, audio: Mapping[str, bytes] = {}
    ) -> str:
        """Hands over one document, with any linked recordings by URL. Several calls may be under way.

        Returns "" if it was accepted, else the reason why not. Raises OfferAgainError.
        """

    def healthy(self, source_time: datetime | None = None) -> None:
        """Reports that the source has just answered, and that nothing is known to be missing."""

    def failed(self, reason: str) -> None:
        """Reports that something cannot be fetched. The next `healthy` means that it has been put right."""

    def source_status(self, name: str, problem: str) -> None:
        """Reports why a routine source, such as a gauge, fails. That stands until a report of ""."""
