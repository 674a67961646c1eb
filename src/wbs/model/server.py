"""The HTTP server's settings."""

from collections.abc import Iterator
from ipaddress import ip_address, ip_network

from wbs.model.paths import PathText
from wbs.model.value import Value


class Server(Value, frozen=True):
    listen: str = "127.0.0.1:8750"
    public_listening: bool = True  # whether /listen needs no token
    certificate: PathText = ""  # a PEM file with its chain; set, the server speaks only TLS
    key: PathText = ""  # a PEM file; empty if the key is in the certificate's file
    allow_plain_http: bool = False  # beyond loopback
    proxies: tuple[str, ...] = ()  # addresses whose X-Forwarded-For and X-Forwarded-Proto are believed
    refused_passwords: PathText = ""  # a file of common or breached ones, one a line

    def problems(self) -> Iterator[tuple[str, str]]:
        if self.key and not self.certificate:
            yield "certificate", "is needed with a key"
        host, colon, _ = self.listen.rpartition(":")
        if colon and not (self.certificate or self.allow_plain_http or is_loopback(host.strip("[]"))):
            yield (
                "listen",
                f'"{self.listen}" would carry passwords over the network in the clear; '
                "set server.certificate and server.key, or server.allow_plain_http = true",
            )
        for proxy in self.proxies:
            try:
                ip_network(proxy)
            except ValueError:
                yield "proxies", f'"{proxy}" is not an address or a network such as "10.0.0.0/24"'


def is_loopback(host: str) -> bool:
    try:
        return ip_address(host).is_loopback
    except ValueError:
        return host.lower() == "localhost"
