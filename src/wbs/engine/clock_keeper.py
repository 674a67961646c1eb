"""Which time the engine keeps when the machine's clock may be wrong, and the alarms that say so."""

from datetime import datetime, timedelta
from statistics import median_high
from typing import NamedTuple

from msgspec.structs import replace

from wbs.events import Event
from wbs.model.alarm import Alarm
from wbs.model.limits import ALL_CLEAR_GRACE, CLOCK_SLACK, CLOCK_STEP_ALARM
from wbs.model.times import format_duration
from wbs.playout.clock import Clock
from wbs.projections.centre import Centre
from wbs.rules import alarms
from wbs.rules.timekeeping import confirms_machine_time, earliest_time
from wbs.translation.marking import N_
from wbs.translation.text import tr

_WRONG, _UNSYNCHRONISED = "feed/clock", "clock"
_JITTER = timedelta(seconds=5)  # an overriding time is not set again for less
_OUTDATED_SECONDS = 300  # after the clock is set, by when any live source has been heard again
_APART_SECONDS = 5  # between two readings that are to confirm each other; HTTP gives only whole seconds

# By whether the machine's clock is synchronised, and whether it is slow.
_WRONG_BY = {
    (True, True): N_("the clock is {duration} slow by the feeds, but is synchronised, so it is kept"),
    (True, False): N_("the clock is {duration} fast by the feeds, but is synchronised, so it is kept"),
    (False, True): N_("the clock is not synchronised, and is {duration} slow, so the feeds' time is kept"),
    (False, False): N_("the clock is not synchronised, and is {duration} fast, so the feeds' time is kept"),
}


class ClockKeeper:
    """Chooses the time: a synchronised clock's, or else the sources', or failing them the log's.

    Times are compared as origins (wall time at monotonic zero), which change only when a clock is set.
    """

    def __init__(self, centre: Centre, clock: Clock, last_logged: datetime | None) -> None:
        self._centre, self._clock, self._sources = centre, clock, TimeSources()
        self.steady_since = clock.monotonic()  # when the time kept last jumped, or was a guess
        self._synchronised_at = self._set_at = clock.monotonic()
        self._machine = self._kept = self._origin(clock.machine_now())
        self._earliest: datetime | None = None  # known to have passed, though the machine's time has not
        self._logged = min(self._machine, self._origin(last_logged)) if last_logged else self._machine
        self._unraised: list[Alarm] = []
        if last_logged and (behind := last_logged - clock.machine_now()) > CLOCK_SLACK:
            text = tr(
                "the clock is {duration} behind the log's newest event", duration=format_duration(behind)
            )
            self._unraised.append(Alarm("clock behind", "clock", "error", text))
            self._kept, self._earliest = self._origin(last_logged), earliest_time(centre, last_logged)
            self._keep(self._choose(clock.synchronised())[0], afresh=True)

    def report(self, source: str, time: datetime) -> None:
        self._sources.report(source, self._origin(time), self._clock.monotonic())

    def forget(self, source: str) -> None:
        self._sources.forget(source)

    def sure_time(self) -> datetime:
        """Returns a time safe for deleting by age. With an unconfirmed clock, only running time counts."""
        now = self._clock.now()
        vouched = self._clock.synchronised() or self._sources.origin(self._machine)
        return now if vouched else min(now, self._time(self._logged))

    def is_trusted(self) -> bool:
        """Whether no feed disputes the time, and it has not just jumped, which may expire a warning early."""
        steady = self._clock.monotonic() - self.steady_since >= ALL_CLEAR_GRACE.total_seconds()
        return steady and not self._centre.alarm(_WRONG)

    def check(self) -> list[Event]:
        """Sets the engine's time, and returns the changes of alarms."""
        synchronised, stepped = self._clock.synchronised(), self._notice_step()
        before, (origin, fault) = self._kept, self._choose(synchronised)
        self._keep(origin, afresh=stepped)
        if self._earliest or abs(self._kept - before) > CLOCK_SLACK:
            self.steady_since = self._clock.monotonic()
        centre, now = self._centre, self._clock.now()
        events = self._synchronisation(synchronised, now)
        wrong = Alarm(_WRONG, "clock", "error", fault) if fault else None
        events += alarms.keep_or_clear(centre, _WRONG, wrong, now)
        while self._unraised:
            events += alarms.raise_anew(
                centre, replace(self._unraised.pop(), until=now + CLOCK_STEP_ALARM), now
            )
        return events

    def _notice_step(self) -> bool:
        moment, before = self._clock.monotonic(), self._machine
        self._machine = self._origin(self._clock.machine_now())
        if moment - self._set_at > _OUTDATED_SECONDS:
            self._sources.forget_before(self._set_at)  # The machine may have slept since they were heard.
        if abs(step := self._machine - before) <= CLOCK_SLACK:
            return False
        text = tr("the clock jumped back by {duration}", duration=format_duration(abs(step)))
        if step > timedelta():
            text = tr("the clock jumped forward by {duration}", duration=format_duration(step))
        self._unraised.append(Alarm("clock step", "clock", "warning", text))
        self._set_at = moment
        self._earliest = earliest_time(self._centre, self._time(self._kept))
        return True

    def _choose(self, synchronised: bool) -> tuple[datetime, str]:
        """Returns the origin to keep, and what is wrong with the machine's, if anything."""
        machine, now = self._machine, self._clock.machine_now()
        said = self._sources.origin(machine)
        if said and said < machine and confirms_machine_time(self._centre, now, self._time(said)):
            said = machine
        if said or synchronised or (self._earliest and now >= self._earliest - CLOCK_SLACK):
            self._earliest = None
        if said and said != machine:
            text = _WRONG_BY[synchronised, said > machine]
            duration = format_duration(_rounded(abs(said - machine)))
            return machine if synchronised else said, tr(text, duration=duration)
        if self._earliest:
            return (
                self._kept,
                tr(
                    "the clock is earlier than messages that have been issued, so the log's time is kept; "
                    "set it"
                ),
            )
        return machine, ""

    def _keep(self, origin: datetime, *, afresh: bool) -> None:
        if origin == self._machine:
            self._kept = origin
            self._clock.override(None)
        elif afresh or abs(origin - self._kept) > _JITTER:
            self._kept = origin
            self._clock.override(self._time(origin))

    def _synchronisation(self, synchronised: bool, now: datetime) -> list[Event]:
        timeout = self._centre.config.alarms.clock_after
        if synchronised or timeout is None:
            self._synchronised_at = self._clock.monotonic()
            return alarms.clear_alarm(self._centre, _UNSYNCHRONISED, now)
        if self._clock.monotonic() - self._synchronised_at < timeout.total_seconds():
            return []
        text = tr("the clock is not synchronised, so times on the air may be wrong; see wbs doctor")
        return alarms.raise_alarm(self._centre, Alarm(_UNSYNCHRONISED, "clock", "warning", text), now)

    def _origin(self, time: datetime) -> datetime:
        return time - timedelta(seconds=self._clock.monotonic())

    def _time(self, origin: datetime) -> datetime:
        return origin + timedelta(seconds=self._clock.monotonic())


