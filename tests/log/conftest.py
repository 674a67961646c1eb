import pytest

from tests.postgres import Postgres


@pytest.fixture(scope="module")
def server():
    with Postgres() as running:
        yield running
