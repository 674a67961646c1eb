"""Bytes in: read, admit, store, and tell the sender what became of them."""

from collections.abc import Callable, Container, Iterator, Mapping, Sequence
from datetime import datetime
from itertools import groupby

import anyio
import structlog
from msgspec import Struct
from msgspec.structs import replace
from structlog.contextvars import bound_contextvars

from wbs.engine.engine import Engine
from wbs.engine.routing import unrouted
from wbs.events import Event
from wbs.events.base import Origin
from wbs.events.messages import InputRejected, MessageAccepted, MessageIgnored
from wbs.ingest import read_or_refuse
from wbs.ingest.reading import Reading
from wbs.model.accounts import Caller
from wbs.model.alarm import Alarm
from wbs.model.errors import ForbiddenError, RefusedError
from wbs.model.library import Effect
from wbs.model.limits import STORE_SECONDS, UNDELIVERED_ALARM
from wbs.model.message import Content, Message
from wbs.model.value import digest, key_of
from wbs.rules import alarms
from wbs.rules.admission import Arrival, admit, is_duplicate, judge
from wbs.rules.affected_stations import affected_by_message, all_far_away
from wbs.rules.confirmation import PlannedTones, confirmation_of, planned_tones
from wbs.speech.recordings import prepare_recording, to_flac
from wbs.translation.storing import Sentence
from wbs.translation.text import tr

_LARGE = 100  # messages in one input
_BATCH = 25
_REST_SECONDS = (0.005, 0.5)  # the least and the most, between batches

log = structlog.get_logger()


class Outcome(Struct):
    id: str
    type: str
    verdict: str  # those of `wbs inspect`, or "duplicate"
    reason: Sentence
    stations: list[str]
    starts: datetime | None = None  # if it is not yet effective


class Receipt(Struct):
    stored: bool = False
    messages: list[Outcome] = []
    rejected: list[Sentence] = []
    tones: list[PlannedTones] = []
    effects: list[Effect] = []  # of an operator's messages
    confirm: str | None = None  # If it is set, nothing was done: send the same bytes again with it.


async def receive(
    engine: Engine,
    data: bytes,
    name: str,
    origin: Origin,
    *,
    confirm: str = "",
    reading: Reading | None = None,
    audio: Mapping[str, bytes] = {},
    caller: Caller | None = None,
    prepared: Container[str] = (),
    along: Callable[[], Sequence[Event]] = list,
    review: Callable[[Sequence[Event]], list[Effect]] = lambda admissions: [],
) -> Receipt:
    """Reads, admits and stores the messages in some bytes, and returns what became of each.

    `reading` is `data` already read, or a part of it. `audio` has linked recordings, by address. If any of it
    affects a station outside the `caller`'s limits, all of it is refused. `prepared` names recordings that
    are already guarded, levelled and stored. `along` gives events to be stored in the same commit, and may
    refuse. So may `review`, which gives the effects of an operator's messages. Tones always wait for the
    right `confirm`; with any other that is not empty, so does a message that misses or replaces something.
    """
    clock, centre = engine.clock, engine.state.centre
    arrival = Arrival(origin, name, digest(data), clock.now())
    messages, problems, blobs = await clock.offload(
        lambda: read_messages(data, arrival, reading, audio, prepared)
    )

    now = clock.now()
    if origin.kind == "feed" and not problems and all_far_away(centre, messages, engine.rule_context):
        arrival = arrival._replace(blob="")  # Its bytes are not worth keeping.
    if caller and caller.stations is not None:
        try:
            for message in messages:
                caller.require_stations(affected_by_message(centre, message, engine.rule_context))
        except ForbiddenError as error:
            engine.record([InputRejected(origin, name, str(error), id=message.id, at=now)])
            raise
    effects: list[Effect] = []
    if origin.kind == "operator":
        trial = [
            event
            for message in messages
            for event in admit(centre, message, arrival, engine.rule_context, now)
        ]
        effects, tones = review(trial), planned_tones(engine.state, trial, engine.rule_context, now)
        asks = tones or any(it.must_confirm or (confirm and (it.missed or it.replaces)) for it in effects)
        if asks and confirm != (expected := confirmation_of(key_of(arrival.blob, *effects), tones)):
            return Receipt(tones=tones, effects=effects, confirm=expected)

    events: list[Event] = [
        *along(),
        *(InputRejected(origin, name, it, arrival.blob, at=now) for it in problems),
    ]
    keep = arrival.blob and (events or not all(is_duplicate(centre, message) for message in messages))

    def admitted(before: Sequence[Event], batch: list[Message]) -> Iterator[Event]:
        yield from before
        for message in batch:
            with bound_contextvars(message=message.id):
                events.extend(more := _admit(engine, message, arrival, now))
            yield from more

    first, *rest = [messages] if origin.kind == "operator" else _batches(messages)
    commits = [engine.record(admitted(tuple(events), first), {arrival.blob: data, **blobs} if keep else {})]
    for batch in rest:
        # It rests for as long as it has worked, since another warning needs many turns of the loop.
        least, most = _REST_SECONDS
        await anyio.sleep(min(max(least, (clock.now() - now).total_seconds()), most))
        now = clock.now()
        commits.append(engine.record(admitted((), batch)))
    receipt = _receipt(engine, events, effects)
    receipt.stored = await clock.wait(commits[-1], STORE_SECONDS) and all(
        it.done() and it.result() for it in commits
    )
    return receipt


