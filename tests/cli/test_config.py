from tests.rig import station
from wbs.cli import main


def test_config_check_warns_of_traps_and_a_stale_revision_is_refused(here, capsys):
    (here / "wbs.toml").write_text("revision = 0\n" + station(areas=[]))
    assert main(["config", "check"]) == main(["config", "apply"]) == 0
    assert "no areas and no position" in capsys.readouterr().err
    assert (here / "wbs.toml").read_text().startswith("revision = 1\n")
    (here / "wbs.toml").write_text("revision = 0\n" + station())
    assert main(["config", "apply"]) == 1
    assert "based on revision 0" in capsys.readouterr().err
