"""Finding and reading the configuration file."""

import os
import re
from contextlib import suppress
from pathlib import Path

from wbs.model.config_text import ConfigFile, parse_config
from wbs.model.errors import RefusedError


def config_path(given: Path | None) -> Path:
    return given or Path(os.environ.get("WBS_CONFIG") or "wbs.toml")


def read_config(path: Path) -> ConfigFile:
    try:
        text = _text(path.read_bytes())
    except FileNotFoundError:
        raise RefusedError(
            f"{path}: no such file; write one with wbs init, or name one with --config"
        ) from None
    except OSError as error:
        raise RefusedError(f"{path}: cannot be read: {error.strerror}") from None
    except RefusedError as error:
        raise RefusedError(f"{path}: {error}") from None
    return parse_config(text, path)


def record_revision(file: ConfigFile, revision: int) -> None:
    """A file that says which revision it is based on is kept up to date, so that it can be edited again."""
    if file.revision not in (None, revision):
        with suppress(OSError, RefusedError):
            text = _text(file.path.read_bytes())
            if text == file.text:
                file.path.write_text(with_revision(text, revision), "utf-8")


def with_revision(text: str, revision: int) -> str:
    return re.sub(r"(?m)^(\s*revision\s*=\s*)\d+", rf"\g<1>{revision}", text, count=1)


def _text(data: bytes) -> str:
    """Plain UTF-8 is spared the import of every parser, which is a fifth of a command's start-up."""
    with suppress(UnicodeDecodeError):
        if not re.search("[\0\r\ufeff\u0300-\u036f]", text := data.decode()):
            return text
    from wbs.ingest.decoding import decode_text

    return decode_text(data)
