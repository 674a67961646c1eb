"""A SAME header that was heard off the air, with any recording of its voice."""

from collections.abc import Sequence
from datetime import UTC, datetime, timedelta
from typing import get_args

from wbs.ingest.event_types import is_same_code, type_at_level
from wbs.ingest.fields import data_table
from wbs.ingest.reading import Reading
from wbs.model.area import Country
from wbs.model.errors import RefusedError
from wbs.model.message import Content, Message, Originator, Strand
from wbs.model.message_type import built_in_types
from wbs.model.same import Header
from wbs.model.value import digest, key_of
from wbs.translation.text import tr


def read(
    header: Header, received: datetime, country: Country, languages: Sequence[str], voice: bytes = b""
) -> Reading:
    """The `voice` is in the first of the languages. The others get only the event, places and time."""
    code, table = header.event, data_table("same")
    type_name = code if is_same_code(code) else type_at_level(table["levels"].get(code[-1], ""))
    issued, key = _issued(header.issued, received), key_of("same", country, header.body)
    contents = []
    for language in languages:
        audio = digest(voice) if voice and language == languages[0] else ""
        advice = (table["actions"].get(code, {}), table["no_details"])
        instruction = "" if audio else " ".join(it[language] for it in advice if language in it)
        event = built_in_types()[type_name].name.get(language, "")
        contents.append(Content(language, event=event, instruction=instruction, audio=audio))
    id_ = f"SAME-{code}-{header.issued}-{key[:4]}"
    message = Message(
        key=key,
        format="same",
        id=id_,
        sender=header.sender,
        type=type_name,
        issued=issued,
        effective=min(issued, received),
        expires=issued + timedelta(hours=int(header.validity[:2]), minutes=int(header.validity[2:])),
        areas=tuple(dict.fromkeys(f"{country}:{area}" for area in header.areas)),
        contents=tuple(contents),
        strands=(Strand((f"same {id_}",), type_name),),
        originator=next((it for it in get_args(Originator) if it == header.originator), None),
        header=header.body,
    )
    return Reading((message,), {digest(voice): voice} if voice else {})


def _issued(stamp: str, received: datetime) -> datetime:
    """A header gives no year, so it is the nearest."""
    day, hour, minute = int(stamp[:3]), int(stamp[3:5]), int(stamp[5:])
    if not (1 <= day <= 366 and hour < 24 and minute < 60):
        raise RefusedError(tr("its issue time, {stamp}, is no day of the year and time", stamp=stamp))
    since = timedelta(days=day - 1, hours=hour, minutes=minute)
    times = (datetime(received.year + step, 1, 1, tzinfo=UTC) + since for step in (-1, 0, 1))
    return min(times, key=lambda it: abs(it - received))
