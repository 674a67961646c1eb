"""The stations that a message or a command affects."""

from collections.abc import Iterable, Sequence

from wbs.events import Event
from wbs.events.live import LevelsSet, LiveClosed
from wbs.events.messages import MessageReleased, MessageWithdrawn
from wbs.events.operation import DictionaryChanged, SuitePinned
from wbs.events.repeater import DescriptionRequested, MuteSet
from wbs.model.area import canonical, lineage
from wbs.model.message import Message
from wbs.projections.centre import Centre
from wbs.rules.routing import Route, RuleContext
from wbs.rules.threads import Remainder, thread_of


def affected_by_message(centre: Centre, message: Message, context: RuleContext) -> set[str]:
    """Returns the stations that a message is addressed to, and those that carry its threads."""
    # It replaces others only where it airs itself.
    stations = addressed_stations(centre, message, context)
    for strand in message.strands:
        thread = [other.record for other in thread_of(centre, strand)]
        for record in thread:
            if record.message.key in centre.active:
                stations |= {*record.placements, *addressed_stations(centre, record.message, context)}
        if message.from_agency and not thread and not message.areas and strand.ends:
            return set(centre.config.stations)  # It would end its thread wherever that later turns up.
    return stations


def affected_by_events(centre: Centre, events: Iterable[Event], context: RuleContext) -> set[str]:
    """Returns the stations that unfolded events would change. An unlisted kind changes every station."""
    config, stations = centre.config, set[str]()
    for event in events:
        match event:
            case MessageWithdrawn(final=True) if centre.active[event.key].hold:
                stations |= addressed_stations(centre, centre.active[event.key].message, context)
            case MessageWithdrawn() | LiveClosed() | SuitePinned() | MuteSet() | DescriptionRequested():
                stations.update(event.stations)
            case LevelsSet():
                stations.update(event.levels)
            case MessageReleased():
                stations |= affected_by_message(centre, centre.active[event.key].message, context)
            case DictionaryChanged() if all(entry.group for entry in event.added + event.removed):
                stations |= config.members(tuple(entry.group for entry in event.added + event.removed))
            case _:
                stations.update(config.stations)
    return stations


def addressed_stations(centre: Centre, message: Message, context: RuleContext) -> set[str]:
    whole = Remainder(alive=True, areas=tuple(dict.fromkeys(map(canonical, message.areas))))
    route = Route(centre.config, message, whole, context.places)
    return {name for name, station in centre.config.stations.items() if route.match(station).reached}


def all_far_away(centre: Centre, messages: Sequence[Message], context: RuleContext) -> bool:
    """Whether all the messages are for other provinces or states, and affect no station."""
    stations = centre.config.stations.values()
    home = _regions(area for station in stations for area in station.areas)
    return bool(messages) and all(
        message.areas
        and home.isdisjoint(_regions(canonical(area) for area in message.areas))
        and not affected_by_message(centre, message, context)
        for message in messages
    )


def _regions(areas: Iterable[str]) -> set[str]:
    """Returns each area and those that contain it, short of the whole country."""
    return {outer for area in areas for outer in lineage(area) if not outer.endswith("000000")}
