"""wbs log"""

import sys
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

import anyio
from cyclopts import Parameter

from wbs.features.audit.cli import find_log
from wbs.model.alarm import Severity
from wbs.model.errors import RefusedError
from wbs.terminal import printing
from wbs.terminal.options import (
    ConfigOption,
    DataDirOption,
    FromOption,
    JsonOption,
    LanguageOption,
    OnlyStationsOption,
    ToOption,
    UsageError,
    read_input,
    split_list,
    time_option,
    translator,
)

if TYPE_CHECKING:
    from wbs.features.audit.logbook import Logbook
    from wbs.projections.logbook.queries import Filter, LogRow

_Message = Annotated[str, Parameter(help="Only the message with this id or key.")]
_Activity = Annotated[str, Parameter(help="Only these activities, like toned,undelivered.")]
_Severity = Annotated[Severity, Parameter(help="Only this severity and graver.")]
_POLL_SECONDS = 0.5


def export(
    *,
    kind: Literal["asrun", "message", "error", "system", "events"],
    form: Annotated[Literal["jsonl", "csv"], Parameter(name="--format")] = "jsonl",
    start: FromOption = None,
    end: ToOption = None,
    station: OnlyStationsOption = "",
    message: _Message = "",
    activity: _Activity = "",
    severity: _Severity = "debug",
    language: LanguageOption = "en",
    data_dir: DataDirOption = None,
    config: ConfigOption = None,
) -> None:
    """Write the as-run, a log or the stored events to standard output.

    Example: wbs log export --kind message --station WINDSOR --from 2026-06-01T18:00:00Z --format csv

    Parameters
    ----------
    kind
        What to export.
    form
        JSON Lines or CSV.
    """
    from wbs.features.audit.export import fields_of, rows
    from wbs.features.audit.logbook import query
    from wbs.features.audit.row_writer import row_writer

    wanted, begun = _filter(start, end, station, message, activity, severity), False
    translate = translator(language)

    async def write_all(logbook: "Logbook") -> None:
        nonlocal begun
        if begun:
            raise RefusedError(
                "the logbook was damaged, so the export is incomplete; it is mended: export again"
            )
        chosen = rows(logbook, kind, wanted)
        row = await anext(chosen, None)
        write, begun = row_writer(sys.stdout, form, fields_of(kind), translate), True
        while row is not None:
            write(row)
            row = await anext(chosen, None)

    anyio.run(query, find_log(config, data_dir), write_all)


def tail(
    *,
    kind: Literal["message", "error", "system"] | None = None,
    lines: Annotated[int, Parameter(name=["--lines", "-n"])] = 20,
    follow: Annotated[bool, Parameter(name=["--follow", "-f"])] = False,
    station: OnlyStationsOption = "",
    message: _Message = "",
    activity: _Activity = "",
    severity: _Severity = "debug",
    as_json: JsonOption = False,
    data_dir: DataDirOption = None,
    config: ConfigOption = None,
) -> None:
    """Show the newest rows of the logs.

    Example: wbs log tail --follow --severity info

    Parameters
    ----------
    kind
        Only this log.
    lines
        How many rows.
    follow
        Go on showing rows as they come, until interrupted.
    """
    from msgspec.structs import replace

    from wbs.features.audit.export import check_filter
    from wbs.features.audit.logbook import query
    from wbs.model.text import printable
    from wbs.projections.logbook.queries import entries

    if not 0 <= lines <= sys.maxsize:
        raise UsageError(f"--lines: {lines} is not a number of rows")
    wanted = replace(_filter(None, None, station, message, activity, severity), log=kind)
    folder = find_log(config, data_dir)

    async def show(after: int | None, logbook: "Logbook") -> int:
        check_filter(logbook, wanted)
        end = logbook.memory.last[0]
        # A clock that was once ahead must not hide what came later, so a follower goes by position.
        chosen = replace(wanted, after=after or 0, through=end)
        async for entry in entries(logbook.db, chosen, last=lines if after is None else None):
            if as_json:
                printing.show_json(entry)
            else:
                print(printable(_line(entry)))
        sys.stdout.flush()
        return end

    async def main() -> None:
        position = await query(folder, partial(show, None))
        while follow:
            await anyio.sleep(_POLL_SECONDS)
            position = await query(folder, partial(show, position))

    anyio.run(main)


def rebuild(*, data_dir: DataDirOption = None, config: ConfigOption = None) -> None:
    """Make the logbook again from the log. Nothing is lost, and the daemon may keep running.

    Example: wbs log rebuild
    """
    from wbs.features.audit.logbook import rebuild_logbook

    folder = find_log(config, data_dir)
    print(f"The logbook in {folder} is rebuilt from {anyio.run(rebuild_logbook, folder)} events.")


def verify(*, heads: Path | None = None, data_dir: DataDirOption = None, config: ConfigOption = None) -> None:
    """Check the hash chains and the blobs, and name the first event that is wrong.

    Example: wbs log verify --heads monday.json

    Parameters
    ----------
    heads
        A file from wbs log heads. With it, a shortened or recomputed chain is caught too.
    """
    import msgspec

    from wbs.features.audit.logbook import open_log
    from wbs.log import verify as chains
    from wbs.model.text import printable

    try:
        earlier = msgspec.json.decode(read_input(str(heads)), type=chains.Heads).heads if heads else {}
    except (msgspec.MsgspecError, UnicodeError) as error:
        raise RefusedError(printable(f"{heads}: is not what wbs log heads writes: {error}")) from None
    folder = find_log(config, data_dir)
    with open_log(folder) as store:
        verdict = chains.verify(store, earlier)
    if verdict.faults:
        print("\n".join(printable(str(fault)) for fault in verdict.faults))
        raise RefusedError(printable(f"{folder}: the log is not as it was written: {verdict.faults[0]}"))
    against = f", and agrees with {heads}" if heads else ""
    counts = f"events: {verdict.events}; chains: {len(verdict.heads)}; blobs: {verdict.blobs}"
    if verdict.first > 1:
        counts += f"; those before position {verdict.first} were deleted with their archives"
    print(f"The log is sound{against} ({counts}).")


def heads(*, data_dir: DataDirOption = None, config: ConfigOption = None) -> None:
    """Write the end of each hash chain, to keep on another machine for wbs log verify --heads.

    Example: wbs log heads > monday.json
    """
    from wbs.features.audit.logbook import open_log
    from wbs.log.snapshots import load_state
    from wbs.log.verify import Heads

    with open_log(find_log(config, data_dir)) as store:
        printing.show_json(Heads(load_state(store).heads))


def _filter(
    start: str | None, end: str | None, station: str, message: str, activity: str, severity: Severity
) -> "Filter":
    from wbs.projections.logbook.queries import Filter

    since, until = start and time_option("--from", start), end and time_option("--to", end)
    if since and until and until <= since:
        raise UsageError(f"--to: {end} is not after --from {start}")
    return Filter(
        start=since or None,
        end=until or None,
        stations=split_list(station),
        messages=(message.encode(errors="replace").decode(),) if message else (),
        activities=split_list(activity),
        severity=severity,
    )


def _line(entry: "LogRow") -> str:
    about = " ".join(dict.fromkeys(filter(None, [entry.station, entry.type, entry.message])))
    who = "" if entry.subject == "system" else f" ({entry.subject})"
    return (
        f"{entry.time} {entry.severity:8} {entry.activity:11} {about}{': ' if about else ''}{entry.text}{who}"
    )


COMMANDS = {"export": export, "tail": tail, "rebuild": rebuild, "verify": verify, "heads": heads}
