"""The commands that steer a station."""

from datetime import datetime, timedelta
from typing import Annotated

from msgspec import Meta, Struct, field
from msgspec.structs import asdict, replace

from wbs.config.configuration import Config
from wbs.engine.command import Command, Names, allowed_stations
from wbs.events import Event
from wbs.events.live import LevelsSet, LiveClosed, ToneRequested
from wbs.events.messages import MessageWithdrawn
from wbs.events.operation import SuitePinned
from wbs.events.repeater import DescriptionRequested, MuteSet
from wbs.model.accounts import Caller
from wbs.model.errors import RefusedError
from wbs.model.levels import TEST_TONE, Decibels, Sound, Tone, ToneKind
from wbs.model.limits import LONGEST_MUTE, TEST_TONE_SECONDS
from wbs.model.repeater import Description, Mute
from wbs.model.times import parse_duration
from wbs.projections.centre import active_named
from wbs.projections.sites import waiting_for
from wbs.projections.state import State
from wbs.rules.confirmation import PlannedTones, confirmation_of
from wbs.rules.in_force import warnings_in_force
from wbs.rules.routing import RuleContext
from wbs.translation.text import tr


class Described(Struct):
    messages: dict[str, list[str]]  # the ids that will air, by station
    waiting: list[str]  # the stations whose sites have not confirmed it


class Expire(Command):
    """Takes a message off the air, on the stations and groups named or everywhere."""

    route = "expire"
    needs = "control"

    id: str
    stations: tuple[str, ...] = ()

    def decide(self, state: State, caller: Caller, now: datetime) -> list[Event]:
        centre, names, events = state.centre, self.stations, list[Event]()
        if live := centre.live.get(self.id):
            if live.mode == "ean" and not caller.practice:
                caller.require("ean")
            if off := tuple(name for name in centre.config.stations_named(names) if name in live.areas):
                events.append(LiveClosed(self.id, off, "operator", caller.name, at=now))
        else:
            for record in active_named(centre, self.id):
                chosen, key = centre.config.stations_named(names), record.message.key
                off = tuple(name for name in chosen if name in record.placements or (names and record.hold))
                if off or not names:
                    events.append(
                        MessageWithdrawn(key, "operator", off, by=caller.name, final=not names, at=now)
                    )
        if not events:
            raise RefusedError(tr("{id} is not on the air on {names}", id=self.id, names=", ".join(names)))
        return events


class PinSuite(Command):
    """Pins a suite. An empty name lets triggers decide again."""

    route = "suite"
    needs = "control"

    suite: str = ""
    stations: tuple[str, ...] = ()

    def decide(self, state: State, caller: Caller, now: datetime) -> list[Event]:
        config = state.centre.config
        stations = config.stations_named(self.stations)
        for name in stations:
            known = [each.name for each in config.programs[config.stations[name].program].suites]
            if self.suite and self.suite not in known:
                raise RefusedError(
                    tr(
                        '{name} has no suite "{wanted}"; its suites are {known}',
                        name=name,
                        wanted=self.suite,
                        known=", ".join(known),
                    )
                )
        return [SuitePinned(stations, self.suite, caller.name, at=now)]


class Describe(Command):
    """Airs the full text of one watch or warning in force, or of all, once and without tones."""

    route = "describe"
    needs = "control"
    practice = False

    number: Annotated[int, Meta(ge=0, le=999)] = 0  # from 1, the gravest first; 0 is all
    stations: tuple[str, ...] = ()  # by default, the alerts-only ones

    def decide(self, state: State, caller: Caller, now: datetime) -> list[Event]:
        config, events = state.centre.config, list[Event]()
        for name in (
            config.stations_named(self.stations) if self.stations else _alerts_only(config, caller, ())
        ):
            keys = [it.message.key for it in warnings_in_force(config, state.stations[name], now)]
            chosen = tuple(keys[self.number - 1 : self.number] if self.number else keys)
            events.append(
                DescriptionRequested((name,), Description(now, chosen, self.number), caller.name, at=now)
            )
        return events

    def answer(self, state: State, caller: Caller, events: list[Event], now: datetime) -> Described:
        messages = {
            it.stations[0]: [
                record.message.id for record in filter(None, map(state.centre.find, it.order.keys))
            ]
            for it in events
            if isinstance(it, DescriptionRequested)
        }
        return Described(messages, waiting_for(state.sites, events))


