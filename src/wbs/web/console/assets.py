"""Scripts, stylesheets and translations. They hold nothing secret, and the sign-in page needs them."""

from functools import cache
from pathlib import PurePath
from typing import NamedTuple

import msgspec
from litestar import Response, get
from litestar.exceptions import NotFoundException
from litestar.params import FromPath
from litestar.types import ControllerRouterHandler

from wbs.translation.languages import catalogue_for
from wbs.translation.text import tr
from wbs.web.caching import unless_unchanged
from wbs.web.console.files import ConsoleFiles, console_of
from wbs.web.dependencies import AnyRequest
from wbs.web.language import asked_language

_KINDS = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}


class Asset(NamedTuple):
    content: bytes
    media_type: str

    def answer(self, request: AnyRequest) -> Response[bytes]:
        return unless_unchanged(request, self.content, self.media_type)


@cache
def static_file(console: ConsoleFiles, name: str) -> Asset:
    return Asset(console.static[name].read_bytes(), _KINDS[PurePath(name).suffix])


@cache
def _script_catalogue(language: str) -> Asset:
    """Returns an ES module with the translations that scripts use. English needs none."""
    catalogue, encode = catalogue_for(language), msgspec.json.encode
    used = {it: catalogue.translations[it] for it in sorted(catalogue.in_scripts)}
    module = b"export const translations = %b, pluralForms = %b;"
    return Asset(module % (encode(used), encode(catalogue.plural_forms)), _KINDS[".js"])


@get("/console/static/{name:str}", opt={"needs": None}, include_in_schema=False)
async def static(name: FromPath[str], request: AnyRequest) -> Response[bytes]:
    if name not in console_of(request).static or PurePath(name).suffix not in _KINDS:
        raise NotFoundException(detail=tr("the console has no such file"))
    return static_file(console_of(request), name).answer(request)


@get("/console/catalogue.js", opt={"needs": None}, include_in_schema=False)
async def script_catalogue(request: AnyRequest) -> Response[bytes]:
    return _script_catalogue(asked_language()).answer(request)


ROUTES: list[ControllerRouterHandler] = [static, script_catalogue]
