"""Settings that name a file or a folder."""

import os
from pathlib import Path
from typing import Annotated

from msgspec import Meta

from wbs.model.errors import RefusedError
from wbs.translation.text import tr

# As it is written: it may begin with ~, or be relative to the configuration's folder.
PathText = Annotated[str, Meta(extra={"path": True})]


def resolve_path(folder: Path, text: str) -> Path:
    """Resolves a setting's path against the configuration's folder, expanding ~."""
    return folder / Path(text).expanduser()


def check_path(text: str) -> None:
    try:
        Path(text).expanduser()
    except RuntimeError:
        raise RefusedError(
            tr(
                '"{text}" starts in the home of an unknown user; did you mean "~/{rest}"?',
                text=text,
                rest=text[1:],
            )
        ) from None


def config_path(given: Path | None) -> Path:
    return given or Path(os.environ.get("WBS_CONFIG") or "wbs.toml")
