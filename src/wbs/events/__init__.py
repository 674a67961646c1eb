"""The event types."""

from typing import TypeAlias

from wbs.events.airings import AiringEnded, AiringRecorded, AiringStarted, SuiteChanged
from wbs.events.messages import (
    HistoryForgotten,
    InputRejected,
    MessageAccepted,
    MessageHeld,
    MessageIgnored,
    MessageReleased,
    MessageRouted,
    MessageUndelivered,
    MessageWithdrawn,
)
from wbs.events.operation import (
    AlarmCleared,
    AlarmRaised,
    ConfigApplied,
    DictionaryChanged,
    EngineStarted,
    EngineStopped,
    FeedsLost,
    FeedsRestored,
    SuitePinned,
)

CentreEvent: TypeAlias = (
    InputRejected
    | MessageIgnored
    | MessageAccepted
    | MessageHeld
    | MessageReleased
    | MessageRouted
    | MessageWithdrawn
    | MessageUndelivered
    | HistoryForgotten
    | EngineStarted
    | EngineStopped
    | ConfigApplied
    | SuitePinned
    | DictionaryChanged
    | AlarmRaised
    | AlarmCleared
    | FeedsLost
    | FeedsRestored
)
StationEvent: TypeAlias = SuiteChanged | AiringStarted | AiringEnded | AiringRecorded
Event: TypeAlias = CentreEvent | StationEvent
