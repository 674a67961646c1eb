"""wbs init --repeater: an alerts-only station for an AllStarLink node."""

import re
import shlex
import sys
from pathlib import Path

from msgspec.structs import replace

from wbs.config.outputs import FilesOutput
from wbs.model.station import Repeater, Station
from wbs.terminal.options import UsageError

_FOLDER = "node"
_KEYS = {"840": "describe", "841": "describe 1", "842": "describe 2", "848": "mute --for 2h", "849": "unmute"}


def check_node(node: str, call_sign: str) -> None:
    if not re.fullmatch("[0-9]{1,10}", node):
        raise UsageError(f'--repeater is the number of an AllStarLink node, like 1999, not "{node}"')
    if not call_sign.strip():
        raise UsageError("a repeater must identify itself; add your own --call-sign")


def for_node(station: Station, node: str) -> tuple[Station, tuple[FilesOutput, ...]]:
    play = ("sh", "-c", f'exec /usr/sbin/asterisk -rx "rpt localplay {node} $WBS_SOUND"')
    output = FilesOutput(_FOLDER, command=play, supermon=("/tmp",))
    return replace(station, repeater=Repeater(brief=True), sites=(), frequency_mhz=None), (output,)


def rpt_conf(node: str, config: Path) -> str:
    config = config.absolute()
    wbs, flag = shlex.join([sys.executable, "-m", "wbs"]), shlex.join(["--config", str(config)])
    lines = [
        f"Add to the section [{node}] of rpt.conf:",
        f"  tailmessagelist = {config.parent / _FOLDER / 'summary'}",
        "  tailmessagetime = 600000",
        "And to its section of functions, with any codes that are free:",
        *(f"  {code} = cmd,{wbs} {command} {flag}" for code, command in _KEYS.items()),
        "Run wbs as Asterisk's user, so that each can reach the other.",
    ]
    return "\n".join(lines)
