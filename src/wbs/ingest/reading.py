"""What comes of reading one input."""

from collections.abc import Mapping
from datetime import datetime

from wbs.model.message import Message
from wbs.model.value import Value


class Link(Value, frozen=True):
    """An entry of a feed whose alert must be fetched. The address may be relative to the feed's."""

    url: str
    id: str
    updated: str = ""


class Reference(Value, frozen=True):
    """A CAP alert, as another one names it."""

    sender: str
    identifier: str
    sent: str


class Heartbeat(Value, frozen=True):
    """The NAADS stream's sign of life, which lists the latest alerts."""

    sent: datetime
    references: tuple[Reference, ...] = ()


class Reading(Value, frozen=True):
    messages: tuple[Message, ...] = ()
    blobs: Mapping[str, bytes] = {}  # embedded audio, still encoded, by its digest
    problems: tuple[str, ...] = ()  # a sentence for each bad entry of a feed
    links: tuple[Link, ...] = ()
    next_page: str = ""
    heartbeat: Heartbeat | None = None
