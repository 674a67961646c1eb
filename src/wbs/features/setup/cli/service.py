"""wbs service"""

import getpass
import grp
import pwd
import re
import sys
from pathlib import Path
from typing import TYPE_CHECKING

from wbs.model.errors import RefusedError
from wbs.terminal import printing
from wbs.terminal.options import ConfigOption, load_config

if TYPE_CHECKING:
    from wbs.config.parsing import ConfigFile

_DEVICE_GROUPS = ("audio", "dialout", "uucp", "gpio")  # sound cards, serial ports and pins, where they exist
_UNIT = """\
[Unit]
Description=wbs weather radio
# It does not wait to be online: a station with no network still identifies and repeats what is in force.
After=network.target sound.target
RequiresMountsFor={folders}
StartLimitIntervalSec=0

[Service]
Type=notify
ExecStart={wbs} run --config {config}
ExecReload={wbs} config apply --config {config}
# A daemon that has crashed cannot empty the summary of what is in force.
ExecStopPost={wbs} service --stopped --config {config}
Environment={environment}
EnvironmentFile=-{secrets}
User={user}
SupplementaryGroups={groups}
# The files and wav outputs make what they write readable to other users.
UMask=0077
Restart=always
RestartSec=1
WatchdogSec=30
TimeoutStartSec=300
# Only the daemon is signalled, so that its outputs are still there for any end of message.
KillMode=mixed
TimeoutStopSec=60
Nice=-5
LimitNOFILE=65536
NoNewPrivileges=yes
CapabilityBoundingSet=
ProtectSystem=full
ReadWritePaths={writable}
ProtectKernelModules=yes
ProtectKernelLogs=yes
ProtectControlGroups=yes
RestrictSUIDSGID=yes
RestrictNamespaces=yes
LockPersonality=yes

[Install]
WantedBy=multi-user.target
"""


def service(
    *, user: str | None = None, out: Path | None = None, stopped: bool = False, config: ConfigOption = None
) -> None:
    """Write a systemd unit that starts the daemon at boot, and again whenever it stops playing.

    Example: wbs service --out wbs.service

    Parameters
    ----------
    user
        The account that it runs as; never root. Default: the owner of the configuration file.
    out
        The file to write. Default: standard output.
    stopped
        Write no unit, and empty the summaries that a crashed daemon has left. The unit runs this.
    """
    if stopped:
        _empty_summaries(config)
        return
    file = load_config(config)
    account = _account(user, file.path)
    text = unit(file, account)
    if account != getpass.getuser() and _literal(Path.home()) + "/" in text:
        printing.warn(
            f"The unit names files under {Path.home()}, which {account} may not be able to read; "
            "if so, move them, and set voices_dir and places_dir."
        )
    if not out:
        print(text, end="")
        return
    out.write_text(text, "utf-8")
    name = out.name if out.parent == Path("/etc/systemd/system") else out.absolute()
    printing.show(f"Wrote {out}, to run as {account}. Start it now and at every boot with:")
    printing.show(f"  sudo systemctl daemon-reload && sudo systemctl enable --now {name}")


def _empty_summaries(config: Path | None) -> None:
    from wbs.config.last_good import read_or_last_good
    from wbs.config.outputs import FilesOutput
    from wbs.log.data_dir import is_running
    from wbs.model.paths import config_path
    from wbs.playout.outputs.files import Files

    local, failures = read_or_last_good(config_path(config))[0].local, []
    if is_running(local.data_dir):
        printing.warn(f"A daemon is running on {local.data_dir}, so its summaries are left as they are.")
        return
    for station, wiring in local.wiring.items():
        for output in (it for it in wiring.outputs if isinstance(it, FilesOutput)):
            try:
                Files(output, station, local.folder).close()
            except OSError as error:
                failures.append(f"{output.folder}: the summary cannot be emptied: {error.strerror}")
    if failures:
        raise RefusedError("\n".join(failures))


def unit(file: "ConfigFile", user: str) -> str:
    from wbs.places.store import places_folder
    from wbs.speech.voices import voices_folder

    local = file.local
    # The service must find the voices and places that this shell finds, whoever it runs as.
    environment = {
        "WBS_VOICES": voices_folder(local.voices_dir),
        "WBS_PLACES": places_folder(local.places_dir).absolute(),
        "PYTHONFAULTHANDLER": 1,  # The watchdog's SIGABRT then shows where each thread was.
    }
    folders = list(dict.fromkeys(it.resolve() for it in (local.folder, local.data_dir)))
    known = {group.gr_name for group in grp.getgrall()}
    return _UNIT.format(
        wbs=f"{_quoted(sys.executable)} -P -m wbs",
        config=_quoted(file.path.absolute()).replace("$", "$$"),
        environment=" ".join(_quoted(f"{name}={value}") for name, value in environment.items()),
        secrets=_literal(local.folder / "wbs.env"),
        user=user,
        groups=" ".join(name for name in _DEVICE_GROUPS if name in known),
        folders=" ".join(map(_quoted, folders)),
        writable=" ".join(_quoted(f"-{folder}") for folder in folders),
    )


def _account(asked: str | None, config: Path) -> str:
    make = "sudo useradd --system --create-home"
    try:
        entry = pwd.getpwuid(config.stat().st_uid) if asked is None else pwd.getpwnam(asked)
    except KeyError:
        if asked and re.fullmatch(r"[a-z_][a-z0-9_-]{0,30}", asked):
            printing.warn(f'There is no user "{asked}" yet; make one with {make} {asked}')
            return asked
        raise RefusedError(
            f'"{asked or config}" is no user, and belongs to none; name one with --user'
        ) from None
    if entry.pw_uid == 0:
        raise RefusedError(
            f"the daemon should not run as root; make an account with {make} wbs, and add --user wbs"
        )
    if entry.pw_uid != config.absolute().parent.stat().st_uid:
        printing.warn(
            f"{entry.pw_name} must be able to write in {config.absolute().parent}, and does not own it."
        )
    return entry.pw_name


def _literal(value: object) -> str:
    """Escapes a value for systemd.unit(5), where % begins a specifier and a newline another setting."""
    if not (text := str(value)).isprintable():
        raise RefusedError(f"{text!r} has a character that a systemd unit cannot hold; rename it")
    return text.replace("%", "%%")


def _quoted(value: object) -> str:
    return '"' + _literal(value).replace("\\", "\\\\").replace('"', '\\"') + '"'
