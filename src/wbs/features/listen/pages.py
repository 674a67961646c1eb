"""The pages for listeners. They share nothing with the console but its colours, and may be embedded."""

from collections.abc import Sequence
from typing import Any

from litestar import Response

from wbs.features.listen.service import audience_of
from wbs.model.station import Station
from wbs.model.text import capitalised
from wbs.rules.in_force import warnings_in_force
from wbs.translation.languages import ENGLISH, LANGUAGES, language_names
from wbs.web.browsers import EMBEDDABLE
from wbs.web.console.page import Html, compile_templates, render_html, wants_page
from wbs.web.dependencies import AnyRequest
from wbs.web.identity import access_of
from wbs.web.language import preferred_languages
from wbs.web.refusals import refusal
from wbs.wording.clock import day_and_time
from wbs.wording.phrases import script_phrases

STATIC_FILES = ("console.css", "icon.svg", "public.css", "public.js")


async def stations_page(request: AnyRequest) -> Html:
    await compile_templates(request)
    audience, allowed = audience_of(request.scope), access_of(request.scope).caller.stations
    state, now = audience.engine.state, audience.engine.clock.now()
    config = state.centre.config
    with audience.admission.charged():
        stations = [it for it in config.stations.values() if allowed is None or it.id in allowed]
        spoken = dict.fromkeys(language for it in stations for language in it.languages)
        languages = [it for it in spoken if it in LANGUAGES] or [ENGLISH]
        language, warnings = _language(request, languages), {}
        for station in stations:
            types = (it.placement.type for it in warnings_in_force(config, state.stations[station.id], now))
            warnings[station.id] = {
                audience.bulletins.type_name(station, it, language): config.type_at(station, it).priority
                for it in types
            }
        stations.sort(key=lambda it: it.name.casefold())
        cut_off = {it.id for it in stations if state.stations[it.id].feeds_down_since}
        values = {"stations": stations, "warnings": warnings, "cut_off": cut_off}
        return _render(request, "public-stations.html", language, languages, values)


async def station_page(request: AnyRequest, station: Station) -> Html:
    await compile_templates(request)
    audience, language = audience_of(request.scope), _language(request, station.languages)
    bulletin = audience.bulletins.of(station.id, (language,))
    as_of = day_and_time(bulletin.at, bulletin.at, station.timezone, script_phrases(language))
    values = {"station": station, "bulletin": bulletin, "as_of": as_of}
    with audience.admission.charged():
        return _render(request, "public-station.html", language, station.languages, values)


def refused(request: AnyRequest, error: Exception) -> Response[Any]:
    answer = refusal(request.scope, error)
    if not wants_page(request):
        return answer
    values, language = {"missing": answer.status_code == 404}, _language(request, LANGUAGES)
    return _render(request, "public-refused.html", language, (), values, answer.status_code or 500)


def _language(request: AnyRequest, offered: Sequence[str]) -> str:
    wanted = (request.query_params.get("lang", ""), *preferred_languages(request))
    return next((it for it in wanted if it in offered), offered[0])


def _render(
    request: AnyRequest,
    template: str,
    chosen: str,
    offered: Sequence[str],
    values: dict[str, Any],
    status: int = 200,
) -> Html:
    """Messages are in the `chosen` language. So are the page's own words, if it has a catalogue."""
    theme = request.query_params.get("theme")
    theme = theme if theme in ("light", "dark") else ""
    common = {
        "chosen": chosen,
        "offered": {it: capitalised(language_names(it).get(it, it)) for it in offered},
        "theme": theme,
        "query": lambda language: f"?lang={language}" + (f"&theme={theme}" if theme else ""),
    }
    page = render_html(request, template, common | values, status, chosen if chosen in LANGUAGES else ENGLISH)
    page.headers.update(EMBEDDABLE)
    return page
