"""The HTTP server's settings."""

from wbs.model.value import Value


class Server(Value, frozen=True):
    listen: str = "127.0.0.1:8750"
    public_listening: bool = True  # whether /listen needs no token
