"""What the people on duty did about alarms."""

from typing import TypeAlias

from wbs.events.base import Recorded


class AlarmAcknowledged(Recorded, frozen=True, tag="alarm-acknowledged"):
    pass


DutyEvent: TypeAlias = AlarmAcknowledged
