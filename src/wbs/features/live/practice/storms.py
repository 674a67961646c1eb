"""Storms to rehearse on: made-up ones, and those that a station has lived through."""

from collections.abc import Mapping
from datetime import datetime, timedelta
from functools import cache
from typing import NamedTuple

import msgspec
from msgspec import Struct

from wbs.events.messages import MessageAccepted
from wbs.features.audit.logbook import Logbook
from wbs.features.live.practice.rules import PRACTICE
from wbs.model.errors import RefusedError, did_you_mean
from wbs.model.limits import PAST_STORM, PAST_STORM_HEADERS, PAST_STORM_MESSAGES, PAST_STORMS_LISTED
from wbs.model.message import Content, Message
from wbs.model.shipped import shipped_table
from wbs.model.times import format_duration, format_time, parse_duration
from wbs.projections.logbook.queries import Filter
from wbs.projections.logbook.rows import from_millis, to_millis
from wbs.projections.logbook.tables import select
from wbs.translation.text import join_with, tr

_STORM_GAP = timedelta(hours=2)  # between headers, which separates two storms
_MARGIN = timedelta(minutes=1)  # a message arrives a little before its header


class Storm(NamedTuple):
    name: str
    start: datetime
    arrivals: list[tuple[datetime, Message]]  # in order


class PastStorm(Struct):
    station: str
    start: datetime
    end: datetime
    types: list[str]
    headers: int = 0


class _SampleMessage(Struct):
    after: str
    type: str
    lasts: str
    text: dict[str, str]  # by language


class Sample(Struct):
    title: dict[str, str]
    messages: list[_SampleMessage]


@cache
def samples() -> Mapping[str, Sample]:
    return msgspec.convert(shipped_table("wbs.features.live.practice", "storms.toml"), dict[str, Sample])


def sample_storm(name: str, start: datetime) -> Storm:
    if name not in samples():
        hint = did_you_mean(name, samples()) or tr("; there are {choices}", choices=", ".join(samples()))
        raise RefusedError(tr('there is no sample storm "{name}"{hint}', name=name, hint=hint))
    arrivals = []
    for number, it in enumerate(samples()[name].messages, 1):
        at, id_ = start + parse_duration(it.after), f"{name}-{number}"
        message = Message(
            key=id_,
            format="wbs",
            id=id_,
            type=it.type,
            issued=at,
            effective=at,
            expires=at + parse_duration(it.lasts),
            stations=(PRACTICE,),
            contents=tuple(Content(language, text) for language, text in it.text.items()),
        )
        arrivals.append((at, message))
    return Storm(name, start, arrivals)


async def past_storms(logbook: Logbook) -> list[PastStorm]:
    """Finds runs of headers on one station, newest first. Tests and live voice are not storms."""
    sql = """SELECT station, at, type FROM airings INDEXED BY airings_by_tones
        WHERE (same IS NOT NULL OR alert_tone) AND type NOT IN ('RWT', 'RMT', 'DMO')
        AND key IN (SELECT key FROM messages) ORDER BY at DESC LIMIT ?"""
    storms, latest = list[PastStorm](), dict[str, PastStorm]()
    for station, milliseconds, type_name in reversed(await select(logbook.db, sql, PAST_STORM_HEADERS)):
        at, storm = from_millis(milliseconds).replace(microsecond=0), latest.get(station)
        if not storm or at - storm.end > _STORM_GAP or at + _MARGIN - storm.start > PAST_STORM:
            storms.append(storm := PastStorm(station, at - _MARGIN, at, []))
        latest[station], storm.end, storm.headers = storm, at + _MARGIN, storm.headers + 1
        storm.types += [type_name] if type_name not in storm.types else []
    return storms[::-1][:PAST_STORMS_LISTED]


async def past_storm(logbook: Logbook, station: str, start: datetime, end: datetime) -> Storm:
    """Returns the messages that reached a station in a period, and the endings, which may reach none."""
    logbook.check_stations([station])
    period = tr("from {start} to {end}", start=format_time(start), end=format_time(end))
    if not start < end <= start + PAST_STORM:
        raise RefusedError(
            tr(
                "a storm {period} must end after it begins, and within {limit}",
                period=period,
                limit=format_duration(PAST_STORM),
            )
        )
    sql = "SELECT key FROM deliveries WHERE station = ? AND placed >= ?"
    reached = {key for (key,) in await select(logbook.db, sql, station, to_millis(start))}
    history = await logbook.matching(Filter(start=start, end=end, activities=("accepted",)))
    accepted = [it.event for it in history if isinstance(it.event, MessageAccepted)]
    if not (began := next((it.at for it in accepted if it.message.key in reached), None)):
        raise RefusedError(
            tr(
                "no message reached {station} {period}; see wbs practice storms",
                station=station,
                period=period,
            )
        )
    arrivals = [
        (it.at, it.message)
        for it in accepted
        if it.message.key in reached
        or (it.message.is_ending and not (it.message.stations or it.message.groups))
    ]
    if len(arrivals) > PAST_STORM_MESSAGES:
        raise RefusedError(
            tr(
                "there are more than {limit} messages {period}; choose less time",
                limit=PAST_STORM_MESSAGES,
                period=period,
            )
        )
    return Storm(join_with(" ", [station, period]), began, arrivals)
