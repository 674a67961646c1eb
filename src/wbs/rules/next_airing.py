"""What a station airs next, and what cuts it short: functions of its state and the time.

The first row that has anything to air decides.

       Turn       What airs                                                         See
    1  live       Emergency Override or Broadcast Live                              live_airing.py
    2  interrupt  Interrupts, the most urgent first                                 claims.py
    3  new        Unheard watches and warnings, and any tones owed; then endings    claims.py
    4  timed      The whole of a message that gave way, if no cycle has it          claims.py
    5  new        Untoned follow-ups, each after the warnings that are overdue      claims.py
    6  tone       A technician's test tone
    7  timed      Replies to commands, and what was asked to be described           spoken_orders.py
    8  timed      Time-inserted items; or all clear, outage notice and reminders    cycle.py, in_force.py
    9  cycle      The current suite's cycle; an alerts-only station has none        cycle.py, suites.py
   10  filler     Station identification; if alerts-only, silence

A mute holds back rows 3 to 5 and 8, and row 2 if told to.
An airing is protected if it is live, an interrupt, or a watch or warning that is toned or not yet heard.

    This                             Ends                         When
    Live voice                       any other airing             at once, or after a SAME burst
    An operator's expire             that message                 at once, or after a SAME burst
    An interrupt                     an unprotected airing        at once, or after a SAME burst
    A message's tones falling due    its own unprotected repeat   at once
    An interrupt not yet heard       a protected message          with `give_way`, once its core is spoken
    An interrupt not yet heard       a protected translation      with `give_way`, at the next sentence
"""

from collections.abc import Callable, Iterator
from datetime import datetime

from msgspec.structs import replace

from wbs.config.configuration import Config
from wbs.model.airing import Airing, CutBy, Mark, Turn
from wbs.model.levels import TEST_TONE
from wbs.model.message_type import STATION_ID
from wbs.model.program import Suite
from wbs.projections.station import PlacedMessage, Progress, StationState
from wbs.rules.claims import Claim, claims, just_heard, mute_of
from wbs.rules.cycle import Item, Slot, covered, cycle_from, items_of, time_inserted
from wbs.rules.in_force import outage_notice, reminders
from wbs.rules.live_airing import live_airing
from wbs.rules.spoken_orders import Answer, all_clear, replies
from wbs.rules.suites import current_suite
from wbs.rules.tones import DueTones, due_tones, header, mark_for
from wbs.translation.text import message_label, tr


def next_airing(
    config: Config, station: StationState, ready: Callable[[Airing], bool], now: datetime
) -> Airing:
    """Returns the next airing. A routine message is skipped until its speech is `ready`; a warning never."""
    suite, _ = current_suite(config, station, now)
    if station.live:
        return live_airing(config, station.id, station.live, suite.name, now)
    for airing in upcoming(config, station, now):
        if not airing.waits_for_speech or ready(airing):
            return airing
    languages = config.stations[station.id].languages
    progress = station.progress.get(STATION_ID, Progress())
    said = progress.turn_languages if progress.turn == "filler" else ()
    language = next((language for language in languages if language not in said), languages[0])
    return Airing(STATION_ID, STATION_ID, STATION_ID, suite.name, language, "filler")


