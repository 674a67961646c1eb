"""Converts an operator's draft to a native message, and an active message back to a draft."""

import base64
import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from datetime import datetime, timedelta

from lxml import etree
from msgspec.structs import replace

from wbs.config.configuration import Config
from wbs.features.compose.rules.effects import left_out_by_polygon
from wbs.features.compose.rules.form import Form, check_size, polygon_text
from wbs.ingest.fields import distinct
from wbs.ingest.native import NAMESPACE
from wbs.model.area import canonical
from wbs.model.authoring import CapDraft
from wbs.model.errors import ConflictError, FieldsError, RefusedError, did_you_mean
from wbs.model.library import FIELD, Draft
from wbs.model.limits import NAME_CHARACTERS, REPEAT_CYCLES, RESEND_WINDOW
from wbs.model.message import Content, Message, Repeat, Strand, Weekday
from wbs.model.message_type import OWN_WORDS, MessageType
from wbs.model.schedule import format_days, format_hours, parse_days, parse_hours
from wbs.model.times import format_duration, format_time, parse_clock, parse_duration, parse_time
from wbs.model.value import key_of
from wbs.model.zones import time_zone
from wbs.projections.centre import Centre, MessageRecord
from wbs.projections.state import State
from wbs.rules.affected_stations import addressed_stations
from wbs.rules.routing import RuleContext
from wbs.translation.text import quantity, tr
from wbs.wording.word_filter import without_words


def writable_types(config: Config) -> dict[str, MessageType]:
    return {name: kind for name, kind in config.every_type().items() if name not in OWN_WORDS}


def fill_macro(config: Config, name: str, values: Mapping[str, str]) -> Draft:
    """Returns a macro's draft with its fields filled in. A value named `place.fr` is only for French."""
    if not (macro := config.macros.get(name)):
        raise RefusedError(
            tr('there is no macro "{name}"{hint}', name=name, hint=did_you_mean(name, config.macros))
        )
    given = {**macro.defaults, **{key: value.strip() for key, value in values.items() if value.strip()}}
    problems = {
        f"fields.{key}": tr("the macro has no such field{hint}", hint=did_you_mean(key, macro.fields))
        for key in values
        if key.partition(".")[0] not in macro.fields
    }
    texts = {}
    for language, text in macro.text.items():
        parts = FIELD.split(text)
        for index in range(1, len(parts), 2):
            field = parts[index]
            parts[index] = given.get(f"{field}.{language}") or given.get(field, "")
            if not parts[index]:
                problems[f"fields.{field}"] = tr("this is needed")
        texts[language] = "".join(parts)
    if problems:
        raise FieldsError(problems)
    return Draft(type=macro.type, texts=texts)


def known_recordings(state: State) -> set[str]:
    """Returns the recordings that a draft may name. Each has been through the SAME guard."""
    on_air = (content.audio for it in state.centre.active.values() for content in it.message.contents)
    return state.library.blobs().union(filter(None, on_air))


