"""Settings for alarms, and for whom they reach."""

from wbs.model.value import Value


class AlarmSettings(Value, frozen=True):
    pass


class Notify(Value, frozen=True):
    pass
