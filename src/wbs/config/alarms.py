"""Settings for alarms and their notifications."""

import re
from collections.abc import Iterator
from datetime import timedelta
from typing import Annotated, Literal

from msgspec import Meta

from wbs.model.value import Value, key_of
from wbs.translation.languages import ENGLISH, LANGUAGES
from wbs.translation.text import tr

Dbfs = Annotated[float, Meta(ge=-90, le=-10)]
SILENCE_DBFS = -60.0  # 40 dB below speech


class AlarmSettings(Value, frozen=True):
    silence_after: timedelta = timedelta(seconds=10)  # §3.4.4.1.3
    silence_dbfs: Dbfs = SILENCE_DBFS
    # A time service needs some minutes after a boot. None is written "never".
    clock_after: timedelta | None = timedelta(minutes=10)

    def problems(self) -> Iterator[tuple[str, str]]:
        yield from silence_problems(self.silence_after)


class Notify(Value, frozen=True):
    """A recipient of notifications."""

    url: str  # in Apprise's form. It may hold a password, so only `label` is ever shown.
    name: str = ""
    severity: Literal["warning", "error", "critical"] = "warning"  # the least that is sent
    stations: tuple[str, ...] = ()  # alarms of other stations are left out
    every: timedelta = timedelta(minutes=5)  # at most
    remind: timedelta | None = timedelta(hours=12)  # of what nobody has acknowledged
    language: str = ENGLISH
    send: Annotated[tuple[Literal["alarms", "warnings"], ...], Meta(min_length=1)] = ("alarms",)

    @property
    def label(self) -> str:
        return self.name or f"{self.url.partition(':')[0]}-{self.code}"

    @property
    def code(self) -> str:
        """A hash that tells apart recipients with one name or url. It is too short to reveal a password."""
        return key_of(self.url, self.name, self.severity, self.stations)[:4]

    def problems(self) -> Iterator[tuple[str, str]]:
        if not re.match(r"[A-Za-z][A-Za-z0-9+.-]{0,31}://\S", self.url):
            yield "url", tr('is not an Apprise address such as "ntfys://ntfy.example.org/my-station"')
        if self.language not in LANGUAGES:
            yield (
                "language",
                tr('"{text}" is not one of {choices}', text=self.language, choices=", ".join(LANGUAGES)),
            )
        if self.remind is not None and self.remind < max(self.every, timedelta(minutes=1)):
            yield "remind", tr('must be at least 1m and no shorter than every, or "never"')


def silence_problems(after: timedelta) -> Iterator[tuple[str, str]]:
    if after < timedelta(seconds=6):
        yield "silence_after", tr("must be at least 6s, since the pause after a SAME header may last 5s")
