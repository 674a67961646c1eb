"""Moving a station's log from SQLite to PostgreSQL."""

from datetime import UTC, datetime
from pathlib import Path

from wbs.engine.data_dir import sole_writer
from wbs.engine.offline import borrowed_lease
from wbs.log.copying import copy_log
from wbs.log.location import LOG_FILE, point_to
from wbs.log.sqlite import ARCHIVES
from wbs.log.store import Store
from wbs.log.verify import require_sound
from wbs.model.config_text import ConfigFile
from wbs.model.errors import RefusedError


def migrate_log(file: ConfigFile) -> str:
    """The copy is one transaction, verified before it commits, so a failure leaves all as it was."""
    folder, address = file.local.data_dir, file.local.database
    if not address:
        raise RefusedError(f'{file.path}: names no database; add database = "postgresql://..." at its top')
    if not (folder / LOG_FILE).exists():
        raise RefusedError(f"{folder}: there is no SQLite log here to move")
    with sole_writer(folder):
        with Store(folder, address="") as source, Store(folder, create=True, address=address) as target:
            if target.last_position():
                raise RefusedError(f"{target.path}: already holds a log; migrate into an empty database")
            with borrowed_lease(target), target.database.filling():
                copy_log(source, target)
                verdict = require_sound(target, str(source.path))
        kept = set_aside(folder, "migrated")
        point_to(folder, address)
    moved = f"{verdict.events} events and {verdict.blobs} blobs are now in the {target.path}"
    return f"{moved}. The SQLite log is kept in {kept}, which can be deleted."


def new_folder(data_dir: Path, purpose: str) -> Path:
    folder = data_dir / f"{purpose}-{datetime.now(UTC):%Y%m%dT%H%M%S.%fZ}"
    folder.mkdir(0o700)
    return folder


def set_aside(data_dir: Path, purpose: str) -> Path:
    """Moves the SQLite log and its archives into a new folder, where they can still be read."""
    folder = new_folder(data_dir, purpose)
    for path in [*data_dir.glob(f"{LOG_FILE}*"), *data_dir.glob(ARCHIVES)]:
        path.rename(folder / path.name)
    return folder