class MuteStations(Command):
    """Holds back for a time what is not an interrupt, on alerts-only stations."""

    route = "mute"
    needs = "control"
    practice = False

    length: str = field(default="1h", name="for")
    stations: tuple[str, ...] = ()
    interrupts: bool = False  # hold them back too

    def decide(self, state: State, caller: Caller, now: datetime) -> list[Event]:
        if not timedelta(seconds=1) <= (length := parse_duration(self.length)) <= LONGEST_MUTE:
            raise RefusedError(tr("a mute lasts from 1s to 24h, so that it cannot be forgotten"))
        stations = _alerts_only(state.centre.config, caller, self.stations)
        return [MuteSet(stations, Mute(now, now + length, self.interrupts), caller.name, at=now)]


class UnmuteStations(Command):
    """Ends a mute. What it held back airs, if it is still in force."""

    route = "unmute"
    needs = "control"
    practice = False

    stations: tuple[str, ...] = ()

    def decide(self, state: State, caller: Caller, now: datetime) -> list[Event]:
        return [
            MuteSet(_alerts_only(state.centre.config, caller, self.stations), Mute(now), caller.name, at=now)
        ]


def _alerts_only(config: Config, caller: Caller, names: tuple[str, ...]) -> tuple[str, ...]:
    """Returns the stations named, refusing one with a cycle. No name is every alerts-only station."""
    named = config.stations_named(names)
    caller.require_stations(named if names else ())
    if names and (cycling := [it for it in named if not config.stations[it].repeater]):
        raise RefusedError(
            tr("{name} has a cycle, and only an alerts-only station can be muted", name=cycling[0])
        )
    if not (found := tuple(it for it in named if config.stations[it].repeater)):
        raise RefusedError(tr("no station is alerts-only, and none was named"))
    return found


class SetLevels(Command):
    """Set some levels, at once and until they are set again."""

    route = "levels"
    needs = "transmitter"
    practice = False

    stations: Names
    levels: dict[Sound, Decibels]

    def decide(self, state: State, caller: Caller, now: datetime) -> list[Event]:
        fields = {str(sound): level for sound, level in self.levels.items()}
        before = {
            name: state.stations[name].levels for name in allowed_stations(state, caller, self.stations)
        }
        changed = {name: new for name, old in before.items() if (new := replace(old, **fields)) != old}
        return [LevelsSet(changed, caller.name, tuple(self.levels), at=now)] if changed else []

    def answer(
        self, state: State, caller: Caller, events: list[Event], now: datetime
    ) -> dict[str, dict[str, float]]:
        return levels_of(state, self.stations)


def levels_of(state: State, names: tuple[str, ...] = ()) -> dict[str, dict[str, float]]:
    return {name: asdict(state.stations[name].levels) for name in state.centre.config.stations_named(names)}


class ToneReceipt(Struct):
    stations: tuple[str, ...]
    # If there are tones to confirm, nothing was done: send the same request again with `confirm`.
    tones: list[PlannedTones] = []
    confirm: str | None = None


class SendTone(Command):
    """Send a test tone or transfer tones. The alert tone is answered with 409 until it is confirmed."""

    route = "tone"
    needs = "transmitter"
    practice = False
    immediate = True

    stations: Names
    kind: ToneKind
    seconds: Annotated[float, Meta(ge=1, le=TEST_TONE_SECONDS)] = 10
    confirm: str = ""

    def decide(self, state: State, caller: Caller, now: datetime) -> list[Event]:
        """Queues the tone for the next boundary that no warning claims. An interrupt cuts it."""
        receipt = self._receipt(state, caller)
        for name in receipt.stations:
            if state.stations[name].live:
                raise RefusedError(
                    tr("{name} is carrying live voice; send the tone when that has ended", name=name)
                )
            if state.stations[name].tone:
                raise RefusedError(tr("{name} has not finished its last tone yet", name=name))
        tone = Tone(f"{self.kind}-tone-{now:%Y%m%dT%H%M%SZ}", self.kind, self.seconds)
        return [] if receipt.confirm else [ToneRequested(tone, receipt.stations, caller.name, at=now)]

    def stations_affected(self, state: State, context: RuleContext, now: datetime) -> tuple[str, ...]:
        return state.centre.config.stations_named(self.stations)

    def answer(self, state: State, caller: Caller, events: list[Event], now: datetime) -> ToneReceipt:
        return self._receipt(state, caller)

    def _receipt(self, state: State, caller: Caller) -> ToneReceipt:
        """The alert tone opens every receiver, test or not, so it needs confirming."""
        stations = allowed_stations(state, caller, self.stations)
        tones = [PlannedTones(name, self.kind, TEST_TONE, (), True) for name in stations]
        expected = confirmation_of(f"{caller.name} {self.seconds:g}", tones)
        is_confirmed = self.kind != "alert" or self.confirm == expected
        return ToneReceipt(stations) if is_confirmed else ToneReceipt(stations, tones, expected)
