"""CAP alerts that operators write."""

from wbs.model.value import Value


class CapSettings(Value, frozen=True):
    pass
