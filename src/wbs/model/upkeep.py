"""Settings for keeping data."""

from wbs.model.value import Value


class Retention(Value, frozen=True):
    pass


class Backups(Value, frozen=True):
    pass
