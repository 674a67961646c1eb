"""Forecasts and observations, written to be read on the air. The words are in data/phrases.toml."""

import math
from collections.abc import Iterable, Mapping, Sequence
from datetime import datetime

from msgspec.structs import replace

from wbs.ingest.fields import check_limit, data_table
from wbs.model.limits import MESSAGE_CHARACTERS
from wbs.model.message import Content, Format, Message
from wbs.model.message_type import OBSERVATION, built_in_types
from wbs.model.text import capitalised, one_line
from wbs.model.value import Value, key_of
from wbs.translation.text import tr

_COMPASS = ("N", "NNE", "NE", "ENE", "E", "ESE", "SE", "SSE",
            "S", "SSW", "SW", "WSW", "W", "WNW", "NW", "NNW")  # fmt: skip
_NEAR_PERIODS = 3  # today, tonight and tomorrow
_NOTABLE_WIND = {"km/h": 30, "mph": 20, "knots": 0}


class Units(Value, frozen=True):
    speed: str
    pressure: str
    pressure_decimals: int
    distance: str
    height: str


CANADIAN = Units("km/h", "kPa", 1, "km", "metres")
AMERICAN = Units("mph", "inches", 2, "miles", "feet")
CANADIAN_MARINE = replace(CANADIAN, speed="knots")
AMERICAN_MARINE = replace(AMERICAN, speed="knots")


class Conditions(Value, frozen=True, kw_only=True):
    sky: str = ""
    temperature: float | None = None
    wind_chill: float | None = None
    humidex: float | None = None
    heat_index: float | None = None
    bearing: float | None = None  # degrees; None is variable
    speed: float | None = None
    gust: float | None = None
    humidity: float | None = None
    pressure: float | None = None
    tendency: str = ""
    visibility: float | None = None
    waves: float | None = None  # their significant height
    water_temperature: float | None = None


class Report(Value, frozen=True):
    """What was observed at a place, in one language."""

    place: str  # as a roundup names it: "Sarnia", "the Halifax Harbour buoy"
    conditions: Conditions
    opening: str = ""  # of the full report; by default "Conditions at {place}", and the station adds the time
    site_name: str = ""  # where the instruments are, if that is not the place


def phrase(language: str, key: str, /, **values: object) -> str:
    return one_line(data_table("phrases")[language][key].format(**values))


def written_time(local: datetime, zone: str, language: str, form: str = "time") -> str:
    return phrase(
        language,
        form,
        hour=local.hour,
        hour12=local.hour % 12 or 12,
        minute=local.minute,
        half="AM" if local.hour < 12 else "PM",
        zone=zone,
        weekday=data_table("phrases")[language]["weekdays"][local.weekday()],
    )


def written_list(names: Sequence[str], language: str) -> str:
    if len(names) < 2:
        return "".join(names)
    return f"{', '.join(names[:-1])} {phrase(language, 'and')} {names[-1]}"


def bearing_of(compass_point: str) -> float | None:
    """Converts a compass point, such as SW or the French SO, to degrees."""
    point = compass_point.upper().translate(str.maketrans(data_table("phrases")["compass_letters"]))
    return _COMPASS.index(point) * 360 / len(_COMPASS) if point in _COMPASS else None


def describe_periods(periods: Iterable[tuple[str, str]], language: str) -> list[str]:
    return [phrase(language, "period", name=name, text=text) for name, text in periods if name and text]


def describe_conditions(conditions: Conditions, units: Units, language: str) -> str:
    def say(key: str, value: float | None, decimals: int = 0, **more: str) -> str:
        return (
            ""
            if value is None
            else phrase(language, key, value=written_number(value, decimals, language), **more)
        )

    pressure = "changing_pressure" if conditions.tendency else "pressure"
    poor_visibility = conditions.visibility is not None and conditions.visibility < 3
    sentences = (
        phrase(language, "sky", value=conditions.sky.capitalize().rstrip(".")) if conditions.sky else "",
        say("one_degree" if _is_one_degree(conditions, language) else "temperature", conditions.temperature),
        say("wind_chill", conditions.wind_chill),
        say("humidex", conditions.humidex),
        say("heat_index", conditions.heat_index),
        _wind(conditions, units, language),
        say("humidity", conditions.humidity),
        say(
            pressure,
            conditions.pressure,
            units.pressure_decimals,
            unit=units.pressure,
            tendency=conditions.tendency,
        ),
        say("visibility", conditions.visibility, 1 if poor_visibility else 0, unit=units.distance),
        say("waves", conditions.waves, int(units.height == "metres"), unit=units.height),
        say("water", conditions.water_temperature),
    )
    return " ".join(filter(None, sentences))


