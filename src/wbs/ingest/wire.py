"""Reads input under WMO headings: text products, and the CAP alerts that EMWIN and NWWS carry among them."""

import re
from datetime import datetime
from functools import partial

from wbs.ingest import envelopes, markup, nws_text
from wbs.ingest.fields import check_limit
from wbs.ingest.reading import FeedEntry, Reading, read_feed_entries
from wbs.model.errors import RefusedError
from wbs.model.limits import INPUT_MESSAGES, INPUT_NODES
from wbs.model.text import one_line
from wbs.translation.text import tr

_FRAMING = r"[\x00-\x09\x0b-\x20\ufeff]*+"  # the wire's control characters, and spaces
_WRAPPED = re.compile(
    rf"^{_FRAMING}(?P<heading>[A-Z]{{4}}\d\d? +[A-Z]{{4}} +\d{{6}}(?: +[A-Z]{{3}})?)"
    r"[\x00-\x20]++(?:[A-Z][A-Z0-9]{2}[A-Z0-9 ]{1,3})?[\x00-\x20\ufeff]*+"
    r"(?P<xml>(?:<[?!][^>]{0,500}>\s*+){0,5}<(?P<root>(?:\w{1,40}:)?(?:alert|feed|EDXLDistribution))[\s>])",
    re.M | re.I | re.ASCII,
)
_END_OF_FRAME = re.compile(r"[\x01\x03]")


def read(text: str, received: datetime) -> Reading:
    check_limit(INPUT_NODES, text.count("\n"), tr("lines"))
    entries: list[FeedEntry] = []
    start = 0
    while wrapped := _WRAPPED.search(text, start):
        entries += nws_text.products(text[start : wrapped.start()], received)
        start = _end_of_xml(text, wrapped)
        entries.append((one_line(wrapped["heading"]), partial(_read_xml, text[wrapped.start("xml") : start])))
        check_limit(INPUT_MESSAGES, len(entries), tr("or more messages"))
    entries += nws_text.products(text[start:], received)
    if not entries:
        raise RefusedError(
            tr(
                "the input is in no known format: it is not XML or JSON, "
                'and has no heading like "WUUS51 KCLE 140016" as an NWS text product does'
            )
        )
    return read_feed_entries(entries)


def _end_of_xml(text: str, wrapped: re.Match[str]) -> int:
    """Finds the end of wrapped XML: its closing tag, or the next product if it is cut short."""
    following = _WRAPPED.search(text, wrapped.end())
    end = following.start() if following else len(text)
    if frame := _END_OF_FRAME.search(text, wrapped.end(), end):
        end = frame.start()
    if closing := re.compile(rf"</{wrapped['root']}\s*+>").search(text, wrapped.end(), end):
        return closing.end()
    heading = nws_text.HEADING.search(text, wrapped.end(), end)
    return heading.start() if heading else end


def _read_xml(text: str) -> Reading:
    return envelopes.read(markup.parse(text))
