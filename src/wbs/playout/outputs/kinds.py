"""Opening an output from its settings."""

from collections.abc import Sequence

from wbs.config.configuration import Local
from wbs.config.outputs import (
    CommandOutput,
    DeviceOutput,
    FilesOutput,
    IcecastOutput,
    Output,
    RtpOutput,
    WavOutput,
    transmits,
)
from wbs.model.paths import resolve_path
from wbs.playout.outputs.command import Pipe
from wbs.playout.outputs.device import Cards, SoundCard
from wbs.playout.outputs.files import Files
from wbs.playout.outputs.icecast import Icecast
from wbs.playout.outputs.rtp import Rtp
from wbs.playout.outputs.sink import Sink
from wbs.playout.outputs.wav import HourlyWav
from wbs.playout.outputs.worker import OutputWorker


def open_output(
    settings: Output, station: str, local: Local, cards: Cards, after: Sequence[OutputWorker] = ()
) -> OutputWorker:
    """Opens an output, once any of its name in `after` has closed. A failure becomes its `problem`."""
    earlier = [worker for worker in after if worker.name == str(settings)]

    def open_sink() -> Sink:
        while earlier:
            earlier.pop().close()
        match settings:
            case WavOutput():
                return HourlyWav(resolve_path(local.folder, settings.path))
            case DeviceOutput():
                return SoundCard(settings, cards, _highest_channel(local, settings.name))
            case IcecastOutput():
                return Icecast(settings, station, local.folder)
            case RtpOutput():
                return Rtp(settings)
            case CommandOutput():
                return Pipe(settings, local.folder)
            case FilesOutput():
                return Files(settings, station, local.folder)

    return OutputWorker(str(settings), open_sink, transmits=transmits(settings))


def _highest_channel(local: Local, card: str) -> int:
    outputs = (
        it for wiring in local.wiring.values() for it in wiring.outputs if isinstance(it, DeviceOutput)
    )
    return max((max(it.channels) for it in outputs if it.name.casefold() == card.casefold()), default=2)
