"""The configuration: the part that the log holds, and the part that is local to a machine."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from datetime import timedelta
from functools import cached_property
from pathlib import Path
from typing import Annotated

from msgspec import Meta

from wbs.config.alarms import AlarmSettings, Notify
from wbs.config.feeds import Feed, RelayInput
from wbs.config.outputs import Argv, Output
from wbs.config.server import Server, SiteSettings
from wbs.config.storage import Backups, Retention
from wbs.config.wiring import Hook, Keying, OffAir
from wbs.model.accounts import AccountPolicy
from wbs.model.area import lineage
from wbs.model.authoring import CapSettings
from wbs.model.errors import RefusedError, did_you_mean
from wbs.model.library import Macro, WeeklyTest
from wbs.model.message import Format
from wbs.model.message_type import NO_LEAD_IN, MessageType
from wbs.model.program import Program
from wbs.model.station import Sender, Station
from wbs.model.value import Value
from wbs.model.voice import DictionaryEntry, Voices
from wbs.translation.text import tr


class Same(Value, frozen=True):
    sender: Sender = ""
    max_validity: timedelta = timedelta(hours=6)
    alert_seconds: Annotated[float, Meta(ge=8, le=10)] = 8.0
    after_header_seconds: Annotated[float, Meta(ge=1, le=3)] = 1.0
    before_voice_seconds: Annotated[float, Meta(ge=1, le=5)] = 3.0
    transfer_seconds: Annotated[float, Meta(ge=1, le=10)] = 5.0  # of each transfer tone
    before_end_seconds: Annotated[float, Meta(ge=1, le=3)] = 1.5


class Match(Value, frozen=True):
    """Selects messages for a mapping rule. Every shell pattern that is set must match, in any case."""

    type: str = ""
    event: str = ""
    product: str = ""
    sender: str = ""
    format: Format | None = None


class MappingRule(Value, frozen=True):
    match: Match
    type: str = ""
    drop: bool | tuple[str, ...] = False  # everywhere, or on these stations and groups
    send_to: tuple[str, ...] = ()  # stations and groups, for a message that names no area


class WordFilter(Value, frozen=True):
    words: tuple[str, ...] = ()  # beside the shipped list
    allow: tuple[str, ...] = ()  # words and phrases that are never held
    release_after: timedelta | None = timedelta(seconds=20)  # None is written "never"


class LiveSettings(Value, frozen=True):
    # How long a watch or warning waits for Broadcast Live to end. None is written "never".
    warning_waits: timedelta | None = timedelta(seconds=20)


class StationIndex:
    """An index of stations by the areas and sites that they list."""

    def __init__(self, stations: Iterable[Station]) -> None:
        self._by_area: dict[str, set[str]] = defaultdict(set)
        self._within: dict[str, set[str]] = defaultdict(set)
        self._by_site: dict[str, set[str]] = defaultdict(set)
        for station in stations:
            for area in station.areas:
                self._by_area[area].add(station.id)
                for wider in lineage(area):
                    self._within[wider].add(station.id)
            for site in station.listed_sites:
                self._by_site[site].add(station.id)

    def listing(self, areas: Iterable[str], site: str) -> set[str]:
        """Returns the stations that list the site, or an area that overlaps one of these canonical areas."""
        found = set(self._by_site.get(site.casefold(), ()))
        for area in areas:
            found.update(self._within.get(area, ()), *(self._by_area.get(it, ()) for it in lineage(area)))
        return found


class Config(Value, frozen=True, dict=True):
    """Everything that decides what airs, with built-in types and the default program filled in."""

    types: Mapping[str, MessageType] = {}
    programs: Mapping[str, Program] = {}
    stations: Mapping[str, Station] = {}
    groups: Mapping[str, tuple[str, ...]] = {}
    same: Same = Same()
    mapping: tuple[MappingRule, ...] = ()
    feeds: Mapping[str, Feed] = {}
    voices: Voices = Voices()
    filter: WordFilter = WordFilter()
    live: LiveSettings = LiveSettings()
    macros: Mapping[str, Macro] = {}
    weekly_test: WeeklyTest | None = None
    cap: CapSettings = CapSettings()
    alarms: AlarmSettings = AlarmSettings()
    accounts: AccountPolicy = AccountPolicy()
    retention: Retention = Retention()

    @cached_property
    def station_index(self) -> StationIndex:
        return StationIndex(self.stations.values())

    def type_at(self, station: Station, name: str) -> MessageType:
        """Returns a type's settings at a station. One that is no longer defined is routine."""
        return station.types.get(name) or self.types.get(name) or MessageType()

    def every_type(self) -> dict[str, MessageType]:
        """Returns the network's types, then those that only some station defines."""
        own = {name: kind for it in self.stations.values() if it for name, kind in it.types.items()}
        return {**self.types, **own, **self.types}

    def lead_in_choices(self) -> dict[str, MessageType]:
        """Returns the types whose lead-in a message or live voice may open with."""
        own = (pair for station in self.stations.values() for pair in station.types.items())
        having = {name: kind for name, kind in (*own, *self.types.items()) if kind.has_lead_in}
        return {NO_LEAD_IN: MessageType(), **having}

    def members(self, names: tuple[str, ...]) -> set[str]:
        """Expands a list of stations and groups into stations."""
        return {member for name in names for member in self.groups.get(name, (name,))}

    def groups_of(self, station: str, entries: Iterable[DictionaryEntry]) -> frozenset[str]:
        """Returns the groups that the entries name, and that a station is in."""
        return frozenset(it for it in {entry.group for entry in entries} if station in self.members((it,)))

    def stations_named(self, names: tuple[str, ...]) -> tuple[str, ...]:
        """Like `members`, but in the file's order and refusing an unknown name. No name is every station."""
        known = [*self.stations, *self.groups]
        for name in names:
            if name not in known:
                raise RefusedError(
                    tr(
                        'there is no station or group "{name}"{hint}',
                        name=name,
                        hint=did_you_mean(name, known),
                    )
                )
        chosen = self.members(names)
        return tuple(name for name in self.stations if name in chosen or not names)


class Wiring(Value, frozen=True):
    """The keys of a station's table that name things on this machine."""

    outputs: tuple[Output, ...] = ()
    keying: Keying | None = None
    off_air: OffAir | None = None
    hooks: tuple[Hook, ...] = ()


class Local(Value, frozen=True):
    """The settings of this machine, which are never stored in the log. Paths are absolute."""

    folder: Path  # of the configuration file, from which relative paths start
    data_dir: Path
    voices_dir: Path | None = None  # None is the user's own data folder
    places_dir: Path | None = None
    database: str = ""  # a PostgreSQL address; empty is SQLite in the data folder
    site: SiteSettings | None = None  # set, this is a site
    server: Server = Server()
    notify: tuple[Notify, ...] = ()
    backups: Backups = Backups()
    wiring: Mapping[str, Wiring] = {}  # by station
    feed_addresses: Mapping[str, tuple[str, ...]] = {}  # by feed, those that have a query, with its values
    relay_inputs: Mapping[str, RelayInput] = {}  # by feed
    voice_commands: Mapping[str, Argv] = {}  # the program of each `command:` voice
