"""How a transmitter is keyed."""

from typing import Annotated, Literal, TypeAlias

from msgspec import Meta

from wbs.model.output import Command
from wbs.model.value import Value


class _Keying(Value, frozen=True, kw_only=True, tag_field="kind"):
    delay_seconds: Annotated[float, Meta(ge=0, le=5)] = 1.0  # from key-up to the first sound
    tail_seconds: Annotated[float, Meta(ge=0, le=5)] = 0.5  # from the last sound to unkeying


class SerialKeying(_Keying, frozen=True, tag="serial"):
    port: str
    line: Literal["rts", "dtr"] = "rts"
    invert: bool = False
    busy: Literal["cts", "dsr", "cd", "ri"] | None = None  # the line that the receiver's squelch drives
    invert_busy: bool = False


class CommandKeying(_Keying, frozen=True, tag="command"):
    on: Command
    off: Command
    busy: Command | None = None  # exits with 0 while the channel is in use, and with 1 when it is clear


Keying: TypeAlias = SerialKeying | CommandKeying
