import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def corpus():
    """The folder of real agency files, which is not part of the project."""
    folder = os.environ.get("WBS_CORPUS")
    if not folder:
        pytest.skip("WBS_CORPUS does not name a folder of real agency files")
    return Path(folder).resolve()


@pytest.fixture
def anyio_backend():
    return "asyncio"


@pytest.fixture(autouse=True)
def nothing_of_the_users(monkeypatch, tmp_path):
    """A developer's own configuration and places must not change a result."""
    monkeypatch.delenv("WBS_CONFIG", raising=False)
    monkeypatch.setenv("WBS_PLACES", str(tmp_path / "imported-places"))
