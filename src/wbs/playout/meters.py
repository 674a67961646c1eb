"""Measuring level and silence: of what each station sends, and of what its receiver hears off the air."""

import math
import time
from collections.abc import Callable
from datetime import datetime
from typing import TYPE_CHECKING

import numpy as np

from wbs.config.alarms import SILENCE_DBFS
from wbs.model.audio import RATE, Pcm
from wbs.playout.outputs.listener import Listener
from wbs.playout.outputs.sink import Tap
from wbs.speech.levels import FULL_SCALE

if TYPE_CHECKING:
    from wbs.playout.audio.remote import RemoteMeter

FLOOR_DBFS = -120.0  # stands for digital silence, whose level is minus infinity
_FRAME = RATE // 8  # longer than a channel's usual slice, so that a slice is measured in one step
_UNREAD_SLICES = 64


class SilenceMeter:
    """A `Tap` that measures level and silence.

    It measures when it is read, and only back to the last sound, so most slices cost nothing.
    """

    def __init__(
        self, threshold_dbfs: float = SILENCE_DBFS, monotonic: Callable[[], float] = time.monotonic
    ) -> None:
        self.threshold_dbfs = threshold_dbfs
        self.heard = False  # any sound, as of the last reading
        self._monotonic = monotonic
        self._offered = self._sounded = monotonic()
        self._unread: list[Pcm] = []
        self._level = FLOOR_DBFS
        self._quiet = 0  # samples since the last sound

    @property
    def level_dbfs(self) -> float:
        """RMS of the newest audio."""
        self._measure()
        return self._level if self._monotonic() - self._offered < 1 else FLOOR_DBFS

    @property
    def silent_seconds(self) -> float:
        """The time since the last sound. Time in which nothing was offered is silence too."""
        self._measure()
        return self._quiet / RATE + self._monotonic() - self._offered

    def silent_for(self, seconds: float) -> bool:
        """Whether it has been silent this long. It measures nothing if a later sound is already known."""
        return self._monotonic() - self._sounded >= seconds - 1 and self.silent_seconds >= seconds

    def offer(self, pcm: Pcm, at: datetime) -> None:
        if len(pcm):
            self._offered = self._monotonic()
            self._unread.append(pcm)
            if len(self._unread) > _UNREAD_SLICES:
                self._measure()

    def reset(self) -> None:
        del self._unread[:-1]  # The newest still gives the level.
        self._measure()
        self._offered, self._quiet, self.heard = self._monotonic(), 0, True
        self._sounded = self._offered

    def _measure(self) -> None:
        unread, self._unread, quiet = self._unread, [], 0
        for pcm in reversed(unread):
            for end in range(len(pcm), 0, -_FRAME):
                frame = pcm[max(0, end - _FRAME) : end]
                level = _level(frame)
                if not quiet:
                    self._level = level
                if level > self.threshold_dbfs:
                    self._quiet, self._sounded, self.heard = quiet, self._offered - quiet / RATE, True
                    return
                quiet += len(frame)
        self._quiet += quiet


class Meters:
    """The running meters, by station."""

    def __init__(self) -> None:
        self.outputs: dict[str, SilenceMeter | RemoteMeter] = {}
        self.receivers: dict[str, SilenceMeter] = {}  # those wired to this machine
        self.off_air: dict[str, list[Tap]] = {}  # who is listening to each receiver, here or at a site

    def drop_receiver(self, name: str) -> None:
        """Removes a receiver and disconnects its listeners, who would take its silence for dead air."""
        self.receivers.pop(name, None)
        for tap in self.off_air.pop(name, ()):
            if isinstance(tap, Listener):
                tap.close()


def _level(pcm: Pcm) -> float:
    """Returns the RMS level in dBFS, ignoring any constant offset, as a sound card's input may have."""
    samples = pcm.astype(np.float64)
    power = float(samples.dot(samples)) / len(pcm) - (float(samples.sum()) / len(pcm)) ** 2
    return max(FLOOR_DBFS, 10 * math.log10(power / FULL_SCALE**2)) if power > 0 else FLOOR_DBFS
