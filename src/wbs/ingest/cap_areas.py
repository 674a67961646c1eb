"""Where a CAP info block applies."""

from collections.abc import Iterator

from wbs.ingest.alert import Area, Info
from wbs.ingest.fields import at_most, distinct, listed, one_line, shortened
from wbs.ingest.ugc import parse_ugc
from wbs.model.area import parse_area
from wbs.model.errors import RefusedError
from wbs.model.limits import MESSAGE_AREAS
from wbs.model.message import Circle, Polygon
from wbs.model.value import Value

_UNDER_THREAT = ("issued", "continued")


class Extent(Value, frozen=True):
    codes: tuple[str, ...]
    polygons: tuple[Polygon, ...]
    circles: tuple[Circle, ...]
    places: tuple[str, ...]
    notes: tuple[str, ...]


def extent_of(info: Info, canadian: bool) -> Extent:
    # Environment Canada's free-form threat areas take the place of its regions' outlines.
    regions = [area for area in info.areas if "dlc" not in area.geocodes]
    threats = [area for area in info.areas if area.geocodes.get("dlc", ("",))[0].lower() in _UNDER_THREAT]
    shaped = regions if len(regions) == len(info.areas) else threats
    written = [code for area in (*regions, *threats) for code in _written_codes(area, canadian)]
    written = written or [("UGC", line) for line in info.parameters.get("nwsugc", ())]
    codes, faults = _parse_codes(distinct(written))
    drawn = distinct(polygon for area in shaped for polygon in area.polygons)
    polygons = tuple(polygon for polygon in drawn if len(set(polygon)) >= 3)
    if len(polygons) < len(drawn):
        faults.append("a polygon has fewer than three vertices")
    circles = distinct(circle for area in shaped for circle in area.circles)
    places = distinct(one_line(place) for area in regions for place in area.description.split(";"))
    at_most(MESSAGE_AREAS, len(places), "named places")
    notes = [f"{len(faults)} of its areas cannot be read and are left out: {faults[0]}"] if faults else []
    return Extent(codes, polygons, circles, places, tuple(notes))


def _written_codes(area: Area, canadian: bool) -> Iterator[tuple[str, str]]:
    six_digits = "CA" if canadian or "clc" in area.geocodes else "US"
    schemes = {"same": six_digits, "fips6": "US", "clc": "CA", "cap-cp": "SGC"}
    for name, scheme in schemes.items():
        yield from ((scheme, code) for value in area.geocodes.get(name, ()) for code in listed(value))
    yield from (("UGC", value) for value in area.geocodes.get("ugc", ()))


def _parse_codes(written: tuple[tuple[str, str], ...]) -> tuple[tuple[str, ...], list[str]]:
    """The codes, and what is wrong with the rest: one bad code must not keep a warning from the others."""
    at_most(MESSAGE_AREAS, len(written), "areas")
    codes: list[str] = []
    faults = []
    for scheme, text in written:
        try:
            codes += parse_ugc(text)[0] if scheme == "UGC" else [parse_area(f"{scheme}:{text}")]
        except RefusedError as error:
            faults.append(shortened(str(error)))
        at_most(MESSAGE_AREAS, len(codes), "areas")
    return distinct(codes), faults
