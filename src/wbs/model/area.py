"""Area codes, and which contain which.

An area is a string with its scheme: `CA:041410`, `US:039063`, `US:OHC063` (a county), `US:OHZ017` (a zone),
`SGC:3506008`. Only a native message may leave the scheme out, until a station reads it in its own country.
"""

import re
from collections.abc import Collection
from functools import lru_cache
from typing import Literal

from wbs.model.errors import RefusedError
from wbs.model.shipped import shipped_table
from wbs.translation.text import tr

Country = Literal["CA", "US"]
Scheme = Literal["zone", "US", "CA", "SGC"]
FINEST_FIRST: tuple[Scheme, ...] = ("zone", "US", "CA", "SGC")

_UGC = re.compile(r"[A-Z]{2}[CZ](\d{3}|ALL)", re.ASCII)
_SIX_DIGITS = re.compile(r"\d{6}", re.ASCII)
_SGC = re.compile(r"\d{2}|\d{4}|\d{7}", re.ASCII)


def parse_area(text: str) -> str:
    """Parses an area code into its usual spelling. Six digits without a scheme stay bare."""
    scheme, _, code = text.strip().upper().rpartition(":")
    if scheme in ("", "US") and _UGC.fullmatch(code):
        return f"US:{code}"
    if scheme in ("", "US", "CA") and _SIX_DIGITS.fullmatch(code):
        return f"{scheme}:{code}" if scheme else code
    if scheme == "SGC" and _SGC.fullmatch(code):
        return f"SGC:{code}"
    if scheme != "SGC" and code.isdigit() and len(code) == 5:
        raise RefusedError(
            tr(
                '"{text}" has five digits; did you mean "{prefix}0{code}"?',
                text=text,
                prefix=text.strip()[:-5],
                code=code,
            )
        )
    if not scheme and _SGC.fullmatch(code):
        raise RefusedError(
            tr(
                '"{text}" is not six digits; for a Statistics Canada code write "SGC:{code}"',
                text=text,
                code=code,
            )
        )
    raise RefusedError(
        tr('"{text}" is not an area code like 041410, US:039063, OHC063 or SGC:3506008', text=text)
    )


def state_numbers() -> dict[str, str]:
    return shipped_table("wbs.model", "data/states.toml")


def water_numbers() -> dict[str, str]:
    return shipped_table("wbs.model", "data/waters.toml")


def marine_area(zone: str) -> str:
    """Returns a US marine zone's six-digit area (`US:073537` for `US:ANZ537`), or "" for any other area."""
    number = water_numbers().get(zone[3:5]) if scheme_of(zone) == "zone" else None
    return f"US:0{number}{zone[-3:]}" if number else ""


def is_marine(area: str) -> bool:
    """Whether a canonical area is on water."""
    in_us_waters = scheme_of(area) == "US" and area[4:6] in water_numbers().values()
    return in_us_waters or bool(marine_area(area)) or (area.startswith("CA:00") and area != "CA:000000")


@lru_cache(maxsize=65_536)
def canonical(area: str, country: Country | None = None) -> str:
    """Converts an area to its form for comparison: a county as its SAME code, a bare code with a country."""
    scheme, _, code = area.rpartition(":")
    if not scheme:
        return f"{country}:{code}" if country else code
    if scheme == "US" and code[2] in "CZ":
        number = code[3:].replace("ALL", "000")
        state = state_numbers().get(code[:2])
        if state and (code[2] == "C" or number == "000"):
            return f"US:0{state}{number}"
        return f"US:{code[:3]}{number}"
    return area


def scheme_of(area: str) -> Scheme:
    """The scheme of a canonical area."""
    if area.startswith("SGC:"):
        return "SGC"
    if area.startswith("US:"):
        return "US" if area[3].isdigit() else "zone"
    return "CA"


def finest(areas: Collection[str]) -> set[str]:
    """Returns those of some canonical areas that are in the finest scheme among them."""
    scheme = min(map(scheme_of, areas), key=FINEST_FIRST.index, default=None)
    return {area for area in areas if scheme_of(area) == scheme}


def same_code(area: str) -> str | None:
    """The six digits that stand for a canonical area in a SAME header, if it has them."""
    return area[-6:] if scheme_of(area) in ("US", "CA") else None


@lru_cache(maxsize=65_536)
def lineage(area: str) -> frozenset[str]:
    """Returns a canonical area and every area that contains it."""
    prefix, _, code = area.rpartition(":")
    prefix += ":" if prefix else ""
    match scheme_of(area):
        case "SGC":
            codes = [code[:2], code[:4]]
        case "US":
            codes = ["0" + code[1:], f"0{code[1:3]}000", "000000"]
        case "CA":
            # Canadian codes nest by trailing zeros: 041410 lies in 041400, 041000 and 040000.
            codes = [code[:kept].ljust(6, "0") for kept in (0, 2, 3, 4, 5)]
        case "zone":
            state = state_numbers().get(code[:2])
            codes = [f"0{state}000" if state else f"{code[:3]}000", "000000"]
    return frozenset([area, *(prefix + parent for parent in codes)])


def covers(outer: str, inner: str) -> bool:
    return outer in lineage(inner)


def overlaps(one: str, other: str) -> bool:
    return one in lineage(other) or other in lineage(one)
