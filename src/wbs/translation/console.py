"""How the daemon's sentences differ in the console from a terminal or an export."""

import re
from collections.abc import Mapping

from wbs.translation.marking import N_, PLACEHOLDER

# The commands whose job the console does too, and those that only someone at the daemon's machine can run.
_DONE_HERE = (
    *("status", "explain", "expire", "held list", "message list", "library list", "cap list", "log export"),
    *("alarms list", "users list", "users password", "dictionary list", "practice storms", "sites list"),
    *("alarms clear", "places search"),
)
_DONE_THERE = ("config", "log", "places", "doctor", "run", "init", "voices", "users", "sites")
_HINT, _TASK = (
    re.compile(rf"\s?;[^;]*\bwbs (?:{'|'.join(commands)})\b[^;]*?(?=\s?;|\.?$)")
    for commands in (_DONE_HERE, _DONE_THERE)
)
AT_THE_MACHINE = N_("; this needs someone at the daemon's machine")
_NAME_MARK = "\u200b"  # a zero-width space, which `capital` in words.js looks for


def without_commands(template: str, values: Mapping[str, str], at_the_machine: str = AT_THE_MACHINE) -> str:
    """Rewords each clause after a semicolon that names a command, which a browser cannot run."""
    if "command" in values and _TASK.search(template.replace("{command}", "wbs run")):
        template = template.replace("{command}", values["command"])
    return _TASK.sub(at_the_machine, _HINT.sub("", template))


def opening_placeholder(template: str) -> str:
    """Returns the name of the placeholder that a template begins with, or nothing."""
    return found[1] if (found := PLACEHOLDER.match(template)) else ""


def marked_as_name(value: str) -> str:
    """Marks someone's one-word name, such as an account's, so that it is not given a capital."""
    return _NAME_MARK + value if value[:1].islower() and value.replace("-", "").isalpha() else value
