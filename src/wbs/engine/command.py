"""An operator's command: its fields, permission and rule in one class.

`web/commands.py` makes its route from that class, and `terminal/client.py` sends it.
"""

from collections.abc import Iterable
from datetime import datetime
from typing import TYPE_CHECKING, Annotated, ClassVar

from msgspec import Meta, Struct

from wbs.events import Event
from wbs.model.accounts import Caller, Permission
from wbs.projections.sites import waiting_for
from wbs.projections.state import State

if TYPE_CHECKING:  # The commands of the terminal start quicker without it.
    from wbs.rules.routing import RuleContext


class Done(Struct, omit_defaults=True):
    changes: int
    waiting: list[str] = []  # the stations whose sites have not confirmed it


class Command(Struct, forbid_unknown_fields=True):
    """The fields are the request's body, and the docstring describes the route."""

    route: ClassVar[str]  # below /api/v1/
    needs: ClassVar[Permission]
    practice: ClassVar[bool] = True  # whether it can be given to a practice station
    immediate: ClassVar[bool] = False  # whether it is refused for a station that is off the air

    def decide(self, state: State, caller: Caller, now: datetime) -> list[Event]:
        """Returns its events, or raises `RefusedError`."""
        raise NotImplementedError

    def stations_affected(self, state: State, context: "RuleContext", now: datetime) -> Iterable[str] | None:
        """Returns those that a caller who is limited to some stations must have. None goes by the events."""
        return None

    def answer(self, state: State, caller: Caller, events: list[Event], now: datetime) -> object:
        """Returns the route's answer, once the events are stored. One that has a `confirm` is a 409."""
        return Done(len(events), waiting_for(state.sites, events))


Names = Annotated[tuple[str, ...], Meta(min_length=1)]  # for a command that must not mean "all" by default


def allowed_stations(state: State, caller: Caller, names: tuple[str, ...]) -> tuple[str, ...]:
    """Returns the stations that stations and groups stand for, refusing any outside the caller's limits."""
    stations = state.centre.config.stations_named(names)
    caller.require_stations(stations)
    return stations