def _rounded(error: timedelta) -> timedelta:
    """Rounds to the minute, so that an alarm is not restated for a second's difference."""
    return timedelta(minutes=round(error.total_seconds() / 60))


class _Source(NamedTuple):
    """One source's readings, as origins."""

    heard: float
    latest: datetime
    steady: datetime | None = None  # the last that agreed with the reading before it


class TimeSources:
    """The time according to other machines: feeds, and a site's centre."""

    def __init__(self) -> None:
        self._sources: dict[str, _Source] = {}

    def report(self, name: str, origin: datetime, moment: float) -> None:
        if not (before := self._sources.get(name)):
            self._sources[name] = _Source(moment, origin)
        elif (apart := moment - before.heard) >= _APART_SECONDS:
            agrees = abs(origin - before.latest) < min(CLOCK_SLACK, timedelta(seconds=apart / 2))
            self._sources[name] = _Source(moment, origin, origin if agrees else before.steady)

    def forget(self, name: str) -> None:
        self._sources.pop(name, None)

    def forget_before(self, moment: float) -> None:
        self._sources = {name: it for name, it in self._sources.items() if it.heard >= moment}

    def origin(self, machine: datetime) -> datetime | None:
        """Returns the machine's origin if a source confirms it, or else the sources', if any has said.

        A queue or a cache makes a source seem slow, so a slow one is believed only once two readings agree.
        """
        said = [
            it.latest if it.latest > machine - CLOCK_SLACK else it.steady for it in self._sources.values()
        ]
        origins = [origin for origin in said if origin]
        if any(abs(origin - machine) <= CLOCK_SLACK for origin in origins):
            return machine
        return median_high(origins) if origins else None
