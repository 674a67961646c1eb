"""The language of the request being served, and answers in it."""

import re
from contextvars import ContextVar
from typing import Any

from anyio.to_thread import run_sync
from litestar.connection import ASGIConnection
from litestar.enums import ScopeType
from litestar.types import ASGIApp, Receive, Scope, Send

from wbs.translation.languages import ENGLISH, LANGUAGES, catalogue_for, load_languages

_LANGUAGE = ContextVar("language", default=ENGLISH)
_IN_CONSOLE = ContextVar("in_console", default=False)


def asked_language() -> str:
    """The operator's choice, or else the browser's. A program that names none gets English."""
    return _LANGUAGE.get()


def in_console() -> bool:
    """Whether the answer is for a page of the console, and not for a command, a program or a download."""
    return _IN_CONSOLE.get()


def preferred_languages(client: ASGIConnection[Any, Any, Any, Any]) -> list[str]:
    asked = [client.cookies.get("wbs_language", ""), *client.headers.get("accept-language", "").split(",")]
    return [re.split("[-_;]", it)[0].strip().lower() for it in asked]


def _is_from_console(client: ASGIConnection[Any, Any, Any, Any]) -> bool:
    if client.scope["type"] == ScopeType.WEBSOCKET:
        return "origin" in client.headers
    is_page = "text/html" in client.headers.get("accept", "") and not client.scope["path"].startswith("/api/")
    return is_page or "x-wbs-console" in client.headers


def with_language(app: ASGIApp) -> ASGIApp:
    async def wrapped(scope: Scope, receive: Receive, send: Send) -> None:
        client = ASGIConnection[Any, Any, Any, Any](scope)
        language = next((code for code in preferred_languages(client) if code in LANGUAGES), ENGLISH)
        # On the event loop, reading these would hold up a warning. Any page names every language.
        is_english_api = language == ENGLISH and scope["path"].startswith("/api/")
        if not is_english_api and not load_languages.cache_info().currsize:
            await run_sync(load_languages)
        _LANGUAGE.set(language)
        _IN_CONSOLE.set(_is_from_console(client))
        await app(scope, receive, send)

    return wrapped


def in_asked_language(text: str) -> str:
    """Translates one of the daemon's sentences. As an `enc_hook`, it does so for each one in an answer."""
    return catalogue_for(asked_language())._replace(in_console=in_console()).translate(text)
