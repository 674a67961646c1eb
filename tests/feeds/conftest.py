import pytest

from tests.feeds.stand_ins import Authority, WebServer


@pytest.fixture(scope="session")
def authority(tmp_path_factory):
    return Authority(tmp_path_factory.mktemp("authority"))


@pytest.fixture
def web():
    with WebServer() as server:
        yield server


@pytest.fixture
def elsewhere():
    """A second host, which no feed allows unless it says so."""
    with WebServer() as server:
        yield server
