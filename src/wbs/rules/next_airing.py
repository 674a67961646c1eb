"""What a station airs next, and with which tones: one function of its state and the time.

In order: live voice; interrupts; new watches, warnings and endings; a technician's tone; time-inserted
messages; the cycle; and when there is nothing else, station identification. An alerts-only station has
reminders in place of time-inserted messages, has no cycle, and takes the identification to mean silence.
"""

from collections.abc import Callable, Iterator
from datetime import datetime
from typing import NamedTuple

from wbs.model.airing import Airing, CutBy, Turn
from wbs.model.config import Config
from wbs.model.levels import TEST_TONE
from wbs.model.message_type import STATION_ID, MessageType
from wbs.model.program import Suite
from wbs.projections.station import Cursor, Entry, Progress, StationState
from wbs.rules.cycle import Item, Slot, items_of, round_from, timed
from wbs.rules.header import header
from wbs.rules.live_airing import live_airing
from wbs.rules.reminders import reminders
from wbs.rules.suites import current_suite, program_of, rank_of
from wbs.rules.tones import Toning, is_news, mark_for, toning


class _Claim(NamedTuple):
    """A message that goes ahead of the cycle."""

    rank: tuple[int, ...]
    turn: Turn
    entry: Entry
    languages: tuple[str, ...]
    tones: Toning


def next_airing(
    config: Config, station: StationState, ready: Callable[[Airing], bool], now: datetime
) -> Airing:
    """A routine message is passed over until its speech is `ready`. A warning never waits for it."""
    suite, _ = current_suite(config, station, now)
    if station.live:
        return live_airing(config, station.id, station.live, suite.name, now)
    for airing in upcoming(config, station, now):
        if (
            airing.turn in ("interrupt", "new", "tone")
            or airing.key == airing.type
            or airing.protected
            or ready(airing)
        ):
            return airing
    languages = config.stations[station.id].languages
    progress = station.progress.get(STATION_ID, Progress())
    said = progress.turn_languages if progress.turn == "filler" else ()
    language = next((language for language in languages if language not in said), languages[0])
    return Airing(STATION_ID, STATION_ID, STATION_ID, suite.name, language, "filler")


def upcoming(config: Config, station: StationState, now: datetime) -> Iterator[Airing]:
    """The queue as it stands, through the end of the next lap."""
    settings = config.stations[station.id]
    suite, _ = current_suite(config, station, now)
    for claim in _claims(config, station, suite, now):
        item = Item(claim.entry.message.key, claim.entry.placement.type, claim.languages, claim.entry)
        for index, language in enumerate(claim.languages):
            tones = claim.tones if index == 0 else Toning(later=claim.tones.later)
            yield _airing(config, station, suite, Slot(item, language), claim.turn, tones, now)
    if tone := station.tone:
        alert = tone.kind == "alert"
        yield Airing(
            tone.id, tone.id, TEST_TONE, suite.name, settings.languages[0], "tone", True, alert_tone=alert
        )
    if settings.repeater:
        for slot in reminders(config, station, now):
            yield _airing(config, station, suite, slot, "timed", None, now)
        return
    items = items_of(suite, settings, station, now)
    for slot in timed(items, settings, station, now):
        yield _airing(config, station, suite, slot, "timed", None, now)
    for slot in round_from(items, station.cursors.get(suite.name, Cursor())):
        yield _airing(config, station, suite, slot, "cycle", None, now)


def cut_by(config: Config, station: StationState, airing: Airing | None, now: datetime) -> CutBy:
    """What must cut an airing short, or the silence after one, if anything."""
    if station.live and not (airing and airing.key == station.live.id):
        return "live"
    if airing and airing.key in station.stopped:
        return "operator"
    if airing and airing.turn == "live" and not station.live:
        return "closed"
    if airing and airing.protected:
        return ""
    suite, _ = current_suite(config, station, now)
    claims = _claims(config, station, suite, now)
    # An untoned repeat gives way to its own tones, which fall due when a blackout ends.
    repeat = airing.key if airing and not airing.toned else None
    own_tones = any(claim.tones.areas and claim.entry.message.key == repeat for claim in claims)
    return "interrupt" if own_tones or any(claim.turn == "interrupt" for claim in claims) else ""


