import socket

import pytest


@pytest.fixture(autouse=True)
def no_agency(monkeypatch):
    """`wbs init` looks up what is nearby. With no stand-in named, it finds a proxy that refuses it."""
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("https_proxy", f"http://127.0.0.1:{closed.getsockname()[1]}")
        yield
