"""The scheduled weekly test, which airs once, and never during a warning or live voice."""

from datetime import UTC, datetime, timedelta
from typing import get_args

from wbs.events import Event
from wbs.events.base import Origin
from wbs.events.library import WeeklyTestPostponed, WeeklyTestSent
from wbs.events.messages import MessageWithdrawn
from wbs.features.compose.rules.drafts import message_of, native_xml
from wbs.model.library import Draft, WeeklyTest, built_in_table
from wbs.model.message import Weekday
from wbs.model.station import Station
from wbs.model.value import digest
from wbs.model.zones import time_zone
from wbs.projections.state import State
from wbs.projections.station import Progress
from wbs.rules.admission import Arrival, admit
from wbs.rules.in_force import warnings_in_force
from wbs.rules.routing import RuleContext
from wbs.translation.text import tr

AUTHOR = "the weekly test"
_LIFETIME = "30m"


def tests_due(state: State, now: datetime) -> tuple[dict[str, datetime], list[Event]]:
    """Returns the stations to test now, each with this week's time, and events for postponed tests."""
    config = state.centre.config
    due: dict[str, datetime] = {}
    events: list[Event] = []
    if not (test := config.weekly_test):
        return due, events
    chosen = config.members(test.stations)
    for name, station in config.stations.items():
        if (test.stations and name not in chosen) or not (window := _window(test, station, now)):
            continue
        scheduled, opened = window
        last = state.library.tests.get(name)
        last = last if last and last.due == scheduled else None
        if isinstance(last, WeeklyTestSent) or (opened != scheduled and not last):
            continue
        if not (reason := _busy_reason(state, station, now)):
            due[name] = scheduled
        elif not last or last.at < opened:
            events.append(WeeklyTestPostponed(name, scheduled, reason, at=now))
    return due, events


def tests_to_withdraw(state: State, now: datetime) -> list[Event]:
    """Withdraws tests that have aired, and postpones those that a warning has overtaken."""
    events: list[Event] = []
    for name, last in state.library.tests.items():
        station, settings = state.stations[name], state.centre.config.stations.get(name)
        if not (isinstance(last, WeeklyTestSent) and settings and (entry := station.entries.get(last.key))):
            continue
        progress, reason = station.progress.get(last.key, Progress()), _busy_reason(state, settings, now)
        toned = bool(progress.said) and not progress.more_headers
        if toned and (reason or progress.said.keys() >= set(entry.placement.languages)):
            events.append(MessageWithdrawn(last.key, "expired", (name,), final=True, at=now))
        elif reason:
            events.append(MessageWithdrawn(last.key, "operator", (name,), by=AUTHOR, final=True, at=now))
            events.append(WeeklyTestPostponed(name, last.due, reason, at=now))
    return events


def send_test(
    state: State, name: str, due: datetime, context: RuleContext, now: datetime
) -> tuple[list[Event], bytes]:
    """Returns the events that send a test, and the message's bytes. Its tones need no confirmation."""
    config = state.centre.config
    assert config.weekly_test
    issued = now.replace(microsecond=0)
    message = message_of(state, _draft(config.weekly_test, config.stations[name]), AUTHOR, issued)
    data = native_xml(message, {})
    arrival = Arrival(Origin("source", AUTHOR), message.id, digest(data), now)
    return [
        WeeklyTestSent(name, due, message.key, at=now),
        *admit(state.centre, message, arrival, context, now),
    ], data


def _draft(test: WeeklyTest, station: Station) -> Draft:
    words = {**built_in_table("weekly_test"), **test.text}
    texts = {language: words[language] for language in station.languages if language in words}
    return Draft(
        type="RWT",
        texts=texts or {"en": words["en"]},
        areas=station.areas,
        stations=(station.id,),
        expires=_LIFETIME,
    )


def _window(test: WeeklyTest, station: Station, now: datetime) -> tuple[datetime, datetime] | None:
    """Returns this week's time and when the open window began, which is later on a retry; or None."""
    zone = time_zone(station.timezone)
    today = now.astimezone(zone).date()
    for day in (today, today - timedelta(days=1)):
        opened = datetime.combine(day, test.at, zone).astimezone(UTC)
        late = (day.weekday() - get_args(Weekday).index(test.day)) % 7
        if opened <= now < opened + test.window and late <= test.retry_days:
            return datetime.combine(day - timedelta(days=late), test.at, zone).astimezone(UTC), opened
    return None


def _busy_reason(state: State, settings: Station, now: datetime) -> str:
    """Returns why a station is too busy for a test, or ""."""
    station, config = state.stations[settings.id], state.centre.config
    if station.live:
        return tr("an operator is on the air")
    for entry in warnings_in_force(config, station, now):
        return tr("{type} {id} is in force", type=entry.placement.type, id=entry.message.id)
    return ""
