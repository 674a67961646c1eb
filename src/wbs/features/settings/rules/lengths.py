"""How long a station's cycle will be, from its settings alone and the usual length of each product."""

from typing import NamedTuple

from wbs.config.configuration import Config
from wbs.config.feeds import NwsFeed
from wbs.model.message_type import ALMANAC, EXTENDED_FORECAST, FORECAST, OBSERVATION, ROUNDUP, STATION_ID
from wbs.model.station import Station
from wbs.rules.cycle import rotation_seconds
from wbs.rules.feed_health import stations_fed_by

# Seconds in one language, with the silence after it.
_NEAR_FORECAST, _LATER_DAYS, _CONDITIONS, _LINE = 35, 45, 22, 5
_PRODUCTS = {"HWO": "OUTLOOK", "CLI": "CLIMATE", "SRF": "SURF", "CWF": "MARINE", "NSH": "MARINE"}
_TEXT_PRODUCT = 60


class CycleLength(NamedTuple):
    cycle: float  # seconds, in calm weather
    programme: float  # until all that takes turns has come round


def expected_length(config: Config, station: Station) -> CycleLength:
    program = config.programs[station.program]
    suite, others = program.ranked[-1], len(station.sites[1:])
    whole = _NEAR_FORECAST + _LATER_DAYS
    feeds = (it for it in config.feeds.values() if isinstance(it, NwsFeed))
    products = [name for it in feeds if station.id in stations_fed_by(config, it) for name in it.products]
    home = [
        (STATION_ID, 7),
        (OBSERVATION, _CONDITIONS),
        (FORECAST, _NEAR_FORECAST if program.lists(EXTENDED_FORECAST) else whole),
    ]
    rest = [
        *[(OBSERVATION, _CONDITIONS)] * others,
        *[(FORECAST, whole)] * others * (station.country == "CA"),
        *[(ROUNDUP, _LINE * (1 + len(station.roundup)))] * bool(station.roundup),
        *[("MARINE", 70)] * len(station.marine),
        (EXTENDED_FORECAST, _LATER_DAYS),
        *[("TIDES", 15)] * len(station.tides),
        *[("AQHI", 30)] * len(station.air_quality),
        *[(ALMANAC, 12)] * (station.country == "CA"),
        *[("RIVERS", 15)] * len(station.rivers),
        *((_PRODUCTS.get(name[:3], "SUMMARY"), _TEXT_PRODUCT) for name in products),
    ]
    taking_turns = (*suite.turns, OBSERVATION, FORECAST) if suite.turns else ()
    always = [*home, *(it for it in rest if it[0] not in taking_turns)]
    fixed = sum(seconds for name, seconds in always if name in suite.types) * len(station.languages)
    turns = [
        it for name, it in rest if name in taking_turns and name in suite.types for _ in station.languages
    ]
    programme = rotation_seconds(suite, fixed, turns)
    longest = max(suite.longest_cycle.total_seconds(), fixed + max(turns, default=0))
    return CycleLength(min(programme, longest), programme)
