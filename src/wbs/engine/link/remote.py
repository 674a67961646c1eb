"""What the centre knows of a station that a connected site is playing."""

from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import datetime

from wbs.model.airing import Airing
from wbs.playout.pacer import Tap


@dataclass(eq=False)
class Remote:
    wake: Callable[[], None]  # there is something new for its site
    hang_up: Callable[[], None]
    on_air: tuple[Airing, datetime] | None = None
    level_dbfs: float | None = None
    receiver_dbfs: float | None = None
    taps: list[Tap] = field(default_factory=list)  # its audio is sent only while someone listens
