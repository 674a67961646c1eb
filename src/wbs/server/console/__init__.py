"""The browser console. It shows what the HTTP API gives, and acts only through it."""

from importlib import import_module
from pkgutil import iter_modules

from litestar.types import ControllerRouterHandler

from wbs.server.console import assets, pages

_PAGES = [import_module(f"{pages.__name__}.{it.name}") for it in iter_modules(pages.__path__)]
ROUTES: list[ControllerRouterHandler] = [route for module in (assets, *_PAGES) for route in module.ROUTES]
