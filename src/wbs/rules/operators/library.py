"""The library: messages kept to send later, and the recordings that drafts name."""

from datetime import datetime

from wbs.events import Event
from wbs.events.library import LibraryCleared, MessageStored, RecordingStored
from wbs.model.errors import FieldsError, RefusedError, did_you_mean
from wbs.model.library import Draft
from wbs.model.limits import STORED_RECORDINGS
from wbs.projections.state import State
from wbs.rules.operators.drafts import known_recordings
from wbs.rules.operators.form import check_size, name_to_save


def store_message(state: State, name: str, draft: Draft, author: str, now: datetime) -> list[Event]:
    """It may be unfinished: it is checked when it is sent."""
    name = name_to_save(name, state.library.messages)
    check_size(draft)
    for language, blob in draft.recordings.items():
        if blob not in known_recordings(state):
            problem = "this recording is not stored; record or upload it again"
            raise FieldsError({f"recordings.{language}": problem})
    return [MessageStored(name, draft, author, at=now)]


def stored_message(state: State, name: str) -> MessageStored:
    if not (stored := state.library.messages.get(name)):
        hint = did_you_mean(name[:100], state.library.messages) or "; see wbs library list"
        raise RefusedError(f'the library has no message "{name}"{hint}')
    return stored


def remove_message(state: State, name: str, author: str, now: datetime) -> list[Event]:
    return [LibraryCleared((stored_message(state, name).name,), author=author, at=now)]


def store_recording(state: State, blob: str, seconds: float, author: str, now: datetime) -> list[Event]:
    """Past the limit the oldest takes give way, though one that a message names lives on with it."""
    others = sorted((it for it in state.library.recordings.values() if it.blob != blob), key=lambda it: it.at)
    oldest = tuple(it.blob for it in others[: max(0, len(others) + 1 - STORED_RECORDINGS)])
    cleared = [LibraryCleared(recordings=oldest, at=now)] if oldest else []
    return [*cleared, RecordingStored(blob, seconds, author, at=now)]


def clear_lapsed(state: State, now: datetime) -> list[Event]:
    library, since = state.library, now - state.centre.config.retention.messages
    names = tuple(name for name, stored in library.messages.items() if stored.at <= since)
    recordings = tuple(blob for blob, stored in library.recordings.items() if stored.at <= since)
    return [LibraryCleared(names, recordings, at=now)] if names or recordings else []
