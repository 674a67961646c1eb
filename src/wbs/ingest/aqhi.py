"""Environment Canada's Air Quality Health Index: one community's observation or forecast."""

import math
import re
from typing import Any

from msgspec.structs import replace

from wbs.ingest import bulletins, eccc_times
from wbs.ingest.fields import data_table
from wbs.ingest.markup import Element, children, errors_in, name_of, text_of, whole_text
from wbs.ingest.reading import Reading
from wbs.model.errors import RefusedError
from wbs.model.limits import AQHI_FORECAST_LIFETIME
from wbs.model.message import Content
from wbs.model.station import site_of
from wbs.model.text import one_line
from wbs.model.value import key_of
from wbs.translation.text import tr

_INDEX = "airQualityHealthIndex"
_PERIODS = 3  # of a forecast's four


def read(root: Element) -> Reading:
    code, stamps = text_of(root, "region").upper(), children(root, "dateStamp")
    if not (re.fullmatch("[A-Z0-9]{5}", code) and stamps):
        with errors_in(root):
            raise RefusedError(tr("it needs a <region> with a code of five letters, and a <dateStamp>"))
    issued, is_forecast = eccc_times.clock(stamps[0], "UTCStamp"), name_of(root) == "forecastAirQuality"
    contents = []
    for language in data_table("phrases")["citypage"]["languages"]:
        region = children(root, "region")[0]
        place = one_line(region.get(f"name{language.title()}") or region.get("nameEn") or code)
        script = (_forecast if is_forecast else _observation)(root, place, language)
        if script:
            issuer = bulletins.phrase(language, "canadian_issuer")
            contents.append(Content(language, script, issuer, places=(place,)))
    if not contents:
        return Reading()
    message = bulletins.bulletin(
        "aqhi", "AQHI", f"{code}-forecast" if is_forecast else code, issued, *contents
    )
    if is_forecast:  # Its own event, so that it and the observation do not replace each other.
        message = replace(message, event=f"{message.event} forecast", expires=issued + AQHI_FORECAST_LIFETIME)
    # An amendment may keep the time of what it amends.
    key, amended = key_of(message.key, contents[0].script), root.get("status", "issued") != "issued"
    return Reading((replace(message, key=key, correction=int(amended), site=site_of("air_quality", code)),))


def _observation(root: Element, place: str, language: str) -> str:
    if (index := _index(root, _INDEX)) is None:
        return ""
    stamp = children(root, "dateStamp")[0]
    # The summary is "4:00 PM EDT Sunday 27 September 2026", of which a fresh reading needs only the time.
    summary = _in_language(stamp, "textSummary", language)
    time = re.match(r"\d\d?[:h]\d\d( [AP]M\b)?", summary)
    said = time[0] if time else bulletins.written_time(eccc_times.clock(stamp, "UTCStamp"), "UTC", language)
    advice = _words(language)["advice"][_category(index)]
    return f"{_say(language, 'observation', index, place=place, time=said)} {advice}"


def _forecast(root: Element, place: str, language: str) -> str:
    """Names each period by its weekday, since "Tonight" would go stale, and each risk when it changes."""
    sentences, risks = [], [""]
    for period in root.findall("{*}forecastGroup/{*}forecast")[:_PERIODS]:
        name, index = _in_language(period, "period", language).capitalize(), _index(period, _INDEX)
        if name and index is not None:
            key = "same_risk" if _category(index) == risks[-1] else "period"
            sentences.append(_say(language, key, index, name=name))
            risks.append(_category(index))
            if (smoke := _index(period, f"{_INDEX}InSmoke")) and smoke > index:
                sentences.append(_say(language, "in_smoke", smoke))
                risks.append(_category(smoke))
    if not sentences:
        return ""
    words = _words(language)
    caution = [words["caution"]] if {"high", "very_high"} & set(risks) else []
    return " ".join([words["forecast"].format(place=place), *sentences, *caution])


def _index(parent: Element, name: str) -> int | None:
    """Reads an index as it is reported: whole, from 1, with 11 for "10+". An empty one was not measured."""
    text = text_of(parent, name).replace(",", ".")
    if text.upper() in ("", "N/A"):
        return None
    if not (found := re.fullmatch(r"(\+?)(\d{1,3}(?:\.\d{1,20})?)(\+?)", text)):
        with errors_in(parent):
            raise RefusedError(tr('"{text}" is not an index like 3 or 10+', text=text))
    return max(1, math.floor(float(found[2]) + 0.5) + bool(found[1] or found[3]))


def _category(index: int) -> str:
    categories: dict[str, int] = data_table("aqhi")["categories"]
    return next((name for name, highest in categories.items() if index <= highest), "very_high")


def _say(language: str, key: str, index: int, **values: str) -> str:
    words, highest = _words(language), max(data_table("aqhi")["categories"].values())
    said = index if index <= highest else words["above"].format(index=highest)
    return one_line(words[key].format(index=said, risk=words["risk"][_category(index)], **values))


def _words(language: str) -> Any:
    return data_table("aqhi")[language]


def _in_language(parent: Element, name: str, language: str) -> str:
    found = (it for it in children(parent, name) if it.get("lang", "").lower() == language)
    return one_line(next(map(whole_text, found), ""))
