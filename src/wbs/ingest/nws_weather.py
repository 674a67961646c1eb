"""api.weather.gov's zone forecasts and observations."""

from collections.abc import Sequence

import msgspec
from msgspec.structs import replace

from wbs.ingest import bulletins
from wbs.ingest.bulletins import Conditions, Report, phrase
from wbs.ingest.fields import error_prefix
from wbs.ingest.reading import Reading
from wbs.model.area import parse_area
from wbs.model.errors import RefusedError
from wbs.model.limits import OBSERVATION_LAG
from wbs.model.message import Content, Message
from wbs.model.times import parse_time
from wbs.translation.text import tr

# From each WMO unit to what American listeners use, as a factor and an offset.
_TO_AMERICAN = {
    "degC": (1.8, 32),
    "degF": (1, 0),
    "km_h-1": (1 / 1.609344, 0),
    "m_s-1": (3.6 / 1.609344, 0),
    "Pa": (1 / 3386.389, 0),  # inches of mercury
    "m": (1 / 1609.344, 0),
    "percent": (1, 0),
    "degree_(angle)": (1, 0),
}
_FAILED_CHECKS = ("X", "Q", "B")  # quality control: rejected, questioned, and judged bad
_LARGEST_READING = 1e6
_LEAST_HEAT_INDEX_F = 80


class _Period(msgspec.Struct, rename="camel"):
    name: str | None = None
    detailed_forecast: str | None = None


class Forecast(msgspec.Struct):
    periods: list[_Period]
    zone: str = ""
    updated: str = ""


class _Measure(msgspec.Struct, rename="camel"):
    value: float | None = None
    unit_code: str = ""
    quality_control: str | None = None


class Observation(msgspec.Struct, rename="camel"):
    station: str
    timestamp: str
    station_name: str | None = None
    text_description: str | None = None
    temperature: _Measure | None = None
    wind_chill: _Measure | None = None
    heat_index: _Measure | None = None
    wind_direction: _Measure | None = None
    wind_speed: _Measure | None = None
    wind_gust: _Measure | None = None
    relative_humidity: _Measure | None = None
    barometric_pressure: _Measure | None = None
    visibility: _Measure | None = None


def read_forecast(forecast: Forecast) -> Reading:
    if not forecast.zone:
        raise RefusedError(
            tr("the forecast names no zone; ask for /zones/forecast/OHZ003/forecast or the like")
        )
    with error_prefix("zone"):
        zone = parse_area(_last_step(forecast.zone))
    with error_prefix("updated"):
        issued = parse_time(forecast.updated)
    texts = ((period.name or "", period.detailed_forecast or "") for period in forecast.periods)
    if not (periods := bulletins.describe_periods(texts, "en")):
        return Reading()
    # The document has the zone's code but not its name.
    opening = phrase("en", "zone_forecast", place=phrase("en", "this_area"))
    content = Content("en", issuer=phrase("en", "us_issuer"), needs_time=True)
    content = bulletins.forecast_content(opening, periods, content)
    message = bulletins.bulletin("nws-json", "FORECAST", zone.removeprefix("US:"), issued, content)
    return Reading((replace(message, areas=(zone,)),))


def read_observation(observation: Observation) -> Reading:
    if not (site := _last_step(observation.station).upper()):
        raise RefusedError(tr("the observation names no station"))
    with error_prefix("timestamp"):
        issued = parse_time(observation.timestamp)
    conditions = Conditions(
        sky=(observation.text_description or "").strip(),
        temperature=_american(observation.temperature),
        wind_chill=_american(observation.wind_chill),
        heat_index=_american(observation.heat_index),
        bearing=_american(observation.wind_direction),
        speed=_american(observation.wind_speed),
        gust=_american(observation.wind_gust),
        humidity=_american(observation.relative_humidity),
        pressure=_american(observation.barometric_pressure),
        visibility=_american(observation.visibility),
    )
    # The service works out a heat index in mild weather too, where it means nothing.
    if (conditions.heat_index or 0) < _LEAST_HEAT_INDEX_F:
        conditions = replace(conditions, heat_index=None)
    report = Report(observation.station_name or " ".join(site), conditions)
    if not (message := bulletins.observation("nws-json", site, issued, {"en": report}, bulletins.AMERICAN)):
        return Reading()
    lacks = {
        tr("the report has no temperature"): conditions.temperature is None,
        tr("the report has no wind"): conditions.speed is None,
        tr("the report has no sky condition"): not conditions.sky,
    }
    return Reading((replace(message, notes=tuple(note for note in lacks if lacks[note])),))


def newest_complete(reports: Sequence[Message]) -> tuple[Message, ...]:
    """Picks each station's newest report of those that lack the least, unless it is far from the latest."""
    by_site: dict[str, list[Message]] = {}
    for report in sorted(reports, key=lambda it: it.issued, reverse=True):
        by_site.setdefault(report.site, []).append(report)
    return tuple(
        min((it for it in own if own[0].issued - it.issued <= OBSERVATION_LAG), key=lambda it: len(it.notes))
        for own in by_site.values()
    )


def _last_step(address: str) -> str:
    return address.strip().rstrip("/").rpartition("/")[2]


def _american(measure: _Measure | None) -> float | None:
    if measure is None or measure.value is None or measure.quality_control in _FAILED_CHECKS:
        return None
    conversion = _TO_AMERICAN.get(measure.unit_code.rpartition(":")[2])
    if conversion is None or abs(measure.value) > _LARGEST_READING:
        return None
    return measure.value * conversion[0] + conversion[1]
