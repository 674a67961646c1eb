"""Bytes to text, however an editor or a wire saved them."""

import codecs
import re
import unicodedata

# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# macOS may store é as e and an accent. They are joined a letter at a time: NFC is quadratic on a long run.
_SPLIT_ACCENT = re.compile("[A-Za-z][\\u0300-\\u036f]{1,3}")
_COLOUR_CODE = re.compile(r"\x1b\[[\d;]{0,40}m")  # in what was saved from a terminal
_SNIFFED_BYTES = 200
_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}?encoding\s*=\s*["']([\w.-]{1,30})["']""")
# Declarations that stay in a file after an editor has saved it otherwise, so that the bytes must decide.
_WESTERN = ("ascii", "iso8859-1", "cp1252")


def decode_text(data: bytes) -> str:
    """The text, with no byte-order mark and with every line ended by a line feed alone."""
    text = _COLOUR_CODE.sub("", _decode(data).lstrip("\ufeff"))
    text = _SPLIT_ACCENT.sub(lambda found: unicodedata.normalize("NFC", found[0]), text)
    # The weather wire ends its lines with two returns and a feed.
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes) -> str:
    if wide := _wide_encoding(data):
        return data.decode(wide, errors="replace")
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        return data.decode("utf-8")
    except UnicodeDecodeError:
        return _declared(data) or data.decode("cp1252", errors="replace")


def _wide_encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Without a mark, UTF-16 shows as a zero in every other byte.
    start = data[:_SNIFFED_BYTES]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if abs(even - odd) > len(start) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    return ""


def _declared(data: bytes) -> str:
    """The text in the encoding that an XML declaration names, where that is not a western one."""
    if not (declared := _DECLARED.match(data)):
        return ""
    try:
        name = codecs.lookup(declared[1].decode()).name
        if name in _WESTERN or name.startswith(("utf", "punycode", "idna", "unicode", "raw")):
            return ""
        return data.decode(name)
    except (LookupError, UnicodeError):
        return ""
