"""The server's listening socket and TLS certificate, either of which may be unavailable."""

import re
import socket
import ssl
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from wbs.config.configuration import Local
from wbs.config.server import PublicServer, Server
from wbs.log.data_dir import CERTIFICATE
from wbs.log.folders import keep_file
from wbs.model.errors import RefusedError
from wbs.model.paths import resolve_path
from wbs.translation.text import tr

_FIRST_CERTIFICATE = re.compile(rb"-----BEGIN CERTIFICATE-----.*?-----END CERTIFICATE-----", re.DOTALL)


class Listening(NamedTuple):
    socket: socket.socket
    tls: ssl.SSLContext | None

    @property
    def address(self) -> str:
        """The URL at which this machine reaches the socket."""
        host, port = self.socket.getsockname()[:2]
        host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
        return f"{'https' if self.tls else 'http'}://{f'[{host}]' if ':' in host else host}:{port}"


class Port:
    """The configured port. It stays bound for the life of the process, while servers come and go."""

    def __init__(self, local: Local) -> None:
        self.problem = ""  # why it could not be opened, and how to mend that
        self._local = local
        self._bound: socket.socket | None = None
        self._spare: socket.socket | None = None

    @property
    def number(self) -> int:
        if self._bound:
            return int(self._bound.getsockname()[1])
        return int(self._local.server.listen.rpartition(":")[2]) or self._spare_socket().getsockname()[1]

    def open(self) -> Listening | None:
        """Returns a socket for one server, or None if the port or its certificate is unavailable."""
        try:
            tls = tls_context(self._local)
            self._bound = self._bound or _bind(self._local.server.listen)
        except RefusedError as error:
            self.problem = str(error)
            if self._bound:
                self._bound.close()
            self._bound = None
            return None
        self.problem = ""
        return Listening(self._bound.dup(), tls)

    def open_spare(self) -> Listening:
        """Returns a socket on a free loopback port, so that local commands still reach the daemon."""
        return Listening(self._spare_socket().dup(), None)

    def close(self) -> None:
        for listener in filter(None, (self._bound, self._spare)):
            listener.close()

    def _spare_socket(self) -> socket.socket:
        self._spare = self._spare or _bind("127.0.0.1:0")
        return self._spare


def open_public(folder: Path, public: PublicServer) -> Listening:
    """Opens the public address. Raises `RefusedError` if its port or its certificate is unavailable."""
    tls = _load_certificate(folder, public, "server.public.certificate")[0] if public.certificate else None
    return Listening(_bind(public.listen, "server.public.listen"), tls)


def tls_context(local: Local) -> ssl.SSLContext | None:
    """Loads the certificate, and copies it without its key to the data folder for commands to trust."""
    if not local.server.certificate:
        return None
    context, shown = _load_certificate(local.folder, local.server, "server.certificate")
    with suppress(OSError):  # The data folder has an alarm of its own.
        keep_file(local.data_dir, CERTIFICATE, shown + b"\n")
    return context


def _load_certificate(
    folder: Path, server: Server | PublicServer, setting: str
) -> tuple[ssl.SSLContext, bytes]:
    """Returns a context for the server, and the first certificate of its chain."""
    certificate = resolve_path(folder, server.certificate)
    key = resolve_path(folder, server.key or server.certificate)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.minimum_version = ssl.TLSVersion.TLSv1_2
    try:
        shown = _FIRST_CERTIFICATE.search(certificate.read_bytes())
        key.open("rb").close()
        # With no password given, OpenSSL would wait for one at the terminal.
        context.load_cert_chain(certificate, key, password=b"")
    except ssl.SSLError:
        shown = None
    except OSError as error:
        raise RefusedError(
            tr(
                "{filename}: cannot be read for TLS: {error}; put it back",
                filename=error.filename,
                error=error.strerror,
            )
        ) from None
    if not shown:
        raise RefusedError(
            tr(
                "{setting}: {certificate} and {key} must be a PEM certificate and its own key, "
                "with no passphrase",
                setting=setting,
                certificate=certificate,
                key=key,
            )
        )
    return context, shown[0]


def _bind(listen: str, setting: str = "server.listen") -> socket.socket:
    host, _, port = listen.rpartition(":")
    family = socket.AF_INET6 if host.startswith("[") else socket.AF_INET
    try:
        listener = socket.create_server((host.strip("[]"), int(port)), family=family)
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (while")[0]
        raise RefusedError(
            tr(
                "cannot listen on {listen}: {error}; free that port, or set another {setting} and restart",
                setting=setting,
                listen=listen,
                error=cause,
            )
        ) from None
    # Each server gets a duplicate. Duplicates share this mode, and making one sets it again.
    listener.setblocking(False)
    return listener
