"""Environment Canada's surface observations (SWOB-ML): one report of a land station or a moored buoy."""

import re
from contextlib import suppress
from datetime import UTC, datetime

from msgspec.structs import replace

from wbs.ingest import bulletins
from wbs.ingest.bulletins import Conditions, Report
from wbs.ingest.fields import data_table
from wbs.ingest.markup import Element, children, errors_in
from wbs.ingest.reading import Reading
from wbs.model.errors import RefusedError
from wbs.model.text import one_line
from wbs.model.value import key_of
from wbs.translation.text import tr

_KMH_PER_KNOT = 1.852
_GUST_KMH = 9  # 5 knots: a peak that is less above the mean is no gust


def read(root: Element) -> Reading:
    elements = {it.get("name", ""): it for it in root.iter("{*}element") if _is_sound(it)}
    values = {name: one_line(it.get("value", "")) for name, it in elements.items()}
    is_buoy = any("buoy" in it.get("name", "") for it in root.iter("{*}dataset")) or "crnt_buoy_lat" in values
    with errors_in(root):
        site, observed = _site(values), _time(values.get("date_tm", ""))
    readings = {field: _reading(elements, field) for field in data_table("swob")["fields"]}
    speed, gust = readings["speed"], readings["gust"]
    if speed is None or gust is None or gust < speed + _GUST_KMH:
        readings["gust"] = None
    for field in ("speed", "gust") if is_buoy else ():
        if kmh := readings[field]:
            readings[field] = kmh / _KMH_PER_KNOT
    if hectopascals := readings["pressure"]:
        readings["pressure"] = hectopascals / 10
    name, conditions = _name(values.get("stn_nam", ""), site), Conditions(sky="", tendency="", **readings)
    reports = {
        language: Report(place.format(name=name) if is_buoy else name, conditions)
        for language, place in data_table("swob")["buoy"].items()
    }
    units = bulletins.CANADIAN_MARINE if is_buoy else bulletins.CANADIAN
    if not (message := bulletins.observation("swob", site, observed, reports, units)):
        return Reading()
    if corrected := re.fullmatch("CC([A-Z])", values.get("cor", "").upper()):
        message = replace(
            message, key=key_of(message.key, corrected[0]), correction=int(corrected[1], 36) - 9
        )
    return Reading((message,))


def buoy_code(wmo: str) -> str:
    """Returns a buoy's seven-digit identifier, given that or its five-digit one."""
    return f"{wmo[:2]}00{wmo[2:]}" if len(wmo) == 5 else wmo


def _site(values: dict[str, str]) -> str:
    land = values.get("icao_stn_id") or (f"C{values['tc_id']}" if "tc_id" in values else "")
    site = land or buoy_code(values.get("wmo_id_extnd") or values.get("wmo_synop_id", ""))
    if not re.fullmatch(r"[A-Za-z0-9]{4,7}", site):
        raise RefusedError(tr("it names no station in icao_stn_id, tc_id or wmo_synop_id"))
    return site.upper()


def _time(text: str) -> datetime:
    if re.match(r"(19|2\d)\d\d-\d\d-\d\dT.*(Z|\+00:00)$", text):
        with suppress(ValueError):
            return datetime.fromisoformat(text).astimezone(UTC)
    raise RefusedError(tr('date_tm "{text}" is not a time like 2026-06-01T18:00:00Z', text=text))


def _name(written: str, site: str) -> str:
    """Returns a station's name as it is said. An airport gives only its code, which is left to be spelled."""
    if written.upper() in ("", site):
        return site
    name = re.sub(data_table("swob")["name_suffix"], "", written)
    return re.sub(r"[^\W\d_][\w']*", lambda word: word[0].capitalize(), name) if name.isupper() else name


def _is_sound(element: Element) -> bool:
    """Whether a value is there, and the agency's checks have not found against it."""
    flags = (it.get("value") for it in children(element, "qualifier") if it.get("name") == "qa_summary")
    return element.get("value", "").strip() not in ("", "MSNG") and all(it == "100" for it in flags)


def _reading(elements: dict[str, Element], field: str) -> float | None:
    """Returns the first of a field's elements that has the expected unit and a possible value."""
    table = data_table("swob")["fields"][field]
    for element in (elements[name] for name in table["elements"] if name in elements):
        with suppress(ValueError):
            value = float(element.get("value", ""))
            if element.get("uom") == table["unit"] and table["range"][0] <= value <= table["range"][1]:
                return value
    return None
