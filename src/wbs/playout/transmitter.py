"""A channel's side of keying. Every wait is played as silence, so the outputs never run dry."""

from collections.abc import Callable, Sequence

from wbs.model.audio import RATE, silence
from wbs.model.limits import KEYING_SECONDS
from wbs.model.station import Repeater
from wbs.playout.audio.remote import RemoteKeyer, RemoteOutput
from wbs.playout.keyer import Keyer
from wbs.playout.outputs.worker import OutputWorker
from wbs.playout.pacer import Pacer

Output = OutputWorker | RemoteOutput
_STEP = silence(0.05)


class Transmitter:
    def __init__(self, pacer: Pacer) -> None:
        self.keyed_at: int | None = None  # in samples sent; None while it is unkeyed
        self.pacer = pacer
        self._keyer: Keyer | RemoteKeyer | None = None

    def attach(self, keyer: Keyer | RemoteKeyer | None) -> None:
        self._keyer = keyer
        if keyer:
            keyer.key(self.keyed_at is not None)

    def workers(self) -> Sequence[Output]:
        return self.pacer.deck.outputs

    def counted(self) -> Sequence[Output]:
        """Returns the outputs that count for delivery: streams and files only where there is no other."""
        workers = self.workers()
        return [worker for worker in workers if worker.transmits] or workers

    @property
    def cannot_key(self) -> bool:
        return bool(self._keyer and self._keyer.failure)

    def works(self, worker: Output) -> bool:
        return not (worker.trouble or self.cannot_key)

    async def key_up(self) -> None:
        """Keys the transmitter. If that fails the audio still goes, since other outputs may be heard."""
        if self.keyed_at is None:
            self.keyed_at = self.pacer.sent
            if keyer := self._keyer:
                keyer.key(True)
                while not (keyer.keyed or keyer.failure) and self._since(self.keyed_at) < KEYING_SECONDS:
                    await self.pacer.play(_STEP)
                await self.pacer.play(silence(keyer.settings.delay_seconds))

    async def key_down(self) -> None:
        if self.keyed_at is not None and self._keyer:
            await self.pacer.play(silence(self.tail_seconds()))
        self.keyed_at = None
        if self._keyer:
            self._keyer.key(False)

    def tail_seconds(self) -> float:
        """Returns the time from handing over the last sound until it is safe to unkey."""
        if not self._keyer:
            return 0.0
        on_its_way = max([0.0, self.pacer.ahead(), *(worker.delay() for worker in self.workers())])
        return on_its_way + self._keyer.settings.tail_seconds

    async def wait_until_clear(self, repeater: Repeater, wanted: Callable[[], bool]) -> bool:
        """Waits for a clear channel. Returns False if it stayed busy for as long as a warning may wait."""
        keyer, began = self._keyer, self.pacer.sent
        if not keyer or not keyer.settings.busy:
            return True
        keyer.listen(True)
        try:
            heard = began
            while self._since(heard) < repeater.clear_for.total_seconds() and wanted() and not keyer.failure:
                if keyer.busy is not False:
                    heard = self.pacer.sent
                if self._since(began) >= repeater.longest_wait.total_seconds():
                    return not keyer.busy
                await self.pacer.play(_STEP)
            return True
        finally:
            keyer.listen(False)

    def _since(self, sample: int) -> float:
        return (self.pacer.sent - sample) / RATE
