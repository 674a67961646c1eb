"""Opening and closing live voice, and what a warning does while it has to wait."""

from datetime import datetime, timedelta

from msgspec.structs import replace

from wbs.config.configuration import Config
from wbs.events import Event
from wbs.events.base import Origin
from wbs.events.live import LiveClosed, LiveOpened
from wbs.model.airing import Airing, Placement
from wbs.model.alarm import Alarm
from wbs.model.area import canonical, parse_area
from wbs.model.errors import RefusedError, did_you_mean
from wbs.model.limits import HEADER_AREAS
from wbs.model.live import BROADCAST_LIVE, NAMES, Live, LiveMode, LiveRequest
from wbs.model.message import Content, Message
from wbs.model.message_type import STATION_ID, TIME, MessageType
from wbs.model.times import parse_duration
from wbs.model.value import key_of
from wbs.places.tables import Places
from wbs.projections.state import State
from wbs.rules import alarms
from wbs.rules.admission import Arrival
from wbs.rules.confirmation import PlannedTones
from wbs.rules.live_airing import live_airing, outline_of
from wbs.rules.next_airing import upcoming, waiting_warnings
from wbs.rules.routing import Route
from wbs.rules.threads import Remainder
from wbs.translation.text import tr

_RANK: dict[LiveMode, int] = {"live": 0, "override": 1, "ean": 2}
WATCH_EVERY = timedelta(seconds=0.25)


def plan_live(state: State, request: LiveRequest, places: Places, author: str, now: datetime) -> Live:
    """Validates a request, and returns what would go on the air. Nothing is recorded."""
    config = state.centre.config
    mode, type_name = _mode_and_type(config, request)
    kind = config.every_type().get(type_name, MessageType())
    if request.tones in ("same", "both") and not kind.same_event:
        if mode == "live":
            raise RefusedError(tr("Broadcast Live has no SAME; choose the tones none or alert"))
        raise RefusedError(
            tr("{type} has no SAME event code; choose the tones none or alert", type=type_name)
        )
    if not (request.stations or request.areas or request.everywhere):
        raise RefusedError(tr("name the stations, or the areas, or ask for all stations"))
    lifetime = parse_duration(request.lifetime) if request.lifetime else kind.lifetime
    if lifetime < timedelta(minutes=1):
        raise RefusedError(
            tr(
                "a lifetime of {lifetime} would lapse while you speak; give at least 1m",
                lifetime=request.lifetime,
            )
        )
    addressed = tuple(map(parse_area, request.areas))
    named = config.stations_named(request.stations) if request.stations or request.everywhere else ()
    if request.stations and not named:
        raise RefusedError(tr("there is no station in {stations}", stations=", ".join(request.stations)))
    message = Message(
        key="", format="wbs", id="", type="", issued=now, effective=now, areas=addressed, stations=named
    )
    route = Route(config, message, Remainder(True, tuple(map(canonical, addressed))), places)
    chosen = named or [name for name, station in config.stations.items() if route.match(station).reached]
    if not chosen:
        raise RefusedError(tr("no station serves {areas}", areas=", ".join(request.areas)))
    for name in chosen if request.tones in ("same", "both") else ():
        if not config.type_at(config.stations[name], type_name).same_event:
            raise RefusedError(
                tr(
                    "{type} has no SAME event code on {name}; choose the tones none or alert",
                    type=type_name,
                    name=name,
                )
            )
    return Live(
        id=f"{mode}-{now:%Y%m%dT%H%M%SZ}-{key_of(state.centre.version, now)[:4]}",
        mode=mode,
        author=author,
        type=type_name,
        tones=request.tones,
        language=request.language or config.stations[chosen[0]].languages[0],
        began=now,
        expires=now + lifetime,
        areas={name: route.header_areas(config.stations[name])[0] for name in chosen},
        addressed=addressed,
        lead_in=request.lead_in and _lead_in(config, request.lead_in),
    )


def tones_of(config: Config, live: Live) -> list[PlannedTones]:
    """Returns each station's tones. Past 31 areas, the extra headers air with the recording."""
    plans = []
    for name, areas in live.areas.items() if live.tones != "none" else ():
        groups = [areas[start:] for start in range(0, len(areas), HEADER_AREAS)]
        airings = [
            live_airing(config, name, replace(live, areas={name: rest}), "", live.began) for rest in groups
        ]
        headers = tuple(airing.same for airing in airings if airing.same)
        plans.append(PlannedTones(name, live.id, live.type, headers, airings[0].alert_tone))
    return plans


