"""python -m tests.log.sample: writes tests/log/formats/N, a small log in this release's format.

Run it when the format number is raised. The files of earlier formats stay, and every release must open them.
"""

import gzip
import shutil
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.engine.audit.storm import ask, storm, time
from tests.rig import at, native, send
from wbs.engine.operators.accounts import Keyring
from wbs.engine.simulation import Step
from wbs.log.pruning import archive_events
from wbs.log.store import FORMAT_VERSION, Store

FORMATS = Path(__file__).parent / "formats"
PASSWORD = "only for this sample"
MOMENTS = (25, 200, 590)


async def _add_account(engine):
    await Keyring(engine.journal, engine.clock).create("duty", "operator", ("A",), PASSWORD, "sample")


async def _archive(engine):
    await engine.carry_out([])
    for event in archive_events(engine.journal.store, at("4m"), engine.clock.now()):
        await engine.carry_out([event])


def write_sample(target):
    """A data folder, with what `wbs replay` said of it at a few moments."""
    with TemporaryDirectory(prefix="wbs-") as folder:
        out = storm(
            Path(folder),
            Step(at(1), _add_account),
            send("8m", native("lasting", "FORECAST", "039095", issued="8m")),
            Step(at(510), _archive),
        ).folder
        shutil.rmtree(target, ignore_errors=True)
        shutil.copytree(out / "archives", target / "archives")
        with Store(out) as store:
            store.database.compact()
        (target / "log.sqlite.gz").write_bytes(gzip.compress((out / "log.sqlite").read_bytes(), mtime=0))
        said = (ask(out, "replay", "--at", time(moment), "--json").out for moment in MOMENTS)
        (target / "replay.jsonl").write_text("".join(said))


if __name__ == "__main__":
    write_sample(FORMATS / str(FORMAT_VERSION))