def upcoming(config: Config, station: StationState, now: datetime) -> Iterator[Airing]:
    """Yields the queue as it stands (rows 2 to 9 of the table), through the end of the next lap."""
    settings = config.stations[station.id]
    suite, _ = current_suite(config, station, now)
    queue = claims(config, station, suite, now)
    for place, claim in enumerate(queue):
        if not claim.waits_for:
            yield from _airings_of(config, station, suite, claim, queue[place + 1 :], now)
    yield from _waiting_follow_ups(config, station, suite, queue, now)
    if tone := station.tone:
        alert = tone.kind == "alert"
        yield Airing(
            tone.id, tone.id, TEST_TONE, suite.name, settings.languages[0], "tone", True, alert_tone=alert
        )
    for answer in replies(config, station, now):
        yield _answer(config, station, suite, answer, now)
    if mute_of(config, station, now):
        return
    if settings.repeater:
        for answer in all_clear(config, station, now):
            yield _answer(config, station, suite, answer, now)
        for slot in outage_notice(config, station):
            yield _airing(config, station, suite, slot, "timed", None, now)
        for slot in reminders(config, station, now):
            reminder = _airing(config, station, suite, slot, "timed", None, now)
            yield replace(reminder, core_alone=tr("it was a reminder"))
        return
    items = items_of(suite, settings, station, now, without=just_heard(config, station, suite, now))
    for slot in time_inserted(items, settings, station, now):
        yield _airing(config, station, suite, slot, "timed", None, now)
    for slot in cycle_from(items, suite, station, now):
        yield _airing(config, station, suite, slot, "cycle", None, now)


def cut_by(config: Config, station: StationState, airing: Airing | None, now: datetime) -> CutBy:
    """Returns what must cut an airing short, or with None the silence after one, if anything."""
    if station.live and not (airing and airing.key == station.live.id):
        return "live"
    if airing and not station.taken_off.isdisjoint((airing.key, *airing.covers)):
        return "operator"
    if airing and airing.turn == "live" and not station.live:
        return "closed"
    if airing and airing.protected:
        return ""
    # An untoned repeat gives way to its own tones, which fall due when a blackout ends.
    repeat = airing.key if airing and not airing.toned else None
    queue = claims(config, station, current_suite(config, station, now)[0], now, station.may_cut(repeat))
    own_tones = any(claim.tones.areas and claim.entry.message.key == repeat for claim in queue)
    return "interrupt" if own_tones or any(claim.turn == "interrupt" for claim in queue) else ""


def must_give_way(config: Config, station: StationState, airing: Airing, now: datetime) -> str:
    """Returns why a protected airing should end at its next sentence, as a clause, or ""."""
    if not airing.gives_way:
        return ""
    for claim in claims(config, station, current_suite(config, station, now)[0], now):
        if claim.turn == "interrupt" and claim.opening and claim.entry.message.key != airing.key:
            return _waiting(claim.label)
    return ""


def waiting_warnings(config: Config, station: StationState, now: datetime) -> list[PlacedMessage]:
    """Returns the watches, warnings and interrupts that are due."""
    settings, (suite, _) = config.stations[station.id], current_suite(config, station, now)
    return [
        claim.entry
        for claim in claims(config, station, suite, now)
        if not (claim.entry.placement.ending or claim.turn == "timed")
        and (
            claim.turn == "interrupt"
            or config.type_at(settings, claim.entry.placement.type).priority != "routine"
        )
    ]


def _waiting(label: str) -> str:
    return tr("{message} was waiting", message=message_label(label))


def _airings_of(
    config: Config, station: StationState, suite: Suite, claim: Claim, behind: list[Claim], now: datetime
) -> Iterator[Airing]:
    """Yields a claim's airings: its core alone if news waits behind it, or another of its own events."""
    entry = claim.entry
    waiting = next((other.label for other in behind if other.news), "")
    own_events = (it for it in _other_events(station, entry) if due_tones(config, station, it, now).areas)
    waiting = next((f"{it.placement.type} {it.message.id}" for it in own_events), waiting)
    item = Item(entry.message.key, entry.placement.type, claim.languages, entry)
    for index, language in enumerate(claim.languages):
        tones = claim.tones if index == 0 else DueTones(later=claim.tones.later)
        airing = _airing(config, station, suite, Slot(item, language), claim.turn, tones, now)
        yield replace(airing, core_alone=_waiting(waiting)) if waiting and airing.gives_way else airing


