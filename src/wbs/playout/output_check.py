"""Whether an airing really left by the outputs that count, and waiting for one that missed it to recover."""

from collections.abc import Callable

import anyio
from anyio.abc import TaskGroup

from wbs.playout.transmitter import Transmitter
from wbs.projections.station import StationState
from wbs.rules.delivery import awaited_outputs

_LOOK_SECONDS = 1.0


class OutputCheck:
    """Watches the outputs during one airing. A station with none has only its stream, which cannot fail."""

    def __init__(self, transmitter: Transmitter) -> None:
        self._transmitter = transmitter
        self._faults = {worker: worker.faults for worker in transmitter.counted()}
        self._failed = {worker for worker in self._faults if worker.down or transmitter.cannot_key}

    def broken_since(self, sample: int) -> bool:
        """Whether no working output has sent all from that sample on without a gap."""
        pacer, working = self._transmitter.pacer, self._faults.keys() - self._failed
        broken = {it for it in working if pacer.deck.broke_at(it) > sample}
        if broken == working:
            return bool(broken)
        self._failed |= broken  # The others go on, and these get it again.
        return False

    def missed(self) -> tuple[str, ...]:
        """Returns the names of the outputs that have not carried all of the airing."""
        return tuple(
            worker.name
            for worker, faults in self._faults.items()
            if worker in self._failed or worker.faults != faults or not self._transmitter.works(worker)
        )

    def unheard(self) -> bool:
        return bool(self._faults) and len(self.missed()) == len(self._faults)


class ReturnWatch:
    """Polls the outputs while one that missed a warning is down. Otherwise it has no task."""

    def __init__(
        self, station: StationState, transmitter: Transmitter, report: Callable[[list[str]], None]
    ) -> None:
        """`report` is given the names of the outputs that work, at each poll."""
        self._station, self._transmitter, self._report = station, transmitter, report
        self._task: anyio.CancelScope | None = None

    def start_if_needed(self, tasks: TaskGroup) -> None:
        if not self._task and awaited_outputs(self._station):
            self._task = anyio.CancelScope()
            tasks.start_soon(self._watch, self._task)

    def stop(self) -> None:
        if self._task:
            self._task.cancel()

    async def _watch(self, scope: anyio.CancelScope) -> None:
        with scope:
            while awaited_outputs(self._station):
                await anyio.sleep(_LOOK_SECONDS)
                self._report([it.name for it in self._transmitter.counted() if self._transmitter.works(it)])
        self._task = None
