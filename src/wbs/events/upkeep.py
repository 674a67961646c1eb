"""Backups, archives and maintenance."""

from typing import TypeAlias

from wbs.events.base import Recorded


class BackupMade(Recorded, frozen=True, tag="backup-made"):
    pass


UpkeepEvent: TypeAlias = BackupMade