def roundup_line(place: str, conditions: Conditions, units: Units, language: str) -> str:
    """Returns an observation in one sentence. On land, only a wind that is worth remarking on is given."""

    def say(key: str, value: float | None, decimals: int = 0) -> str:
        return (
            ""
            if value is None
            else phrase(language, key, value=written_number(value, decimals, language), unit=units.height)
        )

    offshore = units.speed == "knots"
    is_windy = (conditions.speed or 0) >= _NOTABLE_WIND[units.speed]
    parts = [
        conditions.sky.lower().rstrip("."),
        say(
            "air" if offshore else "degree" if _is_one_degree(conditions, language) else "degrees",
            conditions.temperature,
        ),
    ]
    if is_windy or offshore or not any(parts):
        wind = _wind(conditions, units, language).rstrip(".")
        parts.insert(0 if offshore else 2, wind[:1].lower() + wind[1:])
    parts += [
        say("line_waves", conditions.waves, int(units.height == "metres")),
        say("line_water", conditions.water_temperature),
    ]
    text = ", ".join(filter(None, parts)) or phrase(language, "unavailable")
    return phrase(language, "line", place=capitalised(place), text=text)


def forecast_content(heading: str, periods: Sequence[str], content: Content) -> Content:
    """Gives a forecast its script, and says where the later days begin if there are several."""
    later = 1 + _NEAR_PERIODS if len(periods) > _NEAR_PERIODS + 1 else 0
    return replace(content, script="\n\n".join([heading, *periods]), extended_from=later)


def bulletin(source: Format, type_name: str, subject: str, issued: datetime, *contents: Content) -> Message:
    """Builds the message for a site, a station or a zone. The caller adds where it applies."""
    check_limit(MESSAGE_CHARACTERS, max(len(it.script) for it in contents), tr("characters of text"))
    names, languages = built_in_types()[type_name].name, "-".join(it.language for it in contents)
    return Message(
        key=key_of(source, subject, type_name, languages, issued.isoformat()),
        format=source,
        id=f"{subject}-{type_name}-{languages}-{issued:%Y%m%dT%H%MZ}",
        sender=contents[0].issuer,
        type=type_name,
        event=names["en"],
        issued=issued,
        effective=issued,
        contents=tuple(replace(it, event=names[it.language]) for it in contents),
    )


def observation(
    source: Format, site: str, issued: datetime, reports: Mapping[str, Report], units: Units
) -> Message | None:
    """Builds an observation from its report in each language, or None if nothing was measured.

    One in knots is a buoy's or a coastal station's.
    """
    offshore = units.speed == "knots"
    issuer = "canadian_issuer" if units.distance == CANADIAN.distance else "us_issuer"
    contents = []
    for language, report in reports.items():
        if not (readings := describe_conditions(report.conditions, units, language)):
            return None
        opening = report.opening or phrase(language, "station_observation", place=report.place)
        content = Content(
            language,
            opening + (" " if report.opening else "\n\n") + readings,
            phrase(language, issuer),
            places=(report.site_name or report.place,),
            needs_time=not report.opening,
            line=roundup_line(report.place, report.conditions, units, language),
        )
        contents.append(content)
    return replace(bulletin(source, OBSERVATION, site, issued, *contents), site=site, offshore=offshore)


def _is_one_degree(conditions: Conditions, language: str) -> bool:
    return (
        written_number(abs(conditions.temperature or 0), 0, language)
        in data_table("phrases")[language]["singular"]
    )


def _wind(conditions: Conditions, units: Units, language: str) -> str:
    if conditions.speed is None:
        return ""
    if conditions.speed < 1:
        return phrase(language, "calm")
    direction = phrase(language, "variable")
    if conditions.bearing is not None:
        compass = data_table("phrases")[language]["compass"]
        direction = compass[round(conditions.bearing / 360 * len(compass)) % len(compass)]
    gust = conditions.gust or 0
    return phrase(
        language,
        "gusty_wind" if gust > conditions.speed else "wind",
        direction=direction,
        value=written_number(conditions.speed, 0, language),
        unit=data_table("phrases")["speeds"].get(language, {}).get(units.speed, units.speed),
        gust=written_number(gust, 0, language),
    )


def written_number(value: float, decimals: int, language: str) -> str:
    # Halves go away from zero, as the agencies round them, and there is no "minus 0".
    size = math.floor(abs(value) * 10**decimals + 0.5) / 10**decimals
    digits = f"{size:.{decimals}f}".replace(".", phrase(language, "decimal_mark"))
    return f"{phrase(language, 'minus')} {digits}" if value < 0 and size else digits
