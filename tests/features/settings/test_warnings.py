"""What `wbs config check` warns of."""

from pathlib import Path

import pytest

from tests.rig import station
from wbs.config.parsing import parse_config
from wbs.features.settings.rules.warnings import config_warnings
from wbs.places.tables import Places


@pytest.mark.parametrize(
    ("areas", "warned"), [(["OHZ003"], True), (["OHZ003", "OHC095"], False), (["LEZ142"], False)]
)
def test_a_station_with_land_zones_and_no_county_is_warned(areas, warned):
    config = parse_config(station(areas=areas), Path("wbs.toml")).config
    assert any("no county" in warning for warning in config_warnings(config, Places())) == warned


@pytest.mark.parametrize(("table", "key"), [("types", "types"), ("stations.A.types", "stations.A: types")])
def test_a_blackout_of_an_urgent_warning_is_warned_of_wherever_it_is_set(table, key):
    config = parse_config(station() + f'[{table}.TOR]\ntone_blackout = "22:00-07:00"', Path("w")).config
    [warning] = [warning for warning in config_warnings(config, Places()) if "blackout" in warning]
    assert warning.startswith(f"{key}.TOR: ")


def test_the_example_program_airs_every_watch_and_warning():
    path = Path(__file__).parents[3] / "config/network.toml"
    assert list(config_warnings(parse_config(path.read_text(), path).config, Places())) == []


@pytest.mark.parametrize(
    ("rule", "warning"),
    [
        ("match = {}, drop = true", "drops every message, every warning included, on every station"),
        ('match = { event = "*", type = "*" }, drop = ["A"]', "every warning included, on A"),
        ('match = { type = "TO?" }, drop = true', "TOR"),
        ('match = { format = "cap" }, drop = true', " more, on every station"),
        ('match = {}, type = "FORECAST"', "gives the type FORECAST to every message"),
        ('match = { event = "*frost*" }, drop = true', None),
        ('match = { type = "WSW" }, drop = true', None),
    ],
)
def test_a_mapping_rule_that_catches_warnings_wholesale_is_warned_of(rule, warning):
    config = parse_config(f"mapping = [{{ {rule} }}]\n" + station(), Path("w")).config
    found = [it for it in config_warnings(config, Places()) if it.startswith("mapping[1]: ")]
    assert [warning in it for it in found] == [True] * bool(warning)


@pytest.mark.parametrize(("key", "warned"), [("sites", True), ("roundup", False)])
def test_a_programme_that_takes_long_to_come_round_is_warned_of(key, warned):
    towns = f"{key} = {[f's00001{number:02}' for number in range(12)]}"
    config = parse_config(station("A", ["041420"], towns, "CA", ("en", "fr")), Path("wbs.toml")).config
    assert any("come round only" in warning for warning in config_warnings(config, Places())) == warned


@pytest.mark.parametrize(("keys", "warned"), [('marine = ["m0000053"]', True), ("", False)])
def test_a_program_without_marine_warnings_is_warned_of_only_by_the_sea(keys, warned):
    example = (Path(__file__).parents[3] / "config/network.toml").read_text()
    text = example + station("SEA", ["012700"], f'program = "lakeshore"\n{keys}', "CA")
    warnings = config_warnings(parse_config(text, Path("wbs.toml")).config, Places())
    assert any("MARINE_WARNING" in warning for warning in warnings) == warned
