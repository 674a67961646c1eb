"""Live voice: Emergency Override, EAN and Broadcast Live."""

from collections.abc import Mapping
from datetime import datetime
from typing import Annotated, Literal

from msgspec import Meta

from wbs.model.message import Tones
from wbs.model.value import Value
from wbs.translation.text import tr

LiveMode = Literal["override", "ean", "live"]
# Why live voice left a station: its speaker ended it or was disconnected, or something outranked it.
LiveEnd = Literal[
    "speaker", "dropped", "silence", "limit", "operator", "outranked", "warning", "restart", "lost", "restore"
]
NAMES: dict[LiveMode, str] = {
    "live": tr("Broadcast Live"),
    "override": tr("Emergency Override"),
    "ean": "EAN",
}
END_REASONS: dict[LiveEnd, str] = {
    "speaker": tr("the speaker ended it"),
    "dropped": tr("the speaker's link dropped"),
    "silence": tr("the speaker was silent for a minute"),
    "limit": tr("its two minutes were up"),
    "operator": tr("an operator took it off the air"),
    "outranked": tr("live voice of a higher rank took over"),
    "warning": tr("a warning could wait no longer"),
    "restart": tr("the daemon stopped"),
    "lost": tr("none of its stations was on the air any more"),
    "restore": tr("a restore turned the log back"),
}
BROADCAST_LIVE = "LIVE"  # the type in the as-run


class LiveRequest(Value, frozen=True, forbid_unknown_fields=True):
    """An operator's request to speak live."""

    mode: LiveMode = "override"
    stations: tuple[str, ...] = ()  # stations and groups
    areas: tuple[str, ...] = ()  # for the header; with no stations, they choose the stations too
    everywhere: bool = False  # every station must be asked for, and is never the default
    type: str = ""
    tones: Tones = "none"
    language: Annotated[str, Meta(pattern="^([a-z]{2,3})?$")] = ""  # by default, the first station's
    lead_in: str = ""  # the type whose lead-in opens it, or "none"; by default, its own type's
    lifetime: str = ""  # of the header and the recording, such as "45m"; by default, the type's
    rate: Annotated[int, Meta(ge=8_000, le=192_000)] = 22_050  # of the audio that will be sent
    confirm: str = ""  # the plan's token, without which no tones sound


class Live(Value, frozen=True):
    """A live voice session, as it was granted."""

    id: str
    mode: LiveMode
    author: str
    type: str
    tones: Tones
    language: str
    began: datetime
    expires: datetime
    areas: Mapping[str, tuple[str, ...]]  # for each station's header
    addressed: tuple[str, ...] = ()  # the areas as the operator gave them
    lead_in: str = ""  # as a message's
    header: str = ""  # of a relayed EAN, as its message's
    threads: tuple[str, ...] = ()  # and that message's, whose tones these are

    @property
    def recording_key(self) -> str:
        return recording_key(self.id)


def recording_key(live_id: str) -> str:
    """Returns the key of the message that an override leaves in the cycle."""
    return f"{live_id}/recording"
