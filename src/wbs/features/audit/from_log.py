"""The inputs of a past period, as steps for a simulation."""

from collections.abc import Callable
from contextlib import suppress
from datetime import datetime
from functools import partial
from typing import NamedTuple, TypeAlias

from msgspec.structs import replace

from wbs.engine.engine import Engine
from wbs.engine.intake import receive
from wbs.engine.simulation import Step
from wbs.events import Event
from wbs.events.base import Origin
from wbs.events.messages import (
    InputRejected,
    MessageAccepted,
    MessageIgnored,
    MessageReleased,
    MessageWithdrawn,
)
from wbs.events.operation import SuitePinned
from wbs.features.audit.logbook import Logbook
from wbs.features.audit.replay import INSTANT, state_at
from wbs.features.stations.rules import Expire, PinSuite
from wbs.ingest import read_or_refuse
from wbs.ingest.reading import Reading
from wbs.log.store import Store
from wbs.model.accounts import Caller
from wbs.model.errors import RefusedError
from wbs.model.message import Message
from wbs.model.times import format_time
from wbs.projections.logbook.queries import Filter

_ARRIVALS = ("accepted", "rejected", "ignored")
_COMMANDS = ("operator", "pinned", "released")


class _Input(NamedTuple):
    """One received document. A feed may have submitted only some of its messages."""

    origin: Origin
    blob: str
    received: datetime
    names: set[str]  # the keys and ids of those
    accepted: list[Message]


Past: TypeAlias = list[tuple[datetime, _Input | Event]]  # inputs and operators' commands, in order


async def read_past(logbook: Logbook, start: datetime, end: datetime) -> Past:
    """Returns a period's inputs and commands. Messages active at its start arrive then, with theirs."""
    state = await state_at(logbook, start - datetime.resolution)
    earlier = []
    for key in state.centre.active:
        wanted = Filter(messages=(key,), activities=("accepted", *_COMMANDS), end=start + INSTANT)
        earlier += [it for it in await logbook.matching(wanted) if it.event.at < start]
    inside = await logbook.matching(Filter(start=start, end=end, activities=_ARRIVALS + _COMMANDS))
    happenings: Past = [
        (start, SuitePinned((name,), station.pinned, "an operator", at=start))
        for name, station in state.stations.items()
        if station.pinned
    ]
    inputs: dict[tuple[str, datetime], _Input] = {}
    for _, event in sorted({it.position: it.event for it in earlier + inside}.items()):
        at = max(event.at, start)
        if not isinstance(event, MessageAccepted | MessageIgnored | InputRejected):
            happenings.append((at, event))
            continue
        if (event.blob, event.at) not in inputs:
            received = event.received if isinstance(event, MessageAccepted) else event.at
            inputs[event.blob, event.at] = _Input(event.origin, event.blob, received, set(), [])
            happenings.append((at, inputs[event.blob, event.at]))
        document = inputs[event.blob, event.at]
        if isinstance(event, MessageAccepted):
            document.accepted.append(event.message)
            document.names.add(event.message.key)
        else:
            document.names.add(event.key if isinstance(event, MessageIgnored) else event.id)
    return happenings


def steps_for(past: Past, store: Store, warn: Callable[[str], object]) -> list[Step]:
    """Returns simulation steps, which need the store open. `warn` is told of what cannot be repeated."""
    return [
        Step(at, partial(_arrive, it, store, warn) if isinstance(it, _Input) else partial(_command, it, warn))
        for at, it in past
    ]


async def _arrive(document: _Input, store: Store, warn: Callable[[str], object], engine: Engine) -> None:
    name = f"the input from {document.origin} at {format_time(document.received)}"
    if (data := store.blob(document.blob)) is None:
        warn(f"{name} is left out: its bytes are not in the log")
        return
    # An override's recording never was a document: its bytes are its audio.
    recorded = tuple(it for it in document.accepted if any(own.audio == document.blob for own in it.contents))
    # Nor was a header that was heard off the air. It is paired with its warning afresh.
    recorded += tuple(
        replace(it, strands=(replace(it.strands[0], names=it.strands[0].names[:1]),), notes=())
        for it in document.accepted
        if it.header
    )
    reading = Reading(recorded) if recorded else None
    with suppress(RefusedError):  # It is rejected again on arrival.
        reading = read_or_refuse(data, name, document.received)
        if document.names != {""}:
            chosen = tuple(it for it in reading.messages if not document.names.isdisjoint((it.key, it.id)))
            # A later release may give a message another key.
            reading = replace(reading, messages=chosen or reading.messages, problems=())
    contents = [it for message in document.accepted for it in message.contents if it.audio]
    audio = {it.audio_url or it.audio: store.blob(it.audio) or b"" for it in contents}
    send = partial(
        receive, engine, data, name, document.origin, reading=reading, audio=audio, prepared=(document.blob,)
    )
    receipt = await send()
    if receipt.confirm:
        receipt = await send(confirm=receipt.confirm)
    for reason in receipt.rejected if document.accepted else ():
        warn(f"{name} is now rejected: {reason}")


async def _command(event: Event, warn: Callable[[str], object], engine: Engine) -> None:
    centre, now = engine.state.centre, engine.clock.now()
    named = getattr(event, "stations", ())
    stations = tuple(name for name in named if name in centre.config.stations)
    record = centre.active.get(getattr(event, "key", ""))
    match event:
        case MessageWithdrawn() if record and (stations or event.final):
            with suppress(RefusedError):  # Under this configuration it is not on the air there.
                where = () if event.final else stations
                engine.record(
                    Expire(event.key, where).decide(engine.state, Caller("operator", event.by), now)
                )
        case MessageReleased() if event.author and record and record.hold:
            engine.record([replace(event, at=now)])
        case SuitePinned():
            for name in stations:
                try:
                    pin = PinSuite(event.suite, (name,))
                    engine.record(pin.decide(engine.state, Caller("operator", event.author), now))
                except RefusedError as error:
                    warn(f"the pin at {format_time(event.at)} is left out: {error}")
