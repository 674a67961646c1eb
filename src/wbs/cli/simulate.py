"""wbs simulate"""

import sys
from datetime import UTC, datetime
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

from cyclopts import Parameter

from wbs.cli.options import ConfigOption, duration_option, load, read_input, time_option
from wbs.model.errors import RefusedError
from wbs.model.times import format_time

if TYPE_CHECKING:
    from wbs.engine.core import Engine


class _Input(NamedTuple):
    name: str
    data: bytes
    at: datetime | None
    issued: datetime | None


def simulate(
    *files: Annotated[str, Parameter(name="FILE[@TIME]", allow_leading_hyphen=False)],
    length: Annotated[str, Parameter(name="--for")],
    out: Path,
    start: str | None = None,
    no_audio: bool = False,
    config: ConfigOption = None,
) -> None:
    """Run the engine on a virtual clock, opening no feed, output or port.

    Example: wbs simulate --for 5m --out out alert.xml update.xml@2026-06-01T18:02:00Z

    Parameters
    ----------
    files
        Each arrives at its @TIME, else at its issue time or the start, whichever is later.
    length
        How long to run, such as 90s, 15m or 2h.
    out
        The folder for asrun.jsonl, a WAV for each station, and the simulation's own log.
    start
        When to start. Default: the earliest issue time.
    no_audio
        Estimate durations and write no WAV. It needs no voice.
    """
    from wbs.engine.simulation import Step
    from wbs.engine.simulation import simulate as run

    span, begin = duration_option("--for", length), time_option("--start", start) if start else None
    file = load(config)
    inputs = [_input(argument) for argument in files]
    times = [each.issued for each in inputs if each.issued] or [each.at for each in inputs if each.at]
    begin = begin or min(times, default=datetime.now(UTC).replace(microsecond=0))
    steps = []
    for each in inputs:
        at = max(each.at or each.issued or begin, begin)
        steps.append(Step(at, partial(_arrive, each)))
        if at >= begin + span:
            print(f"{each.name}: arrives at {format_time(at)}, after the end", file=sys.stderr)
    rows = run(file, steps, begin, span, out, audio=not no_audio)
    for row in rows:
        if row.same:
            print(f"{row.start} {row.station} {row.same}")
    print(f"{len(rows)} airings from {format_time(begin)} to {format_time(begin + span)} are in {out}")


def _input(argument: str) -> _Input:
    from wbs import ingest

    name, _, when = argument.rpartition("@")
    if not name or not when[:1].isdigit() or Path(argument).exists():
        name, when = argument, ""
    data, at = read_input(name), time_option(argument, when) if when else None
    try:
        messages = ingest.read(data, at or datetime.now(UTC)).messages
    except RefusedError:
        messages = ()  # It is rejected again on arrival, and reported then.
    return _Input(name, data, at, min((m.issued for m in messages if not m.undated), default=None))


async def _arrive(each: _Input, engine: "Engine") -> None:
    from wbs.engine.intake import receive
    from wbs.events.base import Origin

    receipt = await receive(engine, each.data, each.name, Origin("feed", "simulation"))
    for reason in receipt.rejected:
        print(f"{each.name}: rejected: {reason}", file=sys.stderr)
    for outcome in receipt.messages:
        if outcome.verdict in ("held", "expired", "ignored") and len(receipt.messages) == 1:
            print(f"{each.name}: {outcome.verdict}: {outcome.reason}", file=sys.stderr)