def open_live(state: State, live: Live, now: datetime) -> list[Event]:
    config = state.centre.config
    outranked: dict[str, list[str]] = {}
    for name in live.areas:
        station = state.stations[name]
        if other := station.live:
            if _RANK[other.mode] >= _RANK[live.mode]:
                raise RefusedError(
                    tr(
                        "{name} is in {mode} by {author}; end it with wbs expire {id}",
                        name=name,
                        mode=NAMES[other.mode],
                        author=other.author,
                        id=other.id,
                    )
                )
            outranked.setdefault(other.id, []).append(name)
        airing = station.open_airing and station.open_airing.airing
        protected = airing and airing.protected and airing.turn != "live"
        if live.mode == "live" and (protected or waiting_warnings(config, station, now)):
            raise RefusedError(tr("{name} is airing a new warning; go live when it has finished", name=name))
    suspended = {
        name: tuple(dict.fromkeys(map(_label, upcoming(config, state.stations[name], now))))
        for name in live.areas
    }
    closed = [
        LiveClosed(id_, tuple(names), "outranked", live.author, at=now) for id_, names in outranked.items()
    ]
    return [*closed, LiveOpened(live, suspended, at=now)]


def watch_live(state: State, now: datetime) -> list[Event]:
    """Raises an alarm for each warning that live voice delays, and in time ends Broadcast Live there."""
    centre, config = state.centre, state.centre.config
    standing, events = [], list[Event]()
    for live in centre.live.values():
        for name in [name for name in live.areas if name in config.stations]:
            waiting = waiting_warnings(config, state.stations[name], now)
            if not (waiting := [it for it in waiting if set(live.threads).isdisjoint(it.roots)]):
                continue
            key, wait = f"live {name}", config.live.warning_waits
            since = centre.alarms[key].at if key in centre.alarms else now
            # It may have been due for one look before its alarm, and the next look would be too late.
            if live.mode == "live" and wait is not None and since + wait <= now + 2 * WATCH_EVERY:
                events.append(LiveClosed(live.id, (name,), "warning", at=now))
            else:
                first = waiting[0]
                text = tr(
                    "{type} {id} is waiting for {mode} to end",
                    type=first.placement.type,
                    id=first.message.id,
                    mode=NAMES[live.mode],
                )
                standing.append(Alarm(key, "live", "critical", text, name))
    return events + alarms.keep_standing(centre, "live", standing, now)


def recording_of(config: Config, live: Live, stations: set[str], blob: str) -> Message | None:
    """Returns an override's recording as a message, for stations that aired it and list its type."""
    kept = tuple(
        name
        for name, station in config.stations.items()
        if name in stations and config.programs[station.program].lists(live.type)
    )
    more_headers = live.tones != "alert" and any(len(areas) > HEADER_AREAS for areas in live.areas.values())
    message = replace(
        outline_of(live),
        key=live.recording_key,
        sender=live.author,
        areas=live.addressed,
        stations=kept,
        contents=(Content(live.language, audio=blob),),
        header="",
        interrupt=False,
        tones=live.tones if more_headers else "none",
    )
    return message if kept else None


def arrival_of(live: Live, blob: str, now: datetime) -> Arrival:
    """Returns the recording's arrival. It confirms no tones for areas that a station gained meanwhile."""
    confirmed = {
        name: Placement(live.type, tr("by name"), (live.language,), areas, tones=live.tones)
        for name, areas in live.areas.items()
    }
    return Arrival(Origin("operator", live.author), live.id, blob, now, confirmed)


def _label(airing: Airing) -> str:
    return airing.type if airing.message == airing.type else f"{airing.type} {airing.message}"


def _lead_in(config: Config, name: str) -> str:
    if name not in (known := config.lead_in_choices()):
        raise RefusedError(
            tr('"{name}" is not a lead-in; choose from {known}', name=name, known=", ".join(sorted(known)))
        )
    return name


def _mode_and_type(config: Config, request: LiveRequest) -> tuple[LiveMode, str]:
    if request.mode == "live":
        return "live", BROADCAST_LIVE
    type_name = request.type or ("EAN" if request.mode == "ean" else "")
    types = config.every_type().keys() - {STATION_ID, TIME}
    if not type_name:
        raise RefusedError(tr("an override needs a message type, such as CEM or TOR"))
    if request.mode == "ean" and type_name != "EAN":
        raise RefusedError(tr("an EAN has the type EAN, not {type}", type=type_name))
    if type_name not in types:
        raise RefusedError(
            tr('"{type}" is not a message type{hint}', type=type_name, hint=did_you_mean(type_name, types))
        )
    return "ean" if type_name == "EAN" else "override", type_name
