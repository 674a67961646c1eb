"""Every feature's commands. Each module is imported only when its command runs, to keep start-up quick."""

import atexit
import gc
import io
import os
import sys
from collections.abc import Sequence
from importlib import import_module
from typing import TYPE_CHECKING, Literal

if TYPE_CHECKING:
    from cyclopts import App

EVERY_COMMAND = "*"
_ABOUT = 'A weather radio broadcast system.\n\nExample: wbs init "Windsor, ON" && wbs run'
_FEATURES = (
    *("setup", "stations", "compose", "cap", "live", "settings"),
    *("alarms", "audit", "backup", "accounts", "standby", "sites"),
)
_OWN = {
    "run": ("wbs.app.run:run", "Put the stations on the air."),
    "demo": ("wbs.app.demo:demo", "Run a station on sample messages, and leave a WAV."),
    "completion": ("wbs.app.cli:completion", "Print a shell's completion script."),
}


def _listed(table: str) -> dict[str, tuple[str, str]]:
    """Returns the source and summary of what each feature's `__init__.py` lists under one name.

    One of its COMMANDS names a function. One of its GROUPS names a dictionary of them, COMMANDS by default.
    """
    return {
        name: (f"wbs.features.{feature}.{source}", summary)
        for feature in _FEATURES
        for name, (source, summary) in getattr(import_module(f"wbs.features.{feature}"), table, {}).items()
    }


def build_app(chosen: str = "") -> "App":
    """Builds the parser. If `chosen` is no command, all are listed by summary, and none is imported."""
    from cyclopts import App, Parameter

    app = App(
        name="wbs",
        help=_ABOUT,
        help_format="plaintext",
        version=lambda: import_module("importlib.metadata").version("wbs"),
        default_parameter=Parameter(negative=()),
    )
    singles, groups = _OWN | _listed("COMMANDS"), _listed("GROUPS")
    if chosen in singles | groups:
        singles, groups = ({name: it[name] for name in it.keys() & {chosen}} for it in (singles, groups))
    for name, (function, summary) in singles.items():
        app.command(function, name=name, help=None if name == chosen else summary)
    for group, (source, summary) in groups.items():
        commands = App(name=group, help=f"{summary}\n\nExample: wbs {group} COMMAND --help")
        if chosen in (group, EVERY_COMMAND):
            module, _, table = source.partition(":")
            for name, command in getattr(import_module(module), table or "COMMANDS").items():
                commands.command(command, name=name)
        app.command(commands)
    return app


def main(arguments: Sequence[str] | None = None) -> int:
    """Runs one command, and returns its exit status: 0 done, 1 refused or failed, 2 wrong usage."""
    if arguments is None:
        arguments = sys.argv[1:]
        # Searching every module for garbage at exit is a fifth of a short command.
        atexit.register(gc.freeze)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        status = _overview() if list(arguments) in ([], ["-h"], ["--help"]) else _run(arguments)
        sys.stdout.flush()
        return status
    except BrokenPipeError:
        # The reader has what it wanted, as with `| head`. Python would complain again on its last flush.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        print(f"{error.filename or 'wbs'}: {error.strerror or error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0


def completion(shell: Literal["bash", "zsh", "fish"], /) -> None:
    """Print a script that completes commands and options. Write it again after an upgrade.

    Example: wbs completion bash > ~/.local/share/bash-completion/completions/wbs

    Parameters
    ----------
    shell
        For zsh, save it as _wbs in a folder of $fpath; for fish, as ~/.config/fish/completions/wbs.fish.
    """
    print(build_app(EVERY_COMMAND).generate_completion(shell=shell))
    if shell == "bash":
        # The script offers files only for a Path, and an argument that may be "-" or FILE@TIME is not one.
        print("complete -o default -F _wbs wbs")


def _overview() -> int:
    """Prints the top-level help without loading the parser, which takes ten times as long as Python does."""
    commands = _OWN | _listed("COMMANDS") | _listed("GROUPS")
    listed = "\n".join(f"  {name:12}{summary}" for name, (_, summary) in commands.items())
    more = "wbs COMMAND --help describes one, and wbs --version gives the release."
    print(f"Usage: wbs COMMAND\n\n{_ABOUT}\n\nCommands:\n{listed}\n\n{more}")
    return 0


def _run(arguments: Sequence[str]) -> int:
    gc.disable()  # until the modules are loaded, which make no garbage
    from cyclopts import CycloptsError

    from wbs.model.errors import RefusedError
    from wbs.terminal import printing
    from wbs.terminal.options import UsageError

    try:
        try:
            app = build_app(*arguments[:1])
            command, bound, _ = app.parse_args(arguments, exit_on_error=False, print_error=False)
        finally:
            gc.freeze()
            gc.enable()
        command(*bound.args, **bound.kwargs)
    except (CycloptsError, UsageError) as error:
        print(f"wbs: {error}", file=sys.stderr)
        return 2
    except RefusedError as error:
        printing.warn(str(error))
        return 1
    return 0
