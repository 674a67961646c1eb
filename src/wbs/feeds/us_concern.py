"""Picking out of the whole country's flow what may concern the stations. What is in doubt is kept."""

import re
from collections.abc import Iterable, Sequence

from msgspec.structs import replace

from wbs.feeds import interests
from wbs.feeds.pipeline import Document, FeedPipeline
from wbs.model.station import Station

_UGC = re.compile(rb"(?:^|-)([A-Z]{2})[CZ](?:\d{3}|ALL)[->]", re.M)
_CAP = re.compile(rb"<(\w+:)?alert[\s>]")


class UsConcern:
    def __init__(self, stations: Iterable[Station], counties: Sequence[str] = ()) -> None:
        self._codes: set[str] = set()
        for codes in [interests.nws_codes([it], counties) for it in stations] or [list(counties)]:
            # A zone cannot be compared with a county or a fire zone, so one without a county takes its state.
            states = {code[:2] for code in codes if not interests.is_marine(code)}
            self._codes.update(codes, states - {code[:2] for code in codes if _is_county(code)})
        self._regions = {code[:2] for code in self._codes}

    def may_include(self, written: Iterable[str]) -> bool:
        """Whether these SAME codes and UGCs may have an area of the stations among them."""
        codes = {interests.ugc(it) if len(it := code.strip().upper()) == 6 else None for code in written}
        known = {code for code in codes if code is not None}
        if not known or "" in known or "" in self._codes:
            return True
        # Land zones with no county beside them may lie in any county of their state.
        if not any(map(_is_county, known)):
            known |= {code[:2] for code in known if not interests.is_marine(code)}
        return None in codes or any(
            code in self._codes or code[:2] in self._codes or code in self._regions for code in known
        )

    async def read(self, pipeline: FeedPipeline, product: bytes, name: str) -> Document | None:
        """Returns the part of a product that is wanted, if any. Most are passed over without being parsed.

        One that cannot be read is returned only if it names a state of the stations, so that it is logged.
        """
        states = {it.decode() for it in _UGC.findall(product)}
        is_near = bool(states) and ("" in self._codes or not self._regions.isdisjoint(states))
        if not (is_near or _CAP.search(product)):
            return None
        document = await pipeline.read(product, name)
        if not (reading := document.reading):
            return document if is_near else None
        wanted = tuple(it for it in reading.messages if self.may_include(area[-6:] for area in it.areas))
        kept = replace(reading, messages=wanted, problems=reading.problems if is_near else ())
        return replace(document, reading=kept) if wanted or kept.problems else None


def _is_county(code: str) -> bool:
    return code[2:3] == "C"
