"""Builds the route of a `Command`."""

from collections.abc import Callable
from types import NoneType
from typing import Any, get_type_hints

import anyio
from litestar import Response, post
from litestar.handlers import HTTPRouteHandler
from litestar.params import JSONBody

from wbs.engine.command import Command, Done
from wbs.engine.engine import Engine
from wbs.model.accounts import Caller
from wbs.model.errors import RefusedError
from wbs.model.limits import LINK_CONFIRM_SECONDS, LINK_TICK_SECONDS
from wbs.projections.sites import waiting_for
from wbs.rules.affected_stations import affected_by_events
from wbs.translation.text import tr
from wbs.web.dependencies import TheCaller, TheEngine


async def execute_command(engine: Engine, command: Command, caller: Caller) -> Any:
    """Decides, checks the caller's station limits, stores the events, and returns the command's answer."""
    state, now = engine.state, engine.clock.now()
    events = command.decide(state, caller, now)
    if caller.stations is not None or command.immediate:
        named = command.stations_affected(state, engine.rule_context, now)
        affected = set(
            affected_by_events(state.centre, events, engine.rule_context) if named is None else named
        )
        caller.require_stations(affected)
        if command.immediate and (off := ", ".join(sorted(affected - engine.players().keys()))):
            raise RefusedError(tr("nothing can air now on {stations}; see wbs status", stations=off))
    await engine.execute(events)
    await wait_for_sites(engine, lambda: waiting_for(state.sites, events))
    return command.answer(state, caller, events, engine.clock.now())


async def wait_for_sites(engine: Engine, waiting: Callable[[], list[str]]) -> list[str]:
    """Gives connected sites time to confirm, since a link can be dead for a while before that is known.

    `waiting` gives the stations that have not confirmed, and its last answer is returned.
    """
    with anyio.move_on_after(LINK_CONFIRM_SECONDS):
        while engine.remote_players.keys() & waiting():  # noqa: ASYNC110
            await anyio.sleep(LINK_TICK_SECONDS)
    return waiting()


def route_of(kind: type[Command]) -> HTTPRouteHandler:
    """Returns a command's POST route. It answers 200, or 204 if the command's `answer` returns None."""

    async def handle(data: Command, engine: TheEngine, caller: TheCaller) -> Any:
        answer = await execute_command(engine, data, caller)
        return Response(answer, status_code=409) if getattr(answer, "confirm", None) else answer

    # Litestar validates the body and describes the route from these.
    answer = Done if kind.answer is Command.answer else get_type_hints(kind.answer)["return"]
    handle.__annotations__ |= {"data": JSONBody[kind], "return": answer}  # type: ignore[misc, valid-type]
    handle.__name__, handle.__doc__, handle.__module__ = kind.__name__, kind.__doc__, kind.__module__
    opt = {"needs": kind.needs} | ({"practice": True} if kind.practice else {})
    return post(f"/api/v1/{kind.route}", status_code=204 if answer is NoneType else 200, opt=opt)(handle)
