"""wbs inject"""

from pathlib import Path
from typing import Annotated, Any

from cyclopts import Parameter

from wbs.cli import terminal
from wbs.cli.client import call
from wbs.cli.options import ConfigOption, PracticeOption, UsageError, load, read_input
from wbs.model.errors import RefusedError
from wbs.model.limits import INPUT_BYTES


def inject(
    *files: Annotated[str, Parameter(name="FILE", allow_leading_hyphen=True)],
    yes: bool = False,
    practice: PracticeOption = False,
    config: ConfigOption = None,
) -> None:
    """Hand messages to the daemon. If tones would sound, it shows where and asks first.

    Example: wbs inject alert.xml --yes

    Parameters
    ----------
    files
        In any input format; - is standard input.
    yes
        Confirm any tones without asking.
    """
    if not files:
        raise UsageError("inject needs a FILE, or - for standard input")
    if unknown := [name for name in files if name.startswith("--")]:
        raise UsageError(f"inject has no option {unknown[0]}")
    data_dir, failures = load(config).local.data_dir, []
    for name in files:
        try:
            _inject(data_dir, name, yes, practice=practice, stdin_used="-" in files)
        except RefusedError as error:
            failures.append(str(error))
    if failures:
        raise RefusedError("\n".join(dict.fromkeys(failures)))


def _inject(data_dir: Path, name: str, yes: bool, *, practice: bool, stdin_used: bool) -> None:
    data = read_input(name)
    if len(data) > INPUT_BYTES:
        raise RefusedError(f"{name}: is larger than the limit of {INPUT_BYTES // 1_000_000} MB")
    query = {"name": name[-255:], "practice": str(practice).lower()}
    receipt = call(data_dir, "messages", data, **query)
    while receipt["confirm"]:
        _show_tones(name, receipt["tones"])
        answer = "yes" if yes else terminal.ask('Type "yes" to sound them:', stdin_used=stdin_used)
        if answer is None:
            raise RefusedError(f"{name}: not sent, because it would sound tones; confirm them with --yes")
        if answer.lower() not in ("y", "yes"):
            raise RefusedError(f"{name}: not sent, because its tones were not confirmed")
        receipt = call(data_dir, "messages", data, confirm=receipt["confirm"], **query)
    for it in receipt["messages"]:
        where = f" on {', '.join(it['stations'])}" if it["stations"] else ""
        terminal.show(f"{it['type']} {it['id']}: {it['verdict']}{where}: {it['reason']}")
    if receipt["rejected"]:
        raise RefusedError("\n".join(f"{name}: rejected: {reason}" for reason in receipt["rejected"]))
    if not receipt["stored"]:
        raise RefusedError(
            f"{name}: was acted on but not stored, because the log cannot be written; see wbs status"
        )


def _show_tones(name: str, plans: list[dict[str, Any]]) -> None:
    terminal.warn(f"{name} will sound tones:")
    for plan in plans:
        for tones in plan["headers"] or [plan["type"]]:
            terminal.warn(f"  {plan['station']}  {tones}{' with the 1050 Hz tone' * plan['alert_tone']}")
