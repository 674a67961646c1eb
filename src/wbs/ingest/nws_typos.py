"""Corrects the typos in a text product's UGC and VTEC lines that can be read only one way."""

import re
from functools import partial

from wbs.ingest.fields import distinct, shortened
from wbs.ingest.nws_segments import UGC_LINE
from wbs.ingest.ugc import parse_ugc
from wbs.ingest.vtec import find_events
from wbs.model.area import state_numbers
from wbs.model.errors import RefusedError
from wbs.model.text import one_line
from wbs.translation.text import tr

_MOST_NOTES = 10
_DASH = r"[-\u2010-\u2015]"
_PREFIX = rf"(?:[A-Z0]{{2}}(?:{_DASH}| )?[CZ](?:{_DASH}| )?)"
_DIGIT = r"[\dOIl]"
_AS_DIGITS = str.maketrans("OIl", "011")
_NUMBER = rf"{_DIGIT}{{3}}(?!\d)"  # never two digits: 17 could be 017 or 170
_THROUGH = rf" ?{_DASH}?>>? ?"
_ITEM = rf"{_PREFIX}?{_NUMBER}(?:{_THROUGH}{_PREFIX}?{_NUMBER})?"
_BETWEEN = rf"(?:(?:{_DASH}|[,.;/_= ]){{1,3}}+(?:\n\n? *+)?|\n *+|(?={_PREFIX}))"
# The expiry is optional so that a long list without one is passed over once, not once for each line.
_LOOSE_UGC = re.compile(
    rf"^ *+{_DASH}?(?={_PREFIX})(?P<items>{_ITEM}(?:{_BETWEEN}{_ITEM})*+)"
    rf"(?:{_BETWEEN}(?P<expiry>{_DIGIT}{{6}})Z?(?:{_DASH}|[. ]){{0,3}}+(?:$|(?P<joined>(?=/[OTEX]\.))))?",
    re.M | re.ASCII,
)
_CODE = re.compile(rf"(?P<range>> ?)?(?P<prefix>{_PREFIX})?(?P<number>{_NUMBER})", re.ASCII)
_VTEC_FIELDS = ("[O0TEX]", "[A-Z0]{3}", "[A-Z0]{4}", "[A-Z0]{2}", "[A-Z]", f"{_DIGIT}{{4}}")
_VTEC_TIME = rf"({_DIGIT}{{6}})T?({_DIGIT}{{4}})Z?"
_LOOSE_VTEC = re.compile(
    rf"^ *+/*+ ?{''.join(f'({field})[., ]{{0,4}}+' for field in _VTEC_FIELDS)}"
    rf"{_VTEC_TIME} ?{_DASH}?\s?{_VTEC_TIME} ?/*+$",
    re.M | re.ASCII,
)


def fix_typos(text: str) -> tuple[str, tuple[str, ...]]:
    """Returns the corrected text, and a note of each correction."""
    notes: list[str] = []
    text = _LOOSE_UGC.sub(partial(_fix_ugc, notes), text)
    text = _LOOSE_VTEC.sub(partial(_fix_vtec, notes), text)
    return text, distinct(notes)[:_MOST_NOTES]


def _fix_ugc(notes: list[str], found: re.Match[str]) -> str:
    if not found["expiry"] or (found["joined"] is None and _is_valid(found[0])):
        return found[0]
    line = ""
    for code in _CODE.finditer(found["items"]):
        prefix = re.sub(r"\W", "", code["prefix"] or "")
        if "0" in prefix and prefix[:2].replace("0", "O") not in state_numbers():
            return found[0]
        number = code["number"].translate(_AS_DIGITS)
        line += f"{'>' if code['range'] else '-'}{prefix.replace('0', 'O')}{number}"
    line = f"{line[1:]}-{found['expiry'].translate(_AS_DIGITS)}-"
    if found["joined"] is not None:
        return f"{line}\n"
    notes.append(_note(found[0], line))
    return line


def _is_valid(line: str) -> bool:
    try:
        return bool(UGC_LINE.fullmatch(line) and parse_ugc(line))
    except RefusedError:
        return False


def _fix_vtec(notes: list[str], found: re.Match[str]) -> str:
    names = ".".join(found.groups()[:5]).replace("0", "O")
    number, begin_day, begin_time, end_day, end_time = (it.translate(_AS_DIGITS) for it in found.groups()[5:])
    line = f"/{names}.{number}.{begin_day}T{begin_time}Z-{end_day}T{end_time}Z/"
    if found[0].strip().removesuffix("/") == line[:-1] or not find_events(line):
        return found[0]
    notes.append(_note(found[0], line))
    return line


def _note(written: str, read: str) -> str:
    return tr('"{written}" is read as "{read}"', written=shortened(one_line(written)), read=shortened(read))
