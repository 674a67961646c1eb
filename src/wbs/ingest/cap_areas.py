"""Where a CAP info block applies."""

import re
from collections.abc import Iterator

from wbs.ingest.cap_model import CapArea, CapInfo
from wbs.ingest.fields import check_limit, distinct, shortened, split_list
from wbs.ingest.nws_places import bullet_names, with_parts
from wbs.ingest.place_names import NamedPlaces, civil_name, named_places, ugc_places
from wbs.ingest.ugc import parse_ugc
from wbs.model.area import canonical, parse_area, state_numbers
from wbs.model.errors import RefusedError
from wbs.model.limits import MESSAGE_AREAS
from wbs.model.message import Circle, Polygon
from wbs.model.text import one_line
from wbs.model.value import Value
from wbs.translation.text import tr

_UNDER_THREAT = ("issued", "continued")
_COUNTY = re.compile(r"\s(?:County|Parish)\s*+$")


class Extent(Value, frozen=True):
    codes: tuple[str, ...]
    polygons: tuple[Polygon, ...]
    circles: tuple[Circle, ...]
    places: NamedPlaces
    notes: tuple[str, ...]


def extent_of(info: CapInfo, canadian: bool, *, in_order: bool) -> Extent:
    """Reads a block's areas. `in_order` says that a list of zones is named in the order of its codes."""
    # Environment Canada's free-form threat areas take the place of its regions' outlines.
    regions = [area for area in info.areas if "dlc" not in area.geocodes]
    threats = [area for area in info.areas if area.geocodes.get("dlc", ("",))[0].lower() in _UNDER_THREAT]
    shaped = regions if len(regions) == len(info.areas) else threats
    written = [code for area in (*regions, *threats) for code in _written_codes(area, canadian)]
    written = written or [("UGC", line) for line in info.parameters.get("nwsugc", ())]
    codes, faults = _parse_codes(distinct(written))
    short = [code for scheme, code in written if _lost_its_zero(scheme, code)]
    drawn = distinct(polygon for area in shaped for polygon in area.polygons)
    polygons = tuple(polygon for polygon in drawn if len(set(polygon)) >= 3)
    if len(polygons) < len(drawn):
        faults.append(tr("a polygon has fewer than three vertices"))
    circles = distinct(circle for area in shaped for circle in area.circles)
    check_limit(MESSAGE_AREAS, len({name for area in regions for name in _names(area)}), tr("named places"))
    places = named_places(pair for area in regions for pair in _places(area, canadian, in_order).pairs())
    places = with_parts(places, bullet_names(info.description, [it for it in codes if _is_ugc(it)]))
    notes = (
        [
            tr(
                "{count} of its areas cannot be read and are left out: {fault}",
                count=len(faults),
                fault=faults[0],
            )
        ]
        if faults
        else []
    )
    notes += [tr('the area code "{code}" is read as "0{code}"', code=code) for code in short[:1]]
    return Extent(codes, polygons, circles, places, tuple(notes))


def _names(area: CapArea) -> list[str]:
    names = area.description.split(";")
    parts = names[0].split(",")
    # Two parts may be a town and its state.
    one_a_code = len(parts) == len(area.geocodes.get("same", ())) > 2
    if len(names) == 1 and (one_a_code or all(map(_COUNTY.search, parts))):
        names = parts
    return [name for name in map(one_line, names) if name]


def _places(area: CapArea, canadian: bool, in_order: bool) -> NamedPlaces:
    names = _names(area)
    check_limit(MESSAGE_AREAS, len(names), tr("named places"))
    codes, faults = _parse_codes(distinct(_written_codes(area, canadian)))
    if not (ugc := [code for code in codes if _is_ugc(code)]):
        return named_places((civil_name(name), codes if len(names) == 1 else ()) for name in names)
    places = ugc_places(names, ugc, in_order=in_order and not faults)
    if len(names) == 1:
        return NamedPlaces(places.names, (codes,))
    counties: dict[str, list[str]] = {}  # the SAME codes of each county and its parts
    for code in codes:
        counties.setdefault(f"{code[:3]}0{code[4:]}", []).append(code)
    return named_places(
        (name, [*own, *(same for code in own for same in counties.get(canonical(code), ()))])
        for name, own in places.pairs()
    )


def _is_ugc(code: str) -> bool:
    return code.startswith("US:") and code[3].isalpha()


def _written_codes(area: CapArea, canadian: bool) -> Iterator[tuple[str, str]]:
    six_digits = "CA" if canadian or "clc" in area.geocodes else "US"
    schemes = {"same": six_digits, "fips6": "US", "clc": "CA", "cap-cp": "SGC"}
    for name, scheme in schemes.items():
        yield from ((scheme, code) for value in area.geocodes.get(name, ()) for code in split_list(value))
    yield from (("UGC", value) for value in area.geocodes.get("ugc", ()))


def _lost_its_zero(scheme: str, code: str) -> bool:
    """Whether a code is a county's five-digit FIPS number, or a SAME code once stored as a number."""
    return scheme == "US" and len(code) == 5 and code.isdecimal() and code[:2] in state_numbers().values()


def _parse_codes(written: tuple[tuple[str, str], ...]) -> tuple[tuple[str, ...], list[str]]:
    """Returns the valid codes and the faults of the rest: one bad code must not lose the whole warning."""
    check_limit(MESSAGE_AREAS, len(written), tr("areas"))
    codes: list[str] = []
    faults = []
    for scheme, text in written:
        text = f"0{text}" if _lost_its_zero(scheme, text) else text
        try:
            codes += parse_ugc(text)[0] if scheme == "UGC" else [parse_area(f"{scheme}:{text}")]
        except RefusedError as error:
            faults.append(shortened(str(error)))
        check_limit(MESSAGE_AREAS, len(codes), tr("areas"))
    return distinct(codes), faults
