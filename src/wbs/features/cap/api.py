"""Writing and publishing CAP, and the feed of Public alerts."""

from litestar import Response, get, post
from litestar.exceptions import NotFoundException
from litestar.params import FromPath, FromQuery, JSONBody
from litestar.types import ControllerRouterHandler
from msgspec import Struct
from msgspec.structs import replace

from wbs.engine.intake import Receipt
from wbs.features.cap.rules import authoring
from wbs.features.cap.rules.drafts import (
    Overview,
    RemoveDraft,
    Saved,
    SaveDraft,
    listed,
    overview_of,
    saved_draft,
)
from wbs.features.cap.rules.feed import CAP_MEDIA_TYPE, atom_feed, public_document
from wbs.features.cap.rules.reach import left_out
from wbs.features.cap.rules.standing import Standing, standing_of
from wbs.features.cap.service import publish, read_draft
from wbs.features.compose.api.compose import Reach, ShortQuery, reach_of, receipt_response, wav_response
from wbs.features.compose.preview import Preview, PreviewedMessage
from wbs.model.authoring import CapDraft, CapRevision, CapStep
from wbs.translation.storing import Sentence
from wbs.translation.text import tr
from wbs.web.caching import unless_unchanged
from wbs.web.commands import route_of
from wbs.web.dependencies import AnyRequest, TheCaller, TheEngine
from wbs.web.language import asked_language

_CAP = {"needs": "cap", "practice": True}


class History(Struct):
    next: list[CapStep]
    revisions: list[CapRevision]  # as they were released
    barred: dict[CapStep, Sentence]  # why each other step cannot come next
    standing: Standing


class CapPreview(Struct):
    identifier: str  # if it were published now
    references: list[str]
    document: str
    messages: list[PreviewedMessage]


@get("/api/v1/cap", opt=_CAP)
async def overview(engine: TheEngine) -> Overview:
    """Published alerts, newest first; drafts and templates; and the incidents to choose from."""
    return overview_of(engine.state, asked_language(), engine.clock.now())


@get("/api/v1/cap/thread", opt=_CAP)
async def thread(engine: TheEngine, identifier: ShortQuery) -> History:
    """Every revision of an alert, how it stands, and the steps that may come next."""
    state, revisions = engine.state, authoring.revisions_of(engine.state, identifier)
    steps, barred = authoring.steps_after(state, revisions), authoring.steps_barred(state, revisions)
    return History(steps, revisions, barred, standing_of(state, revisions, engine.clock.now()))


@get("/api/v1/cap/next", opt=_CAP)
async def follow_up(engine: TheEngine, identifier: ShortQuery, step: FromQuery[CapStep]) -> CapDraft:
    """A draft of an alert's next revision."""
    return authoring.follow_up(engine.state, identifier, step)


@get("/api/v1/cap/draft", opt=_CAP)
async def one_draft(engine: TheEngine, name: ShortQuery) -> Saved:
    """One draft or template."""
    return listed(saved_draft(engine.state, name))


@post("/api/v1/cap/reach", status_code=200, opt=_CAP)
async def reach(data: JSONBody[CapDraft], engine: TheEngine) -> Reach:
    """The stations that a draft's areas, polygon and circle reach, and any that they leave out."""
    missed = left_out(engine.state.centre, data, engine.rule_context, engine.clock.now())
    return replace(reach_of(engine, data), left_out=missed)


@post("/api/v1/cap/preview", status_code=200, opt=_CAP)
async def preview(data: JSONBody[CapDraft], engine: TheEngine, caller: TheCaller) -> CapPreview:
    """The document, stations, headers and words that a draft would have."""
    revision, reading = read_draft(engine, data, caller.name, engine.clock.now())
    messages = await Preview(engine, reading.messages).words()
    return CapPreview(revision.identifier, list(revision.references), revision.document, messages)


@post("/api/v1/cap/preview.wav", status_code=200, opt=_CAP)
async def hear(
    data: JSONBody[CapDraft],
    engine: TheEngine,
    caller: TheCaller,
    station: FromQuery[str] = "",
    tones: FromQuery[bool] = True,
) -> Response[bytes]:
    """A draft's audio on one station."""
    _, reading = read_draft(engine, data, caller.name, engine.clock.now())
    return wav_response(await Preview(engine, reading.messages).wav(station, tones=tones))


@post("/api/v1/cap/publish", status_code=200, opt=_CAP)
async def publish_draft(
    data: JSONBody[CapDraft],
    engine: TheEngine,
    caller: TheCaller,
    confirm: FromQuery[str] = "",
    saved: FromQuery[str] = "",
    was: FromQuery[str | None] = None,
) -> Response[Receipt]:
    """Publish a revision. The draft named by `saved` is then removed, unless it is a template.

    With `was`, it gets 409 if that draft has gone, or has another `version` now.
    """
    return receipt_response(await publish(engine, caller, data, confirm, saved, was))


@get("/cap/feed.atom", opt={"needs": None})
async def feed(request: AnyRequest, engine: TheEngine) -> Response[bytes]:
    """The Atom feed of Public alerts."""
    return unless_unchanged(request, atom_feed(engine.state, engine.clock.now()), "application/atom+xml")


@get("/cap/alerts/{name:str}", opt={"needs": None})
async def alert(name: FromPath[str], engine: TheEngine) -> Response[bytes]:
    """One revision of a Public alert."""
    if not (document := public_document(engine.state, name)):
        raise NotFoundException(detail=tr("there is no such alert; /cap/feed.atom lists them"))
    return Response(document.encode(), media_type=CAP_MEDIA_TYPE)


ROUTES: list[ControllerRouterHandler] = [
    overview,
    thread,
    follow_up,
    one_draft,
    route_of(SaveDraft),
    route_of(RemoveDraft),
    reach,
    preview,
    hear,
    publish_draft,
    feed,
    alert,
]
