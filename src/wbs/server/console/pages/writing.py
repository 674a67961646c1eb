"""Composing messages, those on the air or held, the library, and the CAP editor."""

from typing import Any, get_args

import msgspec
from litestar.params import FromQuery
from litestar.types import ControllerRouterHandler

from wbs.ingest.fields import distinct
from wbs.model.authoring import (
    CapDraft,
    Category,
    Certainty,
    Response,
    Scope,
    Severity,
    Status,
    Step,
    Urgency,
)
from wbs.model.config import Config
from wbs.model.library import Draft
from wbs.model.limits import MANUAL_GAIN_DB, RECORDING_SECONDS
from wbs.model.message_type import MessageType
from wbs.rules.operators import authoring
from wbs.rules.operators.cap_checks import cap_languages, cap_types
from wbs.rules.operators.conflicts import version_of
from wbs.rules.operators.drafts import draft_of, writable_types
from wbs.rules.operators.library import stored_message
from wbs.server.console.page import Html, TheView, View, page
from wbs.server.given import TheEngine

_CHOICES = {
    "status": Status,
    "scope": Scope,
    "categories": Category,
    "responses": Response,
    "urgency": Urgency,
    "severity": Severity,
    "certainty": Certainty,
}


@page("/compose", needs="send", practice=True)
async def compose(
    view: TheView, engine: TheEngine, edit: FromQuery[str] = "", stored: FromQuery[str] = ""
) -> Html:
    config, draft, version = view.config, Draft(), ""
    if edit:
        draft = draft_of(engine.state, edit)
    elif stored:
        draft, version = (kept := stored_message(engine.state, stored)).draft, version_of(kept)
    spoken = (language for station in config.stations.values() for language in station.languages)
    languages = distinct([*spoken, *draft.texts, *draft.recordings])
    types = writable_types(config)
    given = {
        "draft": msgspec.to_builtins(draft),
        "stored": stored,
        "version": version,
        "languages": languages,
        "stations": _stations(config),
        "longest_recording": RECORDING_SECONDS,
        "types": {name: {"tones": it.tones, "interrupt": it.interrupt} for name, it in types.items()},
    }
    return view.render(
        "compose.html",
        given=given,
        draft=draft,
        type_groups=_grouped(view, types),
        lead_ins=view.lead_ins(),
        gain=int(MANUAL_GAIN_DB),
    )


@page("/compose/active", needs="send", practice=True)
async def active(view: TheView) -> Html:
    return view.render("active.html")


@page("/held", needs="control", practice=True)
async def held(view: TheView) -> Html:
    return view.render("held.html")


@page("/library", needs="send", practice=True)
async def library(view: TheView) -> Html:
    return view.render("library.html")


@page("/cap", needs="cap", practice=True)
async def alerts(view: TheView, engine: TheEngine, identifier: FromQuery[str] = "") -> Html:
    if not identifier:
        return view.render("cap.html")
    revisions = authoring.revisions_of(engine.state, identifier)
    return view.render("cap-alert.html", revisions=revisions, steps=authoring.steps_after(revisions))


@page("/cap/editor", needs="cap", practice=True)
async def editor(
    view: TheView,
    engine: TheEngine,
    saved: FromQuery[str] = "",
    identifier: FromQuery[str] = "",
    step: FromQuery[Step] = "Update",
) -> Html:
    state, config, draft, template, version = engine.state, view.config, CapDraft(), False, ""
    if identifier:
        draft = authoring.follow_up(state, identifier, step)
    elif saved:
        kept = authoring.saved_draft(state, saved)
        draft, template, version = kept.draft, kept.template, version_of(kept)
    revisions = authoring.revisions_of(state, draft.thread) if draft.thread else []
    given = {
        "draft": msgspec.structs.asdict(draft) | {"texts": msgspec.to_builtins(draft.texts)},
        "saved": saved,
        "version": version,
        "template": template,
        "languages": distinct([*cap_languages(config), *draft.texts]),
        "stations": _stations(config),
    }
    return view.render(
        "cap-editor.html",
        given=given,
        draft=draft,
        revisions=revisions,
        type_groups=_grouped(view, cap_types(config)),
        choices={name: get_args(kind) for name, kind in _CHOICES.items()},
    )


def _stations(config: Config) -> list[dict[str, Any]]:
    return [{"id": it.id, "position": it.position, "km": it.coverage_km} for it in config.stations.values()]


def _grouped(view: View, types: dict[str, MessageType]) -> dict[str, list[tuple[str, str]]]:
    """By priority, each with its code first, so that typing TOR finds it."""
    groups: dict[str, list[tuple[str, str]]] = {"warning": [], "watch": [], "routine": []}
    for code, kind in sorted(types.items()):
        name = kind.name.get(view.language) or kind.name.get("en", "")
        groups[kind.priority].append((code, f"{code} – {name}" if name else code))
    return groups


ROUTES: list[ControllerRouterHandler] = [compose, active, held, library, alerts, editor]
