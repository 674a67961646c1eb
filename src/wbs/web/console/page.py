"""Declaring a page and rendering it.

@page("/held", needs="control", practice=True)
async def held(view: TheView) -> Html:
    return view.render("held.html", more="for the template")
"""

import threading
from collections.abc import Mapping
from datetime import datetime
from functools import cache
from typing import Any, NamedTuple, TypeAlias
from urllib.parse import urlencode

from anyio.to_thread import run_sync
from litestar import Litestar, MediaType, Response, get
from litestar.di import Provide

from wbs.config.configuration import Config
from wbs.engine.engine import Engine
from wbs.model.accounts import Caller
from wbs.model.limits import NATIVE_VERTICES
from wbs.model.message_type import MessageType
from wbs.model.text import capitalised
from wbs.model.times import format_time
from wbs.translation.languages import ENGLISH, LANGUAGES, catalogue_for, language_names, load_languages
from wbs.translation.terms import SUITES
from wbs.web.console.files import ConsoleFiles, console_of
from wbs.web.console.menu import menu
from wbs.web.console.names import SHARED_NAMES
from wbs.web.dependencies import AnyRequest, Injected, TheEngine
from wbs.web.identity import access_of, handlers
from wbs.web.language import asked_language
from wbs.web.refusals import refusal

Html: TypeAlias = Response[str]
NameTables: TypeAlias = Mapping[str, Mapping[str, str]]  # by table and by code: a message id

_PREPARING = threading.Lock()


class View(NamedTuple):
    request: AnyRequest
    caller: Caller
    practice: bool
    config: Config  # in practice, the practice station's
    csrf: str
    now: datetime

    @property
    def language(self) -> str:
        return asked_language()

    def render(self, template: str, tables: NameTables | None = None, /, **values: object) -> Html:
        """`tables` are translated, and become `names` in the template and `context.names` in scripts."""
        caller, catalogue = self.caller, catalogue_for(self.language)
        names = {
            table: {code: catalogue.gettext(message_id) for code, message_id in ids.items()}
            for table, ids in {**SHARED_NAMES, **(tables or {})}.items()
        }
        types = {
            code: {
                "name": self.type_name(code, kind),
                "priority": kind.priority,
                "names": [*kind.name.values()],
            }
            for code, kind in sorted(self.config.every_type().items() if caller.permissions else ())
        }
        context = {
            "user": caller.name if access_of(self.request.scope).identity else "",
            "permissions": sorted(caller.permissions),
            "stations": None if caller.stations is None else sorted(caller.stations),
            "csrf": self.csrf,
            "now": format_time(self.now, milliseconds=True),
            "practice": self.practice,
            "types": types,
            "names": names,
            "languages": LANGUAGES,
            "most_vertices": NATIVE_VERTICES,
        }
        pages = _pages(self.request.app)
        shell = {
            "context": context,
            "caller": caller,
            "config": self.config,
            "practice": self.practice,
            "types": types,
            "names": names,
            "in_language": self.in_language,
            "pages": pages,
            "menu": menu(pages, caller, self.request.url.path, practice=self.practice),
            "link": self.link,
        }
        return render_html(self.request, template, shell | values)

    def link(self, path: str, **query: str) -> str:
        """The address of another page, which stays in practice if this one is."""
        query |= {"practice": "true"} if self.practice else {}
        return f"{path}?{urlencode(query)}" if query else path

    def in_language(self, texts: Mapping[str, str]) -> str:
        """Chooses among texts that are given by language: the reader's, or else the English."""
        return texts.get(self.language) or texts.get(ENGLISH, "")

    def type_name(self, code: str, kind: MessageType) -> str:
        name = self.in_language(kind.name)
        return capitalised(name) or code

    def type_label(self, code: str, kind: MessageType) -> str:
        """Returns the type's name, after its code if it has one."""
        name = self.in_language(kind.name)
        return f"{code} – {name}" if has_code(code) and name else self.type_name(code, kind)

    def suite_name(self, suite: str) -> str:
        return catalogue_for(self.language).gettext(SUITES[suite]) if suite in SUITES else suite

    def lead_ins(self) -> list[tuple[str, str]]:
        """The options of a menu: each type that has one, with its words."""
        options = []
        for code, kind in sorted(self.config.lead_in_choices().items()):
            if kind.has_lead_in:
                name = code if has_code(code) else self.type_name(code, kind)
                words = kind.lead_in.get(self.language) or next(iter(kind.lead_in.values()), "")
                options.append((code, f"{name} – {words}" if words else name))
        return options


