"""The settings of each kind of output."""

from typing import Annotated, TypeAlias

from msgspec import Meta

from wbs.model.value import Value


class WavOutput(Value, frozen=True, tag_field="kind", tag="wav"):
    path: str


class DeviceOutput(Value, frozen=True, tag_field="kind", tag="device"):
    name: str = ""  # part of the sound card's name; empty is the default card
    channel: Annotated[int, Meta(ge=1, le=64)] | None = None  # None plays on every channel


Output: TypeAlias = WavOutput | DeviceOutput
