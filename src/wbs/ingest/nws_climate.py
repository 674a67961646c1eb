"""The tables of an NWS daily climate report, as sentences."""

import re
from collections.abc import Iterator

from wbs.ingest.bulletins import phrase
from wbs.ingest.fields import one_line

_HEADING = re.compile(r"^ *+\.\.\.(THE [^\n]{1,200}? CLIMATE SUMMARY [^\n]{1,100}?)\.\.\.$", re.M | re.I)
_VALID = re.compile(r"^ *+VALID [^\n]{0,20}?AS OF [^\n]{1,40}$", re.M | re.I)
_DAY = r"[^\n]{0,40}\n++ *+(?:TODAY|YESTERDAY)"
# The first figure of a row is what was observed. MM, for one that is missing, does not match.
_READINGS = {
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


def climate(text: str) -> str:
    """Empty if it is no such report. One product may report on several places."""
    _, *parts = _HEADING.split(text)
    places = zip(parts[::2], parts[1::2], strict=True)
    return "\n\n".join(sentence for heading, tables in places for sentence in _sentences(heading, tables))


def _sentences(heading: str, tables: str) -> Iterator[str]:
    yield f"{one_line(heading)}."
    if valid := _VALID.search(tables):
        yield one_line(valid[0])
    for name, row in _READINGS.items():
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
