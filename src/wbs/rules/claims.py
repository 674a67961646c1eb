"""Which messages go ahead of a station's cycle, and in what order.

Claims are sorted by the fields of `Rank`, from the top. A field that a group does not use is a tie.

    Field            Used by      Goes first
    group            all          interrupts, then new messages, then the whole of one that gave way
    translation      interrupts   a header or first language, since those listeners are not yet woken
    ending           new          what is not an ending
    priority         new          warnings, then watches, then routine messages
    urgency          both         the lower: tornado, tsunami and evacuation first, tests last
    between_headers  interrupts   one that is not part way through its headers
    unheard          new          one that has already been heard in some language
    suite            both         the type of the higher suite
    arrival          all          the earlier
"""

from datetime import UTC, datetime
from typing import NamedTuple

from wbs.config.configuration import Config
from wbs.model.airing import Turn
from wbs.model.message import PRIORITY_RANK
from wbs.model.message_type import MessageType
from wbs.model.program import Suite
from wbs.model.repeater import Mute
from wbs.projections.station import PlacedMessage, Progress, StationState
from wbs.rules.suites import program_of, rank_of
from wbs.rules.tones import DueTones, due_tones, is_news

_NEVER = datetime.min.replace(tzinfo=UTC)


_INTERRUPT, _NEW, _GAVE_WAY = range(3)


class Rank(NamedTuple):
    group: int
    translation: bool = False
    ending: bool = False
    priority: int = 0
    urgency: int = 0
    between_headers: bool = False
    unheard: bool = False
    suite: int = 0
    arrival: int = 0


class Claim(NamedTuple):
    """A message that is due ahead of the cycle."""

    rank: Rank
    turn: Turn
    entry: PlacedMessage  # as the event whose tones are due, where it has several
    languages: tuple[str, ...]
    tones: DueTones
    opening: bool = False  # it is owed a header or its first language, and not only a translation
    news: bool = False  # listeners have yet to be told of it at all
    waits_for: tuple[PlacedMessage, ...] = ()  # of a follow-up: the other warnings that must be heard first

    @property
    def label(self) -> str:
        return f"{self.entry.placement.type} {self.entry.message.id}"


class _Overdue(NamedTuple):
    last_aired: datetime
    arrival: int
    entry: PlacedMessage


def claims(
    config: Config, station: StationState, suite: Suite, now: datetime, of: list[PlacedMessage] | None = None
) -> list[Claim]:
    """Returns a station's claims, or only those `of` some of its entries, in the order in which they air."""
    live = (entry for entry in (station.entries.values() if of is None else of) if entry.is_live(now))
    found = (_claim(config, station, suite, _event_due(config, station, it, now), now) for it in live)
    queue = sorted(filter(None, found), key=lambda claim: claim.rank)
    mute = mute_of(config, station, now)
    return [claim for claim in queue if _passes(mute, station, claim)] if mute else queue


def mute_of(config: Config, station: StationState, now: datetime) -> Mute | None:
    """Returns the mute in effect on a station, if any. Only an alerts-only station obeys one."""
    mute = station.mute
    return mute if mute and mute.holds(now) and config.stations[station.id].repeater else None


def _passes(mute: Mute, station: StationState, claim: Claim) -> bool:
    """Whether a claim airs despite a mute. Tones that an interrupt is still owed count as the interrupt."""
    events = station.entries[claim.entry.message.key].events()
    urgent = claim.turn == "interrupt" or (claim.tones.areas and any(it.placement.interrupt for it in events))
    return bool(urgent) and (not mute.interrupts or claim.entry.placement.type == "EAN")


def _event_due(config: Config, station: StationState, entry: PlacedMessage, now: datetime) -> PlacedMessage:
    """Returns the first of a segment's events whose tones are due, or else the segment itself."""
    if not entry.placement.other_events:
        return entry
    return next((it for it in entry.events() if due_tones(config, station, it, now).areas), entry)


