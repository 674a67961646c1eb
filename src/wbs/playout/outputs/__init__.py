"""Where a channel's audio goes, one module a kind."""

from pathlib import Path

from wbs.model.output import DeviceOutput, Output, WavOutput
from wbs.playout.outputs.device import SoundCard
from wbs.playout.outputs.outlet import Outlet
from wbs.playout.outputs.wav import HourlyWav


def open_output(settings: Output, folder: Path) -> Outlet:
    """Never fails: what is wrong becomes the outlet's `problem`."""
    match settings:
        case WavOutput():
            return Outlet(settings.path, lambda: HourlyWav(folder / Path(settings.path).expanduser()))
        case DeviceOutput():
            return Outlet(settings.name or "the default sound card", lambda: SoundCard(settings))
