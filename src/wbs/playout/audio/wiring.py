"""The outputs and keying of an audio process's decks, kept in step with the configuration."""

import time
from typing import NamedTuple

from wbs.config.configuration import Local, Wiring
from wbs.config.outputs import Output
from wbs.model.limits import KEYING_SECONDS, OUTPUT_CLOSING_SECONDS
from wbs.playout.audio.link import distinct_outputs
from wbs.playout.deck import Deck
from wbs.playout.keyer import Keyer
from wbs.playout.outputs.device import Cards
from wbs.playout.outputs.kinds import open_output
from wbs.playout.outputs.worker import OutputWorker


class _Open(NamedTuple):
    settings: Output
    worker: OutputWorker


class Outputs:
    def __init__(self, local: Local) -> None:
        self.local = local
        self.keyers: dict[str, Keyer] = {}
        self._cards = Cards()
        self._open: dict[str, list[_Open]] = {}
        self._leaving: list[OutputWorker] = []  # released, and perhaps still closing
        self._last_keyers: dict[str, Keyer] = {}

    def connect(self, name: str, deck: Deck, wiring: Wiring) -> None:
        """Gives a deck exactly this wiring. An output that is unchanged is not touched, so it has no gap."""
        before, outputs = self._open.get(name, []), []
        for gone in [it.worker for it in before if it.settings not in wiring.outputs]:
            gone.release()
            self._leaving = [*(it for it in self._leaving if not it.closed), gone]
        for settings in distinct_outputs(wiring):
            kept = next((it.worker for it in before if it.settings == settings), None)
            worker = kept or open_output(settings, name, self.local, self._cards, after=self._leaving)
            outputs.append(_Open(settings, worker))
        self._open[name] = outputs
        deck.taps = [*(it.worker for it in outputs), *(it for it in deck.taps if it not in deck.outputs)]
        if name in self.keyers and self.keyers[name].settings != wiring.keying:
            self.keyers.pop(name).release()
        if wiring.keying and name not in self.keyers:
            keyer = Keyer(wiring.keying, name, self.local.folder, self._last_keyers.get(name))
            self.keyers[name] = self._last_keyers[name] = keyer

    def close(self) -> None:
        """Closes all outputs together, lets their last audio out, unkeys, and blocks until that is done."""
        workers = [*(it.worker for outputs in self._open.values() for it in outputs), *self._leaving]
        groups: list[tuple[list[OutputWorker] | list[Keyer], float]] = [
            (workers, OUTPUT_CLOSING_SECONDS),
            (list(self._last_keyers.values()), 2 * KEYING_SECONDS),
        ]
        for parts, seconds in groups:
            deadline = time.monotonic() + seconds
            for part in parts:
                part.release()
            for part in parts:
                part.close(max(0, deadline - time.monotonic()))