def message_of(state: State, draft: Draft, author: str, issued: datetime) -> Message:
    """Validates a draft and returns its message. It is deterministic, so a resend changes nothing."""
    check_size(draft)
    config, form = state.centre.config, Form()
    if (before := state.centre.find(draft.follows)) and before.message.contents:
        draft = without_outdated_recordings(state, draft, _worded(before.message), before.accepted)
    types = writable_types(config)
    if not draft.type.strip():
        form.note("type", tr("choose a message type"))
    type_name = form.choice("type", draft.type, types, tr("a message type"))
    kind = types.get(type_name, MessageType())
    if type_name and draft.tones in ("same", "both") and not kind.same_event:
        form.note(
            "tones", tr("{type} has no SAME event code, so it can only have the alert tone", type=type_name)
        )
    effective, expires = form.period(draft.effective, _expiry(form, config, draft), kind.lifetime, issued)
    id_ = form.text("id", draft.id, NAME_CHARACTERS)
    if (revisions := state.centre.by_thread_name.get(f"wbs:{id_}")) and revisions.isdisjoint(
        state.centre.active
    ):
        # Someone may have retracted it during the edit, and a revision would bring it back with no question.
        form.note("id", tr("{id} is no longer on the air; write a new message", id=id_))
    id_ = id_ or f"{type_name}-{issued:%Y%m%d-%H%M%S}-{key_of(author, draft, issued)[:4]}"
    message = replace(
        _addressing(form, config, draft, issued),
        key=key_of("wbs", id_, issued.isoformat()),
        id=id_,
        type=type_name,
        effective=effective,
        expires=expires,
        contents=_contents(form, state, draft),
        strands=(Strand((f"wbs:{id_}",), type_name),),
        interrupt=draft.interrupt,
        tones=draft.tones,
        lead_in=draft.lead_in
        and form.choice("lead_in", draft.lead_in, config.lead_in_choices(), tr("a lead-in")),
        repeat=_repeat(form, draft),
        retone=_asks_for_tones(draft, kind, before),
        corrects=form.text("corrects", draft.corrects, NAME_CHARACTERS),
    )
    if not (message.areas or draft.polygon.strip() or draft.stations):
        form.note("areas", tr("choose areas, a polygon or stations"))
    form.finish()
    check_follows_newest(state, draft, message)
    return message


def without_outdated_recordings(state: State, draft: Draft, before: Draft, since: datetime) -> Draft:
    """Drops each recording whose text has been rewritten since `before`, unless it was uploaded again."""

    def is_outdated(language: str, blob: str) -> bool:
        old, new = (it.texts.get(language, "").split() for it in (before, draft))
        uploaded = state.library.recordings.get(blob)
        is_old = blob == before.recordings.get(language) and not (uploaded and uploaded.at > since)
        return is_old and bool(new) and new != old

    return replace(
        draft, recordings={key: it for key, it in draft.recordings.items() if not is_outdated(key, it)}
    )


def sent_lately(centre: Centre, author: str, now: datetime) -> list[MessageRecord]:
    """Returns a person's active messages of which a second copy means that the answer was lost."""
    return [
        it for it in centre.active.values() if it.origin.name == author and now - it.accepted <= RESEND_WINDOW
    ]


def earlier_copy(state: State, draft: Draft, author: str, now: datetime) -> Message | None:
    """Returns the message that this draft has just made, if it has made one."""
    for record in sent_lately(state.centre, author, now):
        sent = record.message
        if sent.type.casefold() == draft.type.strip().casefold() and sent.key != draft.follows:
            with suppress(RefusedError):
                made = message_of(state, draft, author, sent.issued)
                # A hold may have ended meanwhile, with the listed words left out.
                if sent in (made, without_words(made, state.centre.config.filter)):
                    return made
    return None


def check_follows_newest(state: State, draft: Draft, message: Message) -> None:
    newest = _newest(state, draft.id) if draft.follows else None
    if newest and newest.message.key not in (draft.follows, message.key):
        raise ConflictError(
            tr(
                "{author} has revised {id} since you read it; start again from that revision",
                author=newest.origin.name,
                id=draft.id,
            )
        )


def stations_reached(
    centre: Centre, draft: Draft | CapDraft, context: RuleContext, now: datetime
) -> tuple[list[str], dict[str, str]]:
    """Returns the stations that a draft addresses, and any mistakes. CAP codes outrank CAP shapes."""
    check_size(draft)
    config, form = centre.config, Form()
    if isinstance(draft, Draft):
        return sorted(
            addressed_stations(centre, _addressing(form, config, draft, now), context)
        ), form.problems
    message = _addressing(form, config, Draft(draft.type, areas=draft.areas, polygon=draft.polygon), now)
    country = min(station.country for station in config.stations.values())
    areas = tuple(canonical(area, country) for area in message.areas)
    message = replace(message, format="cap", areas=areas, circles=form.circles(draft.circle))
    return sorted(addressed_stations(centre, message, context)), form.problems


def stations_left_out(centre: Centre, draft: Draft, context: RuleContext, now: datetime) -> list[str]:
    return sorted(left_out_by_polygon(centre, _addressing(Form(), centre.config, draft, now), context))


