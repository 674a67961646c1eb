"""What happened at the transmitter."""

from typing import TypeAlias

from wbs.events.base import Recorded


class HeaderHeard(Recorded, frozen=True, tag="header-heard"):
    pass


TransmitterEvent: TypeAlias = HeaderHeard
