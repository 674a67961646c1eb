"""Extracts the words of an NWS product, without tags or signatures, and with some tables as sentences."""

import re
from collections.abc import Iterator

from wbs.ingest import bulletins
from wbs.ingest.bulletins import Conditions, phrase
from wbs.ingest.fields import data_table
from wbs.ingest.nws_places import with_waters_punctuated
from wbs.model.text import one_line

_END_OF_PROSE = re.compile(
    r"^ *+(?:&&|\$\$|LAT\.\.\.LON|TIME\.\.\.MOT\.\.\.LOC|ATTN\.\.\.|NNNN *$|\.\.\w[\w/ ]{1,40}\.\. )", re.M
)
# The NWS issues this format in English and Spanish, so the heading is matched in both.
_PRECAUTIONS = re.compile(
    r"^ *+(?:PRECAUTIONARY/PREPAREDNESS ACTIONS|MEDIDAS DE PRECAUCI.N[^.\n]{0,30})(?:\.\.\.|$)\n?(?:-{5,}$)?",
    re.M | re.I,
)
_HEADLINE = re.compile(r"^\.\.\.(\w.{0,400}?)\.\.\.$", re.M | re.S)
_GAP = re.compile(r"(?<=[^\s.!?*])  ++(?=\S)")  # between columns; some typists put two spaces after a stop
_RULE = re.compile(r"[-=_*:+| ]{5,}|(?:\*++ \w++ ){3,}\*++")  # or a banner: "*** NOTE *** NOTE ..."
# Gauge readings in the Standard Hydrometeorological Exchange Format: a line, or a block up to .END.
_SHEF = re.compile(
    r"^\.(?:[AE]|(B))R? +\w{3,8} +\d{4,8} [A-Z ]{0,4}D[A-Z].*+(?(1)(?:\n(?!\.END).*+)*+(?:\n\.END)?)", re.M
)
_WIDE_GAP = 6
_CAPTION_INDENT = 16
_TABLE_ROWS = 3
_ROUNDUP_ROW = re.compile(
    r"^(?P<place>\S.{14})(?P<sky>.{8}) +(?P<temperature>-?\d{1,3}) +\S+ +\S+ +"
    r"(?P<wind>CALM|MISG|(?P<from>[A-Z]{1,3})(?P<speed>\d{1,3})(?:G(?P<gust>\d{1,3}))?)\b",
    re.M,
)

_CLIMATE_HEADING = re.compile(
    r"^ *+\.\.\.(THE [^\n]{1,200}? CLIMATE SUMMARY [^\n]{1,100}?)\.\.\.$", re.M | re.I
)
_VALID = re.compile(r"^ *+VALID [^\n]{0,20}?AS OF [^\n]{1,40}$", re.M | re.I)
_DAY = r"[^\n]{0,40}\n++ *+(?:TODAY|YESTERDAY)"
# The first figure of a row is what was observed. MM, for one that is missing, does not match.
_CLIMATE_ROWS = {
    "high": r"MAXIMUM[ \t]++(-?\d{1,3})",
    "low": r"MINIMUM[ \t]++(-?\d{1,3})",
    "precipitation": rf"PRECIPITATION{_DAY}[ \t]++(T\b|\d{{1,3}}(?:\.\d\d?)?)",
    "snowfall": rf"SNOWFALL{_DAY}[ \t]++(T\b|\d{{1,3}}(?:\.\d\d?)?)",
}
_SUN = re.compile(
    r"^ *+(?P<date>[A-Z]{3,9} +\d\d?) \d{4}\.{2,30}SUNRISE +(?P<rise>[\d:]{3,5} [AP]M)[ A-Z]{1,12}?"
    r"SUNSET +(?P<set>[\d:]{3,5} [AP]M)",
    re.M | re.I,
)


