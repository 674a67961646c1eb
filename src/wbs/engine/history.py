"""Reading the state from the log, whether or not the daemon is running."""

from pathlib import Path

from wbs.log.snapshots import restore
from wbs.log.store import NoLogError, Store
from wbs.model.config import Local
from wbs.model.dictionary import DictionaryEntry
from wbs.projections.state import State


def stored_state(data_dir: Path) -> State:
    """Empty if nothing has run there yet."""
    try:
        with Store(data_dir) as store:
            return restore(store).state
    except NoLogError:
        return State()


def dictionary_entries(local: Local) -> tuple[DictionaryEntry, ...]:
    return stored_state(local.data_dir).centre.dictionary
