"""A watch or warning whose product lapses before its event ends goes on as its core, untoned."""

from datetime import datetime

from wbs.events import Event
from wbs.events.messages import MessageWithdrawn
from wbs.model.limits import FEEDS_DOWN_AFTER, LATE_UPDATE
from wbs.model.message import Message
from wbs.model.message_type import MessageType
from wbs.projections.centre import Centre, MessageRecord
from wbs.projections.state import State


def outlasts_until(message: Message, kind: MessageType) -> datetime | None:
    """Returns until when a message's core goes on after it expires, if it does."""
    assert message.expires
    if kind.priority == "routine" or message.is_ending:
        return None
    longest = message.expires + LATE_UPDATE
    end = min(message.ends or (longest if message.open_ended else message.expires), longest)
    return end if end > message.expires else None


def still_awaiting(state: State, record: MessageRecord, now: datetime) -> set[str]:
    """Returns the stations on which a lapsed message goes on: those that a cancellation could reach."""
    return {
        name
        for name, placement in record.placements.items()
        if placement.until and now < placement.until and not state.stations[name].feeds_down_since
    }


def after_downtime(centre: Centre, since: datetime | None, now: datetime) -> list[Event]:
    """Ends lapsed messages after downtime, in which a cancellation may have been missed."""
    # An agency that lists what is active lists its cancellations too.
    if since is None or now - since <= FEEDS_DOWN_AFTER:
        return []
    return [
        MessageWithdrawn(key, "expired", tuple(record.placements), final=True, at=now)
        for key, record in centre.active.items()
        if record.expires <= now < record.lasts and not record.message.listed
    ]