def _batches(messages: list[Message]) -> list[list[Message]]:
    """Splits a large input, so that channels and other warnings have their turns while it is admitted.

    The newest go first, so that a warning that the same input ends never sounds its tones. A product's
    segments stay together.
    """
    if len(messages) <= _LARGE:
        return [messages]
    batches: list[list[Message]] = [[]]
    newest_first = sorted(messages, key=lambda it: it.issued, reverse=True)
    for _, together in groupby(newest_first, lambda it: it.bulletin or it.id):
        if len(batches[-1]) >= _BATCH:
            batches.append([])
        batches[-1] += together
    return batches


def _admit(engine: Engine, message: Message, arrival: Arrival, now: datetime) -> list[Event]:
    centre = engine.state.centre
    try:
        return admit(centre, message, arrival, engine.rule_context, now)
    except Exception as error:  # It is not accepted, so it may be sent again.
        log.exception("admission failed")
        text = tr(
            "{type} {id} could not be admitted: {error}", type=message.type, id=message.id, error=repr(error)
        )
        alarm = Alarm(
            f"unadmitted {message.key}", "admission", "critical", text, until=now + UNDELIVERED_ALARM
        )
        rejected = InputRejected(arrival.origin, arrival.name, text, arrival.blob, message.id, at=now)
        return [rejected, *alarms.raise_alarm(centre, alarm, now)]


def read_messages(
    data: bytes,
    arrival: Arrival,
    reading: Reading | None,
    audio: Mapping[str, bytes],
    prepared: Container[str],
) -> tuple[list[Message], list[str], dict[str, bytes]]:
    try:
        reading = reading or read_or_refuse(data, arrival.name, arrival.received)
    except RefusedError as error:
        return [], [str(error)], {}
    messages, problems, blobs = [], list(reading.problems), dict[str, bytes]()
    for message in reading.messages:
        try:
            messages.append(_with_recordings(message, {**reading.blobs, **audio}, prepared, blobs))
        except RefusedError as error:
            problems.append(tr("message {id}: {error}", id=message.id, error=error))
    if not messages and not problems and reading.links:
        problems.append(tr("it is an index of alerts, not an alert; subscribe to it with an http feed"))
    return messages, problems, blobs


def _with_recordings(
    message: Message, audio: Mapping[str, bytes], prepared: Container[str], blobs: dict[str, bytes]
) -> Message:
    """Prepares a message's recordings for the air, into `blobs`. Text replaces one that is unusable."""
    contents: list[Content] = []
    notes = list(message.notes)
    for content in message.contents:
        blob = ""
        if content.audio in prepared:
            blob = content.audio
        elif data := audio.get(content.audio) or audio.get(content.audio_url):
            try:
                flac = to_flac(prepare_recording(data))
                blobs[blob := digest(flac)] = flac
            except RefusedError as error:
                if not message.from_agency and not content.script.strip():
                    raise
                notes.append(
                    tr(
                        "its text is spoken in place of its {language} audio: {error}",
                        language=content.language,
                        error=error,
                    )
                )
        elif content.audio_url:
            notes.append(
                tr(
                    "its text is spoken, because its linked {language} audio was not fetched",
                    language=content.language,
                )
            )
        contents.append(replace(content, audio=blob))
    return replace(message, contents=tuple(contents), notes=tuple(notes))


def _receipt(engine: Engine, events: list[Event], effects: list[Effect]) -> Receipt:
    centre, receipt = engine.state.centre, Receipt(effects=effects)
    for event in events:
        match event:
            case InputRejected():
                receipt.rejected.append(event.reason)
            case MessageIgnored():
                verdict = "duplicate" if event.duplicate else "ignored"
                stations = list(centre.active[event.key].placements) if event.key in centre.active else []
                receipt.messages.append(Outcome(event.id, event.type, verdict, event.reason, stations))
            case MessageAccepted(message=message):
                verdict, reason = judge(centre.config, message, event.at)
                record = centre.active.get(message.key)
                if verdict == "air" and not record:
                    verdict, reason = "ignored", tr("a newer message has taken its place")
                elif message.key in unrouted(centre):
                    reason = tr("it could not be routed, and is being tried again; see wbs alarms list")
                elif verdict == "air" and record and not record.placements:
                    reason = tr("it reaches no station")
                stations = list(record.placements) if record else []
                starts = message.effective if message.effective > event.at else None
                receipt.messages.append(Outcome(message.id, message.type, verdict, reason, stations, starts))
    return receipt
