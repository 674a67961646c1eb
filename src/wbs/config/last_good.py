"""The configuration file as it last ran, for starting when the file itself has a mistake.

The log has the stations, but not this machine's outputs and settings, which may hold secrets.
"""

import os
import re
from collections.abc import Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

import msgspec
from msgspec.structs import replace

from wbs.model.errors import RefusedError
from wbs.model.files import write_private
from wbs.model.paths import resolve_path

if TYPE_CHECKING:  # `data_dir_if_unchanged` is there to spare a command these.
    from wbs.config.parsing import ConfigFile

_DEFAULT_FOLDER = "data"


class _Copy(msgspec.Struct):
    source: str  # the file that was applied, from the folder of the daemon's own
    text: str
    data_dir: str = ""  # from the same folder


def keep_last_good(path: Path, file: "ConfigFile") -> None:
    """Saves a copy of an applied file, secrets included, beside `path` or else in the data folder.

    `path` is the daemon's own file.
    """
    source, data_dir = (
        os.path.relpath(it, path.absolute().parent) for it in (file.path, file.local.data_dir)
    )
    data = msgspec.json.encode(_Copy(source, file.text, data_dir))
    beside, with_data = _copy_in(path.parent, path), _copy_in(file.local.data_dir, path)
    for copy in (beside, with_data):
        with suppress(OSError):  # The data folder has an alarm of its own.
            if not (copy.exists() and copy.read_bytes() == data):
                write_private(copy, data)
            if copy != with_data:
                with_data.unlink(missing_ok=True)
            return


def read_or_last_good(path: Path) -> tuple["ConfigFile", str]:
    """Returns the file and no mistakes, or else the last good copy and the file's mistakes."""
    from wbs.config.file import read_config
    from wbs.config.parsing import parse_config

    try:
        return read_config(path), ""
    except RefusedError as error:
        for folder in _folders(path):
            with suppress(OSError, RefusedError, msgspec.MsgspecError, UnicodeError):
                copy = msgspec.json.decode(_copy_in(folder, path).read_bytes(), type=_Copy)
                file = parse_config(copy.text, path.parent / copy.source)
                if any(file.local.data_dir.iterdir()):  # Otherwise this is a first start.
                    return replace(file, path=path), str(error)
        raise


def data_dir_if_unchanged(path: Path) -> Path | None:
    """Returns the data folder without parsing the file, if that is just as it was last applied."""
    with suppress(OSError, msgspec.MsgspecError, UnicodeError):
        copy = msgspec.json.decode(_copy_in(path.parent, path).read_bytes(), type=_Copy)
        if copy.data_dir and copy.source == path.name and copy.text.encode() == path.read_bytes():
            return Path(os.path.normpath(path.absolute().parent / copy.data_dir))
    return None


def _folders(path: Path) -> Iterator[Path]:
    """Yields where a copy may be. One in the data folder is newer: writing one beside the file removes it."""
    folder = path.absolute().parent
    with suppress(OSError, ValueError):
        text = path.read_text("utf-8", errors="replace")
        if named := re.search(r"""(?m)^\s*data_dir\s*=\s*["']([^"'\n]+)""", text):
            yield resolve_path(folder, named[1])
    yield folder / _DEFAULT_FOLDER
    yield folder


def _copy_in(folder: Path, path: Path) -> Path:
    return folder.absolute() / f".{path.name}.last-good"
