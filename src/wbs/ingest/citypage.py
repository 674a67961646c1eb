"""Environment Canada's city pages: one site's forecast and observation, in one language."""

import re
from datetime import datetime, timedelta

from msgspec.structs import replace

from wbs.ingest import bulletins, eccc_times
from wbs.ingest.bulletins import Conditions, Report, phrase
from wbs.ingest.fields import data_table
from wbs.ingest.markup import Element, children, errors_in, text_of, whole_text
from wbs.ingest.reading import Reading
from wbs.model.errors import RefusedError
from wbs.model.message import Content, Message
from wbs.model.text import capitalised, one_line
from wbs.translation.text import tr


def read(root: Element) -> Reading:
    name = root.find("{*}location/{*}name")
    site = "" if name is None else name.get("code", "").strip().lower()
    if not site:
        with errors_in(root):
            raise RefusedError(tr('it names no site; a city page has <location><name code="s0000646">'))
    language = eccc_times.language_of(root)
    region = one_line(text_of(root, "location/region"))
    town = one_line(text_of(root, "location/name"))
    messages = [
        *(
            _forecast(root, group, site, region or town, language)
            for group in children(root, "forecastGroup")[:1]
        ),
        *(_observation(group, site, town, language) for group in children(root, "currentConditions")[:1]),
    ]
    return Reading(tuple(replace(message, site=site, region=region) for message in messages if message))


def _forecast(root: Element, group: Element, site: str, place: str, language: str) -> Message | None:
    periods = bulletins.describe_periods(map(_period, children(group, "forecast")), language)
    if not periods:
        return None
    issued, time = eccc_times.issue_time(group, language)
    issuer = phrase(language, "canadian_issuer")
    heading = phrase(language, "forecast", place=place, issuer=issuer, time=time)
    almanac, until = _almanac(root, group, language)
    content = Content(language, issuer=issuer, places=(place,), almanac=almanac)
    message = bulletins.bulletin(
        "citypage", "FORECAST", site, issued, bulletins.forecast_content(heading, periods, content)
    )
    return replace(message, almanac_until=until)


def _almanac(root: Element, group: Element, language: str) -> tuple[str, datetime | None]:
    """Returns the sun's times and the normals, and the end of their day. A fault in them costs only them."""
    stamps = {(it.get("name"), it.get("zone") == "UTC"): it for it in root.findall("{*}riseSet/{*}dateTime")}
    try:
        rise, set_, utc = (
            eccc_times.clock(stamps[key])
            for key in (("sunrise", False), ("sunset", False), ("sunrise", True))
        )
    except (KeyError, RefusedError):  # as in the polar night
        return "", None
    weekday = data_table("phrases")[language]["weekdays"][rise.weekday()]
    times = {
        name: bulletins.written_time(it, "", language, "clock")
        for name, it in (("rise", rise), ("set", set_))
    }
    sun = phrase(language, "sun_times", weekday=weekday, **times)
    sentences = [capitalised(sun)]
    normals = {
        it.get("class"): whole_text(it).strip() for it in group.findall("{*}regionalNormals/{*}temperature")
    }
    if all(re.fullmatch(r"-?\d{1,2}", normals.get(it, "")) for it in ("high", "low")):
        said = {it: bulletins.written_number(int(normals[it]), 0, language) for it in ("high", "low")}
        sentences.append(phrase(language, "normals", **said))
    return " ".join(sentences), utc + timedelta(hours=24 - rise.hour, minutes=-rise.minute)


def _period(forecast: Element) -> tuple[str, str]:
    names = (period.get("textForecastName") for period in children(forecast, "period"))
    return next(names, "") or text_of(forecast, "period"), text_of(forecast, "textSummary")


def _observation(group: Element, site: str, town: str, language: str) -> Message | None:
    def number(path: str) -> float | None:
        text = text_of(group, path).replace(",", ".")
        if text.lower() in data_table("phrases")["citypage"]["calm"]:
            return 0
        return float(text) if re.fullmatch(r"[-+]?\d{1,4}(\.\d+)?", text) else None

    sky = text_of(group, "condition")
    conditions = Conditions(
        sky="" if sky.lower() in data_table("phrases")["citypage"]["unobserved"] else sky,
        temperature=number("temperature"),
        wind_chill=number("windChill"),
        humidex=number("humidex"),
        bearing=bulletins.bearing_of(text_of(group, "wind/direction")),
        speed=number("wind/speed"),
        gust=number("wind/gust"),
        humidity=number("relativeHumidity"),
        pressure=number("pressure"),
        tendency=next((pressure.get("tendency", "") for pressure in children(group, "pressure")), ""),
        visibility=number("visibility"),
    )
    # A wind chill is defined only at or below freezing, and a humidex only well above it.
    if conditions.temperature is not None:
        freezing = conditions.temperature <= 0
        conditions = replace(conditions, humidex=None) if freezing else replace(conditions, wind_chill=None)
    if not bulletins.describe_conditions(conditions, bulletins.CANADIAN, language):
        return None
    issued, time = eccc_times.issue_time(group, language)
    place = one_line(text_of(group, "station")) or town
    report = Report(town or place, conditions, phrase(language, "observation", place=place, time=time), place)
    return bulletins.observation("citypage", site, issued, {language: report}, bulletins.CANADIAN)
