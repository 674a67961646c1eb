"""The configured outputs of every channel, kept in step with the configuration."""

from contextlib import suppress
from typing import NamedTuple

from wbs.model.alarm import Alarm
from wbs.model.config import Local, Wiring
from wbs.model.output import Output
from wbs.playout.channel import Channel
from wbs.playout.outputs import open_output
from wbs.playout.outputs.outlet import Outlet


class _Open(NamedTuple):
    channel: Channel
    outlet: Outlet


class Outputs:
    def __init__(self, local: Local) -> None:
        self.local = local
        self._open: dict[tuple[str, Output], _Open] = {}

    def connect(self, channel: Channel) -> None:
        """Opens what the channel lacks. An output that is unchanged is not touched, so it has no gap."""
        for settings in self.local.wiring.get(channel.name, Wiring()).outputs:
            known = self._open.get((channel.name, settings))
            if not known or known.channel is not channel:
                outlet = known.outlet if known else open_output(settings, self.local.folder)
                self._open[channel.name, settings] = _Open(channel, outlet)
                channel.pacer.taps.append(outlet)

    def disconnect_unwanted(self) -> list[Outlet]:
        """The caller closes them. A station that is leaving keeps its outputs for its end of message."""
        gone = []
        for (name, settings), (channel, outlet) in list(self._open.items()):
            dropped = name in self.local.wiring and settings not in self.local.wiring[name].outputs
            if dropped or channel.finished.is_set():
                with suppress(ValueError):
                    channel.pacer.taps.remove(outlet)
                gone.append(self._open.pop((name, settings)).outlet)
        return gone

    def alarms(self) -> list[Alarm]:
        return [
            Alarm(
                f"output {name} {outlet.name}",
                "output",
                "critical",
                f"output {outlet.name}: {outlet.problem}",
                name,
            )
            for (name, _), (_, outlet) in self._open.items()
            if outlet.problem
        ]

    def close(self) -> None:
        for _, outlet in self._open.values():
            outlet.close()
