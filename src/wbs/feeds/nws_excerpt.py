"""Cutting api.weather.gov's list of the whole country's alerts down to those that may concern the stations.

The service's own filters go by an alert's zones, and a civil alert may have only a SAME code.
"""

from collections.abc import Iterable

import msgspec

from wbs.config.feeds import NwsFeed
from wbs.feeds.us_concern import UsConcern
from wbs.model.station import Station


class _Pagination(msgspec.Struct):
    next: str = ""


class _List(msgspec.Struct):
    features: list[msgspec.Raw]
    pagination: _Pagination | None = None


class _Properties(msgspec.Struct):
    geocode: dict[str, list[str]]


class _Feature(msgspec.Struct):
    properties: _Properties


class NwsExcerpt:
    """Filters a page of alerts. What is in doubt is kept for routing; the rest is never parsed or stored."""

    def __init__(self, feed: NwsFeed, stations: Iterable[Station]) -> None:
        self._concern = UsConcern(stations, feed.counties)

    def __call__(self, page: bytes) -> tuple[bytes, str]:
        try:
            whole = msgspec.json.decode(page, type=_List)
        except (ValueError, RecursionError):
            return page, ""  # to be read, or refused by name, like any other document
        kept = {"type": "FeatureCollection", "features": list(filter(self._may_concern, whole.features))}
        # The service offers a next page even after the last, which is empty.
        return msgspec.json.encode(kept), whole.pagination.next if whole.features and whole.pagination else ""

    def _may_concern(self, feature: msgspec.Raw) -> bool:
        try:
            geocode = msgspec.json.decode(feature, type=_Feature).properties.geocode
        except ValueError:
            return True
        return self._concern.may_include(
            code for it in ("SAME", "FIPS6", "UGC") for code in geocode.get(it, ())
        )
