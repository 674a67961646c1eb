"""The routes for listeners. All are open unless `public_listening` is off, and none may be cached."""

import re
from collections.abc import AsyncIterator, Mapping
from typing import Any

from anyio.lowlevel import checkpoint
from litestar import HttpMethod, Response, get, route
from litestar.exceptions import ClientException, NotFoundException, ServiceUnavailableException
from litestar.params import FromPath, FromQuery
from litestar.response import Stream
from litestar.types import ASGIApp, ControllerRouterHandler, Receive, Scope, Send

from wbs.features.listen import pages, playlists, streams
from wbs.features.listen.on_demand import Edition, Format, NoSpeechError
from wbs.features.listen.service import audience_of
from wbs.model.limits import LISTENER_SILENCE_SECONDS
from wbs.model.station import Station
from wbs.model.text import one_line, visible
from wbs.playout.outputs.listener import endless_wav
from wbs.translation.text import tr
from wbs.web.console.assets import static_file
from wbs.web.console.files import console_of
from wbs.web.dependencies import AnyRequest, TheCaller, TheEngine
from wbs.web.identity import access_of

_OPEN = {"needs": "view", "listening": True, "background": True}
_ANY_SITE = {"Access-Control-Allow-Origin": "*"}  # Browsers send no cookie where this is what allows them.
_AUDIO_TYPES = {"mp3": "audio/mpeg", "wav": "audio/wav"}
_LATEST: dict[str, Format] = {"latest.mp3": "mp3", "latest.wav": "wav"}
_PIECE_BYTES = 65_536  # of a file, so that a slow client holds no copy of the whole


def _admitted(app: ASGIApp) -> ASGIApp:
    async def within_limits(scope: Scope, receive: Receive, send: Send) -> None:
        access = access_of(scope)
        signed_in = access.may_view or bool(access.identity)
        async with audience_of(scope).admission.place(scope["path"], signed_in=signed_in):
            await app(scope, receive, send)

    return within_limits


def _for_listeners(path: str, *, described: bool = True) -> route:
    return route(
        path,
        http_method=[HttpMethod.GET, HttpMethod.HEAD],
        opt=_OPEN,
        middleware=[_admitted],
        exception_handlers=dict.fromkeys((NotFoundException, ServiceUnavailableException), pages.refused),
        include_in_schema=described,
    )


@_for_listeners("/listen", described=False)
async def stations(request: AnyRequest) -> Response[Any]:
    return await pages.stations_page(request)


@_for_listeners("/listen/{file:str}")
async def listen(file: FromPath[str], request: AnyRequest, lang: FromQuery[str] = "") -> Response[Any]:
    """A station for listeners. Open unless `public_listening` is off.

    STATION is its page. STATION.mp3 and .wav are its live audio, and .m3u a playlist. STATION.json is what is
    in force and being said, and .events the same as server-sent events. STATION.rss is a podcast feed.
    `lang` chooses one of the station's languages.
    """
    name, dot, kind = file.partition(".")
    station, audience = _station(request, name), audience_of(request.scope)
    match kind:
        case "" if not dot:
            return await pages.station_page(request, station)
        case "mp3" | "wav":
            return _live_audio(request, station, kind)
        case "m3u":
            playlist = playlists.playlist(station.name, _page_address(request, station))
            return Response(playlist, media_type="audio/x-mpegurl; charset=utf-8", headers=_ANY_SITE)
        case "json":
            bulletin = audience.bulletins.of(name, _languages(station, lang))
            return Response(bulletin, media_type="application/json", headers=_ANY_SITE)
        case "events":
            return _stream(request, audience.events(name, _languages(station, lang)), "text/event-stream")
        case "rss":
            languages, page = _languages(station, lang), _page_address(request, station)
            edition = await _edition(request, station, lang, "mp3")
            # Podcast players take an address that they know for a file that they have.
            audio = f"{page}/latest.mp3?{f'lang={lang}&' if lang else ''}edition={edition.id}"
            feed = playlists.podcast(
                audience.bulletins.of(name, languages), languages[0], edition, page, audio
            )
            return Response(feed, media_type="application/rss+xml", headers=_ANY_SITE)
    raise _no_such_file()


@_for_listeners("/listen/{name:str}/{file:str}")
async def latest(
    name: FromPath[str], file: FromPath[str], request: AnyRequest, lang: FromQuery[str] = ""
) -> Response[Any]:
    """One pass of the programme, warnings first and without tones: latest.mp3, or latest.wav at 8 kHz."""
    station = _station(request, name)
    if file not in _LATEST:
        raise _no_such_file()
    edition = await _edition(request, station, lang, _LATEST[file])
    return _download(request, edition, _AUDIO_TYPES[_LATEST[file]])


@_for_listeners("/listen/_static/{name:str}", described=False)
async def static(name: FromPath[str], request: AnyRequest) -> Response[bytes]:
    if name not in pages.STATIC_FILES:
        raise _no_such_file()
    return static_file(console_of(request), name).answer(request)


