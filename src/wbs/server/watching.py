"""The states that live views are sent. Each is worked out and encoded once, however many are watching."""

import time
from typing import Literal

import anyio
import msgspec
from msgspec.structs import replace

from wbs.engine.core import Engine
from wbs.engine.daemon import Daemon
from wbs.model.limits import WATCH_SECONDS, WATCH_SHARE
from wbs.model.status import Status
from wbs.rules.operators import overview
from wbs.rules.status import alarm_list
from wbs.server.language import as_asked, asked_language

Part = Literal["alarms", "duty", "network", "hazards", "status", "station", "levels"]
Stations = frozenset[str] | None
_FORGET_SECONDS = 10


class Watching:
    """Of one engine: the real one, or someone's practice."""

    def __init__(self) -> None:
        self.turn = anyio.Lock()
        self._status: Status | None = None
        self._until = 0.0  # monotonic
        self._asked: dict[str, float] = {}  # when each station's own page last did
        self._queued: frozenset[str] = frozenset()  # the stations whose queues the status has
        self._encoded: dict[tuple[Part, str, Stations, str], bytes] = {}

    def state(self, daemon: Daemon, engine: Engine, part: Part, station: str, allowed: Stations) -> bytes:
        if part == "levels":
            meter = daemon.meters.get(station) if engine is daemon.engine else None
            return msgspec.json.encode({"level_dbfs": meter and round(meter.level_dbfs, 1)})
        began, spent = time.monotonic(), time.thread_time()
        if part == "station":
            self._asked[station] = began
        if not self._status or began >= self._until or (part == "station" and station not in self._queued):
            self._asked = {name: at for name, at in self._asked.items() if at > began - _FORGET_SECONDS}
            self._queued = frozenset(self._asked)
            self._status = (daemon if engine is daemon.engine else engine).status(self._queued)
            # Half the period, or a view that asks a moment too early would get each state twice.
            self._until = began + WATCH_SECONDS / 2
            self._encoded.clear()
        if (slot := (part, station, allowed, asked_language())) not in self._encoded:
            status = overview.within(self._status, allowed)
            state = _part(daemon, engine, status, part, station, allowed)
            self._encoded[slot] = msgspec.json.encode(as_asked(state))
        self._until += (time.thread_time() - spent) / WATCH_SHARE
        return self._encoded[slot]


def _part(
    daemon: Daemon, engine: Engine, status: Status, part: Part, station: str, allowed: Stations
) -> object:
    centre = engine.state.centre
    match part:
        case "alarms":
            return {"alarms": status.alarms, "held": len(status.held)}
        case "duty":
            duty = alarm_list(engine.state, status.at)
            ends = {it.station: end for it in status.stations if (end := it.silence_overridden_until)}
            return replace(duty, alarms=status.alarms, silence_overrides=ends)
        case "network":
            # With the time, the state would be new every second.
            feeds = [replace(it, last_healthy=None) for it in status.feeds]
            return {"stations": list(overview.glances(status, centre.config)), "feeds": feeds}
        case "hazards":
            return {"hazards": overview.hazards(centre, allowed, status.at)}
        case "station":
            status = overview.within(status, frozenset([station]))
            return {
                "station": next(iter(status.stations), None),
                "glance": next(overview.glances(status, centre.config), None),
                "alarms": [alarm for alarm in status.alarms if alarm.station],
                "hazards": overview.hazards(centre, frozenset([station]), status.at),
            }
    return status
