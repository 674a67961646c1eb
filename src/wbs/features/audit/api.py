"""Questions about the past. Someone who is limited to some stations is told only about those."""

from collections.abc import AsyncGenerator
from contextlib import suppress
from datetime import datetime
from functools import cache
from typing import Annotated, Literal

from litestar import MediaType, Router, get
from litestar.di import Provide
from litestar.exceptions import ServiceUnavailableException
from litestar.params import FromQuery, QueryParameter
from litestar.response import Stream
from litestar.types import ControllerRouterHandler

from wbs.engine.configurator import Configurator
from wbs.engine.engine import Engine
from wbs.features.audit import questions
from wbs.features.audit.answer_pool import AnswerPool, BusyError
from wbs.features.audit.row_writer import Format
from wbs.model.accounts import Caller
from wbs.model.alarm import Severity
from wbs.model.errors import ForbiddenError, NotStoredError, RefusedError
from wbs.model.limits import HISTORY_ROWS, TIMELINE_PERIOD
from wbs.model.times import format_duration, parse_time
from wbs.projections.logbook.queries import Filter, Log
from wbs.translation.text import prefixed, tr
from wbs.web.dependencies import Injected, TheCaller, TheConfigurator, TheEngine
from wbs.web.language import asked_language, in_console

_VIEW = {"needs": "view"}
_Text = Annotated[str, QueryParameter(max_length=1_000)]
_LogFilter = Injected[Filter]  # wanted
_Source = Injected[Configurator]  # source
_MEDIA = {"csv": "text/csv", "jsonl": "application/jsonl"}


@get("/timeline", opt=_VIEW)
async def timeline(
    source: _Source,
    caller: TheCaller,
    station: _Text,
    start: FromQuery[str],
    end: FromQuery[str],
) -> Stream:
    """What one station aired in a period, with its changes of suite and its alarms."""
    caller.require_stations([station])
    since, until = _period(start, end)
    if not since or not until or not station or until - since > TIMELINE_PERIOD:
        raise RefusedError(
            tr("give a station, and a start and end within {limit}", limit=format_duration(TIMELINE_PERIOD))
        )
    return await _json(source, questions.AskTimeline(station, since, until))


@get("/status", opt=_VIEW)
async def status(
    source: _Source,
    caller: TheCaller,
    at: FromQuery[str],
    station: FromQuery[list[str] | None] = None,
) -> Stream:
    """The status as it was at a past moment."""
    return await _json(source, questions.AskStatus(_time("at", at), _stations(caller, station)))


@get("/explain", opt=_VIEW)
async def explain(
    source: _Source,
    caller: TheCaller,
    name: Annotated[str, QueryParameter(name="id", max_length=1_000)],
) -> Stream:
    """Why a message did or did not air, station by station."""
    return await _json(source, questions.AskWhy(name, _stations(caller, None)))


async def _log_filter(
    caller: TheCaller,
    start: FromQuery[str] = "",
    end: FromQuery[str] = "",
    station: FromQuery[list[str] | None] = None,
    message: _Text = "",
    activity: FromQuery[list[str] | None] = None,
    severity: FromQuery[Severity] = "debug",
) -> Filter:
    since, until = _period(start, end)
    return Filter(
        start=since,
        end=until,
        stations=_stations(caller, station),
        messages=(message,) if message else (),
        activities=tuple(activity or ()),
        severity=severity,
    )


@get("/log", opt=_VIEW, dependencies={"wanted": Provide(_log_filter)})
async def log(
    engine: TheEngine,
    source: _Source,
    wanted: _LogFilter,
    kind: FromQuery[Log] = "message",
    text: _Text = "",
    last: Annotated[int, QueryParameter(ge=1, le=HISTORY_ROWS)] = 200,
) -> Stream:
    """The newest rows of the message, error or system log that match, newest first."""
    return await _json(source, questions.AskLog(kind, wanted, text, last, _type_names(engine)))


