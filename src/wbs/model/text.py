"""Cleaning text: control characters are removed from what is read, and made harmless in what is shown."""

import re
from collections.abc import Callable

from wbs.translation.text import english

# Control characters, bytes that were not UTF-8, and the two other code points that XML forbids.
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\ud800-\udfff\ufffe\uffff]")
# Control characters, line separators, the marks that turn text round, and bytes that were not UTF-8.
_UNPRINTABLE = re.compile("[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")


def without_controls(text: str, *, put: str = "", keep: str = "") -> str:
    """Cleans input. No-break spaces and joiners stay, since they belong to the words."""
    return _CONTROL.sub(lambda found: found[0] if found[0] in keep else put, text)


def visible(text: str, *, put: str = " ", keep: str = "") -> str:
    """Cleans output, by replacing every character that does not show."""
    return "".join(it if it.isprintable() or it in keep else put for it in text)


def printable(text: str) -> str:
    """Escapes a record, so that nothing is lost and it cannot steer a terminal. JSON keeps its meaning."""
    return _UNPRINTABLE.sub(lambda found: f"\\u{ord(found[0]):04x}", text)


def to_json(value: object, translate: Callable[[str], str] = english) -> str:
    import msgspec  # not at the top, which every command imports

    return printable(msgspec.json.encode(value, enc_hook=translate).decode())


def one_line(text: str) -> str:
    return " ".join(text.split())


def capitalised(text: str) -> str:
    """Unlike `str.capitalize`, it leaves the other letters as they are."""
    return text[:1].upper() + text[1:]
