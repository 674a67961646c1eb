"""wbs simulate"""

import sys
from datetime import UTC, datetime, timedelta
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, NamedTuple

from cyclopts import Parameter

from wbs.model.errors import RefusedError
from wbs.model.times import format_time
from wbs.terminal.options import (
    ConfigOption,
    DataDirOption,
    UsageError,
    duration_option,
    load_config,
    read_input,
    time_option,
)
from wbs.translation.text import english

if TYPE_CHECKING:
    from wbs.config.parsing import ConfigFile
    from wbs.engine.engine import Engine
    from wbs.engine.simulation import Step


class _Input(NamedTuple):
    name: str
    data: bytes
    at: datetime | None
    issued: datetime | None


def simulate(
    *files: Annotated[str, Parameter(name="FILE[@TIME]", allow_leading_hyphen=False)],
    length: Annotated[str | None, Parameter(name="--for")] = None,
    out: Path,
    start: str | None = None,
    no_audio: bool = False,
    from_log: bool = False,
    data_dir: DataDirOption = None,
    config: ConfigOption = None,
) -> None:
    """Run the engine on a virtual clock, opening no feed, output or port.

    Example: wbs simulate --for 5m --out out alert.xml update.xml@2026-06-01T18:02:00Z

    Example: wbs simulate --config new.toml --from-log data --start 2026-06-01T18:00:00Z --for 2h --out out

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
    from_log
        Take the inputs from the log in the folder named next (default: the configuration's), and show how
        the airings differ from the real ones. --start and --for default to the whole log.
    """
    span = duration_option("--for", length) if length else None
    begin = time_option("--start", start) if start else None
    if from_log:
        folders = [Path(name) for name in files if Path(name).is_dir()] + ([data_dir] if data_dir else [])
        if len(folders) > 1:
            raise UsageError("--from-log takes one folder")
        file, inputs = load_config(config), [_input(name) for name in files if not Path(name).is_dir()]
        _simulate_from_log(
            file, folders[0] if folders else file.local.data_dir, inputs, begin, span, out, not no_audio
        )
        return
    if span is None or data_dir:
        raise UsageError(
            "--data-dir goes with --from-log" if data_dir else "simulate needs --for, like --for 15m"
        )
    file = load_config(config)
    inputs = [_input(argument) for argument in files]
    times = [each.issued for each in inputs if each.issued] or [each.at for each in inputs if each.at]
    begin = begin or min(times, default=datetime.now(UTC).replace(microsecond=0))
    _run(file, [], inputs, begin, span, out, not no_audio, weekly_tests=True)


def _simulate_from_log(
    file: "ConfigFile",
    source: Path,
    inputs: list[_Input],
    begin: datetime | None,
    span: timedelta | None,
    out: Path,
    audio: bool,
) -> None:
    import anyio
    import msgspec

    from wbs.features.audit import difference, from_log, replay
    from wbs.features.audit.logbook import open_log, query
    from wbs.model.text import printable

    if source.resolve() == out.resolve():
        raise RefusedError(f"{out}: holds the log that is to be read; choose another folder for --out")
    first, last = anyio.run(query, source, replay.log_period)
    start = begin or first
    end = start + span if span else max(last, start + replay.INSTANT)
    anyio.run(query, source, lambda logbook: replay.check_period(logbook, start, end))
    past = anyio.run(query, source, lambda logbook: from_log.read_past(logbook, start, end))
    with open_log(source) as store:
        steps = from_log.steps_for(past, store, lambda text: print(printable(text), file=sys.stderr))
        _run(file, steps, inputs, start, end - start, out, audio)
    # Past the end of the log there is nothing to compare with.
    heard = partial(difference.airing_summaries, start=start, end=min(end, last + replay.INSTANT))
    changes = difference.differences(anyio.run(query, source, heard), anyio.run(query, out, heard))
    (out / "differences.jsonl").write_bytes(msgspec.json.Encoder(enc_hook=english).encode_lines(changes))
    print("Differences from what aired:" if changes else "No message airs differently from how it did.")
    for it in changes:
        how = (
            it.was or it.now
            if it.change in ("gained", "lost")
            else f"was {it.was or 'none'}, now {it.now or 'none'}"
        )
        print(printable(f"  {it.station} {it.type} {it.message}: {it.change}: {how}"))


def _run(
    file: "ConfigFile",
    steps: "list[Step]",
    inputs: list[_Input],
    begin: datetime,
    span: timedelta,
    out: Path,
    audio: bool,
    *,
    weekly_tests: bool = False,
) -> None:
    from wbs.engine.simulation import Step
    from wbs.engine.simulation import simulate as run
    from wbs.features.compose.service import send_weekly_tests

    for each in inputs:
        at = max(each.at or each.issued or begin, begin)
        steps.append(Step(at, partial(_arrive, each)))
        if at >= begin + span:
            print(f"{each.name}: arrives at {format_time(at)}, after the end", file=sys.stderr)
    rows = run(file, steps, begin, span, out, audio=audio, duty=send_weekly_tests if weekly_tests else None)
    for row in rows:
        if row.same:
            print(f"{row.start} {row.station} {row.same}")
    print(f"{len(rows)} airings from {format_time(begin)} to {format_time(begin + span)} are in {out}")


def _input(argument: str) -> _Input:
    from wbs.ingest import read_or_refuse

    name, _, when = argument.rpartition("@")
    if not name or not when[:1].isdigit() or Path(argument).exists():
        name, when = argument, ""
    data, at = read_input(name), time_option(argument, when) if when else None
    try:
        messages = read_or_refuse(data, name, at or datetime.now(UTC)).messages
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
