"""wbs stations"""

import sys
from typing import Annotated

from cyclopts import Parameter

from wbs.model.errors import RefusedError, did_you_mean
from wbs.model.files import write_whole
from wbs.terminal import printing
from wbs.terminal.options import ConfigOption, read_input, split_list

_FAULTS_SHOWN = 20


def import_(
    file: Annotated[str, Parameter(allow_leading_hyphen=True)],
    /,
    *,
    only: str = "",
    states: str = "",
    skip_bad: bool = False,
    print_: Annotated[bool, Parameter(name="--print")] = False,
    config: ConfigOption = None,
) -> None:
    """Add a spreadsheet's stations to the configuration file, or update those that it already has.

    Example: wbs stations import nwr-coverage.csv --states OH,MI

    Parameters
    ----------
    file
        A CSV file, or - for standard input.
    only
        Just these stations, such as A,B.
    states
        Just the stations in these states or provinces, such as OH,MI.
    skip_bad
        Leave out stations that cannot be read, in place of importing nothing.
    print_
        Print the new configuration, and change nothing.
    """

    from wbs.config.file import read_config, write_config
    from wbs.config.parsing import parse_config
    from wbs.features.setup.station_import import read_stations, with_defaults, with_stations, with_waters
    from wbs.model.paths import config_path
    from wbs.places.store import load_places

    path, data = config_path(config), read_input(file)
    old = read_config(path, needs_station=False) if path.exists() else None
    try:
        table = read_stations(data)
    except RefusedError as error:
        raise RefusedError(f"{file}: {error}") from None
    names, regions = split_list(only), split_list(states.upper())
    for name in set(names) - {*table.stations, *table.faults}:
        raise RefusedError(f'{file}: has no station "{name}"{did_you_mean(name, table.stations)}')
    faults = {name: fault for name, fault in table.faults.items() if name in names or not names}
    stations, known = {}, old.config.stations if old else {}
    for name, keys in table.stations.items():
        if (not names or name in names) and (not regions or keys.get("state") in regions):
            try:
                own = {key: value for key, value in keys.items() if key != "state"}
                stations[name] = own if name in known else with_defaults(keys)
            except RefusedError as error:
                faults[name] = str(error)
    for name, fault in list(faults.items())[:_FAULTS_SHOWN]:
        printing.warn(f"{file}: {name}: {fault}")
    if faults and not skip_bad:
        raise RefusedError("nothing was imported; mend what is named above, or add --skip-bad")
    if not stations:
        raise RefusedError(f"{file}: has no station{f' in {states}' if states else ''}")
    new = parse_config(with_stations(old.text if old else "", stations), path)
    coastal = with_waters(stations, new.config, load_places(new.local.places_dir))
    text = with_stations(old.text if old else "", stations | coastal)
    if coastal:
        printing.warn(f"{file}: these were given their adjoining waters: {', '.join(coastal)}")
    for note in table.notes:
        printing.warn(f"{file}: {note}")
    if print_:
        sys.stdout.buffer.write(text.encode())  # TOML is UTF-8, whatever the terminal is.
        return
    if old:
        write_config(path, text)
    else:
        write_whole(path, text.encode())
    added = len(stations.keys() - known.keys())
    printing.show(f"{path}: {added} added, {len(stations) - added} already there. Next: wbs config apply")


COMMANDS = {"import": import_}
