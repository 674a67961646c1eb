"""Validates a CAP draft, and fills in its defaults."""

import re
from collections.abc import Sequence
from datetime import datetime

from msgspec.structs import asdict, replace

from wbs.config.configuration import Config
from wbs.features.compose.rules.form import Form, decimal, polygon_text
from wbs.ingest.event_types import is_same_code
from wbs.ingest.fields import distinct
from wbs.model.area import canonical
from wbs.model.authoring import ENDING_STEPS, CapDraft, CapRevision, CapText
from wbs.model.errors import RefusedError
from wbs.model.limits import CAP_LIST_ITEMS, NAME_CHARACTERS
from wbs.model.message_type import MessageType
from wbs.model.text import one_line
from wbs.model.times import format_time, parse_time
from wbs.places.tables import Places
from wbs.translation.text import term, tr
from wbs.wording.word_filter import text_without_words

_WEB = re.compile(
    r"https?://[\w.-]+(:\d{1,5})?([/?]([\w.~!$&'()*+,;=:@/?-]|%[0-9A-Fa-f]{2})*)?(#[\w./-]*)?", re.ASCII
)


def cap_languages(config: Config) -> dict[str, str]:
    """Returns the languages that every revision must have, each with its info block's tag."""
    first = next(iter(config.stations.values()))
    tags = config.cap.languages or tuple(f"{language}-{first.country}" for language in first.languages)
    return {tag.partition("-")[0]: tag for tag in tags}


def cap_types(config: Config) -> dict[str, MessageType]:
    return {name: kind for name, kind in config.types.items() if is_same_code(name)}


def complete_draft(
    form: Form, config: Config, places: Places, draft: CapDraft, earlier: Sequence[CapRevision], now: datetime
) -> CapDraft:
    """Returns a draft with its defaults filled in and its times absolute. Mistakes are noted on `form`."""
    types = cap_types(config)
    type_name = form.choice("type", draft.type, types, tr("a SAME event code")) if draft.type else ""
    kind = types.get(type_name, MessageType())
    ending = draft.step in ENDING_STEPS
    start, end = form.period("" if ending else draft.effective, draft.expires, kind.lifetime, now)
    onset = form.time("onset", draft.onset, now)
    if not draft.categories:
        form.note("categories", tr("choose at least one"))
    if draft.web.strip() and not _WEB.fullmatch(draft.web.strip()):
        form.note("web", tr("write a whole address, such as https://example.org/alerts"))
    draft = replace(
        _with_scope(form, draft, earlier),
        type=type_name,
        categories=distinct(draft.categories),
        responses=() if ending else distinct(draft.responses),
        immediate=draft.immediate and not ending,
        effective=format_time(start) if start != now else "",
        onset=format_time(onset) if onset else "",
        expires=format_time(end),
        references=_references(form, draft.references),
        incidents=_incidents(form, config, draft.incidents),
        note=form.text("note", draft.note),
        web=draft.web.strip(),
        contact=form.text("contact", draft.contact, NAME_CHARACTERS),
    )
    draft = _with_areas(form, config, draft, earlier)
    draft = replace(draft, texts=_texts(form, config, places, draft, kind))
    if draft.scope == "Public":
        _check_unheld_words(form, config, draft)
    return draft


def area_names(places: Places, areas: Sequence[str], language: str) -> str:
    """Returns the areas' names, or "" unless the imported tables name them all."""
    names = [places.name_of(canonical(area), language) for area in areas]
    return "; ".join(distinct(names)) if all(names) else ""


def _check_unheld_words(form: Form, config: Config, draft: CapDraft) -> None:
    """Refuses listed words that would reach the feed. The filter holds only what would be spoken."""
    for language, text in draft.texts.items():
        unspoken = {"audience": text.audience} if draft.is_for_air else asdict(text)
        fields = {f"texts.{language}.{name}": it for name, it in unspoken.items()}
        for name, it in {**fields, "note": draft.note, "contact": draft.contact}.items():
            if text_without_words(it, language, config.filter) != it:
                form.note(
                    name, tr("this has a word that the filter lists, and the public feed would show it")
                )


