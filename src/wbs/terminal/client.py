"""The commands' HTTP client for the daemon. It uses the standard library, which loads in milliseconds."""

import getpass
import http.client
import os
import ssl
from contextlib import closing, suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any
from urllib.parse import quote, urlencode

import msgspec
from msgspec.structs import replace

from wbs.log.data_dir import ADDRESS, CERTIFICATE, OPERATOR_TOKEN, is_running
from wbs.log.folders import kept_file
from wbs.model.errors import RefusedError

if TYPE_CHECKING:
    from wbs.config.parsing import ConfigFile
    from wbs.engine.command import Command

HEALTH = "/healthz"  # the one route outside the API
_TIMEOUT_SECONDS = 60
_BRIEF_SECONDS = 2
_NO_CHECK_TIME = 0x200000  # OpenSSL's X509_V_FLAG_NO_CHECK_TIME


def user_name() -> str:
    try:
        return os.environ.get("SUDO_USER") or getpass.getuser()
    except (KeyError, OSError):
        return f"uid {os.getuid()}"


def endpoint(data_dir: Path) -> tuple[str, dict[str, str], ssl.SSLContext | None]:
    """Returns the daemon's address (like http://127.0.0.1:8750), auth headers and any TLS context."""
    if not is_running(data_dir):
        raise _stopped(data_dir)
    address = kept_file(data_dir, ADDRESS).read_text().strip()
    token = kept_file(data_dir, OPERATOR_TOKEN).read_text("ascii", errors="replace").strip()
    if not (token.isascii() and token.isprintable()):
        raise RefusedError(f"{data_dir / OPERATOR_TOKEN}: is damaged; restart the daemon, which replaces it")
    headers = {"Authorization": f"Bearer {token}", "X-WBS-User": quote(user_name())}
    if not address.startswith("https:"):
        return address, headers, None
    # Only the daemon's own certificate is trusted, whatever it names and even once it has lapsed.
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    context.check_hostname = False
    context.verify_flags |= ssl.VERIFY_X509_PARTIAL_CHAIN | _NO_CHECK_TIME
    context.load_verify_locations(kept_file(data_dir, CERTIFICATE))
    return address, headers, context


def call(data_dir: Path, route: str, body: object = None, *, method: str = "", **query: str) -> Any:
    """Sends a GET, or with a body a POST, and returns the JSON answer.

    A body other than bytes goes as JSON.
    """
    _, data = _exchange(data_dir, route, body, method, query)
    try:
        return msgspec.json.decode(data) if data else None
    except msgspec.DecodeError as error:
        raise RefusedError(f"the daemon's answer to {route} cannot be read: {error}") from None


def ask_briefly(data_dir: Path, route: str) -> None:
    """Sends a GET for a command that can do without the daemon, and so does not wait long."""
    _exchange(data_dir, route, None, "", {}, _BRIEF_SECONDS)


def send(data_dir: Path, command: "Command", *, practice: bool = False) -> Any:
    """Has the daemon carry out a command, and returns its JSON answer."""
    return call(data_dir, command.route, command, practice=str(practice).lower())


def send_or_record(file: "ConfigFile", command: "Command") -> Any:
    """Sends a command and returns the answer or, if no daemon is running, records its events in the log."""
    if is_running(file.local.data_dir):
        return send(file.local.data_dir, command)
    from datetime import UTC, datetime

    from wbs.log.offline import offline_journal, record_now
    from wbs.model.accounts import Caller

    with offline_journal(file.local.data_dir) as journal:
        # The file's stations and groups count, since the log may hold no configuration yet.
        state = replace(journal.state, centre=replace(journal.state.centre, config=file.config))
        record_now(journal, command.decide(state, Caller("operator", user_name()), datetime.now(UTC)))
    return None


def request_bytes(
    data_dir: Path, route: str, body: object = None, *, method: str = "", **query: str
) -> bytes:
    """Like `call`, but returns the answer's raw bytes."""
    status, data = _exchange(data_dir, route, body, method, query)
    if status >= http.client.BAD_REQUEST:
        raise RefusedError(f"the daemon refused {route} with status {status}")
    return data


def _exchange(
    data_dir: Path,
    route: str,
    body: object,
    method: str,
    query: dict[str, str],
    timeout: float = _TIMEOUT_SECONDS,
) -> tuple[int, bytes]:
    address, headers, context = endpoint(data_dir)
    host = address.partition("//")[2]
    link = (
        http.client.HTTPSConnection(host, timeout=timeout, context=context)
        if context
        else http.client.HTTPConnection(host, timeout=timeout)
    )
    payload = body if body is None or isinstance(body, bytes) else msgspec.json.encode(body)
    route = route if route == HEALTH else f"/api/v1/{route}"
    path = f"{quote(route, safe='/%', errors='replace')}?{urlencode(query, errors='replace')}"
    try:
        with closing(link):
            # It may refuse before it has read all.
            with suppress(BrokenPipeError, ConnectionResetError, ssl.SSLEOFError):
                link.request(method or ("GET" if body is None else "POST"), path, payload, headers)
            response = link.getresponse()
            data = response.read()
    except ConnectionRefusedError:
        raise _stopped(data_dir) from None
    except (OSError, http.client.HTTPException) as error:
        raise RefusedError(f"the daemon at {address} did not answer: {error}") from None
    if response.status >= http.client.BAD_REQUEST:
        with suppress(msgspec.DecodeError, KeyError):
            raise RefusedError(msgspec.json.decode(data, type=dict[str, Any])["error"])
    return response.status, data


def _stopped(data_dir: Path) -> RefusedError:
    return RefusedError(f"no daemon is running on {data_dir}; start it with wbs run")
