"""The latest changes of configuration, so that they can be reviewed and undone."""

from datetime import datetime

from msgspec import Struct

from wbs.events import CentreEvent
from wbs.events.operation import ConfigApplied
from wbs.model.config import Config
from wbs.model.config_tables import Edit, edits_between, tables_of
from wbs.model.limits import REVISIONS_KEPT


class Revision(Struct):
    number: int
    at: datetime
    author: str
    edits: list[Edit]


def fold_revisions(revisions: list[Revision], before: Config, event: CentreEvent) -> None:
    if isinstance(event, ConfigApplied) and before.stations:
        edits = list(edits_between(tables_of(before), tables_of(event.config)))
        revisions.append(Revision(event.revision, event.at, event.author, edits))
        del revisions[:-REVISIONS_KEPT]
