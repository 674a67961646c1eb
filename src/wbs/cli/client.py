"""Reaching the daemon. The standard library's client is used because it loads in a few milliseconds."""

import getpass
import http.client
import os
from contextlib import closing, suppress
from pathlib import Path
from typing import Any
from urllib.parse import quote, urlencode

import msgspec

from wbs.engine.data_dir import ADDRESS, OPERATOR_TOKEN, is_running
from wbs.model.errors import RefusedError

_TIMEOUT_SECONDS = 60


def user_name() -> str:
    try:
        return os.environ.get("SUDO_USER") or getpass.getuser()
    except (KeyError, OSError):
        return f"uid {os.getuid()}"


def call(data_dir: Path, route: str, body: object = None, **query: str) -> Any:
    """GET, or with a body POST: bytes as they are, and anything else as JSON."""
    stopped = RefusedError(f"no daemon is running on {data_dir}; start it with wbs run")
    if not is_running(data_dir):
        raise stopped
    address = (data_dir / ADDRESS).read_text().strip()
    token = (data_dir / OPERATOR_TOKEN).read_text().strip()
    headers = {"Authorization": f"Bearer {token}", "X-WBS-User": quote(user_name())}
    payload = body if body is None or isinstance(body, bytes) else msgspec.json.encode(body)
    path = f"/api/v1/{route}?{urlencode(query, errors='replace')}"
    try:
        with closing(
            http.client.HTTPConnection(address.partition("//")[2], timeout=_TIMEOUT_SECONDS)
        ) as link:
            with suppress(BrokenPipeError, ConnectionResetError):  # It may refuse before it has read all.
                link.request("GET" if body is None else "POST", path, payload, headers)
            answer = msgspec.json.decode(link.getresponse().read())
    except ConnectionRefusedError:
        raise stopped from None
    except (OSError, http.client.HTTPException, msgspec.DecodeError) as error:
        raise RefusedError(f"the daemon at {address} did not answer: {error}") from None
    if "error" in answer:
        raise RefusedError(answer["error"])
    return answer
