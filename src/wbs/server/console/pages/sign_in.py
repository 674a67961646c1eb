"""The use notice, and then the sign-in form, or the way in for a one-time link."""

from litestar.params import FromQuery
from litestar.types import ControllerRouterHandler

from wbs.server.console.page import Html, TheView, page
from wbs.server.given import TheEngine


@page("/sign-in", needs=None)
async def sign_in(view: TheView, engine: TheEngine, code: FromQuery[str] = "") -> Html:
    notices = view.config.accounts.use_notice()
    language = view.language if view.language in notices else next(iter(notices), view.language)
    return view.render(
        "sign-in.html",
        notice=notices.get(language, ""),
        notice_language=language,
        link_code=code,
        has_accounts=bool(engine.state.accounts.people),
        asks_code=any(it.second_factor for it in engine.state.accounts.people.values()),
    )


ROUTES: list[ControllerRouterHandler] = [sign_in]
