"""Questions about the past."""

from litestar.types import ControllerRouterHandler

ROUTES: list[ControllerRouterHandler] = []
