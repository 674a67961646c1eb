"""After a false alert: stop it, and draft a correction for exactly the stations that aired it."""

from datetime import datetime

from msgspec import Struct
from msgspec.structs import replace

from wbs.config.configuration import Config
from wbs.engine.command import Command
from wbs.events import Event
from wbs.events.library import LastAiringsStopped, MessageRetracted, MessageStored
from wbs.events.live import LiveClosed
from wbs.events.messages import MessageWithdrawn
from wbs.ingest.fields import distinct
from wbs.model.accounts import Caller
from wbs.model.errors import RefusedError, did_you_mean
from wbs.model.library import Draft, built_in_table, correction_name
from wbs.model.limits import NAME_CHARACTERS, SAVED_NAME_CHARACTERS
from wbs.model.live import recording_key
from wbs.model.message import Message, Tones
from wbs.projections.centre import Centre, MessageRecord
from wbs.projections.sites import waiting_for
from wbs.projections.state import State
from wbs.rules.affected_stations import affected_by_message
from wbs.rules.routing import RuleContext
from wbs.rules.threads import thread_of
from wbs.translation.text import tr

_CORRECTION_TYPE = "ADR"


class Retracted(Struct):
    id: str
    aired: list[str]
    correction: str | None  # its name in the library; None if nobody heard the message
    draft: Draft | None
    published: bool  # it is a CAP alert of ours, whose subscribers are still owed a Cancel
    waiting: list[str]  # the stations whose sites have not confirmed that it stopped


class Retract(Command):
    """Stop a false message, and store a correction for the stations that aired it."""

    route = "retract"
    needs = "control"

    id: str

    def decide(self, state: State, caller: Caller, now: datetime) -> list[Event]:
        """Every revision of its thread is stopped. One that is already over can still be corrected."""
        centre, id_, author = state.centre, self.id, caller.name
        named = _named(centre, id_)
        if not named and id_ not in centre.live:
            known = (it.message.id for it in centre.active.values())
            raise RefusedError(
                tr('no recent message has the id "{id}"{hint}', id=id_, hint=did_you_mean(id_[:100], known))
            )
        revisions = _with_revisions(centre, named)
        events: list[Event] = [
            MessageWithdrawn(key, "operator", tuple(record.placements), by=author, final=True, at=now)
            for key, record in revisions.items()
            if key in centre.active
        ]
        # Expiry, an ending and replacement all let the current airing finish.
        left = {name for it in revisions.values() for name in it.reached if name not in it.placements}
        if stations := tuple(name for name in centre.config.stations if name in left):
            events.append(LastAiringsStopped(stations, tuple(revisions), author, at=now))
        heard = {
            name for record in revisions.values() for name in record.reached if _aired(state, name, record)
        }
        tones: Tones | None
        if live := centre.live.get(id_):
            events.append(LiveClosed(id_, tuple(live.areas), "operator", author, at=now))
            heard.update(live.areas)
            type_name, areas, tones = live.type, live.addressed, live.tones
        else:
            last = max(named, key=lambda record: record.order).message
            type_name, tones = last.type, None if _was_live(last) else last.tones
            areas = distinct(area for record in revisions.values() for area in record.message.areas)
        aired = tuple(name for name in centre.config.stations if name in heard)
        events.append(MessageRetracted(id_, aired, author, at=now))
        if aired:
            draft = replace(
                _correction(centre.config, type_name, areas, tones, aired), corrects=id_[:NAME_CHARACTERS]
            )
            name = str(correction_name(id_[-(SAVED_NAME_CHARACTERS - 20) :]))
            events.append(MessageStored(name, draft, author, at=now))
        return events

    def stations_affected(self, state: State, context: RuleContext, now: datetime) -> set[str]:
        centre = state.centre
        revisions = _with_revisions(centre, _named(centre, self.id)).values()
        stations = {name for it in revisions for name in it.reached}
        stations.update(*(affected_by_message(centre, it.message, context) for it in revisions if it.hold))
        return stations.union(live.areas if (live := centre.live.get(self.id)) else ())

    def answer(self, state: State, caller: Caller, events: list[Event], now: datetime) -> Retracted:
        aired = next(it.aired for it in events if isinstance(it, MessageRetracted))
        stored = ((it.name, it.draft) for it in events if isinstance(it, MessageStored))
        name, draft = next(stored, (None, None))
        ours = any(it.identifier == self.id for thread in state.authoring.threads.values() for it in thread)
        earlier = (
            name
            for name, stops in state.sites.stops.items()
            if any(it.message == self.id for it in stops.values())
        )
        waiting = sorted({*earlier, *waiting_for(state.sites, events)})
        return Retracted(self.id, list(aired), name, draft, ours, waiting)


def _named(centre: Centre, id_: str) -> list[MessageRecord]:
    known = (*centre.over.values(), *centre.active.values())
    return [record for record in known if id_ in (record.message.id, record.message.key)]


def _with_revisions(centre: Centre, named: list[MessageRecord]) -> dict[str, MessageRecord]:
    """Adds the other revisions of the messages' threads, except segments that carry another live event."""
    found = {record.message.key: record for record in named}
    thread = [other for it in named for strand in it.message.strands for other in thread_of(centre, strand)]
    strands = {other.strand for other in thread}
    for other in thread:
        message = other.record.message
        if not message.is_ending and all(it in strands or it.ends for it in message.strands):
            found[message.key] = other.record
    return found


def _aired(state: State, name: str, record: MessageRecord) -> bool:
    """Returns whether a station aired any of a message. A header alone has woken people."""
    station, message = state.stations[name], record.message
    progress = station.progress.get(message.key)
    roots = [message.key, *(root for roots in record.threads for root in roots)]
    return (
        bool(progress and progress.begun)
        or name in record.delivered
        or _was_live(message)
        or not station.threads.keys().isdisjoint(roots)
    )


def _was_live(message: Message) -> bool:
    """Returns whether it is an override's recording, which was heard live wherever it is now placed."""
    return message.key == recording_key(message.id)


def _correction(
    config: Config, type_name: str, areas: tuple[str, ...], tones: Tones | None, aired: tuple[str, ...]
) -> Draft:
    """Drafts a correction with the false message's tones, to reach the receivers that it woke."""
    stations = [config.stations[name] for name in aired]
    kind, words = config.type_at(stations[0], type_name), built_in_table("correction")
    languages = [it for it in distinct(it for each in stations for it in each.languages) if it in words]
    return Draft(
        type=_CORRECTION_TYPE,
        texts={it: words[it].replace("{event}", kind.name.get(it, type_name)) for it in languages or ["en"]},
        areas=areas,
        stations=aired,
        expires="1h",
        interrupt=True,
        tones=tones or kind.tones,
    )
