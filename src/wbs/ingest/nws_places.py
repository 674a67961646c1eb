"""The places that the text of an NWS product names."""

import re
from collections.abc import Sequence

from wbs.ingest.bulletins import phrase
from wbs.ingest.fields import data_table, distinct
from wbs.ingest.place_names import (
    NamedPlaces,
    are_counties,
    named_places,
    title_cased,
    ugc_places,
    without_state,
)
from wbs.model.limits import SPOKEN_FIELD_CHARACTERS
from wbs.model.text import one_line
from wbs.places.place import states

# The NWS issues this format in English and Spanish, so its lists are matched in both.
_BULLET = re.compile(
    r"^ *+(?:\* [^\n]{0,80}?(?:(?:WARNING|ADVISORY|WATCH) FOR(?:[^*.]{1,100}\sFOR(?=\.))?"
    r"|(?:AVISO|ADVERTENCIA) [^\n]{1,60}? PARA)(?:\.\.\.|:)?|"
    r"(?:FOR THE FOLLOWING AREAS|THE AFFECTED AREAS WERE)\.\.\.) *+\n\n?((?: *+[^\s*][^\n]*+\n?){1,100})",
    re.M | re.I,
)
_REGION = re.compile(r" (?:in|en) (?!.* (?:in|en) ).*$", re.I)  # "in central Iowa"
_ENDS_WITH_REGION = re.compile(r"\b(?:count(?:y|ies)|parish|city|borough|municipality) in \w", re.I)
_PART = re.compile(r"(?:(?:extreme|far|the|central|(?:north|south|east|west){1,2}(?:ern)?) )++", re.I)
_WATCH_STATE = re.compile(
    r"(.{4,60}?) (?:THIS (?:WATCH INCLUDES|CANCELS|ALLOWS TO EXPIRE)|(?:COUNTIES|PARISHES) INCLUDED ARE)"
)
_WATERS = re.compile(r"THE FOLLOWING ADJACENT COASTAL WATERS\n\n((?:[^\n]++\n?){1,100})")
_RUNS_ON = re.compile(r"\n(?=\d|NM\b)|(?:(?<= OUT)|(?<= TO)|(?<= FROM))\n")
_RIVER_POINT = re.compile(
    r"(?:^\* WHERE\.\.\.|\bFOR *+\n|^(?:\* |THE )FLOOD \w+ (?:CONTINUES )?FOR )"
    r"((?:[^.*]|(?<=\b[SFM]t)\.){5,120})(?:\.|\n\*)",
    re.M | re.I,
)
_NO_ARTICLE = re.compile(r"\b(?:creek|bayou|lake|brook|run|slough|wash)\b", re.I)
_RIVER = re.compile(r"(?!.*\b(?:count(?:y|ies)|parish)\b).{3,60} (?:at|near|above|below) .{2,60}", re.I)
_COUNTY_END = re.compile(r"(?<= [A-Z]{2})-")


def name_line_places(line: str, codes: Sequence[str]) -> NamedPlaces:
    """Reads the places from the names under a segment's codes, each of which ends with a hyphen."""
    if not line.endswith("-"):
        return named_places([(line, codes)])
    names = _COUNTY_END.split(line) if are_counties(codes) and _COUNTY_END.search(line) else line.split("-")
    names = [name.strip(" -") for name in names if name.strip(" -") and name.strip(" -") not in states()]
    if len(names) > len(codes):
        names = ["-".join(names)] if len(codes) == 1 else _rejoined(names)
    return ugc_places(names, codes, in_order=not are_counties(codes))


def bullet_names(text: str, codes: Sequence[str]) -> tuple[str, ...]:
    """Reads the names listed under `* Tornado Warning for...`, without the region after each county."""
    if not (found := _BULLET.search(text, 0, SPOKEN_FIELD_CHARACTERS)):
        return ()
    listing = re.sub(r"(?im)^ *+(?:this includes|including|until|hasta)\b(?s:.*)", "", found[1])
    lines = [line.strip() for line in listing.split("\n")]
    # Some offices end no line with an ellipsis. Otherwise a line without one runs on.
    each_a_place = "..." not in listing and all(map(_ENDS_WITH_REGION.search, filter(None, lines)))
    entries = lines if each_a_place else one_line(listing).split("...")
    names = (entry.strip(" .,") for entry in entries)
    if are_counties(codes) and _RIVER.fullmatch(entries[0].strip(" .")):
        return ()  # a river's forecast point, which is for all the codes
    return distinct(title_cased(_REGION.sub("", name)) if are_counties(codes) else name for name in names)


