"""A station's audio levels, and the tones that align or change its transmitter."""

from typing import Annotated, Literal

from msgspec import Meta

from wbs.model.value import Value

Sound = Literal["voice", "alert", "same", "transfer"]
# Speech peaks at -4 dBFS, so this much gain cannot clip.
Decibels = Annotated[float, Meta(ge=-40, le=4)]
ToneKind = Literal["voice", "alert", "same", "to-spare", "to-main"]
TEST_TONE = "TEST_TONE"  # the type in the as-run


class Levels(Value, frozen=True):
    voice: Decibels = 0.0
    alert: Decibels = 0.0
    same: Decibels = 0.0
    transfer: Decibels = 0.0

    def gain(self, sound: Sound) -> float:
        return float(10 ** (level / 20)) if (level := getattr(self, sound)) else 1


class Tone(Value, frozen=True):
    id: str
    kind: ToneKind
    seconds: float
