"""What became of one message on one station, in sentences."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime, timedelta
from functools import partial
from itertools import groupby
from typing import NamedTuple

from wbs.config.configuration import Config
from wbs.events import Event
from wbs.events.airings import AiringEnded, AiringStarted, SuiteChanged, tones_of
from wbs.events.live import TONE_NAMES
from wbs.events.messages import (
    MessageAccepted,
    MessageDelivered,
    MessageHeld,
    MessageRouted,
    MessageUndelivered,
    MessageWithdrawn,
)
from wbs.events.upkeep import AiredWhileCutOff
from wbs.features.audit.delivery import Verdict
from wbs.features.audit.logbook import Logbook
from wbs.model.airing import Placement
from wbs.model.limits import EXPLAINED_ITEMS, STAMP_SKEW
from wbs.model.message import Message
from wbs.model.times import format_duration, format_time
from wbs.projections.logbook import queries
from wbs.projections.logbook.rows import from_millis, to_millis
from wbs.projections.logbook.tables import select
from wbs.translation.text import join_with, message_label, quantity, term, tr

_NEGLIGIBLE_WAIT = timedelta(seconds=1.5)  # the silence after a message, and the lead of the audio
_TURNS = {
    "interrupt": tr("as an interrupt"),
    "new": tr("ahead of the cycle"),
    "timed": tr("at its set time"),
    "cycle": tr("in the cycle"),
}


class MessageHistory(NamedTuple):
    """The events and context that an explanation of one message is made from."""

    accepted: MessageAccepted
    events: list[Event]  # all that concern the message, but for plain repeats
    ids: Mapping[str, str]  # of the messages that displaced it, by key
    config: Config  # in force when it was first routed
    cut_off: list[AiredWhileCutOff]  # its airings by a primary that the log went on without


def short_list(items: Sequence[str]) -> str:
    listed, more = join_with(", ", items[:EXPLAINED_ITEMS]), len(items) - EXPLAINED_ITEMS
    return tr("{items} and {count} more", items=listed, count=more) if more > 0 else listed


async def station_sentences(
    logbook: Logbook, story: MessageHistory, name: str, verdict: Verdict | None
) -> tuple[bool, list[str]]:
    """Returns whether any of a message aired on a station, and the sentences that explain it."""
    message, sentences = story.accepted.message, list[str]()
    placement: Placement | None = None
    due: datetime | None = None  # since when it has waited for its first airing
    # After a restore, the airing that delivered it may be in the log that was replaced.
    routed, aired = False, verdict == "delivered" and not any(map(partial(_began_on, name), story.events))
    under_way: AiringStarted | None = None
    closing: list[str] = []
    apart = cut_off_sentences(story.cut_off, name)
    for event in story.events:
        when = format_time(event.at)
        match event:
            case MessageRouted() if name in event.placed:
                changed, again = bool(placement), routed
                due = due or (None if aired else max(event.at, message.effective))
                placement, routed = event.placed[name], True
                sentences += [*closing, *_routed_here(when, placement, changed=changed, again=again)]
                closing = []
                if message.effective > event.at:
                    sentences.append(
                        tr(
                            "It waited to take effect at {effective}.",
                            effective=format_time(message.effective),
                        )
                    )
            case MessageRouted() if not routed:
                routed = True
                sentences += _not_routed_here(story, name, event)
            case AiringStarted(station=station) if station == name:
                sentences += (
                    await _waiting_sentences(logbook, name, due, event.at, message.key) if due else []
                )
                under_way, aired, due = event, True, None
            case AiringEnded(station=station) if station == name:
                under_way, aired = None, True
                if event.airing.first or event.airing.toned:
                    sentences += _airing_sentences(event)
            case MessageUndelivered(station=station) if station == name:
                sentences += (
                    await _waiting_sentences(logbook, name, due, event.at, message.key) if due else []
                )
                sentences.append(
                    tr("It was reported as undelivered at {time}: {reason}.", time=when, reason=event.reason)
                )
                due = None
            case MessageDelivered(station=station) if station == name:
                sentences.append(
                    tr(
                        "It was delivered after all, by its airing at {start}.",
                        start=format_time(event.start),
                    )
                )
            case MessageWithdrawn() if name in event.stations:
                clause = event.clause(story.ids.get(event.by, event.by))
                if event.languages:
                    sentences.append(tr("At {time} {clause}.", time=when, clause=clause))
                    continue
                if due and placement and not placement.ending:
                    sentences += await _waiting_sentences(logbook, name, due, event.at, message.key)
                closing = [tr("At {time} {clause}.", time=when, clause=clause)]
                if not (aired or apart):
                    closing = [tr("At {time} {clause}, without having aired here.", time=when, clause=clause)]
                if placement and placement.ending and not aired:
                    closing.append(tr("An ending airs only where its thread has been heard."))
                placement, due = None, None
    if under_way:
        since = format_time(under_way.at)
        if tones := tones_of(under_way.airing):
            sentences.append(
                tr(
                    "An airing began at {since}, with {tones}; its end is not recorded yet.",
                    since=since,
                    tones=tones,
                )
            )
        else:
            sentences.append(
                tr("An airing began at {since}, without tones; its end is not recorded yet.", since=since)
            )
    sentences += apart + (await _repeats(logbook, name, message) if aired or apart else [])
    if placement and (aired or apart):
        closing.append(tr("It is still active where the log ends."))
    elif placement:
        closing.append(tr("It is still active where the log ends, and has not aired."))
    if not routed:
        sentences.append(tr("It was never routed, because {reason}.", reason=_why_never_routed(story)))
    return aired or bool(apart), sentences + closing + (await _suites(logbook, story, name) if aired else [])


def cut_off_sentences(airings: Sequence[AiredWhileCutOff], name: str) -> list[str]:
    """Describes what a cut-off primary aired on a station, without plain repeats."""
    sentences = []
    for centre, here in groupby((it for it in airings if it.ended.station == name), lambda it: it.centre):
        sentences.append(
            tr("It was played by {centre} while that centre was cut off from the log.", centre=centre)
        )
        for ended in (it.ended for it in here):
            sentences += _airing_sentences(ended) if ended.airing.first or ended.airing.toned else ()
    return sentences


def _began_on(name: str, event: Event) -> bool:
    return isinstance(event, AiringStarted) and event.station == name


def _routed_here(when: str, placement: Placement, *, changed: bool, again: bool) -> Iterator[str]:
    """Describes a routing, which may have `changed` a placement, or come `again` after one that gave none."""
    languages, how = join_with(" and ", (term("language", it) for it in placement.languages)), placement.how
    clauses = [tr("as {type} in {languages}", type=placement.type, languages=languages)]
    clauses += [tr("marked to interrupt")] * placement.interrupt
    clauses += (
        [tr("calling for {tones}", tones=TONE_NAMES[placement.tones])] if placement.tones != "none" else []
    )
    manner = join_with(", ", clauses)
    if changed:
        yield tr("Its routing changed at {time} {how}, {manner}.", time=when, how=how, manner=manner)
    elif again:
        yield tr(
            "It was routed anew, and reached this station at {time} {how}, {manner}.",
            time=when,
            how=how,
            manner=manner,
        )
    else:
        yield tr("It was routed here at {time} {how}, {manner}.", time=when, how=how, manner=manner)
    if placement.unvoiced:
        yield tr("It is in no language that can be spoken, so only its event and areas are given.")
    for other in placement.other_events:
        yield tr("It also carries {type}, which has tones of its own.", type=other.type)
    yield from (tr("Note: {note}.", note=note) for note in placement.notes)


def _not_routed_here(story: MessageHistory, name: str, event: MessageRouted) -> Iterator[str]:
    if not (station := story.config.stations.get(name)):
        return
    reason = event.passed.get(name, event.otherwise)
    # A checkpoint keeps where a message went, but not why it passed the other stations.
    yield (
        tr("It was not routed here, because {reason}.", reason=reason)
        if reason
        else tr("It was not routed here.")
    )
    if "area" in reason:
        areas = short_list(station.areas)
        yield (
            tr("The station's areas were {areas}.", areas=areas)
            if areas
            else tr("The station's areas were none.")
        )
    elif "coverage" in reason and station.position:
        latitude, longitude = station.position
        yield tr(
            "The station covered {radius} km around {latitude}, {longitude}.",
            radius=quantity(station.coverage_km),
            latitude=format(latitude, "g"),
            longitude=format(longitude, "g"),
        )
    elif "site" in reason:
        yield tr("The station's sites were {sites}.", sites=short_list(station.sites))


def _why_never_routed(story: MessageHistory) -> str:
    held = [event.hold.reason for event in story.events if isinstance(event, MessageHeld)]
    for event in story.events:
        if isinstance(event, MessageWithdrawn) and event.final:
            clause = event.clause(story.ids.get(event.by, event.by))
            clause = tr("it had already expired") if event.cause == "stale" else clause
            return tr("it was held, and then {clause}", clause=clause) if held else clause
    return tr("it is held: {reason}", reason=held[-1]) if held else tr("the log ends first")


def _airing_sentences(event: AiringEnded) -> Iterator[str]:
    airing, seconds = event.airing, round((event.at - event.start).total_seconds())
    start, turn = format_time(event.start), _TURNS.get(airing.turn, airing.turn)
    language, suite = airing.language, airing.suite
    if tones := tones_of(airing):
        yield tr(
            "It aired at {start} for {seconds} s in {language}, {turn}, in suite {suite}, with {tones}.",
            start=start,
            seconds=seconds,
            language=language,
            turn=turn,
            suite=suite,
            tones=tones,
        )
    else:
        yield tr(
            "It aired at {start} for {seconds} s in {language}, {turn}, in suite {suite}, without tones.",
            start=start,
            seconds=seconds,
            language=language,
            turn=turn,
            suite=suite,
        )
    if airing.tones_withheld:
        yield tr("Tones were withheld because {reason}.", reason=airing.tones_withheld)
    if event.shortened:
        yield tr("It was shortened to fit between the header and the end of message.")
    if event.gave_way:
        yield tr("It ended early, once its core was spoken, because {reason}.", reason=event.gave_way)
    if event.fallback:
        yield tr("The fallback voice spoke because {reason}.", reason=event.fallback)
    if event.fault and event.outcome == "complete":
        yield tr("That airing delivered nothing, because {fault}.", fault=event.fault)
    elif event.missed:
        yield tr("It did not leave whole by {outputs}.", outputs=short_list(event.missed))
    if event.outcome == "cut":
        yield tr(
            "That airing was cut by {cause} at {time}.", cause=event.cut_cause, time=format_time(event.at)
        )


async def _waiting_sentences(
    logbook: Logbook, name: str, due: datetime, until: datetime, key: str
) -> list[str]:
    """Describes how long a message waited, and what the station did meanwhile."""
    if until - due < _NEGLIGIBLE_WAIT:
        return []
    heard = [it for it in await queries.heard_between(logbook.db, name, due, until) if it.key != key]
    others = list(dict.fromkeys(it.type if it.key == it.type else f"{it.type} {it.message}" for it in heard))
    causes = (
        [tr("the station aired {messages}", messages=short_list(list(map(message_label, others))))]
        if others
        else []
    )
    runs = await queries.runs(logbook.db)
    if not any(run.start <= due and until <= run.end + STAMP_SKEW for run in runs):
        causes.append(tr("the engine was not running for part of the time"))
    sql = "SELECT DISTINCT suite FROM airings WHERE station = ? AND at >= ? AND at < ?"
    suites = [suite for (suite,) in await select(logbook.db, sql, name, to_millis(due), to_millis(until))]
    duration, cause = format_duration(until - due), join_with(" and ", causes)
    suite = join_with(" and ", (term("suite", it) for it in suites))
    if causes and suites:
        return [
            tr(
                "It waited {duration} while {cause}, in suite {suite}.",
                duration=duration,
                cause=cause,
                suite=suite,
            )
        ]
    return [
        tr("It waited {duration} while {cause}.", duration=duration, cause=cause)
        if causes
        else tr("It waited {duration}.", duration=duration)
    ]


async def _repeats(logbook: Logbook, name: str, message: Message) -> list[str]:
    sql = """SELECT count(*), sum(cut), min(at), max(at) FROM airings INDEXED BY airings_by_key
        WHERE key = ? AND station = ? AND NOT noted"""
    ((count, cut, first, last),) = await select(logbook.db, sql, message.key, name)
    if not count:
        return []
    late = []
    if message.expires and from_millis(last) > message.expires:
        lapsed = format_time(message.expires)
        late = [
            tr(
                "Its product lapsed at {lapsed}, before its event ended, so it went on as its core alone.",
                lapsed=lapsed,
            )
        ]
    first, last = format_time(from_millis(first)), format_time(from_millis(last))
    if count > 1 and cut:
        repeats = tr(
            "It was repeated without tones {count} times from {first} to {last} ({cut} cut short).",
            count=count,
            first=first,
            last=last,
            cut=cut,
        )
    elif count > 1:
        repeats = tr(
            "It was repeated without tones {count} times from {first} to {last}.",
            count=count,
            first=first,
            last=last,
        )
    elif cut:
        repeats = tr(
            "It was repeated without tones once, at {first} ({cut} cut short).", first=first, cut=cut
        )
    else:
        repeats = tr("It was repeated without tones once, at {first}.", first=first)
    return [repeats, *late]


async def _suites(logbook: Logbook, story: MessageHistory, name: str) -> list[str]:
    """Describes the suite change that a message triggered, and the change after it."""
    message, start = story.accepted.message, story.accepted.at - STAMP_SKEW
    sql = """SELECT position FROM entries INDEXED BY entries_by_activity
        WHERE activity = 'suite' AND at >= ? AND station = ? AND {} ORDER BY at LIMIT 1"""
    before_expiry = f"at <= {to_millis(message.expires or start)} AND instr(text, ?)"
    sentences = []
    trigger = f" {message.id} triggers it"
    for (position,) in await select(logbook.db, sql.format(before_expiry), to_millis(start), name, trigger):
        change = await logbook.event(position, SuiteChanged)
        sentences.append(
            tr("It triggered suite {suite} at {time}.", suite=change.suite, time=format_time(change.at))
        )
        for (later,) in await select(
            logbook.db, sql.format("position > ?"), to_millis(change.at), name, position
        ):
            back = await logbook.event(later, SuiteChanged)
            sentences.append(
                tr(
                    "The station went to suite {suite} at {time}: {reason}.",
                    suite=back.suite,
                    time=format_time(back.at),
                    reason=back.reason,
                )
            )
    return sentences
