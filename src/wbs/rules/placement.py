"""What a message is to each station that it reaches: its type, languages, tones and threads."""

from typing import NamedTuple, TypeAlias

from wbs.config.configuration import Config
from wbs.model.airing import OtherEvent, Placement
from wbs.model.message import Message, Tones
from wbs.model.message_type import OBSERVATION, ROUNDUP, MessageType, built_in_types
from wbs.model.station import Station
from wbs.projections.centre import EVERY_LANGUAGE, Centre, MessageRecord
from wbs.rules.late_updates import outlasts_until
from wbs.rules.locality import Localities
from wbs.rules.programme import is_roundup_only, routine_placement
from wbs.rules.routing import Route, RuleContext
from wbs.rules.threads import ANYWHERE, Remainder, thread_of
from wbs.translation.text import tr

_Threads: TypeAlias = tuple[tuple[str, ...], ...]


class NotPlaced(NamedTuple):
    """Why a station does not carry a message."""

    reason: str
    undelivered: bool = False  # listeners should have had it


def place_everywhere(
    centre: Centre, record: MessageRecord, remainder: Remainder, context: RuleContext
) -> dict[str, Placement | NotPlaced]:
    """Returns each station's placement, or why it has none.

    The first routing asks every station, so that the log can explain each. Later ones ask only those that the
    message might reach, because a new configuration routes every active message again.
    """
    route = Route(centre.config, record.message, remainder, context.places)
    carried = _owed_ending(centre, record) if record.message.is_ending else set()
    localities = Localities(record.message, remainder, context.places)
    return {
        station.id: _place(
            centre.config, station, record, remainder, route, localities, context, station.id in carried
        )
        for station in (route.candidates() if record.routed else centre.config.stations.values())
    }


def _owed_ending(centre: Centre, record: MessageRecord) -> set[str]:
    """Returns the stations that carried the thread. With no codes, it yields to its alert's earlier parts."""
    message = record.message
    thread = [other.record for strand in message.strands for other in thread_of(centre, strand)]
    parts = (it for it in thread if it.message.id == message.id and it.order < record.order)
    told = (it.reached for it in parts if it.message.issued == message.issued and not message.areas)
    return {name for it in thread for name in it.reached}.difference(*told)


def _place(
    config: Config,
    station: Station,
    record: MessageRecord,
    remainder: Remainder,
    route: Route,
    localities: Localities,
    context: RuleContext,
    carried_thread: bool,
) -> Placement | NotPlaced:
    message = record.message
    reached, why, unmapped = route.match(station)
    if message.is_ending:
        # An ending with no codes, or for a thread that came by polygon, ends it wherever it went.
        everywhere = not (message.areas or message.shapes_only or station.id in route.mapped.dropped)
        if carried_thread and not reached and everywhere:
            reached, why = True, tr("as the ending of a thread that the station carried")
        elif reached and not carried_thread:
            reached, why = False, tr("it ends a thread that the station never carried")
    if not reached:
        kind = config.type_at(station, route.mapped.type or message.type)
        return NotPlaced(why, undelivered=unmapped and kind.priority != "routine" and not message.is_ending)

    type_name = route.mapped.type or _highest_live_type(config, station, message, remainder)
    if is_roundup_only(station, message) and not route.mapped.type:
        if message.type != OBSERVATION:
            return NotPlaced(tr("the station takes only this site's conditions, for its roundup"))
        type_name = ROUNDUP
    kind = config.type_at(station, type_name)
    grave = kind.priority != "routine" and not message.is_ending
    interrupt, tones = _interrupts(message, kind), _tones(message, type_name, kind)
    loud = interrupt or tones != "none"
    if station.repeater and not (message.is_ending or station.repeater.carries(type_name, kind, loud=loud)):
        return NotPlaced(tr("the station airs only alerts, and not {type}", type=type_name))
    if not (interrupt or message.is_ending or config.programs[station.program].lists(type_name)):
        return NotPlaced(
            tr("no suite of the station's program lists {type}", type=type_name), undelivered=grave
        )

    spoken = [content.language for content in message.contents if content.audio or content.has_words]
    if not spoken:
        return NotPlaced(tr("it has nothing to say"), undelivered=grave)
    languages, unvoiced = _languages(station, message, spoken, grave, context)
    if not languages:
        return NotPlaced(tr("it is in none of the station's languages"))
    barred = record.barred.get(station.id, ())
    languages = tuple(language for language in languages if language not in barred)
    if not languages or EVERY_LANGUAGE in barred:
        return NotPlaced(tr("it was replaced or taken off the air there"))

    if not (remainder.live or loud or grave):
        return routine_placement(
            config.programs[station.program], station, message, Placement(type_name, why, languages)
        )
    areas, note = route.header_areas(station)
    events = _threads_by_type(message, remainder, type_name, as_one=bool(route.mapped.type))
    threads = events.pop(type_name, ((message.key,),))
    others = [_other_event(config, station, message, name, roots) for name, roots in events.items()]
    loud_others = [it for it in others if it.tones != "none"]
    confirmed = record.placements if record.routed else record.confirmed
    if record.origin.kind == "operator" and confirmed is not None:
        before = confirmed.get(station.id)
        tones, areas = _as_confirmed(before, tones, areas)
        loud_others = [
            it for it in loud_others if before and it.type in (o.type for o in before.other_events)
        ]
    notes = [note] if note and tones in ("same", "both") else []
    kept = _kept_from_radio(message, type_name, kind)
    if kept and kind.tones != "none" and not message.is_ending:
        notes.append(tr("it sounds no tones, because {kept}", kept=kept))
    return Placement(
        type=type_name,
        how=why,
        languages=languages,
        areas=areas,
        interrupt=interrupt,
        tones=tones,
        ending=message.is_ending,
        unvoiced=unvoiced,
        threads=threads,
        quiet_threads=tuple(roots for it in others if it not in loud_others for roots in it.threads),
        revived={
            code: ended
            for area, ended in remainder.revived
            for code in (areas if area == ANYWHERE else route.header_areas_for(area, station))
        },
        notes=tuple(notes),
        other_events=tuple(loud_others),
        places={language: localities.at(station, language) for language in languages},
        until=outlasts_until(message.about(type_name), kind),
    )


