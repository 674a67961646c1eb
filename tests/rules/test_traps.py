"""What `wbs config check` warns of."""

from pathlib import Path

import pytest

from tests.rig import station
from wbs.model.config_text import parse_config
from wbs.model.places import Places
from wbs.rules.traps import traps_in


@pytest.mark.parametrize(
    ("areas", "warned"), [(["OHZ003"], True), (["OHZ003", "OHC095"], False), (["LEZ142"], False)]
)
def test_a_station_with_land_zones_and_no_county_is_warned(areas, warned):
    config = parse_config(station(areas=areas), Path("wbs.toml")).config
    assert any("no county" in trap for trap in traps_in(config, Places())) == warned
