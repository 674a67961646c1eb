"""Live voice as one station's airing, and its end."""

from collections.abc import Iterable
from datetime import datetime

from wbs.config.configuration import Config
from wbs.events import Event
from wbs.events.live import LiveClosed
from wbs.model.airing import Airing, Mark
from wbs.model.limits import HEADER_AREAS
from wbs.model.live import Live, LiveEnd
from wbs.model.message import Message
from wbs.projections.state import State
from wbs.rules import alarms
from wbs.rules.tones import grade_of, header


def outline_of(live: Live) -> Message:
    """Returns the wordless message from which live voice's header and recording are made."""
    return Message(
        key=live.id,
        format="wbs",
        id=live.id,
        type=live.type,
        issued=live.began,
        effective=live.began,
        expires=live.expires,
        lead_in=live.lead_in,
        header=live.header,
    )


def live_airing(config: Config, name: str, live: Live, suite: str, now: datetime) -> Airing:
    """Returns live voice as an airing. No blackout applies: a person has just confirmed its tones."""
    station = config.stations[name]
    kind, areas = config.type_at(station, live.type), live.areas[name]
    message = outline_of(live)
    same, mark = "", None
    if live.tones in ("same", "both") and kind.same_event:
        same = header(config.same, station, live.type, kind, message, areas[:HEADER_AREAS], now)
        mark = Mark(
            (live.recording_key, *live.threads),
            grade_of(message, kind, live.language),
            live.expires,
            areas,
            areas[:HEADER_AREAS],
        )
    return Airing(
        key=live.id,
        message=live.id,
        type=live.type,
        suite=suite,
        language=live.language,
        turn="live",
        first=True,
        protected=True,
        same=same,
        alert_tone=live.tones in ("alert", "both"),
        mark=mark,
    )


def close_live(state: State, id_: str, cause: LiveEnd, now: datetime) -> list[Event]:
    if not (still := state.centre.live.get(id_)):
        return []
    return [LiveClosed(id_, tuple(still.areas), cause, still.author if cause == "speaker" else "", at=now)]


def still_live(state: State, id_: str, names: Iterable[str]) -> list[str]:
    """Returns those of the stations that the live voice is still on."""
    return [name for name in names if (live := state.stations[name].live) and live.id == id_]


def end_live_after_restart(state: State, now: datetime) -> list[Event]:
    """Closes all live voice at start-up, since no speaker is connected to a new run."""
    closed = [event for id_ in state.centre.live for event in close_live(state, id_, "restart", now)]
    return closed + alarms.keep_standing(state.centre, "live", [], now)
