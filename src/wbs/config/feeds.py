"""The settings of each kind of feed. They are stored in the log, so they name secrets and hold none."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping
from copy import copy
from datetime import timedelta
from typing import Annotated, Any, Literal, TypeAlias
from urllib.parse import urlsplit

from msgspec import Meta
from msgspec.structs import asdict, force_setattr

from wbs.model import limits
from wbs.model.area import Country
from wbs.model.paths import PathText
from wbs.model.station import Sender
from wbs.model.times import format_duration
from wbs.model.value import Value
from wbs.translation.marking import N_
from wbs.translation.text import join_with, quantity, tr

Problem: TypeAlias = tuple[str, str]  # a key of the feed's table, and a sentence about it
Province = Literal["AB", "BC", "MB", "NB", "NL", "NS", "NT", "NU", "ON", "PE", "QC", "SK", "YT"]
Variable = Annotated[
    str, Meta(pattern=r"^([A-Z_][A-Z0-9_]*)?$", description=N_("the name of an environment variable"))
]
County = Annotated[str, Meta(pattern=r"^[A-Z]{2}[CZ][0-9]{3}$", description=N_("a code like OHC095"))]
Zone = Annotated[str, Meta(pattern=r"^[A-Z]{2}Z[0-9]{3}$", description=N_("a forecast zone like OHZ003"))]
ObservingStation = Annotated[str, Meta(pattern=r"^[A-Z0-9]{3,8}$", description=N_("a station like KTOL"))]
CitySite = Annotated[str, Meta(pattern=r"^s[0-9]{7}$", description=N_("a city page site like s0000646"))]
CatchUp = Annotated[timedelta, Meta(extra={"zero": True})]  # "0s" is not at all

Office = Annotated[str, Meta(pattern="^([A-Z]{3})?$", description=N_("an office like AKQ"))]
Product = Annotated[
    str, Meta(pattern="^[A-Z0-9]{3,6}$", description=N_("a product like HWO, or with its place like CLINYC"))
]

GAUGE_KEYS = ("tides_url", "rivers_url", "buoys_url")
# Each holds an address, or a list of them.
_ADDRESS_KEYS = ("url", "broker", "hosts", "archives", "index", *GAUGE_KEYS)
_NWS_HOST = "api.weather.gov"
_WEB = ("https", "http")
_HOST = re.compile(r"((\*\.)?[a-z0-9]([a-z0-9.-]*[a-z0-9])?|\[[0-9a-f:]+\])(:[0-9]{1,5})?", re.IGNORECASE)

HIDDEN = "***"
_QUERY_IN_TEXT = re.compile(r"""(?<=[^\s?]\?)[^\s"<>]*[^\s"<>:;,.')]""")


class _Feed(Value, frozen=True, kw_only=True, tag_field="kind"):
    stations: tuple[str, ...] = ()  # stations and groups that rely on it; empty is all
    warnings: bool = True  # False says that it carries none, so that its health is of no matter to listeners
    rate: Annotated[float, Meta(gt=0, le=1000)] = limits.FEED_RATE  # documents a second; the rest wait
    allow_hosts: tuple[str, ...] = ()  # where links may lead, beside the feed's own hosts
    ca_file: PathText = ""  # certificates to trust in place of the usual ones

    def __post_init__(self) -> None:
        """Hides the values in queries, whether the settings come from a file or from a stored event."""
        _change_addresses(self, hide_query)

    def problems(self) -> tuple[Problem, ...]:
        """Returns the mistakes that the fields' types cannot catch."""
        hosts = [
            ("allow_hosts", tr('each is a bare host, like "example.org", "*.example.org" or "10.0.0.5:8080"'))
            for host in self.allow_hosts
            if not _HOST.fullmatch(host)
        ]
        return (*hosts[:1], *self._own_problems())

    def _own_problems(self) -> Iterator[Problem]:
        yield from ()


class FolderFeed(_Feed, frozen=True, kw_only=True, tag="folder"):
    path: PathText
    warnings: bool = False  # a folder that can be read says nothing of whatever fills it
    settle: timedelta = timedelta(seconds=1)  # how long a file must stay unchanged before it is read
    after: Literal["move", "delete", "keep"] = "move"
    emwin: bool = False  # goestools fills it from the satellite, with the whole country's products

    def _own_problems(self) -> Iterator[Problem]:
        if not self.path.strip():
            yield "path", tr('it must name the folder to watch, like "inbox"')
        if self.emwin and self.after == "move":
            yield "after", tr('for EMWIN it must be "delete", or "keep" if something else prunes the folder')
        yield from _between("settle", self.settle, limits.SHORTEST_POLL, timedelta(minutes=1))


class HttpFeed(_Feed, frozen=True, tag="http"):
    url: str
    every: timedelta = timedelta(seconds=60)
    token_env: Variable = ""  # holds a bearer token, which is sent only to the url's own host
    # The file says `warnings = true`. An address may serve anything, so the default is no evidence.
    warnings_stated: bool = False

    def _own_problems(self) -> Iterator[Problem]:
        yield from _addresses("url", [self.url], _WEB)
        longest = limits.LONGEST_POLL_FOR_WARNINGS if self.warnings else limits.LONGEST_POLL
        yield from _between("every", self.every, limits.SHORTEST_POLL, longest)


class NwsFeed(_Feed, frozen=True, tag="nws"):
    contact: str  # an email address or web site, which the service asks of every client
    url: str = f"https://{_NWS_HOST}"
    every: timedelta = timedelta(seconds=30)
    weather_every: timedelta = timedelta(minutes=10)  # forecasts and observations
    counties: tuple[County, ...] = ()  # empty, for these three, is those of the stations
    zones: tuple[Zone, ...] = ()
    sites: tuple[ObservingStation, ...] = ()
    office: Office = ""  # whose products are fetched; empty is the one at the first station's position
    products: Annotated[tuple[Product, ...], Meta(max_length=40)] = ()
    tides_url: str = "https://api.tidesandcurrents.noaa.gov"
    rivers_url: str = "https://api.water.noaa.gov"
    buoys_url: str = "https://www.ndbc.noaa.gov"

    def _own_problems(self) -> Iterator[Problem]:
        for key in GAUGE_KEYS:
            yield from _addresses(key, [getattr(self, key)], _WEB)
        if not re.fullmatch(r"[ -~]{1,200}", self.contact) or not self.contact.strip():
            yield "contact", tr("it must be your email address or web site, without accents")
        yield from _addresses("url", [self.url], _WEB)
        shortest = limits.SHORTEST_POLL_AT_NWS if _NWS_HOST in self.url.lower() else limits.SHORTEST_POLL
        yield from _between("every", self.every, shortest, limits.LONGEST_POLL_FOR_WARNINGS)
        yield from _between("weather_every", self.weather_every, shortest, limits.LONGEST_POLL)


class NwwsFeed(_Feed, frozen=True, tag="nwws"):
    user: Annotated[str, Meta(pattern=r"^[\w.+-]+(@[\w.-]+)?$", description=N_("a user name"))]
    password_env: Variable
    url: str = "xmpp://nwws-oi.weather.gov:5222"
    room: Annotated[
        str, Meta(pattern=r"^[\w.-]+@[\w.-]+$", description=N_("a room like name@example.org"))
    ] = "nwws@conference.nwws-oi.weather.gov"
    silence: timedelta = timedelta(minutes=2)  # without any product, after which the link is dead

    def _own_problems(self) -> Iterator[Problem]:
        if not self.password_env:
            yield "password_env", tr("it must name the environment variable that holds the password")
        yield from _addresses("url", [self.url], ("xmpp",))
        yield from _between("silence", self.silence, limits.SHORTEST_POLL, timedelta(minutes=10))


class NaadsFeed(_Feed, frozen=True, tag="naads"):
    hosts: Annotated[tuple[str, ...], Meta(min_length=1, max_length=8)] = (
        "tls://streaming.alertready.ca:8443",
    )
    archives: Annotated[tuple[str, ...], Meta(max_length=8)] = ("https://cap.alertready.ca",)
    catch_up: CatchUp = timedelta(hours=24)  # older alerts are taken only if they are still in force
    silence: timedelta = timedelta(minutes=2)  # after which a link is dead
    index: str = ""  # the Atom list of recent alerts; empty is NAADS's own, if an archive is

    def _own_problems(self) -> Iterator[Problem]:
        yield from _addresses("hosts", self.hosts, ("tls", "tcp"))
        yield from _addresses("archives", self.archives, _WEB)
        yield from _addresses("index", filter(None, [self.index]), _WEB)
        yield from _between("catch_up", self.catch_up, timedelta(0), limits.LONGEST_CATCH_UP)
        yield from _between("silence", self.silence, limits.SHORTEST_POLL, timedelta(minutes=10))


class DatamartFeed(_Feed, frozen=True, tag="datamart"):
    broker: str = "amqps://dd.weather.gc.ca:5671"
    user: str = "anonymous"
    password_env: Variable = ""  # without it, the public password "anonymous"
    exchange: str = "xpublic"
    topic_prefix: str = "v02.post.*.WXO-DD"
    url: str = "https://dd.weather.gc.ca"  # where the files are
    alerts: bool = True  # false follows city pages only
    sites: tuple[CitySite, ...] = ()  # empty, for these two, is those of the stations
    provinces: tuple[Province, ...] = ()
    catch_up: CatchUp = timedelta(hours=24)  # older alerts are taken only if they are still in force
    silence: timedelta = timedelta(hours=2)  # without any notice, after which the subscription is dead
    tides_url: str = "https://api-iwls.dfo-mpo.gc.ca"

    def _own_problems(self) -> Iterator[Problem]:
        yield from _addresses("tides_url", [self.tides_url], _WEB)
        yield from _addresses("broker", [self.broker], ("amqps", "amqp"))
        yield from _addresses("url", [self.url], _WEB)
        yield from _between("catch_up", self.catch_up, timedelta(0), limits.LONGEST_CATCH_UP)
        yield from _between("silence", self.silence, limits.SHORTEST_POLL, timedelta(days=30))
        if self.warnings and not self.alerts:
            yield "alerts", tr("a feed without alerts brings no warnings; turn its warnings off too")


class RelayFeed(_Feed, frozen=True, tag="relay"):
    url: str = ""  # of a stream; without it, the machine's own file has a `RelayInput`
    senders: tuple[Sender, ...] = ()  # whose headers are relayed; empty is anyone's
    tests: bool = False
    country: Country | None = None  # of the area codes; by default, the first station's
    language: Annotated[str, Meta(pattern="^([a-z]{2,3})?$")] = ""  # of the voice; the same
    silence: timedelta | None = timedelta(seconds=30)  # or noise, after which the receiver is not healthy

    def _own_problems(self) -> Iterator[Problem]:
        yield from _addresses("url", filter(None, [self.url]), _WEB)
        if self.silence:
            yield from _between("silence", self.silence, limits.SHORTEST_POLL, timedelta(minutes=10))


class RelayInput(Value, frozen=True):
    """The keys of a relay's table that name things on this machine. The log never has them."""

    name: str = ""  # part of the sound card's name; empty is the default card
    channel: Annotated[int, Meta(ge=1, le=64)] = 1
    command: Annotated[tuple[str, ...], Meta(min_length=1)] = ()
    rate: Annotated[int, Meta(ge=8_000, le=192_000)] = 22_050  # of the command's samples


Feed: TypeAlias = FolderFeed | HttpFeed | NwsFeed | NwwsFeed | NaadsFeed | DatamartFeed | RelayFeed


def with_queries(feed: Feed, written: Iterable[str]) -> Feed:
    """Returns a copy with its queries' real values, for fetching. It must never be stored.

    `written` are its addresses in the file. Values go only to the very address that they were written in.
    """
    whole, filled = {hide_query(address): address for address in written}, copy(feed)
    _change_addresses(filled, lambda address: whole.get(address, address))
    return filled


def addresses_with_a_query(table: Mapping[str, Any]) -> tuple[str, ...]:
    """Returns the addresses that have a query, from a feed's table or its fields."""
    values = (table.get(key, ()) for key in _ADDRESS_KEYS)
    return tuple(it for value in values for it in ([value] if isinstance(value, str) else value) if "?" in it)


def known_addresses(
    feeds: Mapping[str, Feed], *written: Mapping[str, tuple[str, ...]]
) -> dict[str, tuple[str, ...]]:
    """Returns each feed's addresses that have a query, with the values of the last file that has them."""
    found = {
        name: addresses_with_a_query(
            asdict(with_queries(feed, (it for file in written for it in file.get(name, ()))))
        )
        for name, feed in feeds.items()
    }
    return {name: addresses for name, addresses in found.items() if addresses}


def lacks_values(feed: Feed) -> bool:
    """Whether a value of a query is still hidden."""
    parts = (part for address in addresses_with_a_query(asdict(feed)) for part in parameters(address))
    return any(part.rpartition("=")[2] == HIDDEN for part in parts)


def _change_addresses(feed: _Feed, change: Callable[[str], str]) -> None:
    for key in _ADDRESS_KEYS:
        if value := getattr(feed, key, None):
            force_setattr(feed, key, change(value) if isinstance(value, str) else tuple(map(change, value)))


def _between(key: str, value: timedelta, least: timedelta, most: timedelta) -> Iterator[Problem]:
    if not least <= value <= most:
        yield (
            key,
            tr(
                "it must be between {least}s and {most}",
                least=quantity(least.total_seconds()),
                most=format_duration(most),
            ),
        )


def _addresses(key: str, urls: Iterable[str], schemes: tuple[str, ...]) -> Iterator[Problem]:
    """Checks addresses without quoting them, since one may hold a password."""
    for url in urls:
        try:
            parts = urlsplit(url)
            port = parts.port
        except ValueError:
            yield key, tr("the host or port of the address cannot be read; write it like example.org:8443")
            continue
        if "@" in parts.netloc:
            yield key, tr("an address is stored in the log, so it cannot hold a user name or password")
        elif parts.scheme not in schemes or not parts.hostname or re.search(r"[\x00-\x20]", url):
            starts = join_with(" or ", (f"{scheme}://" for scheme in schemes))
            yield key, tr("an address starts with {starts}, then a host, and has no spaces", starts=starts)
        elif port is None and parts.scheme in ("tls", "tcp", "xmpp"):
            yield (
                key,
                tr(
                    "the address needs a port, like {scheme}://{hostname}:8443",
                    scheme=parts.scheme,
                    hostname=parts.hostname,
                ),
            )


def hide_query(address: str) -> str:
    """Hides a query's values, any of which may be a key: `/cap?key=abc` becomes `/cap?key=***`."""
    base, mark, query = address.partition("?")
    return base + mark + _hidden(query)


def hide_queries(text: str) -> str:
    """Applies `hide_query` to every address in a text."""
    return _QUERY_IN_TEXT.sub(lambda query: _hidden(query[0]), text)


def parameters(address: str) -> list[str]:
    """Returns the parts of an address's query as they are written, such as `key=abc`."""
    return [part for part in address.partition("?")[2].partition("#")[0].split("&") if part]


def _hide_value(parameter: str) -> str:
    """Hides a value. A parameter with none is hidden whole: it may be a key, even one that ends in `=`."""
    name, _, value = parameter.partition("=")
    return f"{name}={HIDDEN}" if value.strip("=") else HIDDEN


def _hidden(query: str) -> str:
    return "&".join(part and _hide_value(part) for part in query.split("&"))
