"""Threads: which revision holds in each area.

This depends only on the set of revisions that are known, never on the order in which they came.
"""

from collections.abc import Iterator
from datetime import datetime
from typing import NamedTuple

from wbs.model.area import FINEST_FIRST, canonical, covers, lineage, overlaps, scheme_of
from wbs.model.message import Message, Strand
from wbs.projections.centre import Centre, Filed


class Revision(NamedTuple):
    filed: Filed
    strand: Strand
    roots: tuple[str, ...]


class Standing(NamedTuple):
    """What is left of a message, given the other revisions of its threads."""

    alive: bool
    areas: tuple[str, ...]  # canonical; those where no later revision holds
    gone: frozenset[str] = frozenset()  # the areas of the later revisions
    live: tuple[Revision, ...] = ()  # its strands that still hold somewhere, with their threads' roots
    by: Revision | None = None  # the latest revision that took something from it
    # Where and when the thread earlier ended, or asked for tones.
    revived: tuple[tuple[str, datetime], ...] = ()


def thread_of(centre: Centre, strand: Strand) -> Iterator[Revision]:
    """Every known revision that a chain of shared names leads to."""
    names, waiting = set(strand.names), list(strand.names)
    seen: set[tuple[str, int]] = set()
    while waiting:
        name = waiting.pop()
        for key in sorted(centre.by_thread_name.get(name, ())):
            filed = centre.find(key)
            assert filed
            for index, other in enumerate(filed.message.strands):
                if (key, index) not in seen and name in other.names:
                    seen.add((key, index))
                    waiting.extend(new for new in other.names if new not in names)
                    names.update(other.names)
                    yield Revision(filed, other, filed.threads[index])


def roots_for(centre: Centre, message: Message) -> tuple[tuple[str, ...], ...]:
    """For each strand, the ids by which stations remember its thread."""
    return tuple(
        tuple(sorted({root for other in thread_of(centre, strand) for root in other.roots}))
        or strand.names[:1]
        for strand in message.strands
    )


def standing(centre: Centre, filed: Filed) -> Standing:
    message = filed.message
    own = tuple(dict.fromkeys(map(canonical, message.areas)))
    if not message.strands:
        return Standing(True, own)
    left: set[str] = set()
    live: list[Revision] = []
    later: list[Revision] = []
    revived: dict[str, datetime] = {}
    for strand, roots in zip(message.strands, filed.threads, strict=True):
        if strand.ends and not message.is_ending:
            continue
        thread = [other for other in thread_of(centre, strand) if _counts(other)]
        this = Revision(
            filed, strand, tuple(sorted({root for other in thread for root in other.roots}.union(roots)))
        )
        newer = [other for other in thread if _outranks(other, this) and _meets(other.filed.message, message)]
        later += newer
        if any(_restates_all(other.filed.message, message) for other in newer):
            continue
        taken = _areas_of(newer)
        holds = [area for area in own if taken.isdisjoint(lineage(area))]
        # Coarser codes are shared with neighbours, so they cannot keep a message alive by themselves.
        here = _finest(own) & set(holds)
        if here or not own:
            left.update(holds)
            live.append(this)
            for area, since in (
                *_ended_before(thread, message, here).items(),
                *_asked(thread, message, here),
            ):
                revived[area] = max(since, revived.get(area, since))
    return Standing(
        alive=bool(live),
        areas=tuple(area for area in own if area in left),
        gone=_areas_of(later),
        live=tuple(live),
        by=max(later, key=lambda other: (other.filed.message.issued, not other.strand.ends), default=None),
        revived=tuple(sorted(revived.items())),
    )


def _counts(revision: Revision) -> bool:
    """The word filter holds an ending's words, but the warning that it ends must stop at once."""
    hold = revision.filed.hold
    return not hold or (hold.cause == "words" and revision.strand.ends)


def _outranks(one: Revision, other: Revision) -> bool:
    a, b = one.filed.message, other.filed.message
    if (a.issued, a.correction) != (b.issued, b.correction):
        return (a.issued, a.correction) > (b.issued, b.correction)
    if a.id == b.id:  # parts of one alert
        return False
    if one.strand.ends != other.strand.ends:
        return one.strand.ends
    if one.strand.names[0] != other.strand.names[0]:
        return other.strand.names[0] in one.strand.names and one.strand.names[0] not in other.strand.names
    # One product that came in two forms airs in one of them.
    return one.filed.blob != other.filed.blob and (a.format, a.key) < (b.format, b.key)


def _shared_scheme(one: Message, other: Message) -> tuple[list[str], list[str]]:
    """The areas of each in the finest scheme that both use."""
    areas = [[canonical(area) for area in message.areas] for message in (one, other)]
    for scheme in FINEST_FIRST:
        mine, theirs = ([area for area in side if scheme_of(area) == scheme] for side in areas)
        if mine and theirs:
            return mine, theirs
    return [], []


def _restates_all(newer: Message, older: Message) -> bool:
    """A reissue under the same identifier, or one with no areas to compare."""
    # An NWS watch has its counties in one segment and its marine zones in another: those are other places.
    by_ugc = all(it.product and it.areas for it in (newer, older))
    return newer.id == older.id or not (by_ugc or _shared_scheme(newer, older)[0])


def _meets(newer: Message, older: Message) -> bool:
    """Two zones of one county are different places, though both messages name the county."""
    mine, theirs = _shared_scheme(newer, older)
    return _restates_all(newer, older) or any(overlaps(a, b) for a in mine for b in theirs)


def _areas_of(revisions: list[Revision]) -> frozenset[str]:
    return frozenset(canonical(area) for other in revisions for area in other.filed.message.areas)


def _finest(areas: tuple[str, ...]) -> set[str]:
    scheme = min(map(scheme_of, areas), key=FINEST_FIRST.index, default=None)
    return {area for area in areas if scheme_of(area) == scheme}


def _ended_before(thread: list[Revision], message: Message, areas: set[str]) -> dict[str, datetime]:
    ended: dict[str, datetime] = {}
    for issued in sorted({other.filed.message.issued for other in thread if other.strand.ends}):
        if issued >= message.issued:
            break
        then = [other for other in thread if other.filed.message.issued == issued]
        closed = _areas_of([other for other in then if other.strand.ends])
        continued = _areas_of([other for other in then if not other.strand.ends])
        for area in areas - continued:
            if not closed or any(covers(outer, area) for outer in closed):
                ended[area] = issued
    return ended


def _asked(thread: list[Revision], message: Message, areas: set[str]) -> Iterator[tuple[str, datetime]]:
    """A revision that asked for tones may be overtaken before it airs, and then its successor owes them."""
    for other in thread:
        earlier = other.filed.message
        if earlier.retone and earlier.issued < message.issued:
            yield from ((area, earlier.issued) for area in areas & _areas_of([other]))