TheView = Injected[View]  # view


def has_code(type_name: str) -> bool:
    """Whether a type goes by a SAME code. The others go by English words, so they are shown by name."""
    return len(type_name) == 3


def page(path: str, *, needs: str | None, practice: bool = False) -> get:
    """With `practice`, the page can also be opened with ?practice=true, inside the practice frame."""
    return get(
        path,
        opt={"needs": needs, "practice": practice, "page": True},
        dependencies={"view": Provide(_view)},
        exception_handlers={Exception: _refused},
        include_in_schema=False,
    )


async def _view(request: AnyRequest, engine: TheEngine) -> View:
    await compile_templates(request)
    return view_of(request, engine)


async def compile_templates(request: AnyRequest) -> None:
    if not _prepare.cache_info().currsize:
        await run_sync(_prepare, console_of(request))


def view_of(request: AnyRequest, engine: Engine) -> View:
    entry = access_of(request.scope)
    csrf = entry.identity.session.csrf if entry.identity and entry.identity.session else ""
    return View(
        request, entry.caller, entry.caller.practice, engine.state.centre.config, csrf, engine.clock.now()
    )


@cache
def _prepare(console: ConsoleFiles) -> None:
    """Compiling templates on the event loop could leave a gap in the audio."""
    with _PREPARING:
        for name in console.templates.list_templates():
            console.templates.get_template(name)


@cache
def _pages(app: Litestar) -> dict[str, Mapping[str, Any]]:
    return {path: handler.opt for path, handler in handlers(app) if handler.opt.get("page")}


def render_html(
    request: AnyRequest, template: str, values: Mapping[str, object], status: int = 200, language: str = ""
) -> Html:
    language, theme = language or asked_language(), request.cookies.get("wbs_theme", "")
    catalogue = catalogue_for(language)
    # Not Jinja's i18n extension, which takes a translation for markup and fills it in with %.
    common = {
        "_": catalogue.gettext,
        "pgettext": catalogue.pgettext,
        "ngettext": catalogue.ngettext,
        "language": language,
        "console_languages": load_languages(),
        "language_name": lambda code: language_names(language).get(code, code),
        "theme": theme,
        "here": request.url.path,
    }
    text = console_of(request).templates.get_template(template).render({**common, **values})
    return Response(text, media_type=MediaType.HTML, status_code=status)


def _refused(request: AnyRequest, error: Exception) -> Html:
    answer = refusal(request.scope, error)
    return error_page(request, "refused.html", answer.status_code or 500, cause=answer.content["error"])


def wants_page(request: AnyRequest) -> bool:
    """Whether a person went to this address in a browser. The API answers everyone in JSON."""
    asked = request.scope.get("method") == "GET" and "text/html" in request.headers.get("accept", "")
    return asked and not request.scope["path"].startswith("/api/")


def error_page(request: AnyRequest, template: str, status: int, **values: object) -> Html:
    """Someone who is signed in keeps the menu and the alarm banner, unless the daemon itself has failed."""
    real = "practice" not in request.query_params  # Practice must not lead to the real menu.
    view: View | None = request.app.state.signed_in_view(request) if real and status < 500 else None
    if not view:
        return lone_page(request, template, status, **values)
    answer = view.render(template, **values)
    answer.status_code = status
    return answer


def lone_page(request: AnyRequest, template: str, status: int, **values: object) -> Html:
    """One that needs no engine, and nobody signed in."""
    context = {"user": "", "permissions": [], "csrf": "", "practice": False, "types": {}}
    return render_html(request, template, {"context": context, "practice": False, **values}, status)
