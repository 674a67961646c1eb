"""The files beside the log by which the daemon is found, trusted and kept single."""

import fcntl
import os
import secrets
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from wbs.log.location import LOG_FILE, database_of, point_to
from wbs.model.errors import RefusedError

ADDRESS = "address"
OPERATOR_TOKEN = "token"
CERTIFICATE = "certificate.pem"  # the one that the server shows, when it uses TLS
SOURCE_TOKEN = "source-token"


class AlreadyRunningError(RefusedError):
    pass


@contextmanager
def sole_writer(data_dir: Path) -> Iterator[None]:
    """The kernel drops the lock however the process ends."""
    data_dir.mkdir(parents=True, exist_ok=True)
    with (data_dir / "lock").open("a+") as file:
        try:
            fcntl.flock(file, fcntl.LOCK_EX | fcntl.LOCK_NB)
        except BlockingIOError:
            file.seek(0)
            raise AlreadyRunningError(
                f"{data_dir}: another wbs (process {file.read()}) is already running on this data; "
                "stop it, or set another data_dir"
            ) from None
        file.truncate(0)
        print(os.getpid(), end="", file=file, flush=True)
        # An address left by a daemon that was killed may now be some other program's.
        (data_dir / ADDRESS).unlink(missing_ok=True)
        try:
            yield
        finally:
            (data_dir / ADDRESS).unlink(missing_ok=True)


def is_running(data_dir: Path) -> bool:
    try:
        os.kill(int((data_dir / "lock").read_text()), 0)
    except PermissionError:
        return True
    except (OSError, ValueError):
        return False
    return (data_dir / ADDRESS).exists()


def note_database(data_dir: Path, database: str) -> None:
    """A running daemon keeps the database that it started with, and so do the commands beside it."""
    with suppress(OSError, RefusedError):  # Whatever needs to write there refuses for itself.
        if not is_running(data_dir):
            use_database(data_dir, database)


def use_database(data_dir: Path, database: str) -> None:
    """A file from before a move to PostgreSQL must not start a second primary, with a log of its own."""
    if not database and database_of(data_dir) and not (data_dir / LOG_FILE).exists():
        raise RefusedError(
            f"{data_dir}: its log is in PostgreSQL, but the configuration file names no database; put that "
            f"key back, restore a backup, or delete {data_dir / 'database'} to begin an empty log"
        )
    point_to(data_dir, database)


def token(data_dir: Path, name: str) -> str:
    """Made on first use, and readable only by its owner. Delete the file and restart to change it."""
    path = data_dir / name
    if not (path.exists() and path.read_text().strip()):
        path.touch(0o600)
        path.write_text(secrets.token_urlsafe(32) + "\n")
    path.chmod(0o600)
    return path.read_text().strip()
