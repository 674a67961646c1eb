"""Options that several commands take."""

import os
import sys
from collections.abc import Callable
from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Literal

from cyclopts import Parameter

from wbs.model.errors import RefusedError
from wbs.model.limits import INPUT_BYTES
from wbs.model.paths import config_path
from wbs.model.times import parse_duration, parse_time

if TYPE_CHECKING:
    from wbs.config.configuration import Local
    from wbs.config.parsing import ConfigFile

ConfigOption = Annotated[
    Path | None, Parameter(help="The configuration file. Default: $WBS_CONFIG, then ./wbs.toml.")
]
DataDirOption = Annotated[
    Path | None, Parameter(help="Read the log in this folder, such as a simulation's output.")
]
PracticeOption = Annotated[bool, Parameter(help="On your own practice station, and nowhere else.")]
StationsOption = Annotated[str | None, Parameter(help="Stations or groups, such as A,B. Default: all.")]
FromOption = Annotated[
    str | None, Parameter(name="--from", help="From this time, like 2026-06-01T18:00:00Z.")
]
ToOption = Annotated[str | None, Parameter(name="--to", help="Up to this time.")]
OnlyStationsOption = Annotated[str, Parameter(name=["--station", "--stations"], help="Only these, like A,B.")]
JsonOption = Annotated[bool, Parameter(name="--json", help="Write JSON.")]
LanguageOption = Annotated[str, Parameter(name="--lang", help="The language of the sentences, like fr.")]
CountryOption = Annotated[Literal["CA", "US", "ca", "us"] | None, Parameter(show_choices=False)]


class UsageError(RefusedError):
    """The command line itself is wrong: exit status 2."""


def load_config(config: Path | None, *, strict: bool = False) -> "ConfigFile":
    """Reads the configuration file.

    Unless `strict`, a running daemon's last good one replaces an invalid one.
    """
    from wbs.config.last_good import read_or_last_good
    from wbs.log.data_dir import is_running, note_database
    from wbs.terminal import printing

    file, mistakes = read_or_last_good(config_path(config))
    if mistakes:
        if strict or not is_running(file.local.data_dir):
            raise RefusedError(mistakes)
        printing.warn(f"{mistakes}\nGoing by the last good configuration, which the daemon is running.")
    note_database(file.local.data_dir, file.local.database)
    return file


def load_config_if_present(config: Path | None) -> "ConfigFile | None":
    """Reads the configuration if there is one, even with no station. A named file must exist."""
    if not (config or os.environ.get("WBS_CONFIG") or Path("wbs.toml").exists()):
        return None
    from wbs.config.file import read_config

    try:
        return load_config(config)
    except RefusedError:
        return read_config(config_path(config), needs_station=False)


def country_named(option: str | None) -> Literal["CA", "US"] | None:
    return None if not option else "CA" if option.upper() == "CA" else "US"


def find_data_dir(config: Path | None, data_dir: Path | None = None) -> Path:
    """Returns the data folder. Checking a network's whole configuration would be most of a short command."""
    from wbs.config.last_good import data_dir_if_unchanged
    from wbs.log.data_dir import is_running

    if not data_dir and (known := data_dir_if_unchanged(config_path(config))) and is_running(known):
        return known
    return data_dir or load_config(config).local.data_dir


def find_local(config: Path | None) -> "Local | None":
    file = load_config_if_present(config)
    return file.local if file else None


def check_output(out: Path, data_dir: Path) -> None:
    """Refuses an output path that would overwrite the log."""
    if out.resolve().parent == data_dir.resolve() and ".sqlite" in out.resolve().name:
        raise RefusedError(f"{out}: is part of the log; choose another name for --out")


def split_list(text: str) -> tuple[str, ...]:
    """Splits a comma-separated option, such as `--areas A,B`."""
    return tuple(name.strip() for name in text.split(",") if name.strip())


def stations_option(text: str | None) -> tuple[str, ...]:
    """Parses --stations. Omitted means all; an empty value, as from an unset variable, is refused."""
    if text is not None and not split_list(text):
        raise UsageError("--stations names no station")
    return split_list(text or "")


def time_option(option: str, text: str) -> datetime:
    try:
        return parse_time(text)
    except RefusedError as error:
        raise UsageError(f"{option}: {error}") from None


def duration_option(option: str, text: str) -> timedelta:
    try:
        return parse_duration(text)
    except RefusedError as error:
        raise UsageError(f"{option}: {error}") from None


def read_input(name: str) -> bytes:
    """Reads a file, or standard input for "-", up to one byte over the size limit."""
    if name == "-":
        return sys.stdin.buffer.read(INPUT_BYTES + 1)
    try:
        with Path(name).open("rb") as file:
            return file.read(INPUT_BYTES + 1)
    except OSError as error:
        raise RefusedError(f"{name}: cannot be read: {error.strerror}") from None


def translator(language: str) -> Callable[[str], str]:
    """Returns what puts the daemon's sentences into the language that --lang names."""
    from wbs.translation.languages import LANGUAGES, catalogue_for

    if language not in LANGUAGES:
        raise UsageError(f'--lang: "{language}" is not one of {", ".join(LANGUAGES)}')
    return catalogue_for(language).translate
