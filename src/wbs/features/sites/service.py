"""A centre's sites: their tokens, and the watch on their links."""

import secrets
from datetime import datetime
from hmac import compare_digest

import anyio
import tomlkit
from msgspec import Struct

from wbs.engine.engine import Engine
from wbs.features.sites.link.centre import Links, serve_site
from wbs.features.sites.link.wire import Wire
from wbs.features.sites.rules.enrolment import enrol, watch_links
from wbs.model.limits import LINK_LOST_SECONDS
from wbs.model.value import digest

_CHECK_SECONDS = 0.5


class SiteStatus(Struct):
    site: str
    stations: tuple[str, ...]
    state: str  # "waiting" until it first connects, "linked", "down" or "revoked"
    connected: datetime | None
    version: str | None


class SiteLinks:
    def __init__(self, engine: Engine) -> None:
        self._engine = engine
        self._links: Links = {}
        self._hashes: dict[str, str] = {}  # of tokens, so that a site can return while the database is down
        engine.remote_players = self._links

    def listed(self, allowed: frozenset[str] | None) -> list[SiteStatus]:
        """Returns the sites as a caller who is limited to the `allowed` stations may see them."""
        listed = []
        for name, site in sorted(self._engine.state.sites.enrolled.items()):
            state = "linked" if self._links.keys() & site.stations else "down" if site.linked else "waiting"
            state = state if site.enrolment else "revoked"
            stations = tuple(it for it in site.stations if allowed is None or it in allowed)
            listed.append(SiteStatus(name, stations, state, site.linked, site.version or None))
        return [site for site in listed if site.stations]

    async def enrol(self, site: str, names: tuple[str, ...], author: str) -> str:
        """Enrols a site and returns its token. It is too long to guess, so a fast hash of it is stored."""
        engine, enrolment = self._engine, secrets.token_hex(8)
        token = f"{enrolment}.{secrets.token_urlsafe(32)}"
        enrol(engine.state, site, names, enrolment, author, engine.clock.now())  # Refuses before any write.
        store = engine.journal.store
        await engine.clock.offload(lambda: store.put_secret(f"site/{enrolment}", digest(token.encode())))
        events = enrol(engine.state, site, names, enrolment, author, engine.clock.now())
        await engine.execute(events)
        return token

    async def site_of(self, token: str) -> tuple[str, str] | None:
        """Returns the site and enrolment that a token stands for."""
        enrolment = token.partition(".")[0]
        for name, site in self._engine.state.sites.enrolled.items():
            if enrolment and site.enrolment == enrolment:
                if enrolment not in self._hashes:
                    self._hashes = await self._engine.clock.offload(self._stored_hashes)
                expected = self._hashes.get(enrolment, "")
                return (name, enrolment) if compare_digest(expected, digest(token.encode())) else None
        return None

    async def serve(self, epoch: int, site: str, enrolment: str, wire: Wire) -> None:
        await serve_site(self._engine, self._links, epoch, site, enrolment, wire)

    async def watch(self) -> None:
        """Raises an alarm for each link that is down for longer than a failover takes."""
        engine = self._engine
        heard: dict[str, float] = {}
        while True:
            moment, playing = anyio.current_time(), engine.state.sites.playing
            heard = {name: moment if name in self._links else heard.get(name, moment) for name in playing}
            lost = {name for name, last in heard.items() if moment - last > LINK_LOST_SECONDS}
            if events := watch_links(engine.state, self._links, lost, engine.clock.now()):
                engine.record(events)
            await anyio.sleep(_CHECK_SECONDS)

    def _stored_hashes(self) -> dict[str, str]:
        stored = self._engine.journal.store.secrets().items()
        return {name.removeprefix("site/"): hash_ for name, hash_ in stored if name.startswith("site/")}


def site_file(site: str, stations: tuple[str, ...], centres: tuple[str, ...], token: str) -> str:
    tables = {
        "site": {"centres": centres, "token": token},
        "stations": {name: {"outputs": tomlkit.array()} for name in stations},
    }
    return (
        f"# Site {site}. Keep this file private, and give each station its outputs.\n{tomlkit.dumps(tables)}"
    )
