"""CAP alerts that operators write."""

from typing import TypeAlias

from wbs.events.base import Recorded


class DraftSaved(Recorded, frozen=True, tag="draft-saved"):
    pass


AuthoringEvent: TypeAlias = DraftSaved