def _claim(
    config: Config, station: StationState, suite: Suite, entry: PlacedMessage, now: datetime
) -> Claim | None:
    settings, program = config.stations[station.id], program_of(config, station)
    placement, kind = entry.placement, config.type_at(settings, entry.placement.type)
    progress = station.progress.get(entry.message.key, Progress())
    tones = due_tones(config, station, entry, now)
    turn = _opening_turn(station, entry, kind, progress, tones)
    if repeater := settings.repeater:
        loud = placement.interrupt or placement.tones != "none"
        if not (placement.ending or repeater.carries(placement.type, kind, loud=loud)):
            return None
        if not (turn or placement.ending or progress.said):
            turn = "new"  # There is no cycle to bring it round.
    opening = turn is not None
    routine = kind.priority == "routine" and not placement.ending
    if turn == "new" and routine and not repeater and placement.type not in suite.types:
        return None
    if turn == "new" and not (placement.ending or program.lists(placement.type) or tones.areas):
        return None
    languages = placement.languages
    if turn is None and progress.turn in ("interrupt", "new"):
        turn, languages = progress.turn, tuple(it for it in languages if it not in progress.turn_languages)
    if turn is None or not languages:
        return _in_full(config, station, entry, progress, now)
    if turn == "interrupt":
        rank = Rank(_INTERRUPT, translation=not opening, between_headers=progress.more_headers)
    else:
        priority = -PRIORITY_RANK[kind.priority]
        rank = Rank(_NEW, ending=placement.ending, priority=priority, unheard=not progress.said)
    rank = rank._replace(urgency=kind.urgency, suite=rank_of(program, placement.type), arrival=entry.order)
    untold = opening and not placement.ending
    news = untold and (turn == "interrupt" or bool(tones.areas) or is_news(station, entry, kind))
    behind = overdue(config, station, suite, entry, now) if untold and not (news or repeater) else []
    return Claim(rank, turn, entry, languages, tones, opening, news, tuple(behind))


def _opening_turn(
    station: StationState, entry: PlacedMessage, kind: MessageType, progress: Progress, tones: DueTones
) -> Turn | None:
    """Returns the turn in which a message is owed a header or its first language, if it is owed one."""
    placement, unheard = entry.placement, not progress.said
    if placement.ending:
        return "new" if unheard and not station.threads.keys().isdisjoint(entry.roots) else None
    if tones.areas and progress.more_headers:
        return progress.turn or "new"
    if placement.interrupt and (is_news(station, entry, kind) or (unheard and not entry.message.from_agency)):
        return "interrupt"
    return "new" if tones.areas or (unheard and kind.priority != "routine") else None


def _in_full(
    config: Config, station: StationState, entry: PlacedMessage, progress: Progress, now: datetime
) -> Claim | None:
    """Claims a complete airing for a message that gave way, where no cycle would bring it round."""
    if not progress.abridged or entry.has_lapsed(now):
        return None
    has_cycle = not config.stations[station.id].repeater
    if has_cycle and program_of(config, station).lists(entry.placement.type):
        return None
    languages = tuple(it for it in entry.placement.languages if it in progress.abridged)
    rank = Rank(_GAVE_WAY, arrival=entry.order)
    return Claim(rank, "timed", entry, languages, DueTones()) if languages else None


def just_heard(config: Config, station: StationState, suite: Suite, now: datetime) -> set[str]:
    """Returns the follow-ups that went ahead of the cycle, which skips them until the others have aired."""
    return {
        key
        for key, progress in station.progress.items()
        if progress.turn == "new"
        and not (progress.abridged or any(said.toned for said in progress.said.values()))
        and overdue(config, station, suite, station.entries[key], now)
    }


def overdue(
    config: Config, station: StationState, suite: Suite, entry: PlacedMessage, now: datetime
) -> list[PlacedMessage]:
    """Returns the cycle's other warnings that have not aired since this thread did, longest wait first."""
    # One warning's updates must not keep another off the air.
    if (own := _last_aired(station, entry)) > now:  # The clock was set back.
        return []
    settings, roots, found = config.stations[station.id], set(entry.roots), []
    for other in station.entries.values():
        type_name = other.placement.type
        comes_round = type_name in suite.types and not (suite.repeat.get(type_name) or other.message.repeat)
        if (
            config.type_at(settings, type_name).priority == "warning"
            and comes_round
            and other.is_live(now)
            and not other.placement.ending
            and roots.isdisjoint(other.roots)
            and (last := _last_aired(station, other)) < own
        ):
            found.append(_Overdue(last, other.order, other))
    return [it.entry for it in sorted(found)]


def _last_aired(station: StationState, entry: PlacedMessage) -> datetime:
    """Returns when a message, or an earlier revision of its threads, last aired."""
    heard = [station.progress.get(entry.message.key), *map(station.threads.get, entry.roots)]
    return max((it.last for it in heard if it and it.last), default=_NEVER)
