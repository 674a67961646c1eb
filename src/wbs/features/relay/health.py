"""Whether a relay's receiver could be relied on to hear a warning."""

import time
from contextlib import suppress
from pathlib import Path

import numpy as np

from wbs.config.feeds import RelayFeed
from wbs.features.relay.rules import has_programme, is_silent
from wbs.feeds.health import FeedHealth
from wbs.model.audio import RATE, Pcm
from wbs.model.limits import RELAY_UNTESTED
from wbs.translation.text import tr

LOOK_SAMPLES = 3 * RATE


def sound_fault(pcm: Pcm) -> str:
    if is_silent(pcm):
        return tr("the receiver is silent; check its power, volume and cable")
    return "" if has_programme(pcm) else tr("the receiver has only noise; check its channel and antenna")


class ReceiverHealth:
    def __init__(self, feed: RelayFeed, last_header: Path, health: FeedHealth) -> None:
        """The time of the file `last_header` is that of the last header, or else of the first start."""
        self._feed, self._file, self._health = feed, last_header, health
        self._parts: list[Pcm] = []
        self._without_programme = 0.0  # seconds
        try:
            self._tested = last_header.stat().st_mtime
        except OSError:
            self.header_heard()

    def header_heard(self) -> None:
        """A real warning proves as much as the weekly test, which an office skips in bad weather."""
        self._tested = time.time()
        with suppress(OSError):
            self._file.parent.mkdir(parents=True, exist_ok=True)
            self._file.touch()

    def feed(self, pcm: Pcm) -> None:
        self._parts.append(pcm)
        if sum(map(len, self._parts)) < LOOK_SAMPLES:
            return
        heard, self._parts, silence = np.concatenate(self._parts), [], self._feed.silence
        fault = sound_fault(heard) if silence else ""
        self._without_programme = (self._without_programme + len(heard) / RATE) * bool(fault)
        if silence and self._without_programme >= silence.total_seconds():
            self._health.outage("receiver", fault)
        elif time.time() - self._tested > RELAY_UNTESTED.total_seconds():
            self._health.outage("receiver", tr("the receiver has heard no weekly test for eight days"))
        elif not fault:
            self._health.recovered("receiver")
            self._health.heard()
