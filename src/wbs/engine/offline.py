"""Changing the log while no daemon is running."""

from collections.abc import Callable, Mapping
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

from wbs.engine.data_dir import sole_writer
from wbs.events import Event
from wbs.log.journal import Journal
from wbs.log.store import Store
from wbs.model.errors import RefusedError
from wbs.projections.centre import Centre


def record_offline(
    data_dir: Path, rule: Callable[[Centre, datetime], list[Event]], blobs: Mapping[str, bytes] = {}
) -> tuple[Centre, list[Event]]:
    """What follows from the events is worked out when the daemon next starts."""
    with sole_writer(data_dir), Store(data_dir, create=True) as store, closing(Journal(store)) as journal:
        events = rule(journal.state.centre, datetime.now(UTC))
        if not journal.record(events, blobs).result():
            raise RefusedError(f"{store.path}: cannot be written: {journal.writer.failure}")
        return journal.state.centre, events
