"""wbs bundle"""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import anyio
from cyclopts import Parameter

from wbs.features.audit.cli import find_log
from wbs.terminal.options import (
    ConfigOption,
    DataDirOption,
    FromOption,
    ToOption,
    UsageError,
    check_output,
    find_local,
    time_option,
)

if TYPE_CHECKING:
    from wbs.features.audit.bundle import Manifest
    from wbs.features.audit.logbook import Logbook


def bundle(
    *ids: Annotated[str, Parameter(name="ID")],
    out: Path,
    start: FromOption = None,
    end: ToOption = None,
    data_dir: DataDirOption = None,
    config: ConfigOption = None,
) -> None:
    """Export one incident's bytes, decisions and audio as a ZIP file.

    Example: wbs bundle windsor-demo-1 --out incident.zip

    Parameters
    ----------
    ids
        Messages, each with all of its thread. Or give --from and --to, for every message of a period.
    out
        The ZIP file.
    """
    from wbs.features.audit.bundle import keys_of_incident, keys_of_period, write_bundle
    from wbs.features.audit.logbook import query

    if bool(start) != bool(end) or bool(ids) == bool(start):
        raise UsageError("bundle takes either message ids, or --from and --to")
    period = (time_option("--from", start), time_option("--to", end)) if start and end else None
    folder, local = find_log(config, data_dir), find_local(config)
    check_output(out, folder)

    async def write(logbook: "Logbook") -> "Manifest":
        keys = await (keys_of_period(logbook, *period) if period else keys_of_incident(logbook, ids))
        return await write_bundle(logbook, keys, out, local)

    manifest = anyio.run(query, folder, write)
    for blob in manifest.pruned:
        print(f"blob {blob} is left out: it was deleted to keep to the retention or budget", file=sys.stderr)
    for blob in manifest.missing:
        print(f"blob {blob} is not in the log; run wbs log verify", file=sys.stderr)
    print(f"{out} holds {len(manifest.files)} files, from {manifest.start} to {manifest.end}.")
