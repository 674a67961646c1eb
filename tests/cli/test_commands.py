import io
import json

import pytest

from tests.daemon import wbs
from tests.decoders import multimon, samples_of
from tests.rig import cap, native, station
from wbs.cli import build_app, main
from wbs.log.location import point_to


def names(app):
    return [name for name in app if not name.startswith("-")]


@pytest.fixture
def here(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return tmp_path


@pytest.mark.parametrize("name", names(build_app()))
def test_every_command_has_help_with_an_example(name, capsys):
    for path in [[name], *([name, inner] for inner in names(build_app(name)[name]))]:
        assert main([*path, "--help"]) == 0
        assert "Example" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("arguments", "status", "cause"),
    [
        ("frobnicate", 2, "frobnicate"),
        ("simulate --out x", 2, "--for"),
        ("simulate --out x --for soon", 2, "not a duration"),
        ("inspect x --now 2026-01-01T00:00", 2, "no time zone"),
        ("inspect missing.xml", 1, "missing.xml: cannot be read"),
        ("status", 1, "wbs.toml: no such file"),
    ],
)
def test_a_refusal_is_one_line_and_an_exit_status(here, capsys, arguments, status, cause):
    assert main(arguments.split()) == status
    out, err = capsys.readouterr()
    assert (out, len(err.splitlines())) == ("", 1)
    assert cause in err


@pytest.mark.parametrize(
    ("data", "now", "verdict"),
    [
        (cap("m"), "issued", "air"),
        (cap("m"), "2026-06-02T00:00:00Z", "expired"),
        (cap("m"), "2026-06-01T00:00:00Z", "held"),
        (cap("m", status="Test"), "issued", "ignored"),
        (cap("m", kind="Cancel", refers="a", text=None), "issued", "end"),
    ],
)
def test_inspect_gives_a_verdict_with_no_configuration(here, capsys, data, now, verdict):
    (here / "m").write_bytes(data)
    assert main(["inspect", "m", "--json", "--now", now]) == 0
    row = json.loads(capsys.readouterr().out)
    assert (row["id"], row["issued"], row["verdict"]) == ("m", "2026-06-01T18:01:00Z", verdict)


@pytest.mark.parametrize("encoding", ["utf-8", "ascii"])
def test_json_keeps_its_meaning_on_any_terminal_and_cannot_steer_it(here, monkeypatch, encoding):
    (here / "m").write_bytes(native("été\u202e", "FORECAST"))
    monkeypatch.setattr("sys.stdout", io.TextIOWrapper(out := io.BytesIO(), encoding))
    assert main(["inspect", "m", "--json"]) == 0
    assert json.loads(out.getvalue())["id"] == "été\u202e"
    assert "\u202e" not in out.getvalue().decode()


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


def test_config_check_warns_of_traps_and_a_stale_revision_is_refused(here, capsys):
    (here / "wbs.toml").write_text("revision = 0\n" + station(areas=[]))
    assert main(["config", "check"]) == main(["config", "apply"]) == 0
    assert "no areas and no position" in capsys.readouterr().err
    assert (here / "wbs.toml").read_text().startswith("revision = 1\n")
    (here / "wbs.toml").write_text("revision = 0\n" + station())
    assert main(["config", "apply"]) == 1
    assert "based on revision 0" in capsys.readouterr().err


def test_dictionaries_live_in_the_log_and_round_trip_through_csv(here, capsys):
    (here / "wbs.toml").write_text(station())
    assert main(["dictionary", "add", "QEW", "the Queen Elizabeth Way"]) == 0
    capsys.readouterr()
    assert main(["dictionary", "export"]) == 0
    (here / "mine.csv").write_text(capsys.readouterr().out)
    for step, spoken in ((["remove", "QEW"], False), (["import", "mine.csv"], True)):
        assert main(["dictionary", *step]) == 0
        capsys.readouterr()
        assert main(["say", "Snow on QEW.", "--print"]) == 0
        assert ("Queen Elizabeth Way" in capsys.readouterr().out) == spoken


def test_the_demo_ends_by_itself_and_leaves_a_wav_with_a_demonstration_header(tmp_path):
    done = wbs("demo", cwd=tmp_path)
    assert done.returncode == 0
    assert "FORECAST [en]" in done.stdout
    air = b"".join(samples_of(path) for path in sorted(tmp_path.glob("demo/*.wav")))
    assert [line[:12] for line in multimon(air)[:2]] == ["ZCZC-WXR-DMO", "NNNN"]
