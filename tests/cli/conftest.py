import pytest


@pytest.fixture(autouse=True)
def here(tmp_path, monkeypatch):
    """Commands look for wbs.toml in the working folder."""
    monkeypatch.chdir(tmp_path)
    return tmp_path
