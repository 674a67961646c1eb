"""wbs replay"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING

import anyio

from wbs.features.audit.cli import find_log
from wbs.terminal import printing
from wbs.terminal.options import (
    ConfigOption,
    DataDirOption,
    FromOption,
    JsonOption,
    ToOption,
    UsageError,
    check_output,
    find_local,
    time_option,
)

if TYPE_CHECKING:
    from wbs.features.audit.recording import RebuildCounts


def replay(
    *,
    at: str | None = None,
    as_json: JsonOption = False,
    station: str | None = None,
    start: FromOption = None,
    end: ToOption = None,
    out: Path | None = None,
    data_dir: DataDirOption = None,
    config: ConfigOption = None,
) -> None:
    """Show the status as it was at a time, or write what a station broadcast to a WAV file.

    Example: wbs replay --at 2026-06-01T18:05:00Z

    Example: wbs replay --station WINDSOR --from 2026-06-01T18:00:00Z --to 2026-06-01T18:10:00Z --out w.wav

    Parameters
    ----------
    at
        The time whose status to show.
    station
        The station to hear.
    out
        The WAV file. Its first sample is the time of --from.
    """
    from wbs.features.audit.logbook import query

    if at and not (station or start or end or out):
        from wbs.features.audit.replay import status_at
        from wbs.terminal.status import show_status

        moment = time_option("--at", at)
        status, note = anyio.run(
            query, find_log(config, data_dir), lambda logbook: status_at(logbook, moment)
        )
        if note:
            print(note, file=sys.stderr)
        show_status(status, as_json)
    elif station and start and end and out and not at:
        from wbs.features.audit.recording import write_broadcast

        period = (time_option("--from", start), time_option("--to", end))
        folder, local = find_log(config, data_dir), find_local(config)
        check_output(out, folder)
        rebuilt = anyio.run(
            query, folder, lambda logbook: write_broadcast(logbook, station, *period, out, local)
        )
        if as_json:
            printing.show_json(rebuilt)
        else:
            print(_summary(rebuilt, out))
    else:
        raise UsageError("replay takes either --at, or all of --station, --from, --to and --out")


def _summary(rebuilt: "RebuildCounts", out: Path) -> str:
    counts = {
        "as recorded on the air": rebuilt.recorded,
        "a reconstruction from the logged words and recordings": rebuilt.reconstructed,
        "of those, with tones generated again": rebuilt.tones_regenerated,
        "of those, perhaps not in the voice that was heard": rebuilt.other_voice,
        "of those, incomplete": rebuilt.incomplete,
    }
    lines = [f"  {count} {what}" for what, count in counts.items() if count]
    return "\n".join([f"{out} holds {rebuilt.recorded + rebuilt.reconstructed} airings.", *lines])
