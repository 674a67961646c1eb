"""A site: the same program at a transmitter, holding only its own stations."""

from datetime import timedelta
from typing import Annotated
from urllib.parse import urlsplit

from msgspec import Meta

from wbs.model.paths import PathText
from wbs.model.server import is_loopback
from wbs.model.value import Value


class SiteSettings(Value, frozen=True):
    centres: Annotated[tuple[str, ...], Meta(min_length=1)]
    token: Annotated[str, Meta(pattern=r"^[\w.-]{20,200}$", description="what wbs sites enrol printed")]
    trust: PathText = ""  # a file of certificates to trust in place of the system's
    plain_http: bool = False  # for a link that something else encrypts
    notice_after: timedelta = timedelta(minutes=2)  # without a centre, before listeners are told

    def problems(self) -> tuple[tuple[str, str], ...]:
        return tuple(("centres", fault) for centre in self.centres if (fault := self._fault(centre)))

    def _fault(self, centre: str) -> str:
        if "@" in centre or "?" in centre:  # It may hold a secret, so it is not quoted.
            return 'an address cannot hold "@" or "?"; the token has a key of its own'
        try:
            parts = urlsplit(centre)
            sound = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
        except ValueError:
            sound = False
        if not sound or parts.fragment:
            return f'"{centre}" is not an address such as "https://centre.example.org:8750"'
        if parts.scheme == "http" and not (self.plain_http or is_loopback(parts.hostname or "")):
            return f'"{centre}" is not encrypted; use https, or inside a VPN set plain_http = true'
        return ""