def body_places(body: str, codes: Sequence[str]) -> NamedPlaces:
    """Reads a segment's places where it has no names or bullet: a watch's columns, or a river's point."""
    body = body[:SPOKEN_FIELD_CHARACTERS]
    if are_counties(codes) and (counties := _watch_counties(body)):
        return ugc_places(counties, codes, in_order=False)
    if waters := _WATERS.search(body):
        return ugc_places(_water_names(waters), codes, in_order=True)
    if (point := _RIVER_POINT.search(body)) and _RIVER.fullmatch(name := one_line(point[1])):
        return named_places([(_river_name(name), codes)])
    return NamedPlaces()


def with_parts(places: NamedPlaces, listed: Sequence[str]) -> NamedPlaces:
    """Replaces each county by the part of it that a warning lists, such as Southeastern Marshall County."""
    known = {name.lower() for name in places.names}
    parts: dict[str, list[str]] = {}
    for entry in listed:
        words = entry.lower().split()
        # The longest name first, since West Carroll Parish is no part of Carroll Parish.
        cuts = (cut for cut in range(min(len(words), 5)) if " ".join(words[cut:]) in known)
        if (cut := next(cuts, None)) is not None and (
            not cut or _PART.fullmatch(" ".join(words[:cut]) + " ")
        ):
            parts.setdefault(" ".join(words[cut:]), []).append(entry)
    return named_places(
        (found[0] if len(found := parts.get(name.lower(), [])) == 1 else name, codes)
        for name, codes in places.pairs()
    )


def with_waters_punctuated(text: str) -> str:
    """Punctuates a watch's list of waters, which has one to a line and nothing for a voice to pause at."""

    def punctuated(waters: re.Match[str]) -> str:
        return text[waters.start() : waters.start(1)] + ";\n".join(_water_names(waters)) + ".\n"

    return _WATERS.sub(punctuated, text)


def _water_names(waters: re.Match[str]) -> list[str]:
    return [line.strip() for line in _RUNS_ON.sub(" ", waters[1]).strip().split("\n")]


def _watch_counties(body: str) -> list[str]:
    """Reads each county, with its state, from the columns under `IN IOWA THIS WATCH INCLUDES 12 COUNTIES`."""
    codes = {known.names[0].upper(): code for code, known in states().items() if known.country == "US"}
    counties: list[str] = []
    state = ""
    for paragraph in map(str.strip, body.upper().split("\n\n")):
        if heading := _WATCH_STATE.match(one_line(paragraph)):
            named = (name for name in codes if f" {heading[1]}".endswith(f" {name}"))
            state = codes.get(max(named, key=len, default=""), "")  # West Virginia, not Virginia
        elif paragraph.startswith(("THIS ", "ATTN")):
            state = ""
        elif state and paragraph and not paragraph.startswith("IN "):
            for name in re.split(r" {2,}|\s*\n\s*", paragraph):
                counties.append(f"{without_state(name)[0]} {state}")
    return counties


def _river_name(written: str) -> str:
    name = re.sub(r"(?i)^the ", "", title_cased(written))
    name = re.sub(r"(?i) (?:at|near|above|below) ", lambda found: found[0].lower(), name)
    water = re.split(" (?:at|near|above|below) ", name)[0]
    return name if _NO_ARTICLE.search(water) else phrase("en", "river", name=name)


def _rejoined(pieces: list[str]) -> list[str]:
    """Rejoins names that were split at a hyphen which can only be inside a name."""
    inner = re.compile(data_table("events")["counties"]["hyphenated"])
    names = pieces[:1]
    for piece in pieces[1:]:
        last = names[-1][-40:]
        if piece[0].islower() or inner.search(f"{last}|{piece[:40]}".lower()):
            names[-1] += f"-{piece}"
        else:
            names.append(piece)
    return names
