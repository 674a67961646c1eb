"""The commands of the audit feature."""

from contextlib import suppress
from pathlib import Path

from wbs.model.errors import RefusedError
from wbs.terminal.client import ask_briefly
from wbs.terminal.options import find_data_dir


def find_log(config: Path | None, data_dir: Path | None) -> Path:
    """Returns the log's folder, once any daemon there has stored the airings that it was gathering."""
    folder = find_data_dir(config, data_dir)
    with suppress(RefusedError, OSError):
        ask_briefly(folder, "history/ready")
    return folder
