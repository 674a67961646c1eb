"""What an alerts-only station remembers of its last watch or warning, for the all clear."""

from wbs.config.configuration import Config
from wbs.events import Event
from wbs.events.library import MessageRetracted
from wbs.events.messages import MessageRouted, MessageWithdrawn
from wbs.model.airing import Placement
from wbs.model.repeater import EndedWarning
from wbs.projections.station import PlacedMessage, StationState


def fold_ended_warnings(config: Config, stations: dict[str, StationState], event: Event) -> None:
    """Applies an event to stations whose entries are as they were before it."""
    match event:
        case MessageRouted():
            for name, placement in event.placed.items():
                if _is_repeaters_warning(config, name, placement):
                    stations[name].all_clear = None
        case MessageWithdrawn() if not event.languages:
            for station in (stations[name] for name in event.stations):
                entry = station.entries.get(event.key)
                was_heard = entry and not station.threads.keys().isdisjoint(entry.roots)
                if entry and was_heard and _is_repeaters_warning(config, station.id, entry.placement):
                    station.ended_warning = _ended(entry, event)
        case MessageRetracted():
            for name in event.aired:
                stations[name].ended_warning = stations[name].all_clear = None


def _is_repeaters_warning(config: Config, name: str, placement: Placement) -> bool:
    if not ((station := config.stations.get(name)) and station.repeater) or placement.ending:
        return False
    return config.type_at(station, placement.type).priority != "routine"


def _ended(entry: PlacedMessage, event: MessageWithdrawn) -> EndedWarning | None:
    """Returns None for a warning that was superseded or taken off: nobody has said that it is over."""
    message, placement = entry.message, entry.placement
    if event.cause == "ended":
        return EndedWarning(placement.type, entry.roots, False, event.at)
    if event.cause != "expired" or not message.expires:
        return None
    left = min(event.at, placement.until or message.expires)  # After downtime the event comes late.
    return EndedWarning(placement.type, entry.roots, True, max(left, message.ends or left))
