"""Threads: which revision holds in each area.

That depends only on the set of known revisions, never on the order in which they came. Where two revisions
of a thread share an area, the first row that fits decides (`_counts`, `_displaces`, `_outranks`).

    The two revisions                                    Which holds
    One is held, and is no ending held for its words     the other is not displaced by it
    Both are endings, and only the earlier has words     both
    They are translations, and the later is no ending    both
    One was issued, or corrected, later                  the later, even if it has expired
    Same time; one is an ending, in another message      the ending, unless its product continues there
    Same time; they are parts of one alert               both
    Same time; one refers to the other                   the one that refers
    Same time; they are one product in two forms         the first by format, then key

The winner takes the areas that it names, or all if it is a reissue or has no areas to compare. A message
lives while it holds one of its finest areas. It owes tones afresh (`revived`) in an area where, earlier,
the thread ended, a revision asked for tones, or a new event took the number of one that was over.
"""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from wbs.model.area import FINEST_FIRST, canonical, covers, finest, lineage, overlaps, scheme_of
from wbs.model.limits import RELAY_SKEW
from wbs.model.message import Message, Strand
from wbs.projections.centre import Centre, MessageRecord

ANYWHERE = ""  # stands for the areas of a message that names none


class Recency(NamedTuple):
    """The order of revisions and of reissues, the latest last."""

    issued: datetime
    correction: int


def recency(message: Message) -> Recency:
    """A header that was heard off the air comes just before its product, whose text takes its place."""
    return Recency(message.issued - RELAY_SKEW * bool(message.header), message.correction)


class ThreadRevision(NamedTuple):
    """One strand of one message, with the roots of its thread."""

    record: MessageRecord
    strand: Strand
    roots: tuple[str, ...]


class Remainder(NamedTuple):
    """What is left of a message, given the other revisions of its threads."""

    alive: bool
    areas: tuple[str, ...]  # canonical; those where no later revision holds
    gone: frozenset[str] = frozenset()  # the areas of the later revisions
    live: tuple[ThreadRevision, ...] = ()  # its strands that still hold somewhere, with their threads' roots
    by: ThreadRevision | None = None  # the latest revision that took something from it
    # Where and when the thread earlier ended, began anew, or asked for tones.
    revived: tuple[tuple[str, datetime], ...] = ()
    continued: frozenset[str] = frozenset()  # an ending's areas in which its own product continues the event


def thread_of(centre: Centre, strand: Strand) -> Iterator[ThreadRevision]:
    """Yields every known revision that a chain of shared names leads to."""
    names, waiting = set(strand.names), list(strand.names)
    seen: set[tuple[str, int]] = set()
    while waiting:
        name = waiting.pop()
        for key in sorted(centre.by_thread_name.get(name, ())):
            record = centre.find(key)
            assert record
            for index, other in enumerate(record.message.strands):
                if (key, index) not in seen and name in other.names:
                    seen.add((key, index))
                    waiting.extend(new for new in other.names if new not in names)
                    names.update(other.names)
                    yield ThreadRevision(record, other, record.threads[index])


def roots_for(centre: Centre, message: Message) -> tuple[tuple[str, ...], ...]:
    """Returns, for each strand, the ids by which stations remember its thread."""
    return tuple(
        tuple(sorted({root for other in thread_of(centre, strand) for root in other.roots}))
        or strand.names[:1]
        for strand in message.strands
    )


def remainder_of(centre: Centre, record: MessageRecord) -> Remainder:
    """Returns what is left of a message once later revisions have taken their areas."""
    message = record.message
    own = tuple(dict.fromkeys(map(canonical, message.areas)))
    if not message.strands:
        return Remainder(True, own)
    left: set[str] = set()
    live: list[ThreadRevision] = []
    later: list[ThreadRevision] = []
    revived: dict[str, datetime] = {}
    continued: set[str] = set()
    for strand, roots in zip(message.strands, record.threads, strict=True):
        if strand.ends and not message.is_ending:
            continue
        thread = [other for other in thread_of(centre, strand) if _counts(other)]
        this = ThreadRevision(
            record, strand, tuple(sorted({root for other in thread for root in other.roots}.union(roots)))
        )
        newer = [other for other in thread if _displaces(other, this, thread)]
        for sibling in _continuing(this, thread):
            continued.update(set.intersection(*map(set, _shared_scheme(sibling.record.message, message))))
        later += newer
        if any(_restates_all(other.record.message, message) for other in newer):
            continue
        taken = _areas_of(newer)
        holds = [area for area in own if taken.isdisjoint(lineage(area))]
        # Coarser codes are shared with neighbours, so they cannot keep a message alive by themselves.
        here = finest(own) & set(holds)
        if here or not own:
            left.update(holds)
            live.append(this)
            for area, since in (
                *_ended_before(thread, message, here or {ANYWHERE}).items(),
                *_tones_asked(thread, message, here),
                *_reopened(thread, message, here),
            ):
                revived[area] = max(since, revived.get(area, since))
    return Remainder(
        alive=bool(live),
        areas=tuple(area for area in own if area in left),
        gone=_areas_of(later),
        live=tuple(live),
        by=max(later, key=lambda other: (other.record.message.issued, not other.strand.ends), default=None),
        revived=tuple(sorted(revived.items())),
        continued=frozenset(continued),
    )


