import os
import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.skipif(os.geteuid() != 0, reason="network namespaces need root")
@pytest.mark.timeout(900)
def test_warnings_return_by_themselves_when_the_location_with_both_primaries_is_cut_off():
    command = [sys.executable, "-m", "tests.features.standby.locations", "1"]
    done = subprocess.run(command, cwd=Path(__file__).parents[3], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert "with the primary centre and the primary database, was cut off" in done.stdout
    assert "2 warnings were acknowledged" in done.stdout