def _with_scope(form: Form, draft: CapDraft, earlier: Sequence[CapRevision]) -> CapDraft:
    """Validates status and scope. A follow-up keeps the alert's, or some recipients would miss it."""
    for name in ("status", "scope") if earlier else ():
        if (first := getattr(earlier[0].draft, name)) != getattr(draft, name):
            form.note(name, tr("it stays {first}, as the alert was", first=term(name, first)))
    restriction = form.text("restriction", draft.restriction)
    recipients = distinct(one_line(form.text("recipients", it, NAME_CHARACTERS)) for it in draft.recipients)
    for name, value, scope in (
        ("restriction", restriction, "Restricted"),
        ("recipients", recipients, "Private"),
    ):
        if draft.scope == scope and not value:
            form.note(name, tr("a {scope} alert needs this", scope=scope))
        elif draft.scope != scope and value:
            form.note(name, tr("only a {scope} alert has this", scope=scope))
    if len(recipients) > CAP_LIST_ITEMS or any('"' in it for it in recipients):
        form.note("recipients", tr("give up to {limit}, without double quotes", limit=CAP_LIST_ITEMS))
    return replace(draft, restriction=restriction, recipients=recipients)


def _references(form: Form, typed: Sequence[str]) -> tuple[str, ...]:
    references = distinct(form.text("references", " ".join(typed)).split())
    with form.field("references"):
        if len(references) > CAP_LIST_ITEMS:
            raise RefusedError(tr("give up to {limit}", limit=CAP_LIST_ITEMS))
        for reference in references:
            if not re.fullmatch("[^,<&]+,[^,<&]+,[^,]+", reference):
                raise RefusedError(
                    tr('"{reference}" is not written sender,identifier,sent', reference=reference)
                )
            parse_time(reference.rpartition(",")[2])
    return references


def _incidents(form: Form, config: Config, typed: Sequence[str]) -> tuple[str, ...]:
    known = [name for kind, names in config.cap.incident_kinds.items() for name in (kind, *names)]
    return distinct(
        form.choice("incidents", name, known, tr("a listed incident")) for name in distinct(typed)
    )


def _with_areas(form: Form, config: Config, draft: CapDraft, earlier: Sequence[CapRevision]) -> CapDraft:
    """Validates the areas and shapes. An ending has the last revision's; its document adds the others."""
    if draft.step in ENDING_STEPS and earlier:
        last = earlier[-1].draft
        return replace(draft, areas=last.areas, polygon=last.polygon, circle=last.circle)
    countries = {station.country for station in config.stations.values()}
    areas = form.areas(draft.areas)
    if len(countries) > 1 and (bare := next((area for area in areas if ":" not in area), "")):
        form.note("areas", tr('"{code}" could be in either country; write CA:{code} or US:{code}', code=bare))
    circle = "".join(
        f"{polygon_text((it.centre,))} {decimal(it.radius_km)}" for it in form.circles(draft.circle)
    )
    polygon = polygon_text(form.polygon(draft.polygon))
    if not (areas or draft.polygon.strip() or draft.circle.strip()):
        form.note("areas", tr("choose areas, a polygon or a circle"))
    areas = distinct(area if ":" in area else f"{min(countries)}:{area}" for area in areas)
    return replace(draft, areas=areas, polygon=polygon, circle=circle)


def _texts(
    form: Form, config: Config, places: Places, draft: CapDraft, kind: MessageType
) -> dict[str, CapText]:
    languages = form.languages("texts", distinct([*cap_languages(config), *draft.texts]))
    texts = {}
    for language in languages:
        key, typed = f"texts.{language}", asdict(draft.texts.get(language, CapText()))
        text = CapText(**{name: form.text(f"{key}.{name}", value) for name, value in typed.items()})
        text = texts[language] = replace(
            text,
            event=one_line(text.event) or kind.name.get(language, ""),
            area=one_line(text.area) or area_names(places, draft.areas, language),
        )
        if not text.event:
            form.note(f"{key}.event", tr("name the event, or choose a type"))
        if not text.area:
            form.note(f"{key}.area", tr("name the area as listeners know it"))
        if draft.step not in ENDING_STEPS and not (text.headline or text.description or text.instruction):
            form.note(f"{key}.description", tr("say what is happening"))
    return texts