def native_xml(message: Message, audio: Mapping[str, bytes]) -> bytes:
    """Serialises a message, for the log to keep as the bytes received. `audio` has its FLAC recordings."""
    assert message.expires
    times = {"issued": message.issued, "effective": message.effective, "expires": message.expires}
    attributes = {
        "id": message.id,
        "type": message.type,
        **{name: format_time(time, milliseconds=True) for name, time in times.items()},
        "interrupt": "" if message.interrupt is None else str(message.interrupt).lower(),
        "tones": message.tones or "",
        "retone": str(message.retone).lower() if message.retone or message.tones else "",
        "lead-in": message.lead_in,
        "corrects": message.corrects,
    }
    root = etree.Element(f"{{{NAMESPACE}}}message", _given(attributes), nsmap={None: NAMESPACE})

    def add(name: str, text: str, attributes: Mapping[str, str] = {}) -> None:
        etree.SubElement(root, f"{{{NAMESPACE}}}{name}", _given(attributes)).text = text

    places = {"areas": message.areas, "stations": message.stations, "groups": message.groups}
    for name, text in _given({name: " ".join(items) for name, items in places.items()}).items():
        add(name, text)
    for polygon in message.polygons:
        add("polygon", polygon_text(polygon))
    if message.repeat:
        every, start, cycles = _repeat_fields(message.repeat)
        add(
            "repeat",
            "",
            {
                "every": every,
                "from": start,
                "cycles": str(cycles or ""),
                "days": format_days(message.repeat.days),
                "hours": format_hours(message.repeat.hours),
            },
        )
    for content in message.contents:
        if content.script:
            add("text", content.script, {"lang": content.language})
        if content.audio:
            flac = base64.b64encode(audio[content.audio]).decode()
            add("audio", flac, {"lang": content.language, "type": "audio/flac"})
    return etree.tostring(root, xml_declaration=True, encoding="UTF-8", pretty_print=True)


def editable(record: Iterable[MessageRecord]) -> list[MessageRecord]:
    """Returns the native messages. An agency's words are not ours to revise."""
    return [it for it in record if any(f"wbs:{it.message.id}" in each.names for each in it.message.strands)]


def draft_of(state: State, id_: str) -> Draft:
    """Returns an active message as a draft to revise. It does not ask for its tones to sound again."""
    if not (record := _newest(state, id_)):
        known = (it.message.id for it in editable(state.centre.active.values()))
        hint = did_you_mean(id_, known)
        raise RefusedError(tr('no active native message has the id "{id}"{hint}', id=id_, hint=hint))
    message = record.message
    every, start, cycles = _repeat_fields(message.repeat or Repeat())
    return replace(
        _worded(message),
        type=message.type,
        id=id_,
        follows=message.key,
        areas=message.areas,
        polygon=polygon_text(message.polygons[0]) if message.polygons else "",
        stations=message.stations + message.groups,
        effective=format_time(message.effective) if message.effective > message.issued else "",
        expires=format_time(record.expires),
        interrupt=message.interrupt,
        tones=message.tones,
        retone=False,
        corrects=message.corrects,
        lead_in=message.lead_in,
        repeat_every=every,
        repeat_from=start,
        repeat_cycles=cycles,
        days=format_days(message.repeat.days if message.repeat else ()),
        hours=format_hours(message.repeat.hours if message.repeat else None),
    )


def _worded(message: Message) -> Draft:
    return Draft(
        texts=_given({content.language: content.script for content in message.contents}),
        recordings=_given({content.language: content.audio for content in message.contents}),
    )


def _asks_for_tones(draft: Draft, kind: MessageType, before: MessageRecord | None) -> bool:
    """Whether a draft tones even where its thread has. Choosing other tones asks for them."""
    if (draft.tones or kind.tones) == "none":
        return False
    if draft.retone is None:
        return draft.tones is not None
    return draft.retone or (before is not None and before.message.tones != draft.tones)


