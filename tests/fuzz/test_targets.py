"""A short, seeded run of every fuzz target, without atheris; and inputs that could exhaust the machine."""

import resource
import subprocess
import sys
from random import Random

import pytest

from tests.fuzz.mutation import mutated
from tests.fuzz.targets import TARGETS


@pytest.mark.parametrize("name", TARGETS)
def test_a_damaged_input_is_read_or_refused_and_never_crashes(name):
    target, dice = TARGETS[name], Random(name)
    for sample in map(str.encode, target.samples):
        target.feed(sample)
    for _ in range(100):
        target.feed(mutated(dice.choice(target.samples).encode(), dice))


_LEVELS = "".join(f'<!ENTITY e{n} "{f"&e{n - 1};" * 10}">' for n in range(1, 12))
_LAUGHS = f'<!DOCTYPE alert [<!ENTITY e0 "ha">{_LEVELS}]><alert><sender>&e11;</sender></alert>'
_QUADRATIC = f'<!DOCTYPE alert [<!ENTITY a "{"a" * 500_000}">]><alert>{"&a;" * 200_000}</alert>'
_ESCAPED = _LAUGHS.replace("&", "&amp;").replace("<", "&lt;")
BOMBS = [
    _LAUGHS.encode(),
    _LAUGHS.encode("utf-16"),
    f'<?xml version="1.0"?>\n<!-- note --><?style x?>{_LAUGHS}'.encode(),
    f'<?xml version="1.0" encoding="utf-7"?>{_LAUGHS.replace("<!", "+ADw-!")}'.encode(),
    _QUADRATIC.encode(),
    f"<feed><entry><content>{_ESCAPED}</content></entry></feed>".encode(),
]
_READ_EACH = """
import sys
from datetime import UTC, datetime
from wbs import ingest
from wbs.model.errors import RefusedError
for name in sys.argv[1:]:
    try:
        ingest.read(open(name, "rb").read(), datetime.now(UTC))
    except RefusedError as error:
        print(error)
"""


def test_entity_expansion_is_refused_within_200_mb_and_ten_seconds_of_cpu(tmp_path):
    def cap():
        resource.setrlimit(resource.RLIMIT_DATA, (200 << 20, 200 << 20))
        resource.setrlimit(resource.RLIMIT_CPU, (10, 10))

    files = [tmp_path / str(number) for number in range(len(BOMBS))]
    for file, bomb in zip(files, BOMBS, strict=True):
        file.write_bytes(bomb)
    done = subprocess.run(
        [sys.executable, "-c", _READ_EACH, *files], preexec_fn=cap, capture_output=True, text=True, check=True
    )
    refusals = done.stdout.splitlines()
    assert len(refusals) == len(BOMBS)
    assert sum("DOCTYPE" in refusal for refusal in refusals) == 4