@get("/listen/off-air/{file:str}", opt=_OPEN, middleware=[_admitted])
async def listen_off_air(file: FromPath[str], engine: TheEngine, caller: TheCaller) -> Stream:
    """What a station's receiver hears, as an endless WAV."""
    name = file.removesuffix(".wav")
    if name in engine.state.centre.config.stations:
        caller.require_stations([name])
    if name == file or (taps := engine.meters.off_air.get(name)) is None:
        raise NotFoundException(
            detail=tr("no such station has a receiver; the address is /listen/off-air/STATION.wav")
        )
    return Stream(endless_wav(taps), media_type="audio/wav")


def _station(request: AnyRequest, name: str) -> Station:
    if not (station := audience_of(request.scope).engine.state.centre.config.stations.get(name)):
        raise NotFoundException(detail=tr("there is no such station; /listen/ lists them"))
    access_of(request.scope).caller.require_stations([name])
    return station


def _no_such_file() -> NotFoundException:
    return NotFoundException(detail=tr("there is no such file; the station's page has links to its files"))


def _languages(station: Station, lang: str) -> tuple[str, ...]:
    if lang and lang not in station.languages:
        raise ClientException(
            detail=tr("lang must be one of this station's: {codes}", codes=", ".join(station.languages))
        )
    return (lang,) if lang else station.languages


def _page_address(request: AnyRequest, station: Station) -> str:
    """Players need whole addresses, and the only name that is sure to reach us is the one that they used."""
    host = request.headers.get("host", "")
    if not re.fullmatch(r"[\w.:\[\]-]{1,300}", host, re.ASCII):
        raise ClientException(detail=tr("the Host header is missing or malformed"))
    return f"{request.scope['scheme']}://{host}/listen/{station.id}"


def _live_audio(request: AnyRequest, station: Station, kind: str) -> Response[Any]:
    audience, name = audience_of(request.scope), station.id
    engine = audience.engine
    if (taps := engine.taps(name)) is None:
        raise ServiceUnavailableException(detail=tr("{name} cannot be heard from here just now", name=name))
    if kind == "wav":
        wav = endless_wav(
            taps, LISTENER_SILENCE_SECONDS, lambda: engine.stopping or engine.taps(name) is taps
        )
        return _stream(request, wav, _AUDIO_TYPES[kind])
    titles = request.headers.get("icy-metadata") == "1"
    # Headers are sent as Latin-1, and players read this one as UTF-8.
    headers = {
        "icy-name": one_line(visible(station.name)).encode().decode("latin-1"),
        "icy-br": str(streams.KBPS),
    }
    headers |= {"icy-metaint": str(streams.TITLE_EVERY_BYTES)} if titles else {}
    return _stream(request, streams.mp3_bytes(audience.mp3(name), titles=titles), _AUDIO_TYPES[kind], headers)


async def _edition(request: AnyRequest, station: Station, lang: str, kind: Format) -> Edition:
    try:
        return await audience_of(request.scope).on_demand.latest(station.id, _languages(station, lang), kind)
    except NoSpeechError as error:
        raise ServiceUnavailableException(detail=str(error), headers={"Retry-After": "10"}) from None


def _download(request: AnyRequest, edition: Edition, media_type: str) -> Response[Any]:
    """Sends a file or one range of it, without which an iPhone will not play it."""
    size, tag = len(edition.data), f'"{edition.id}-{edition.made.timestamp():.0f}"'
    headers, start, end, status = {"Accept-Ranges": "bytes", "ETag": tag}, 0, size, 200
    asked = re.fullmatch(r"bytes=([0-9]{0,18})-([0-9]{0,18})", request.headers.get("range", ""))
    if asked and any(asked.groups()) and request.headers.get("if-range", tag) == tag:
        start = int(asked[1]) if asked[1] else max(0, size - int(asked[2]))
        end = min(size, int(asked[2]) + 1) if all(asked.groups()) else size
        if start >= end:
            return Response(b"", status_code=416, headers={"Content-Range": f"bytes */{size}"})
        headers["Content-Range"], status = f"bytes {start}-{end - 1}/{size}", 206

    async def pieces() -> AsyncIterator[bytes]:
        for at in range(start, end, _PIECE_BYTES):
            yield edition.data[at : min(end, at + _PIECE_BYTES)]
            await checkpoint()

    return _stream(request, pieces(), media_type, headers | {"Content-Length": str(end - start)}, status)


def _stream(
    request: AnyRequest,
    body: AsyncIterator[bytes],
    media_type: str,
    headers: Mapping[str, str] = {},
    status: int = 200,
) -> Stream:
    unbuffered = {"X-Accel-Buffering": "no"}  # nginx would hold back the first seconds
    return Stream(
        _nothing() if request.method == "HEAD" else body,
        media_type=media_type,
        headers={**_ANY_SITE, **unbuffered, **headers},
        status_code=status,
    )


async def _nothing() -> AsyncIterator[bytes]:
    yield b""


# What the public address serves. A receiver may hear other people's transmissions, so it is not among them.
PUBLIC_ROUTES: list[ControllerRouterHandler] = [stations, listen, latest, static]
ROUTES: list[ControllerRouterHandler] = [*PUBLIC_ROUTES, listen_off_air]