def _counts(revision: ThreadRevision) -> bool:
    """Whether a revision takes effect. A held one does not, except an ending that the word filter holds."""
    hold = revision.record.hold
    return not hold or (hold.cause == "words" and revision.strand.ends)


def _displaces(one: ThreadRevision, other: ThreadRevision, thread: list[ThreadRevision]) -> bool:
    a, b = one.record.message, other.record.message
    if not (_outranks(one, other) and _meets(a, b)):
        return False
    if one.strand.ends and other.strand.ends and not one.record.languages:
        return not other.record.languages
    if one.strand.ends and not other.strand.ends:
        tied = recency(a) == recency(b)
        return not (tied and any(_meets(it.record.message, b) for it in _continuing(one, thread)))
    return not are_translations(one.record, other.record)


def are_translations(one: MessageRecord, other: MessageRecord) -> bool:
    """Whether two messages could be one event in two languages. A reissue under one identifier never is."""
    a, b = one.message, other.message
    in_other_words = bool(one.languages and other.languages) and one.languages.isdisjoint(other.languages)
    return in_other_words and a.type == b.type and a.id != b.id


def _continuing(ending: ThreadRevision, thread: list[ThreadRevision]) -> list[ThreadRevision]:
    """Returns the segments of an ending's own product in which its event goes on."""
    bulletin = ending.record.message.bulletin if ending.strand.ends else ""
    return [it for it in thread if bulletin and it.record.message.bulletin == bulletin and not it.strand.ends]


def _outranks(one: ThreadRevision, other: ThreadRevision) -> bool:
    a, b = one.record.message, other.record.message
    if recency(a) != recency(b):
        return recency(a) > recency(b)
    if one.strand.ends != other.strand.ends and (a.id, a.bulletin) != (b.id, b.bulletin):
        return one.strand.ends
    if a.id == b.id:  # parts of one alert
        return False
    if one.strand.names[0] != other.strand.names[0]:
        return other.strand.names[0] in one.strand.names and one.strand.names[0] not in other.strand.names
    # One product that came in two forms airs in one of them.
    return one.record.blob != other.record.blob and (a.format, a.key) < (b.format, b.key)


def _shared_scheme(one: Message, other: Message) -> tuple[list[str], list[str]]:
    """Returns the areas of each message in the finest scheme that both use."""
    areas = [[canonical(area) for area in message.areas] for message in (one, other)]
    for scheme in FINEST_FIRST:
        mine, theirs = ([area for area in side if scheme_of(area) == scheme] for side in areas)
        if mine and theirs:
            return mine, theirs
    return [], []


def _restates_all(newer: Message, older: Message) -> bool:
    """Whether the newer takes all of the older: it is a reissue, or they have no areas to compare."""
    # An NWS watch has its counties in one segment and its marine zones in another: those are other places.
    by_ugc = all(it.product and it.areas for it in (newer, older))
    # Two text products of one minute may share an identifier, which is only their heading.
    reissued = newer.id == older.id and newer.format != "nws-text"
    return reissued or not (by_ugc or _shared_scheme(newer, older)[0])


def _meets(newer: Message, older: Message) -> bool:
    """Whether two messages share a place. Two zones of one county differ, though both name the county."""
    mine, theirs = _shared_scheme(newer, older)
    return _restates_all(newer, older) or any(overlaps(a, b) for a in mine for b in theirs)


def _areas_of(revisions: list[ThreadRevision]) -> frozenset[str]:
    return frozenset(canonical(area) for other in revisions for area in other.record.message.areas)


def _ended_before(thread: list[ThreadRevision], message: Message, areas: set[str]) -> dict[str, datetime]:
    """Returns when the thread last ended in each area, before this message was issued."""
    ended: dict[str, datetime] = {}
    for issued in sorted({other.record.message.issued for other in thread if other.strand.ends}):
        if issued >= message.issued:
            break
        then = [other for other in thread if other.record.message.issued == issued]
        closed = _areas_of([other for other in then if other.strand.ends])
        continued = _areas_of([other for other in then if not other.strand.ends])
        for area in areas - continued:
            if not closed or any(covers(outer, area) for outer in closed):
                ended[area] = issued
    return ended


def _tones_asked(
    thread: list[ThreadRevision], message: Message, areas: set[str]
) -> Iterator[tuple[str, datetime]]:
    """Yields where and when earlier revisions asked for tones. If one never aired, this one owes them."""
    for other in thread:
        earlier = other.record.message
        if earlier.retone and earlier.issued < message.issued:
            yield from ((area, earlier.issued) for area in areas & _areas_of([other]))


def _reopened(
    thread: list[ThreadRevision], message: Message, areas: set[str]
) -> Iterator[tuple[str, datetime]]:
    """Yields where and when an office gave a new event the number of one that was over."""
    for opening in thread:
        issued = opening.record.message.issued
        if not opening.strand.opens or issued > message.issued:
            continue
        earlier = [it for it in thread if it.record.message.issued < issued]
        for area in areas & _areas_of([opening]) if earlier else ():
            there = [it for it in earlier if not _areas_of([it]).isdisjoint(lineage(area))]
            last = max(there, key=lambda it: it.record.message.issued, default=None)
            if last and (last.strand.until or last.record.expires) <= issued:
                yield area, issued
