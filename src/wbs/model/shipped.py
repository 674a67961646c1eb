"""The TOML tables that come with the code."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any


@cache
def shipped_table(package: str, path: str) -> dict[str, Any]:
    """Loads a file of a package. Every caller gets the same table, so none may change it."""
    return tomllib.loads(files(package).joinpath(path).read_text("utf-8"))
