"""The commands. Each module is imported only when its command runs, to keep start-up quick."""

import os
import sys
from collections.abc import Sequence
from importlib.metadata import version

from cyclopts import App, CycloptsError, Parameter

from wbs.cli import terminal
from wbs.cli.options import UsageError
from wbs.model.errors import RefusedError

_COMMANDS = {
    "init": ("init:init", "Write a working configuration."),
    "run": ("run:run", "Put the stations on the air."),
    "demo": ("demo:demo", "Run a station on sample messages, and leave a WAV."),
    "status": ("status:status", "Show what each station is doing, and any alarms."),
    "inject": ("inject:inject", "Hand messages to the daemon."),
    "inspect": ("inspect:inspect", "Show how a file is read."),
    "simulate": ("simulate:simulate", "Run the engine on a virtual clock."),
    "say": ("say:say", "Speak a text, or print the words that would be spoken."),
    "expire": ("control:expire", "Take a message off the air."),
    "suite": ("control:suite", "Pin a suite, or let triggers decide again."),
    "explain": ("explain:explain", "Say why a message did or did not air."),
    "replay": ("replay:replay", "Show or hear the past, from the log alone."),
    "report": ("report:report", "Report delivery times, tones and air time."),
    "bundle": ("bundle:bundle", "Export one incident's bytes, decisions and audio."),
}
_GROUPS = {
    "config": (
        "Check, apply or show the configuration.",
        {"check": "check", "apply": "apply", "show": "show"},
    ),
    "held": (
        "List, edit or release held messages.",
        {"list": "list_held", "edit": "edit", "release": "release"},
    ),
    "dictionary": (
        "Change how words are spoken.",
        {
            "list": "list_entries",
            "add": "add",
            "remove": "remove",
            "import": "import_csv",
            "export": "export",
        },
    ),
    "voices": ("List or install voices.", {"list": "list_voices", "install": "install"}),
    "places": ("Import or search the place tables.", {"import": "import_places", "search": "search"}),
    "log": (
        "Export, follow, rebuild or verify the log.",
        {"export": "export", "tail": "tail", "rebuild": "rebuild", "verify": "verify", "heads": "heads"},
    ),
}


def build_app() -> App:
    app = App(
        name="wbs",
        help="A weather radio broadcast system.\n\nExample: wbs init Windsor && wbs run",
        help_format="plaintext",
        version=lambda: version("wbs"),
        default_parameter=Parameter(negative=()),
    )
    for name, (function, summary) in _COMMANDS.items():
        app.command(f"wbs.cli.{function}", name=name, help=summary)
    for group, (summary, functions) in _GROUPS.items():
        commands = App(name=group, help=summary)
        for name, function in functions.items():
            commands.command(f"wbs.cli.{group}:{function}", name=name)
        app.command(commands)
    return app


def main(arguments: Sequence[str] | None = None) -> int:
    """Exit status: 0 done, 1 refused or failed, 2 wrong usage."""
    try:
        command, bound, _ = build_app().parse_args(arguments, exit_on_error=False, print_error=False)
        command(*bound.args, **bound.kwargs)
        sys.stdout.flush()
    except (CycloptsError, UsageError) as error:
        print(f"wbs: {error}", file=sys.stderr)
        return 2
    except RefusedError as error:
        terminal.warn(str(error))
        return 1
    except BrokenPipeError:
        # The reader has what it wanted, as with `| head`. Python would complain again on its last flush.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        print(f"{error.filename or 'wbs'}: {error.strerror or error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0
