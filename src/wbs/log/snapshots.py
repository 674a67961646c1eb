"""Snapshots of the state, so that start-up time does not grow with the log. Deleting them loses nothing."""

from datetime import datetime
from functools import cache
from importlib.metadata import version
from typing import NamedTuple

import msgspec
from eventsourcing.persistence import StoredEvent

from wbs.log.store import Head, Store
from wbs.model.errors import RefusedError
from wbs.model.value import digest
from wbs.projections.state import State, fold

_STREAM = "state"
_KEPT = 2


class _Snapshot(msgspec.Struct):
    heads: dict[str, Head]
    at: datetime | None
    state: msgspec.Raw


class Restored(NamedTuple):
    state: State
    heads: dict[str, Head]
    at: datetime | None  # of the last event
    unsnapped: int  # events since the snapshot


def encode_state(state: State) -> bytes:
    return msgspec.json.encode(state)


def save_snapshot(store: Store, state: bytes, heads: dict[str, Head], at: datetime | None) -> None:
    """`state` must be the fold of exactly the events stored so far."""
    position = store.last_position()
    body = msgspec.json.encode(_Snapshot(heads, at, msgspec.Raw(state)))
    older = [row.originator_version for row in store.snapshots.select_events(_STREAM, lte=position - 1)]
    with store.datastore.transaction(commit=True) as cursor:
        cursor.execute(
            "DELETE FROM snapshots WHERE originator_version < ? OR originator_version >= ?",
            (min(older[1 - _KEPT :], default=0), position),
        )
    store.snapshots.insert_events([StoredEvent(_STREAM, position, _seal(body), body)])


def restore(store: Store) -> Restored:
    """The newest sound snapshot, and the events after it."""
    state, heads, at, position = _newest(store)
    count = 0
    for logged in store.read(position):
        try:
            fold(state, logged.event)
        except KeyError:
            raise RefusedError(
                f"{store.path}: event {logged.version} of {logged.stream} refers to a missing event; "
                "run wbs log verify"
            ) from None
        heads[logged.stream] = Head(logged.version, logged.hash)
        at, count = logged.event.at, count + 1
    return Restored(state, heads, at, count)


def _newest(store: Store) -> tuple[State, dict[str, Head], datetime | None, int]:
    for row in store.snapshots.select_events(_STREAM, lte=store.last_position(), desc=True):
        if isinstance(row.state, bytes) and row.topic == _seal(row.state):
            snapshot = msgspec.json.decode(row.state, type=_Snapshot)
            state = msgspec.json.decode(snapshot.state, type=State)
            return state, snapshot.heads, snapshot.at, row.originator_version
    return State(), {}, None, 0


def _seal(body: bytes) -> str:
    """A snapshot is passed over if it is damaged, or if the state had another shape when it was made."""
    return f"{_shape()} {digest(body)}"


@cache
def _shape() -> str:
    return f"{version('wbs')} {digest(msgspec.json.encode(msgspec.json.schema(State)))[:12]}"
