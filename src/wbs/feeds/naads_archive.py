"""Recovering missed NAADS alerts: those that a heartbeat lists, and older ones from the day's folder."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from typing import NamedTuple
from urllib.parse import quote, unquote

import anyio

from wbs.feeds.courier import Courier
from wbs.feeds.health import Health, SourceError
from wbs.feeds.recent import Recent
from wbs.ingest.reading import Heartbeat, Reference
from wbs.model import limits
from wbs.model.feed import NaadsFeed
from wbs.model.message import Message

_IN_NAMES = str.maketrans(":-+", "__p")
_NAME = re.compile(r"(\d{4}(?:_\d\d){2}T\d\d(?:_\d\d){2})(?:\.\d+)?(Z|[_p]\d\d_\d\d)I(.+)\.xml")
_FURTHEST_WEST = timedelta(hours=8)  # a folder is named for the sender's date, not UTC's


class _Alert(NamedTuple):
    sent: datetime
    identifier: str  # as it is spelled in a file name


def file_name(reference: Reference) -> str:
    return f"{reference.sent}I{reference.identifier}.xml".translate(_IN_NAMES)


def _alert(name: str) -> _Alert | None:
    if not (match := _NAME.fullmatch(name)):
        return None
    offset = match[2][0].replace("_", "-").replace("p", "+") + match[2][1:].replace("_", "")
    try:
        return _Alert(datetime.strptime(match[1] + offset, "%Y_%m_%dT%H_%M_%S%z").astimezone(UTC), match[3])
    except (ValueError, OverflowError):
        return None


class Archive:
    def __init__(self, feed: NaadsFeed, courier: Courier, health: Health) -> None:
        self._bases = [base.rstrip("/") for base in feed.archives]
        self._catch_up = feed.catch_up
        self._courier = courier
        self._health = health
        self._seen = Recent()
        self._wanted: dict[_Alert, tuple[str, int]] = {}  # its file name, and the tries so far
        self._last_beat: datetime | None = None
        self._hole: tuple[datetime, datetime] | None = None  # in which unlisted alerts may have been missed
        self._hole_tries = 0
        self._beat = anyio.Event()

    def saw(self, messages: Iterable[Message]) -> None:
        for message in messages:
            self._seen.add(_Alert(message.issued.replace(microsecond=0), message.id.translate(_IN_NAMES)))

    def compare(self, heartbeat: Heartbeat) -> None:
        """A heartbeat that lists no alert that is known may not reach back to all that were missed."""
        names = [file_name(reference) for reference in heartbeat.references]
        listed = [alert for alert in map(_alert, names) if alert]
        known = any(alert in self._seen or alert in self._wanted for alert in listed)
        if self._catch_up and (self._last_beat is None or (listed and not known)):
            start = heartbeat.sent - self._catch_up
            if self._last_beat and not self._hole:
                # An alert reaches the stream some time after it is sent.
                start = max(start, self._last_beat - limits.FUTURE_ISSUE)
            self._hole, self._hole_tries = (start, heartbeat.sent), 0
        self._last_beat = heartbeat.sent
        self._want(names)
        self._beat.set()

    async def recover(self) -> None:
        """Runs beside the streams, so that a slow archive holds up no new alert."""
        while self._bases:
            await self._beat.wait()
            self._beat = anyio.Event()
            # The newest alerts come first, and do not wait for a folder to be listed.
            await self._fetch(set(self._wanted))
            if self._hole:
                tried = set(self._wanted)
                await self._list(*self._hole)
                await self._fetch(self._wanted.keys() - tried)

    def _want(self, names: Iterable[str]) -> None:
        for name in names:
            alert = _alert(name)
            if alert and alert not in self._seen and len(self._wanted) < limits.NAADS_WANTED:
                self._wanted.setdefault(alert, (name, 0))

    async def _list(self, start: datetime, end: datetime) -> None:
        first = (start - _FURTHEST_WEST).date()
        days = [first + timedelta(days=each) for each in range((end.date() - first).days + 1)]
        self._hole, error = None, None
        for base in self._bases:
            names: list[str] = []
            errors = []
            for day in days:
                try:
                    names += map(unquote, await self._courier.web.listing(f"{base}/{day}/"))
                except SourceError as each:
                    errors.append(each)
            self._want(n for n in sorted(names, reverse=True) if (a := _alert(n)) and a.sent >= start)
            # A day that has not begun in Canada has no folder yet.
            if len(errors) < len(days) and all(each.missing for each in errors):
                self._health.mended("folders")
                return
            error = next((each for each in errors if not each.missing), errors[0])
        self._health.hitch("folders", f"alerts older than the last ten may have been missed: {error}")
        self._hole_tries += 1
        if self._hole_tries < limits.FETCH_TRIES:
            self._hole = self._hole or (start, end)

    async def _fetch(self, alerts: set[_Alert]) -> None:
        error = None
        for base in self._bases:
            due = [alert for alert in sorted(alerts, reverse=True) if alert not in self._seen]
            urls = {_url(base, self._wanted[alert][0]): alert for alert in due}
            for url, outcome in (await self._courier.collect(urls)).items():
                if outcome is None:
                    self._seen.add(urls[url])
                elif isinstance(outcome, SourceError):
                    error = outcome
        for alert in alerts:
            name, tries = self._wanted.pop(alert)
            if tries + 1 >= limits.NAADS_TRIES:
                self._seen.add(alert)
            elif alert not in self._seen:
                self._wanted[alert] = (name, tries + 1)
        if error and alerts & self._wanted.keys():
            self._health.hitch("archive", f"a missed alert has not been recovered: {error}")
        elif not self._wanted:
            self._health.mended("archive")


def _url(base: str, name: str) -> str:
    return f"{base}/{name[:10].replace('_', '-')}/{quote(name, safe='')}"
