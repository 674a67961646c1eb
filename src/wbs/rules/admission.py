"""Admission: whether a message is accepted, and whether it is held."""

from collections.abc import Mapping
from datetime import datetime
from typing import Literal, NamedTuple

from msgspec.structs import replace

from wbs.config.configuration import Config
from wbs.events import Event
from wbs.events.base import Origin
from wbs.events.messages import Hold, InputRejected, MessageAccepted, MessageHeld, MessageIgnored
from wbs.model.airing import Placement
from wbs.model.errors import did_you_mean
from wbs.model.limits import FUTURE_ISSUE
from wbs.model.message import Message
from wbs.model.message_type import STATION_ID, TIME, MessageType
from wbs.model.times import format_time
from wbs.projections.centre import Centre, MessageRecord
from wbs.rules.follow_ups import join_threads
from wbs.rules.late_updates import outlasts_until
from wbs.rules.relaying import paired, refusal
from wbs.rules.rerouting import would_be_placed
from wbs.rules.routing import RuleContext, apply_mapping, type_of
from wbs.translation.marking import N_
from wbs.translation.text import tr
from wbs.wording.word_filter import find_words

Verdict = Literal["air", "end", "expired", "held", "ignored"]


class Arrival(NamedTuple):
    origin: Origin
    name: str  # of the file, or its address
    blob: str
    received: datetime
    confirmed: Mapping[str, Placement] | None = None  # an operator's tones, if agreed some time before


def admit(
    centre: Centre, message: Message, arrival: Arrival, context: RuleContext, now: datetime
) -> list[Event]:
    """Accepts, rejects or ignores a message. `reroute` then decides where it airs and what it supersedes."""
    config, origin = centre.config, arrival.origin
    if fault := fault_in(config, message):
        return [InputRejected(origin, arrival.name, fault, arrival.blob, message.id, at=now)]
    if is_duplicate(centre, message):
        reason = tr("it was accepted before")
        return [MessageIgnored(origin, message.key, message.id, message.type, reason, duplicate=True, at=now)]
    reason = message.not_for_air
    if not reason and (message.header or centre.index.relayed):
        message = paired(centre, with_expiry(config, message), context.places)
        reason = (message.header and refusal(centre, message, origin, now)) or message.not_for_air
    if reason:
        return [MessageIgnored(origin, message.key, message.id, message.type, reason, arrival.blob, at=now)]

    message = with_expiry(config, message)
    record = join_threads(centre, MessageRecord(message, origin, arrival.blob, now, centre.version))
    message, threads = record.message, record.threads
    hold, confirmed = hold_for(config, message, now), arrival.confirmed
    if hold and origin.kind == "operator" and confirmed is None:
        confirmed = would_be_placed(centre, record, context)
    accepted = MessageAccepted(origin, message, arrival.blob, arrival.received, threads, confirmed, at=now)
    return [accepted, MessageHeld(message.key, hold, at=now)] if hold else [accepted]


def is_duplicate(centre: Centre, message: Message) -> bool:
    return bool(centre.find(message.key)) and not fault_in(centre.config, message)


def fault_in(config: Config, message: Message) -> str:
    """Returns why a well-formed message makes no sense under this configuration, or ""."""
    id_ = message.id
    if message.type not in config.types and message.type not in config.every_type():
        name = message.type
        hint = did_you_mean(name, config.types) or tr("; define it with a [types.{name}] table", name=name)
        return tr('message {id}: type "{name}" is not a message type{hint}', id=id_, name=name, hint=hint)
    if config.stations:
        for names, known, fault in (
            (message.stations, config.stations, N_('message {id}: there is no station "{name}"{hint}')),
            (message.groups, config.groups, N_('message {id}: there is no group "{name}"{hint}')),
        ):
            for name in names:
                if name not in known:
                    return tr(fault, id=id_, name=name, hint=did_you_mean(name, known))
    if message.type in (STATION_ID, TIME):
        return tr(
            "message {id}: a station words {type} itself; give it another type", id=id_, type=message.type
        )
    return ""


def with_expiry(config: Config, message: Message) -> Message:
    """Fills in a missing expiry from the issue time, not arrival, so that an old product stays expired."""
    if message.expires:
        return message
    return replace(message, expires=message.issued + _network_type(config, message).lifetime)


def hold_for(config: Config, message: Message, now: datetime) -> Hold | None:
    """Returns the hold that keeps a message off the air, if any: undated, early, or a filtered word."""
    assert message.expires
    if message.undated:
        return Hold("undated", tr("its month and year cannot be established"))
    if _last_moment(config, message) <= now:
        return None
    # A revision from a clock a little ahead waits too, so that it displaces nothing before it can air.
    far_ahead = message.issued > now + FUTURE_ISSUE and message.effective > now
    due = message.issued if far_ahead else min(message.issued, message.effective)
    if due > now and (far_ahead or not message.is_ending):
        return Hold(
            "early", tr("its issue time, {issued}, is in the future", issued=format_time(message.issued)), due
        )
    if words := find_words(message, config.filter):
        wait = config.filter.release_after
        grave = _network_type(config, message).priority != "routine"
        listed = ", ".join(f'"{word}"' for word in words)
        return Hold(
            "words", tr("the word filter lists {words}", words=listed), now + wait if grave and wait else None
        )
    return None


def judge(config: Config, message: Message, now: datetime) -> tuple[Verdict, str]:
    """Returns what would become of a message by itself, and why. Its expiry must be filled in."""
    assert message.expires
    if message.not_for_air:
        return "ignored", message.not_for_air
    if config.stations and apply_mapping(config, message).dropped >= config.stations.keys():
        return "ignored", tr("a mapping rule drops it")
    if hold := hold_for(config, message, now):
        return "held", hold.reason
    # An ending often expires as it is issued, and ends its thread all the same.
    if message.is_ending and now <= max(message.expires, message.issued):
        return "end", tr("it ends its thread")
    if (last := _last_moment(config, message)) <= now:
        return "expired", tr("it expired at {expires}", expires=format_time(message.expires))
    if message.expires <= now:
        return "air", tr(
            "it has lapsed but is listed as active, so its core airs until {last}", last=format_time(last)
        )
    if message.effective > now:
        return "air", tr("it airs from {effective}", effective=format_time(message.effective))
    return "air", tr("it is in force until {expires}", expires=format_time(message.expires))


def _last_moment(config: Config, message: Message) -> datetime:
    """Returns the latest time at which a message can arrive and still air."""
    assert message.expires
    return (message.listed and outlasts_until(message, _network_type(config, message))) or message.expires


def _network_type(config: Config, message: Message) -> MessageType:
    name = type_of(config, message)
    return config.types.get(name) or config.every_type().get(name, MessageType())
