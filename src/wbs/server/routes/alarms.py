"""Alarms and metrics."""

from datetime import datetime
from typing import Annotated

from litestar import get, post
from litestar.exceptions import ClientException
from litestar.types import ControllerRouterHandler
from msgspec import Meta, Struct

from wbs.engine.core import Engine
from wbs.events import Event
from wbs.model.limits_alarms import REASON_CHARACTERS
from wbs.model.status import AlarmList
from wbs.model.times import parse_duration, parse_time
from wbs.rules import duty
from wbs.rules.status import alarm_list
from wbs.server.given import TheCaller, TheEngine

Names = Annotated[tuple[str, ...], Meta(min_length=1)]
_ACTING = {"needs": "alarms", "practice": True}


class Acknowledge(Struct, forbid_unknown_fields=True):
    keys: tuple[str, ...] = ()
    all: bool = False


class AlarmKeys(Struct, forbid_unknown_fields=True):
    keys: Names


class _SetAside(Struct, forbid_unknown_fields=True, kw_only=True):
    until: str = ""  # an RFC 3339 time
    duration: str = ""  # or the time from now, such as 2h
    reason: Annotated[str, Meta(max_length=REASON_CHARACTERS)] = ""

    def end(self, now: datetime) -> datetime:
        if bool(self.until) == bool(self.duration):
            raise ClientException('give either until, a time, or duration, such as "2h"')
        return parse_time(self.until) if self.until else now + parse_duration(self.duration)


class Shelve(_SetAside):
    keys: Names


class OverrideSilence(_SetAside):
    stations: Names


class ResetSilence(Struct, forbid_unknown_fields=True):
    stations: Names


@get("/api/v1/alarms", opt={"needs": "view", "practice": True})
async def alarms(engine: TheEngine) -> AlarmList:
    return alarm_list(engine.state, engine.clock.now())


@post("/api/v1/alarms/acknowledge", status_code=200, opt=_ACTING)
async def acknowledge(data: Acknowledge, engine: TheEngine, caller: TheCaller) -> AlarmList:
    if bool(data.keys) == data.all:
        raise ClientException("give either keys or all")
    return await _do(engine, duty.acknowledge(engine.state, data.keys or None, caller, engine.clock.now()))


@post("/api/v1/alarms/shelve", status_code=200, opt=_ACTING)
async def shelve(data: Shelve, engine: TheEngine, caller: TheCaller) -> AlarmList:
    now = engine.clock.now()
    return await _do(engine, duty.shelve(engine.state, data.keys, data.end(now), data.reason, caller, now))


@post("/api/v1/alarms/unshelve", status_code=200, opt=_ACTING)
async def unshelve(data: AlarmKeys, engine: TheEngine, caller: TheCaller) -> AlarmList:
    return await _do(engine, duty.unshelve(engine.state, data.keys, caller, engine.clock.now()))


@post("/api/v1/alarms/clear", status_code=200, opt=_ACTING)
async def clear(data: AlarmKeys, engine: TheEngine, caller: TheCaller) -> AlarmList:
    return await _do(engine, duty.dismiss(engine.state, data.keys, caller, engine.clock.now()))


@post("/api/v1/silence/override", status_code=200, opt=_ACTING)
async def override_silence(data: OverrideSilence, engine: TheEngine, caller: TheCaller) -> AlarmList:
    now = engine.clock.now()
    events = duty.override_silence(engine.state, data.stations, data.end(now), data.reason, caller, now)
    return await _do(engine, events)


@post("/api/v1/silence/reset", status_code=200, opt=_ACTING)
async def reset_silence(data: ResetSilence, engine: TheEngine, caller: TheCaller) -> AlarmList:
    return await _do(engine, duty.reset_silence(engine.state, data.stations, caller, engine.clock.now()))


async def _do(engine: Engine, events: list[Event]) -> AlarmList:
    await engine.carry_out(events)
    return alarm_list(engine.state, engine.clock.now())


ROUTES: list[ControllerRouterHandler] = [
    alarms,
    acknowledge,
    shelve,
    unshelve,
    clear,
    override_silence,
    reset_silence,
]
