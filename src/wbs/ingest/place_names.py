"""The places of a message as a listener names them, each with its area codes where that is certain."""

import re
from collections.abc import Iterable, Sequence
from itertools import pairwise

from wbs.ingest.fields import data_table, distinct
from wbs.model.area import state_numbers
from wbs.model.text import one_line
from wbs.model.value import Value

_COUNTY_CODE = re.compile(r"US:[A-Z]{2}C(?!000)\d{3}")
_STATE_SUFFIX = re.compile(r",? ([A-Z]{2})$")
_COUNTY_WORDS = 4  # "Lake of the Woods"
_HAS_KIND = re.compile(r"\b(?:count(?:y|ies)|parish(?:es)?|borough|municip\w+|census area|city of)\b", re.I)
_FIRST_CITY = 510  # independent cities are numbered after a state's counties
_SMALL_WORDS = re.compile(r"(?<= )(?:Of|The|And|Du|Qui)(?= )|(?<=\w\w')S\b")


class NamedPlaces(Value, frozen=True):
    names: tuple[str, ...] = ()
    areas: tuple[tuple[str, ...], ...] = ()  # parallel to the names, or empty

    def pairs(self) -> list[tuple[str, tuple[str, ...]]]:
        return list(zip(self.names, self.areas or [()] * len(self.names), strict=True))


def named_places(pairs: Iterable[tuple[str, Sequence[str]]]) -> NamedPlaces:
    """Merges pairs so that each name has all its codes. If any name has none, no name is paired."""
    merged: dict[str, list[str]] = {}
    sure = True
    for name, codes in pairs:
        if name:
            merged.setdefault(name, []).extend(codes)
            sure = sure and bool(codes)
    return NamedPlaces(tuple(merged), tuple(map(distinct, merged.values())) if sure else ())


def ugc_places(names: Sequence[str], codes: Sequence[str], *, in_order: bool) -> NamedPlaces:
    """Pairs the NWS's names with these counties or zones. `in_order` says that the two lists correspond."""
    pairs = list(zip(names, codes, strict=True)) if in_order and len(names) == len(codes) else []
    if pairs and all(
        without_state(name)[1] in ("", code[3:5]) for name, code in pairs if are_counties([code])
    ):
        return named_places((_coded_name(name, code), [code]) for name, code in pairs)
    if are_counties(codes):
        return _counties(names, codes)
    return named_places((name, codes if len(names) == 1 else ()) for name in names)


def are_counties(codes: Sequence[str]) -> bool:
    return bool(codes) and all(map(_COUNTY_CODE.fullmatch, codes))


def without_state(name: str) -> tuple[str, str]:
    """Splits `Lucas, OH` or `Lucas OH` into the name and the state."""
    found = _STATE_SUFFIX.search(name)
    return (name[: found.start()], found[1]) if found and found[1] in state_numbers() else (name, "")


def county_name(written: str, state: str, code: str = "") -> str:
    """Turns `LUCAS OH` into Lucas County. A city that is in no county keeps its own name."""
    name = without_state(written)[0]
    if len(name.split()) > _COUNTY_WORDS and not _HAS_KIND.search(name):
        return written
    name, counties = title_cased(name), data_table("events")["counties"]
    if code:
        is_city = state in counties["with_cities"] and int(code[-3:]) >= _FIRST_CITY
    else:
        is_city = name.endswith(" City") and name not in counties["named_city"]
    if is_city or _HAS_KIND.search(name):
        return name
    return f"{name} {counties['kinds'].get(state, 'County')}".strip()


def civil_name(written: str) -> str:
    """Turns `Medina Co, TX` into Medina County. Any other name is unchanged."""
    name = re.sub(r"(?<=[a-z]) Co\.?$", " County", without_state(written)[0])
    return name if name.endswith((" County", " Parish")) else written


def title_cased(name: str) -> str:
    """Puts a name that is all capitals in ordinary case."""
    if not name.isupper():
        return name
    titled = re.sub(r"\bMc([a-z])", lambda found: f"Mc{found[1].upper()}", one_line(name).title())
    return _SMALL_WORDS.sub(lambda found: found[0].lower(), titled)


def _coded_name(name: str, code: str) -> str:
    if are_counties([code]):
        return county_name(name, code[3:5], code)
    bare, state = without_state(name)
    return bare if state == code[3:5] else name  # a marine zone's state tells where its shore is


def _counties(names: Sequence[str], codes: Sequence[str]) -> NamedPlaces:
    """Pairs names with county codes. Names come in any order, but states number counties alphabetically."""
    states = distinct(code[3:5] for code in codes)
    stated = [(name, without_state(name)[1] or (states[0] if len(states) == 1 else "")) for name in names]
    code_of: dict[tuple[str, str], str] = {}
    for state in states:
        own = [name for name, its_state in stated if its_state == state]
        numbered = sorted(code for code in codes if code[3:5] == state)
        if len(own) == len(numbered) and (ordered := _as_numbered(own, numbered)):
            code_of |= {(name, state): code for name, code in zip(ordered, numbered, strict=True)}
    # With no state of its own, a name can be called a county only where all the states would call it one.
    kinds = {data_table("events")["counties"]["kinds"].get(state) for state in states}
    pairs = []
    for name, state in stated:
        code = code_of.get((name, state), "")
        said = county_name(name, state or states[0], code) if state or len(kinds) == 1 else name
        pairs.append((said, [code] if code and len(code_of) == len(codes) else []))
    return named_places(pairs)


def _as_numbered(names: list[str], codes: list[str]) -> list[str]:
    """Sorts one state's counties into the order of their numbers, or returns none if that is in doubt."""
    if len(names) == 1:
        return names
    counties, state = data_table("events")["counties"], codes[0][3:5]
    keys = {name: _sort_key(name, state) for name in names}
    cities = sum(state in counties["with_cities"] and int(code[-3:]) >= _FIRST_CITY for code in codes)
    if (
        state in counties["unsorted"]
        or len(keys) < len(names)
        or sum(it[0] for it in keys.values()) != cities
    ):
        return []
    ordered = sorted(names, key=keys.__getitem__)
    for (was_city, one), (is_city, other) in pairwise(keys[name] for name in ordered):
        if was_city == is_city and _may_be_swapped(one, other):
            return []
    return ordered


def _sort_key(written: str, state: str) -> tuple[bool, str]:
    """Whether it is an independent city, and its bare name."""
    counties, name = data_table("events")["counties"], title_cased(without_state(written)[0])
    is_city = name.startswith("City of ") or (name.endswith(" City") and name not in counties["named_city"])
    bare = re.sub(r"^city of | (?:county|parish)$", "", name.lower())
    return is_city and state in counties["with_cities"], bare


def _may_be_swapped(one: str, other: str) -> bool:
    """Whether a state might sort two names the other way.

    States disagree on whether spaces count, whether St. is Saint, and whether Mc comes before Ma.
    """
    spellings = [(r"\W", ""), (r"^ste?\b\.?", "saint"), (r"^saint", "st."), ("^mc", "m ")]
    return any(re.sub(old, new, one) > re.sub(old, new, other) for old, new in spellings)
