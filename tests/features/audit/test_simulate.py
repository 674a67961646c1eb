import json

import pytest

from tests.rig import native, station
from wbs.app.cli import main
from wbs.log.data_dir import point_to

pytestmark = pytest.mark.usefixtures("here")


def test_simulate_reports_a_rejected_file_and_goes_on(here, capsys):
    (here / "wbs.toml").write_text(station())
    (here / "bad.xml").write_text("<message")
    (here / "a@b.xml").write_bytes(native("f", "FORECAST"))
    (here / "t.xml").write_bytes(native("t", "TOR"))
    arguments = "simulate --for 2m --out out --no-audio bad.xml a@b.xml t.xml@2026-06-01T18:02:00Z"
    assert main(arguments.split()) == main(arguments.split()) == 0
    assert "bad.xml: rejected" in capsys.readouterr().err
    rows = [json.loads(line) for line in (here / "out/asrun.jsonl").read_text().splitlines()]
    assert rows[0]["start"] == "2026-06-01T18:01:00.000Z"
    assert [row["start"][:19] for row in rows if row["same"]] == ["2026-06-01T18:02:00"]
    assert not list(here.glob("out/*.wav"))


def test_simulate_never_overwrites_a_real_log(here, capsys):
    (here / "wbs.toml").write_text(station())
    assert main(["config", "apply"]) == 0
    assert main(["simulate", "--for", "1m", "--out", "data", "--no-audio"]) == 1
    assert "real log" in capsys.readouterr().err


def test_simulate_leaves_alone_the_folder_of_a_log_in_postgresql(here, capsys):
    (here / "wbs.toml").write_text(station())
    point_to(here / "shared", f"postgresql:///wbs?host={here}")
    assert main(["simulate", "--for", "1m", "--out", "shared", "--no-audio"]) == 1
    assert "real log" in capsys.readouterr().err
    assert [path.name for path in (here / "shared").iterdir()] == ["database"]


def test_simulate_includes_the_weekly_test(here):
    (here / "wbs.toml").write_text(station() + '[weekly_test]\nday = "monday"\nat = "14:05"\n')
    assert (
        main(["simulate", "--start", "2026-06-01T18:00:00Z", "--for", "10m", "--out", "out", "--no-audio"])
        == 0
    )
    rows = [json.loads(line) for line in (here / "out/asrun.jsonl").read_text().splitlines()]
    assert [row["same"][9:12] for row in rows if row["same"]] == ["RWT"]