@get("/export", opt=_VIEW, dependencies={"wanted": Provide(_log_filter)})
async def export(
    engine: TheEngine,
    source: _Source,
    wanted: _LogFilter,
    kind: FromQuery[Literal["message", "error", "system", "asrun"]] = "message",
    text: _Text = "",
    form: Annotated[Format, QueryParameter(name="format")] = "jsonl",
) -> Stream:
    """Every row of a log or the as-run that matches, as a file."""
    return await _file(source, questions.AskExport(kind, wanted, text, form, _type_names(engine)), kind, form)


@get("/report", opt=_VIEW)
async def report(
    source: _Source,
    caller: TheCaller,
    start: FromQuery[str] = "",
    end: FromQuery[str] = "",
    station: FromQuery[list[str] | None] = None,
) -> Stream:
    """Delivery times, reliability, tones, air time and stored messages."""
    return await _json(source, questions.AskReport(*_period(start, end), _stations(caller, station), None))


@get("/report.csv", opt=_VIEW)
async def report_section(
    source: _Source,
    caller: TheCaller,
    section: FromQuery[questions.Section],
    start: FromQuery[str] = "",
    end: FromQuery[str] = "",
    station: FromQuery[list[str] | None] = None,
) -> Stream:
    """One section of the report, as a file."""
    question = questions.AskReport(*_period(start, end), _stations(caller, station), section)
    return await _file(source, question, section, "csv")


def _type_names(engine: Engine) -> dict[str, list[str]]:
    return {code: list(kind.name.values()) for code, kind in engine.state.centre.config.every_type().items()}


def _stations(caller: Caller, named: list[str] | None) -> tuple[str, ...]:
    caller.require_stations(named or ())
    if caller.stations == frozenset():
        raise ForbiddenError(
            tr("none of the stations that {name} is limited to exists any more", name=caller.name)
        )
    return tuple(dict.fromkeys(named or sorted(caller.stations or ())))


def _time(name: str, text: str) -> datetime:
    try:
        return parse_time(text)
    except RefusedError as error:
        raise RefusedError(prefixed(name, error)) from None


def _period(start: str, end: str) -> tuple[datetime | None, datetime | None]:
    since, until = _time("start", start) if start else None, _time("end", end) if end else None
    if since and until and until <= since:
        raise RefusedError(tr("end: it is not after the start"))
    return since, until


@cache
def _answer_pool() -> AnswerPool:
    return AnswerPool()


async def _start_answer(source: Configurator, question: questions.Question) -> AsyncGenerator[bytes]:
    answer = _answer_pool().answer(source.local.data_dir, question, asked_language(), in_console())
    try:
        await anext(answer)
    except BusyError as error:
        raise ServiceUnavailableException(detail=str(error)) from None
    return answer


async def _json(source: Configurator, question: questions.Question) -> Stream:
    return Stream(await _start_answer(source, question), media_type=MediaType.JSON)


async def _file(source: Configurator, question: questions.Question, name: str, form: Format) -> Stream:
    headers = {"Content-Disposition": f'attachment; filename="wbs-{name}.{form}"'}
    return Stream(await _start_answer(source, question), media_type=_MEDIA[form], headers=headers)


async def _up_to_date(engine: TheEngine, configurator: TheConfigurator) -> Configurator:
    with suppress(NotStoredError):  # What is stored can still be read.
        await engine.execute(())
    return configurator


@get("/ready", opt=_VIEW)
async def ready(source: _Source) -> bool:
    """Stores the routine airings that are waiting, for a command that reads the log itself."""
    return True


_HANDLERS: list[ControllerRouterHandler] = [
    timeline,
    status,
    explain,
    log,
    export,
    report,
    report_section,
    ready,
]
ROUTES: list[ControllerRouterHandler] = [
    Router("/api/v1/history", route_handlers=_HANDLERS, dependencies={"source": Provide(_up_to_date)})
]
