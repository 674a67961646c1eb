"""What the people on duty did about alarms."""

from msgspec import Struct

from wbs.events import CentreEvent


class Duty(Struct):
    pass


def fold_duty(duty: Duty, event: CentreEvent) -> None:
    pass
