"""Stored messages and scheduled tests."""

from typing import TypeAlias

from wbs.events.base import Recorded


class MessageStored(Recorded, frozen=True, tag="message-stored"):
    pass


LibraryEvent: TypeAlias = MessageStored
