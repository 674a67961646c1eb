"""What ought to be in force, worked out from the plan.

Of the log it takes only what came in and when, what operators and the association table took off, and
what aired. Routing, threads and tones are its own.
"""

import re
from collections import defaultdict
from datetime import datetime
from typing import NamedTuple

from tests.simulator.network import KINDS, WORD_HOLD, Network
from tests.simulator.runner import Record
from tests.simulator.steps import Configure, Send
from tests.simulator.storms import Revision
from wbs.events.airings import AiringEnded, AiringStarted
from wbs.events.messages import MessageAccepted, MessageHeld, MessageUndelivered, MessageWithdrawn
from wbs.events.operation import ConfigApplied


def areas_in(header: str) -> frozenset[str]:
    return frozenset(re.findall(r"-(\d{6})(?=[-+])", header))


class Aired(NamedTuple):
    event: AiringEnded
    revision: Revision

    @property
    def complete(self) -> bool:
        return self.event.outcome == "complete"

    @property
    def toned_areas(self) -> frozenset[str]:
        return areas_in(self.event.airing.same)

    def __str__(self) -> str:
        return f"{self.revision.type} {self.revision.id} on {self.event.station} at {self.event.start}"


class Oracle:
    def __init__(self, record: Record) -> None:
        self.record = record
        self.accepted: dict[Revision, datetime] = {}
        self.threads: dict[str, list[Revision]] = defaultdict(list)
        self.airings: list[Aired] = []
        self.by_thread: dict[tuple[str, str], list[Aired]] = defaultdict(list)  # by station and thread
        # By station. One that is removed after a crash has no channel left to close its airing.
        self.never_ended: dict[str, tuple[Revision, datetime]] = {}
        self.reported: set[tuple[str, Revision]] = set()
        self.taken_off: dict[Revision, list[MessageWithdrawn]] = defaultdict(list)
        self.networks: list[tuple[datetime, Network]] = []
        self._hold_lost: dict[Revision, datetime] = {}  # in the crash of that time
        self._read(record)

    def _read(self, record: Record) -> None:
        steps = record.plan.steps
        sent = {(r.id, r.issued): r for s in steps if isinstance(s, Send) for r in s.document.revisions}
        networks = {step.author: step.network for step in steps if isinstance(step, Configure)}
        by_key: dict[str, Revision] = {}
        for event in record.events:
            match event:
                case ConfigApplied():
                    self.networks.append((event.at, networks[event.author]))
                case MessageAccepted(message=message) if event.origin.kind == "feed":
                    revision = by_key[message.key] = sent[message.id, message.issued]
                    self.accepted.setdefault(revision, event.at)
                    self.threads[revision.thread].append(revision)
                case MessageUndelivered() if event.key in by_key:
                    self.reported.add((event.station, by_key[event.key]))
                case MessageWithdrawn(cause="operator" | "replaced") if event.key in by_key:
                    self.taken_off[by_key[event.key]].append(event)
                case AiringStarted() if event.airing.key in by_key:
                    self.never_ended[event.station] = by_key[event.airing.key], event.at
                case AiringEnded() if event.airing.key in by_key:
                    self.never_ended.pop(event.station, None)
                    aired = Aired(event, by_key[event.airing.key])
                    self.airings.append(aired)
                    self.by_thread[event.station, aired.revision.thread].append(aired)
        for life in record.lives:
            for event in life.events[len(life.events) - life.lost :]:
                if isinstance(event, MessageHeld) and event.key in by_key:
                    self._hold_lost[by_key[event.key]] = life.outage.at

    def network(self, moment: datetime) -> Network:
        return next(network for since, network in reversed(self.networks) if since <= moment)

    def counts_from(self, revision: Revision) -> datetime | None:
        """When any hold on it was over. None is never."""
        since = max(self.accepted[revision], revision.issued)
        if revision.has_listed_word and not revision.ends and self.accepted[revision] < revision.expires:
            if not KINDS[revision.type].grave:
                return None
            # One that came early may have its turn, and so its hold, only after an outage.
            since = self.running_from(max(since, self._hold_lost.get(revision, since))) + WORD_HOLD
        # An operator who takes off a held message has refused it.
        return None if any(event.final and event.at < since for event in self.taken_off[revision]) else since

    def running_from(self, moment: datetime) -> datetime:
        lives = (life for life in self.record.lives if moment < life.outage.at)
        return next((max(moment, life.start) for life in lives), moment)

    def later(self, revision: Revision) -> list[Revision]:
        return [other for other in self.threads[revision.thread] if other.issued > revision.issued]

    def surely_superseded(self, revision: Revision, moment: datetime) -> frozenset[str]:
        known = [it for it in self.later(revision) if (since := self.counts_from(it)) and since < moment]
        return _taken(revision, known)

    def surely_in_force(self, revision: Revision, name: str, moment: datetime) -> frozenset[str]:
        """The station's areas in which it holds, and nothing that has arrived could have displaced it."""
        since, network = self.counts_from(revision), self.network(moment)
        if revision.ends or not since or name not in network.stations:
            return frozenset()
        if not max(since, revision.effective) < moment < revision.expires:
            return frozenset()
        if any(e.at <= moment and (e.final or name in e.stations) for e in self.taken_off[revision]):
            return frozenset()
        known = [other for other in self.later(revision) if self.accepted[other] <= moment]
        return (revision.areas & network.stations[name].areas) - _taken(revision, known)


def _taken(revision: Revision, later: list[Revision]) -> frozenset[str]:
    return frozenset(area for it in later for area in (revision.areas if it.whole else it.areas))