def _threads_by_type(
    message: Message, remainder: Remainder, type_name: str, *, as_one: bool
) -> dict[str, _Threads]:
    """Groups live threads by type, since each type has one header. A mapping makes them all one type."""
    events: dict[str, _Threads] = {}
    for live in remainder.live:
        name = type_name if as_one or message.is_ending else live.strand.type or type_name
        events[name] = (*events.get(name, ()), live.roots)
    return events


def _other_event(
    config: Config, station: Station, message: Message, type_name: str, threads: _Threads
) -> OtherEvent:
    kind = config.type_at(station, type_name)
    carried = config.programs[station.program].lists(type_name) or _interrupts(message, kind)
    if station.repeater:
        carried = station.repeater.carries(type_name, kind, loud=False)
    tones = _tones(message, type_name, kind) if carried else "none"
    return OtherEvent(type_name, threads, tones, _interrupts(message, kind))


def _highest_live_type(config: Config, station: Station, message: Message, remainder: Remainder) -> str:
    """Returns a segment's type or, if that event has ended, the type of the gravest that goes on."""
    live = [revision.strand.type or message.type for revision in remainder.live]
    if not live or message.type in live:
        return message.type
    return min(live, key=lambda name: config.type_at(station, name).precedence)


def _languages(
    station: Station, message: Message, spoken: list[str], grave: bool, context: RuleContext
) -> tuple[tuple[str, ...], bool]:
    """Returns the languages to air, and whether only a core can be given."""
    shared = tuple(language for language in station.languages if language in spoken)
    # The other language of a city page, or of a marine forecast, comes as a file of its own.
    if shared or message.format == "citypage" or ":" in message.site:
        return shared, False
    for content in message.contents:
        if content.language in spoken and (content.audio or context.can_speak(content.language)):
            return (content.language,), False
    return (station.languages[:1], True) if grave else ((), False)


def _interrupts(message: Message, kind: MessageType) -> bool:
    return not message.is_ending and (kind.interrupt if message.interrupt is None else message.interrupt)


def _kept_from_radio(message: Message, type_name: str, kind: MessageType) -> str:
    """Returns how its sender ruled out tones, as a clause, unless the station chose them for the type."""
    if kind.always_tone:
        return ""
    if message.blocked:
        return tr("its sender blocked it from EAS")
    built_in = built_in_types().get(type_name, kind)
    chosen = (kind.tones, kind.same_event) != (built_in.tones, built_in.same_event)
    return tr("the NWS gives its event no SAME code") if type_name in message.uncoded and not chosen else ""


def _tones(message: Message, type_name: str, kind: MessageType) -> Tones:
    if message.is_ending or _kept_from_radio(message, type_name, kind):
        return "none"
    tones = message.tones or kind.tones
    # With no event code there can be no header, but the alert tone still wakes someone.
    return "alert" if tones in ("same", "both") and not kind.same_event else tones


def _as_confirmed(
    before: Placement | None, tones: Tones, areas: tuple[str, ...]
) -> tuple[Tones, tuple[str, ...]]:
    """Limits an operator's tones to those confirmed, though a new configuration may route further."""
    kept = tuple(area for area in areas if before and area in before.areas)
    return (before.tones, kept) if before and kept and tones != "none" else ("none", areas)
