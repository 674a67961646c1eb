"""The network at a glance, one station, and the alarms."""

from litestar.types import ControllerRouterHandler

from wbs.server.console.page import Html, TheView, page


@page("/", needs="view", practice=True)
async def network(view: TheView) -> Html:
    return view.render("network.html")


ROUTES: list[ControllerRouterHandler] = [network]
