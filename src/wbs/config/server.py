"""The HTTP server's settings."""

from collections.abc import Iterator
from datetime import timedelta
from ipaddress import ip_address, ip_network
from typing import Annotated
from urllib.parse import urlsplit

from msgspec import Meta

from wbs.model.paths import PathText
from wbs.model.value import Value
from wbs.translation.marking import N_
from wbs.translation.text import tr


class PublicServer(Value, frozen=True):
    """A second address, which serves the listeners' routes to anyone, and nothing else."""

    listen: str
    certificate: PathText = ""
    key: PathText = ""

    def problems(self) -> Iterator[tuple[str, str]]:
        if self.key and not self.certificate:
            yield "certificate", tr("is needed with a key")


class Server(Value, frozen=True):
    listen: str = "127.0.0.1:8750"
    public_listening: bool = True  # whether /listen needs no token
    certificate: PathText = ""  # a PEM file with its chain; set, the server speaks only TLS
    key: PathText = ""  # a PEM file; empty if the key is in the certificate's file
    allow_plain_http: bool = False  # beyond loopback
    proxies: tuple[str, ...] = ()  # addresses whose X-Forwarded-For and X-Forwarded-Proto are believed
    refused_passwords: PathText = ""  # a file of common or breached ones, one a line
    public: PublicServer | None = None

    def problems(self) -> Iterator[tuple[str, str]]:
        if self.key and not self.certificate:
            yield "certificate", tr("is needed with a key")
        host, colon, _ = self.listen.rpartition(":")
        if colon and not (self.certificate or self.allow_plain_http or is_loopback(host.strip("[]"))):
            yield (
                "listen",
                tr(
                    '"{listen}" would carry passwords over the network in the clear; '
                    "set server.certificate and server.key, or server.allow_plain_http = true",
                    listen=self.listen,
                ),
            )
        for proxy in self.proxies:
            try:
                ip_network(proxy)
            except ValueError:
                yield (
                    "proxies",
                    tr('"{proxy}" is not an address or a network such as "10.0.0.0/24"', proxy=proxy),
                )


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"


class SiteSettings(Value, frozen=True):
    centres: Annotated[tuple[str, ...], Meta(min_length=1)]
    token: Annotated[str, Meta(pattern=r"^[\w.-]{20,200}$", description=N_("what wbs sites enrol printed"))]
    trust: PathText = ""  # a file of certificates to trust in place of the system's
    plain_http: bool = False  # for a link that something else encrypts
    notice_after: timedelta = timedelta(minutes=2)  # without a centre, before listeners are told

    def problems(self) -> tuple[tuple[str, str], ...]:
        return tuple(("centres", fault) for centre in self.centres if (fault := self._fault(centre)))

    def _fault(self, centre: str) -> str:
        if "@" in centre or "?" in centre:  # It may hold a secret, so it is not quoted.
            return tr('an address cannot hold "@" or "?"; the token has a key of its own')
        try:
            parts = urlsplit(centre)
            valid = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            valid = False
        if not valid or parts.fragment:
            return tr('"{centre}" is not an address such as "https://centre.example.org:8750"', centre=centre)
        if parts.scheme == "http" and not (self.plain_http or is_loopback(parts.hostname or "")):
            return tr(
                '"{centre}" is not encrypted; use https, or inside a VPN set plain_http = true', centre=centre
            )
        return ""
