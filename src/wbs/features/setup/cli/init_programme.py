"""wbs init: choosing what a new station says between warnings."""

from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import get_args

import anyio
from msgspec.structs import replace

from wbs.config.feeds import DatamartFeed, Feed, NwsFeed
from wbs.features.setup.nearby import Choice, nearby
from wbs.model.station import ListKey, Station
from wbs.places.tables import Places
from wbs.terminal.printing import warn

_LABELS = {
    "sites": "Conditions",
    "roundup": "Roundup",
    "marine": "Marine",
    "air_quality": "Air quality",
    "tides": "Tides",
    "rivers": "Rivers",
    "office": "Office",
    "products": "Products",
}


def choose_programme(
    station: Station, places: Places, feeds: Mapping[str, Feed], folder: Path, asked: Sequence[str] | None
) -> tuple[Station, dict[str, Feed], list[Choice]]:
    """Returns the station and its feeds with the nearest of everything, and what was chosen."""
    name, feed = next((name, it) for name, it in feeds.items() if isinstance(it, NwsFeed | DatamartFeed))
    choices, problems = anyio.run(nearby, station, places, feed, folder, asked)
    for problem in problems:
        warn(f"Warning: could not look up {problem}. It can be added later, in the console's Settings.")
    chosen = [it for it in choices if it.chosen]

    def codes(key: str) -> tuple[str, ...]:
        return tuple(it.code for it in chosen if it.key == key)

    station = replace(station, **{key: getattr(station, key) or codes(key) for key in get_args(ListKey)})
    if isinstance(feed, NwsFeed):
        feed = replace(feed, office="".join(codes("office")), products=codes("products"))
    elif feed.provinces:  # A neighbour may be across the border.
        provinces = {it.state for it in places.rows("sites") if it.code in station.roundup}
        feed = replace(feed, provinces=tuple(sorted({*feed.provinces, *provinces})))
    return station, {**feeds, name: feed}, chosen


def described(chosen: Sequence[Choice]) -> dict[str, str]:
    named = {key: [f"{it.code} {it.name}".strip() for it in chosen if it.key == key] for key in _LABELS}
    return {_LABELS[key]: "; ".join(names) for key, names in named.items() if names}
