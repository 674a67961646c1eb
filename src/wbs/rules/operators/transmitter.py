"""A technician's commands: levels, test tones, and the tones that change transmitters."""

from collections.abc import Mapping
from datetime import datetime

from msgspec.structs import replace

from wbs.events import Event
from wbs.events.live import LevelsSet, ToneRequested
from wbs.model.errors import RefusedError
from wbs.model.levels import TEST_TONE, Sound, Tone, ToneKind
from wbs.projections.state import State
from wbs.rules.confirmation import PlannedTones


def set_levels(
    state: State, stations: tuple[str, ...], changes: Mapping[Sound, float], author: str, now: datetime
) -> list[Event]:
    fields = {str(sound): level for sound, level in changes.items()}
    levels = {name: replace(state.stations[name].levels, **fields) for name in stations}
    changed = {name: new for name, new in levels.items() if new != state.stations[name].levels}
    return [LevelsSet(changed, author, tuple(changes), at=now)] if changed else []


def tones_to_confirm(stations: tuple[str, ...], kind: ToneKind) -> list[PlannedTones]:
    """The alert tone opens every receiver in range, test or not."""
    return [PlannedTones(name, kind, TEST_TONE, (), True) for name in stations if kind == "alert"]


def request_tone(
    state: State, stations: tuple[str, ...], kind: ToneKind, seconds: float, author: str, now: datetime
) -> list[Event]:
    """It airs at the next boundary that no warning claims, and an interrupt cuts it."""
    for name in stations:
        if state.stations[name].live:
            raise RefusedError(f"{name} is carrying live voice; send the tone when that has ended")
        if state.stations[name].tone:
            raise RefusedError(f"{name} has not finished its last tone yet")
    tone = Tone(f"{kind}-tone-{now:%Y%m%dT%H%M%SZ}", kind, seconds)
    return [ToneRequested(tone, stations, author, at=now)]
