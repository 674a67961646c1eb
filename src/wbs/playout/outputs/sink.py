"""What outputs share: the `Sink` contract, the cues that come with the audio, and readable files."""

import math
import stat
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple, Protocol, TypeAlias

from wbs.config.configuration import Config
from wbs.model.airing import Airing
from wbs.model.audio import Pcm
from wbs.model.station import Station


class Tap(Protocol):
    def offer(self, pcm: Pcm, at: datetime) -> None:
        """Takes the next audio, which is heard at that time. It must not block, raise or change `pcm`."""


class Began(NamedTuple):
    """A cue that the audio which follows is this item."""

    title: str
    message: str = ""  # its id
    type: str = ""
    language: str = ""
    header: bool = False  # it opens with one
    announcement: bool = False  # it is news of an alert


class Ended(NamedTuple):
    whole: bool


class InForce(NamedTuple):
    """The watches and warnings of the moment, and their summary as speech."""

    messages: tuple[dict[str, str], ...] = ()
    speech: tuple[Pcm, ...] = ()
    outage: Mapping[str, str] = {}  # while warnings may be missing: since when, and the notice
    written: Callable[[object], None] = lambda output: None  # told by each output that has it in its files


Cue: TypeAlias = Began | Ended | InForce


def began(config: Config, station: Station, airing: Airing) -> Began:
    kind = config.type_at(station, airing.type)
    what = kind.name.get(airing.language) or airing.type.replace("_", " ").lower()
    news = airing.toned or airing.turn == "live" or (airing.first and kind.priority != "routine")
    announced = airing.turn != "filler" if station.repeater else news or airing.turn == "interrupt"
    title = f"{station.name} - {what[:1].upper()}{what[1:]}"
    return Began(title, airing.message, airing.type, airing.language, bool(airing.same), announced)


class Sink(ABC):
    """An open output. Opening and closing may block, and any method may raise anything."""

    # The seconds of audio that its own thread gathers for each turn. With 0 it promises that `write` and
    # `cue` never block, and is written on the deck's beat: a thousand threads woken at each beat
    # would cost more than all the rest of playout.
    period = 0.0
    problem = ""  # something wrong that opening it again would not mend
    faults = 0  # times that it has lost audio without failing

    @abstractmethod
    def write(self, pcm: Pcm, at: datetime) -> None: ...

    @abstractmethod
    def close(self, *, drain: bool = True) -> None:
        """Closes the output. With `drain`, what it holds goes out first."""

    def cue(self, cue: Cue) -> None:
        return None

    def delay(self) -> float:
        """Returns the seconds of audio that it has taken and that have not been heard, if it can tell."""
        return 0.0

    def unbroken(self, paced: float) -> float:
        """Returns how many of the newest samples left with no gap. `paced` is how many came in time.

        A delay makes no gap in a file or a buffered stream.
        """
        return math.inf


def make_readable_folder(folder: Path) -> None:
    """Makes a folder and its missing parents readable by all. One that exists keeps its mode."""
    missing = [it for it in (folder, *folder.parents) if not it.exists()]
    folder.mkdir(parents=True, exist_ok=True)
    for made in missing:
        make_readable(made)


def make_readable(path: Path) -> None:
    """Lets other users read it, whatever the daemon's umask. Asterisk runs as a user of its own."""
    with suppress(OSError):  # Some file systems have no modes.
        path.chmod(stat.S_IMODE(path.stat().st_mode) | (0o055 if path.is_dir() else 0o044))
