"""Settings for transmitters and repeaters."""

from wbs.model.value import Value


class Repeater(Value, frozen=True):
    pass


class Keying(Value, frozen=True):
    pass


class Hook(Value, frozen=True):
    pass