def prose(text: str, product: str = "") -> str:
    """Returns the text up to its tags. Columns are left out, unless this product's are lists of places."""
    lists = product[:3] in data_table("events")["text"]["listing_products"]
    body = _SHEF.sub("", _END_OF_PROSE.split(text, maxsplit=1)[0])
    body = "\n".join(line.rstrip() for line in body.split("\n"))
    paragraphs = re.split(r"\n\n+", with_waters_punctuated(body) if lists else body)
    kept = (_without_table(paragraph.strip("\n").split("\n"), lists) for paragraph in paragraphs)
    return "\n\n".join(filter(None, kept)).strip()


def script_and_instruction(text: str, product: str = "") -> tuple[str, str]:
    script, *rest = _PRECAUTIONS.split(text, maxsplit=1)
    return prose(script, product), prose(rest[0]) if rest else ""


def is_caption(script: str, text: str) -> bool:
    """Whether the script is only the title of a table that was left out of the text."""
    is_title = "\n" not in script and "." not in re.sub(r"\.{3,}", "", script)
    return is_title and sum(map(_is_row, text.split("\n"))) >= _TABLE_ROWS


def headlines(script: str) -> list[str]:
    return [one_line(headline) for headline in _HEADLINE.findall(script)]


def roundup(text: str) -> str:
    """Turns the table of an hourly weather roundup into sentences."""
    sentences = []
    for row in _ROUNDUP_ROW.finditer(text):
        sky = row["sky"].strip()
        conditions = Conditions(
            sky=data_table("phrases")["roundup_sky"].get(sky, sky),
            temperature=int(row["temperature"]),
            bearing=bulletins.bearing_of(row["from"] or ""),
            speed=None if row["wind"] == "MISG" else int(row["speed"] or 0),
            gust=int(row["gust"] or 0),
        )
        place = phrase("en", "roundup_place", place=row["place"].strip().title())
        sentences.append(f"{place} {bulletins.describe_conditions(conditions, bulletins.AMERICAN, 'en')}")
    return "\n\n".join(sentences)


def _without_table(lines: list[str], lists: bool) -> str:
    lines = [line for line in lines if not _RULE.fullmatch(line)]
    rows = [line for line in lines if _is_row(line)]
    if lists and any(_GAP.search(line) for line in lines) and not any("%" in row for row in rows):
        cells = [_GAP.sub(", ", line.strip()) for line in lines]
        return "\n".join(cell if cell.endswith(".") else f"{cell}," for cell in cells).rstrip(",.") + "."
    if rows and len(rows) * 2 >= len(lines):
        return ""
    return "\n".join(line for line in lines if len(_GAP.findall(line)) < 3)


def _is_row(line: str) -> bool:
    gaps = _GAP.findall(line)
    widest = max(map(len, gaps), default=0)
    is_centred = line.startswith(" " * _CAPTION_INDENT) and len(line.split()) == 1 and line[-1] != "."
    return is_centred or widest >= _WIDE_GAP or (len(gaps) >= 2 and widest >= 3)


def climate_report(text: str) -> str:
    """Turns the tables of a daily climate report, for each place, into sentences. "" if it is none."""
    _, *parts = _CLIMATE_HEADING.split(text)
    places = zip(parts[::2], parts[1::2], strict=True)
    return "\n\n".join(
        sentence for heading, tables in places for sentence in _climate_sentences(heading, tables)
    )


def _climate_sentences(heading: str, tables: str) -> Iterator[str]:
    yield f"{one_line(heading)}."
    if valid := _VALID.search(tables):
        yield one_line(valid[0])
    for name, row in _CLIMATE_ROWS.items():
        if not (found := re.search(f"^ *+{row}", tables, re.M | re.I)):
            continue
        if (value := found[1].upper()) == "T":
            yield phrase("en", "trace", what=name)
        elif name in ("high", "low") or float(value):
            yield phrase("en", name, value=value)
        elif name == "precipitation":
            yield phrase("en", "dry")
    if days := list(_SUN.finditer(tables)):
        yield phrase("en", "sun", **days[-1].groupdict())