def waiting_warnings(config: Config, station: StationState, now: datetime) -> list[Entry]:
    """The watches, warnings and interrupts that are due."""
    settings, (suite, _) = config.stations[station.id], current_suite(config, station, now)
    return [
        claim.entry
        for claim in _claims(config, station, suite, now)
        if not claim.entry.placement.ending
        and (
            claim.turn == "interrupt"
            or config.type_at(settings, claim.entry.placement.type).priority != "routine"
        )
    ]


def _claims(config: Config, station: StationState, suite: Suite, now: datetime) -> list[_Claim]:
    claims = (
        _claim(config, station, suite, entry, now) for entry in station.entries.values() if entry.is_live(now)
    )
    return sorted(filter(None, claims), key=lambda claim: claim.rank)


def _claim(config: Config, station: StationState, suite: Suite, entry: Entry, now: datetime) -> _Claim | None:
    settings, program = config.stations[station.id], program_of(config, station)
    placement, kind = entry.placement, config.type_at(settings, entry.placement.type)
    progress = station.progress.get(entry.message.key, Progress())
    tones = toning(station, entry, kind, settings.timezone, now)
    turn = _opening_turn(station, entry, kind, progress, tones)
    if repeater := settings.repeater:
        loud = placement.interrupt or placement.tones != "none"
        if not (placement.ending or repeater.carries(placement.type, kind, loud=loud)):
            return None
        if not (turn or placement.ending or progress.said):
            turn = "new"  # There is no cycle to bring it round.
    opening = turn is not None
    if (
        turn == "new"
        and not repeater
        and kind.priority == "routine"
        and not placement.ending
        and placement.type not in suite.types
    ):
        return None
    if turn == "new" and not (placement.ending or program.lists(placement.type) or tones.areas):
        return None
    languages = placement.languages
    if turn is None and progress.turn in ("interrupt", "new"):
        turn, languages = (
            progress.turn,
            tuple(each for each in languages if each not in progress.turn_languages),
        )
    if turn is None or not languages:
        return None
    order: tuple[int, ...]
    if turn == "interrupt":
        # Listeners who have not been woken yet come before a translation.
        order = (0, not opening, kind.urgency, progress.more_headers)
    else:
        order = (1, placement.ending, *kind.precedence, not progress.said)
    return _Claim((*order, rank_of(program, placement.type), entry.order), turn, entry, languages, tones)


def _opening_turn(
    station: StationState, entry: Entry, kind: MessageType, progress: Progress, tones: Toning
) -> Turn | None:
    """Whether a message is owed a header, or its first language, ahead of the cycle."""
    placement, unheard = entry.placement, not progress.said
    if placement.ending:
        aired_thread = any(root in station.threads for roots in placement.threads for root in roots)
        return "new" if unheard and aired_thread else None
    if tones.areas and progress.more_headers:
        return progress.turn or "new"
    if placement.interrupt and (is_news(station, entry, kind) or (unheard and not entry.message.from_agency)):
        return "interrupt"
    return "new" if tones.areas or (unheard and kind.priority != "routine") else None


def _airing(
    config: Config,
    station: StationState,
    suite: Suite,
    slot: Slot,
    turn: Turn,
    tones: Toning | None,
    now: datetime,
) -> Airing:
    item, entry = slot.item, slot.item.entry
    if entry is None:
        return Airing(
            item.key, item.key, item.type, suite.name, slot.language, turn, lap=slot.lap, place=slot.place
        )
    settings = config.stations[station.id]
    kind, placement = config.type_at(settings, item.type), entry.placement
    first = slot.language not in station.progress.get(item.key, Progress()).said
    if tones is None:
        # The cycle sounds no tones, and leaves any that are owed still owed.
        owed = toning(station, entry, kind, settings.timezone, now) if first else Toning()
        tones = Toning(later=owed.areas + owed.later, withheld=owed.withheld)
    same = ""
    if tones.areas and placement.tones in ("same", "both"):
        same = header(config.same, settings, item.type, kind, entry.message, tones.areas, now)
    grave = kind.priority != "routine" and not placement.ending
    return Airing(
        key=item.key,
        message=entry.message.id,
        type=item.type,
        suite=suite.name,
        language=slot.language,
        turn=turn,
        first=first,
        protected=turn == "interrupt" or (grave and (first or bool(tones.areas))),
        same=same,
        alert_tone=bool(tones.areas) and placement.tones in ("alert", "both"),
        more_headers=bool(tones.areas and tones.later),
        tones_withheld=tones.withheld,
        lap=slot.lap,
        place=slot.place,
        mark=mark_for(entry, kind, tones) if first or tones.areas or tones.withheld else None,
    )