def _waiting_follow_ups(
    config: Config, station: StationState, suite: Suite, queue: list[Claim], now: datetime
) -> Iterator[Airing]:
    """Yields each follow-up that must wait, after the warnings that it waits for, which air early."""
    going = {claim.entry.message.key for claim in queue}
    for claim in sorted((it for it in queue if it.waits_for), key=lambda it: len(it.waits_for)):
        for other in (it for it in claim.waits_for if it.message.key not in going):
            going.add(other.message.key)
            item = Item(other.message.key, other.placement.type, other.placement.languages, other)
            yield _airing(config, station, suite, Slot(item, item.languages[0]), "timed", None, now)
        yield from _airings_of(config, station, suite, claim, [], now)


def _answer(config: Config, station: StationState, suite: Suite, answer: Answer, now: datetime) -> Airing:
    airing = _airing(config, station, suite, answer.slot, "timed", None, now)
    return replace(airing, answers=answer.part, words=answer.words)


def _other_events(station: StationState, event: PlacedMessage) -> list[PlacedMessage]:
    events = station.entries[event.message.key].events()
    return [it for it in events if it.placement.type != event.placement.type]


def _airing(
    config: Config,
    station: StationState,
    suite: Suite,
    slot: Slot,
    turn: Turn,
    tones: DueTones | None,
    now: datetime,
) -> Airing:
    item, entry = slot.item, slot.item.entry
    covers = tuple(it.message.key for it in covered(slot))
    if entry is None:
        own = Airing(item.key, item.key, item.type, suite.name, slot.language, turn)
        return replace(own, lap=slot.lap, place=slot.place, covers=covers)
    settings = config.stations[station.id]
    kind, placement = config.type_at(settings, item.type), entry.placement
    said = station.progress.get(item.key, Progress()).said
    first = slot.language not in said
    if tones is None:
        # The cycle sounds no tones, and leaves any that are owed still owed.
        owed = due_tones(config, station, entry, now) if first else DueTones()
        tones = DueTones(later=owed.areas + owed.later, withheld=owed.withheld, lost=owed.lost)
    same = ""
    if tones.areas and placement.tones in ("same", "both"):
        same = header(config.same, settings, item.type, kind, entry.message, tones.areas, now)
    grave = kind.priority != "routine" and not placement.ending
    protected = turn == "interrupt" or (grave and (first or bool(tones.areas)))
    marks = (first or tones.areas or tones.withheld) and placement.threads and not placement.ending
    # A new configuration can put another language first after listeners have been told.
    translation = slot.language != placement.languages[0] or (first and bool(said) and not tones.areas)
    return Airing(
        key=item.key,
        message=entry.message.id,
        type=item.type,
        suite=suite.name,
        language=slot.language,
        turn=turn,
        first=first,
        protected=protected,
        same=same,
        alert_tone=bool(tones.areas) and placement.tones in ("alert", "both"),
        more_headers=bool(tones.areas and tones.later),
        tones_withheld=tones.withheld,
        tones_lost=tones.lost,
        lap=slot.lap,
        place=slot.place,
        mark=_mark(config, station, entry, tones, now) if marks else None,
        threads=entry.roots if grave and not marks else (),
        gives_way=protected and settings.give_way,
        translation=protected and translation,
        core_alone=tr("its product had lapsed") if entry.has_lapsed(now) else "",
        covers=covers,
    )


def _mark(
    config: Config, station: StationState, event: PlacedMessage, tones: DueTones, now: datetime
) -> Mark:
    """Returns what the station will remember: the whole segment, less the events still owed a header."""
    whole = station.entries[event.message.key]
    others = ((it, due_tones(config, station, it, now)) for it in _other_events(station, event))
    told = [event, *(it for it, owed in others if not (owed.areas or owed.later))]
    threads = [*(root for it in told for root in it.roots)]
    threads += (root for roots in whole.placement.quiet_threads for root in roots)
    kind = config.type_at(config.stations[station.id], whole.placement.type)
    return mark_for(whole, kind, tuple(threads), tones)