def _newest(state: State, id_: str) -> MessageRecord | None:
    revisions = editable(it for it in state.centre.active.values() if it.message.id == id_)
    return max(revisions, key=lambda it: it.message.issued, default=None)


def _addressing(form: Form, config: Config, draft: Draft, now: datetime) -> Message:
    known = [*config.stations, *config.groups]
    names = distinct(
        form.choice("stations", name, known, tr("a station or group")) for name in distinct(draft.stations)
    )
    return Message(
        key="",
        format="wbs",
        id="",
        type=draft.type,
        issued=now,
        effective=now,
        areas=form.areas(draft.areas),
        polygons=distinct([form.polygon(draft.polygon)]),
        stations=tuple(name for name in names if name in config.stations),
        groups=tuple(name for name in names if name not in config.stations),
    )


def _contents(form: Form, state: State, draft: Draft) -> tuple[Content, ...]:
    languages = form.languages("texts", distinct([*draft.texts, *draft.recordings]))
    contents = []
    for language in languages:
        script = form.text(f"texts.{language}", draft.texts.get(language, ""))
        audio = draft.recordings.get(language, "")
        if audio and audio not in known_recordings(state):
            form.note(f"recordings.{language}", tr("this recording is not stored; record or upload it again"))
        if audio or any(map(str.isalnum, script)):
            contents.append(Content(language, script=script, audio=audio))
    if not contents:
        form.note("texts", tr("write a text, or add a recording"))
    return tuple(contents)


def _expiry(form: Form, config: Config, draft: Draft) -> str:
    """Returns when a draft expires. A date alone is its last day, by the clock of its first station."""
    if re.fullmatch(r"\d{4}-\d\d-\d\d", day := draft.expires.strip()):
        named = config.members(draft.stations)
        areas = {canonical(it, country) for it in draft.areas for country in ("CA", "US")}
        stations = config.stations.values()
        own = (it for it in stations if it.id in named or not areas.isdisjoint(it.areas))
        with form.field("expires"):
            midnight = parse_time(f"{day}T23:59:59Z").replace(tzinfo=time_zone([*own, *stations][0].timezone))
            return format_time(midnight)
    return draft.expires


def _repeat(form: Form, draft: Draft) -> Repeat | None:
    every, start, cycles = None, None, draft.repeat_cycles
    with form.field("repeat_every"):
        every = parse_duration(draft.repeat_every) if draft.repeat_every.strip() else None
    with form.field("repeat_from"):
        start = parse_clock(draft.repeat_from) if draft.repeat_from.strip() else None
    if every is not None and every < timedelta(seconds=1):
        form.note("repeat_every", tr("it must be at least a second"))
    if start is not None and not draft.repeat_every.strip():
        form.note("repeat_from", tr("this needs an interval to repeat at"))
    if cycles is not None and (every or not 1 <= cycles <= REPEAT_CYCLES):
        form.note(
            "repeat_cycles",
            tr("give either an interval, or cycles from 1 to {limit}", limit=quantity(REPEAT_CYCLES, ",")),
        )
    days: tuple[Weekday, ...] = ()
    hours = None
    with form.field("days"):
        days = parse_days(draft.days)
    with form.field("hours"):
        hours = parse_hours(draft.hours) if draft.hours.strip() else None
    return Repeat(every, start, cycles, days, hours) if every or cycles or days or hours else None


def _repeat_fields(repeat: Repeat) -> tuple[str, str, int | None]:
    every = format_duration(repeat.every) if repeat.every else ""
    return every, f"{repeat.start:%H:%M}" if repeat.start else "", repeat.cycles


def _given(values: Mapping[str, str]) -> dict[str, str]:
    return {name: value for name, value in values.items() if value}


def stations_of_drafts(
    state: State, drafts: Iterable[Draft | CapDraft], context: RuleContext, now: datetime
) -> list[str]:
    """Returns the stations that drafts address, which a limited caller needs even to save one."""
    return [name for draft in drafts for name in stations_reached(state.centre, draft, context, now)[0]]
