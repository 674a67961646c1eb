"""wbs expire and wbs suite"""

from typing import Annotated

from cyclopts import Parameter

from wbs.cli import terminal
from wbs.cli.client import call
from wbs.cli.options import ConfigOption, PracticeOption, StationsOption, UsageError, load, stations_option


def expire(
    message: Annotated[str, Parameter(name="ID")],
    /,
    *,
    stations: StationsOption = None,
    practice: PracticeOption = False,
    config: ConfigOption = None,
) -> None:
    """Take a message off the air at once. If it is airing it is cut, and any header gets its end of message.

    Example: wbs expire windsor-demo-1 --stations WINDSOR

    Parameters
    ----------
    message
        Its id, as wbs status shows it. That of live voice ends the override or broadcast.
    """
    body = {"id": message, "stations": stations_option(stations)}
    call(load(config).local.data_dir, "expire", body, practice=str(practice).lower())
    terminal.show(f"{message} is off the air on {stations or 'every station'}.")


def suite(
    name: str | None = None,
    /,
    *,
    unpin: bool = False,
    stations: StationsOption = None,
    config: ConfigOption = None,
) -> None:
    """Pin a suite from the next message on. A trigger of a higher suite still wins.

    Example: wbs suite watch --stations WINDSOR

    Parameters
    ----------
    name
        The suite to pin.
    unpin
        Let triggers decide again.
    """
    if bool(name) == unpin:
        raise UsageError("suite needs either the name of a suite or --unpin")
    call(load(config).local.data_dir, "suite", {"suite": name or "", "stations": stations_option(stations)})
    where = stations or "every station"
    terminal.show(f"{name} is pinned on {where}." if name else f"Triggers choose the suite on {where}.")
