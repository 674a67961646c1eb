"""The receiver at a site."""

from wbs.model.value import Value


class OffAir(Value, frozen=True):
    pass
