"""Finding, reading and rewriting the configuration file."""

import errno
import os
import re
import shutil
import tomllib
from contextlib import suppress
from pathlib import Path

from wbs.config.parsing import ConfigFile, parse_config
from wbs.model.decoding import decode_text
from wbs.model.errors import RefusedError
from wbs.model.files import write_whole
from wbs.translation.text import prefixed, tr

_REVISION_LINE = "revision = 0  # that this file is based on; wbs keeps it up to date\n"


def read_config(path: Path, *, needs_station: bool = True) -> ConfigFile:
    try:
        text = decode_text(path.read_bytes())
    except FileNotFoundError:
        raise RefusedError(
            tr("{path}: no such file; write one with wbs init, or name one with --config", path=path)
        ) from None
    except OSError as error:
        raise RefusedError(tr("{path}: cannot be read: {error}", path=path, error=error.strerror)) from None
    except RefusedError as error:
        raise RefusedError(prefixed(path, error)) from None
    return parse_config(text, path, needs_station=needs_station)


def write_config(path: Path, text: str) -> None:
    """Rewrites the file, keeping its owner and mode. The write is atomic where the folder allows it."""
    path = path.resolve()

    def inherit(part: Path) -> None:
        found = path.stat()
        os.chown(part, found.st_uid, found.st_gid)
        shutil.copymode(path, part)

    with path.open("r+", encoding="utf-8") as file:
        try:
            write_whole(path, text.encode(), mode=0o600, prepare=inherit)
        except OSError as error:
            if error.errno in (errno.ENOSPC, errno.EDQUOT):
                raise
            file.write(text)
            file.truncate()


def record_revision(file: ConfigFile, revision: int) -> None:
    """Updates the file's `revision` line, if it has one, so that the file can be edited again."""
    if file.revision not in (None, revision):
        with suppress(OSError, RefusedError):
            if read_config(file.path).text == file.text:
                write_config(file.path, with_revision(file.text, revision))


def with_revision(text: str, revision: int, *, add: bool = False) -> str:
    """Sets the number on a text's `revision` line. With `add`, a text that has no such line gains one."""
    if add and "revision" not in tomllib.loads(text):
        text = _REVISION_LINE + text
    return re.sub(r"(?m)^(\s*revision\s*=\s*)\d+", rf"\g<1>{revision}", text, count=1)
