"""Rows as JSON Lines or CSV, in which words from outside stay words."""

import csv
import re
from collections.abc import Callable, Sequence
from typing import Literal, TextIO

import msgspec

Format = Literal["jsonl", "csv"]

# Control characters, line separators, the marks that turn text round, and bytes that were not UTF-8.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
# A spreadsheet reads the full-width signs as formulas too.
_FORMULA = re.compile("[\\s\ufeff]*[=+\\-@\uff1d\uff0b\uff0d\uff20]")


def printable(text: str) -> str:
    """One line that cannot steer a terminal. The escapes are JSON's, so JSON keeps its meaning."""
    return _UNPRINTABLE.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def to_json(value: object) -> str:
    return printable(msgspec.json.encode(value).decode())


def cell(value: object) -> str:
    if not isinstance(value, str):
        return "" if value is None else to_json(value)
    text = printable(value)
    return f"'{text}" if _FORMULA.match(text) else text


def row_writer(out: TextIO, form: Format, fields: Sequence[str]) -> Callable[[msgspec.Struct], object]:
    """Writes the header of a CSV at once."""
    if form == "jsonl":
        return lambda row: out.write(to_json(row) + "\n")
    table = csv.writer(out, lineterminator="\n")
    table.writerow(fields)
    return lambda row: table.writerow([cell(value) for value in msgspec.structs.astuple(row)])
