"""Receivers on sound cards' inputs. Each has a channel, and a card is opened once for all of its own."""

import threading
from collections import deque
from contextlib import closing

import numpy as np
import soxr

from wbs.model.audio import RATE, Pcm
from wbs.playout.commands import cause_of
from wbs.playout.sound_card import CardInput
from wbs.translation.text import tr

_RETRY_SECONDS = 2.0
_BACKLOG_BLOCKS = 200  # about 10 s


class Receiver:
    def __init__(self, channel: int) -> None:
        self.channel = channel
        self.problem: str | None = None  # until it has been tried
        self.closed = False
        self.blocks: deque[Pcm] = deque(maxlen=_BACKLOG_BLOCKS)

    def take(self) -> Pcm:
        """Returns what it has heard since the last call."""
        blocks = [self.blocks.popleft() for _ in range(len(self.blocks))]
        return np.concatenate([np.zeros(0, np.int16), *blocks])

    def close(self) -> None:
        self.closed = True


class CardInputs:
    """A thread for each card in use, which reads it at its own pace and opens it again until it works."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._receivers: dict[str, list[Receiver]] = {}  # by card

    def listen(self, card: str, channel: int) -> Receiver:
        receiver = Receiver(channel)
        with self._lock:
            if card not in self._receivers:
                threading.Thread(target=self._run, args=[card], name=f"receivers {card}", daemon=True).start()
            self._receivers.setdefault(card, []).append(receiver)
        return receiver

    def _open_on(self, card: str) -> list[Receiver]:
        with self._lock:
            self._receivers[card] = [it for it in self._receivers[card] if not it.closed]
            return self._receivers[card][:]

    def _run(self, card: str) -> None:
        while True:
            if receivers := self._open_on(card):
                try:
                    self._read(card, max(it.channel for it in receivers))
                except Exception as error:
                    for receiver in self._open_on(card):
                        receiver.problem = cause_of(error)
                    threading.Event().wait(_RETRY_SECONDS)
            with self._lock:
                if not self._receivers[card]:
                    del self._receivers[card]
                    return

    def _read(self, name: str, channels: int) -> None:
        """Reads until nobody listens, or somebody needs more channels."""
        with closing(CardInput(name, channels)) as card:
            resampler = soxr.ResampleStream(card.rate, RATE, card.channels, "int16")
            while 0 < max((it.channel for it in self._open_on(name)), default=0) <= channels:
                frames = resampler.resample_chunk(card.read())
                for receiver in (it for it in self._open_on(name) if it.channel <= channels):
                    if receiver.channel > card.channels:
                        receiver.problem = tr(
                            "the sound card has no input channel {channels}", channels=receiver.channel
                        )
                    else:
                        receiver.blocks.append(frames[:, receiver.channel - 1])
                        receiver.problem = ""
