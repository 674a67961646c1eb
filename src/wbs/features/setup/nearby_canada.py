"""A Canadian station's choices."""

import re
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial

from msgspec.structs import replace

from wbs.config.feeds import DatamartFeed
from wbs.features.setup.nearby import Choice, Finder, Search, from_list
from wbs.feeds import datamart_files, directories, interests
from wbs.feeds.directories import Listed
from wbs.feeds.health import SourceError
from wbs.feeds.sources import fetch_parsed, source_now
from wbs.ingest import markup
from wbs.ingest.swob import buoy_code
from wbs.model.area import is_marine
from wbs.model.decoding import decode_text
from wbs.places.place import fold, km_between
from wbs.translation.text import tr

_NEIGHBOURS, _NEIGHBOUR_KM, _APART_KM = 8, 150, 20
_MARINE_HOURS = 13  # Each area's file is written at least twice a day.
_WATERS = 2
_FILLERS = {"and", "of", "the", "approaches", "half", "lake", "bay"}


def finders(feed: DatamartFeed) -> list[Finder]:
    communities = partial(directories.air_quality_communities, feed)
    return [
        Finder(tr("neighbours"), "", _neighbours),
        Finder(tr("buoys"), "url", partial(_buoys, feed)),
        Finder(tr("marine forecasts"), "url", partial(_waters, feed)),
        Finder(tr("air quality"), "url", from_list("air_quality", communities, 1, 60)),
        Finder(
            tr("tides"),
            "tides_url",
            from_list("tides", partial(directories.canadian_tide_stations, feed), 1, 30),
        ),
        Finder(
            tr("rivers"), "url", from_list("rivers", partial(directories.canadian_river_gauges, feed), 1, 20)
        ),
    ]


async def _neighbours(search: Search) -> list[Choice]:
    """Chooses towns that are well apart, since close ones share an observing station."""
    sites = [Listed(it.code, it.name, it.position) for it in search.places.rows("sites")]
    positions, taken, choices = {it.code: it.position for it in sites}, [search.position], []
    for it in search.nearest("roundup", sites, len(sites), _NEIGHBOUR_KM):
        position = positions[it.code] or search.position
        is_apart = all(km_between(position, other) >= _APART_KM for other in taken)
        chosen = it.chosen and is_apart and it.code not in search.station.sites and len(taken) <= _NEIGHBOURS
        taken += [position] * chosen
        choices += [replace(it, chosen=chosen), replace(it, key="sites", chosen=False)]
    return choices


async def _waters(feed: DatamartFeed, search: Search) -> list[Choice]:
    """Reads the province's marine files, and chooses those that name the station's own waters.

    The agency's list of them has no positions.
    """
    own = [_words(search.places.name_of(it, "en")) for it in search.station.areas if is_marine(it)]
    files: dict[str, str] = {}
    for domain in interests.marine_domains([search.station]) if own else ():
        for back in range(_MARINE_HOURS):
            time = source_now(search.pipeline) - timedelta(hours=back)
            folder = f"{_day(feed, time)}/marine_weather/{domain}/{time:%H}/"
            for name in await datamart_files.listing(search.pipeline.web, folder):
                if found := re.search(r"_(m\d{7})_en\.xml$", name):
                    files.setdefault(found[1], folder + name)
    choices: list[Choice] = []
    for code, url in sorted(files.items()):
        root = await fetch_parsed(search.pipeline, url, _xml)
        names = [markup.text_of(root, "area"), *(it.get("name", "") for it in root.iter("{*}location"))]
        is_own = any(words and words in own for words in map(_words, names))
        choices.append(
            Choice("marine", code, names[0], None, is_own and sum(it.chosen for it in choices) < _WATERS)
        )
    return sorted(choices, key=lambda it: not it.chosen)


async def _buoys(feed: DatamartFeed, search: Search) -> list[Choice]:
    """Reads each buoy's newest report for its name and position. The first two digits are its ocean."""
    if not any(map(is_marine, search.station.areas)):
        return []
    web, now, east = search.pipeline.web, source_now(search.pipeline), search.position[1]
    top = f"{_day(feed, now)}/observations/swob-ml/marine/moored-buoys/{now:%Y%m%d}/"
    oceans, listed = ("46",) if east < -115 else ("44", "45"), []
    for folder in (it for it in await datamart_files.listing(web, top) if it.startswith(oceans)):
        with suppress(SourceError, ValueError):
            root = await fetch_parsed(
                search.pipeline, top + folder + max(await web.listing(top + folder)), _xml
            )
            values = {it.get("name"): it.get("value", "") for it in root.iter("{*}element")}
            position = directories.point(values.get("lat"), values.get("long"))
            name = directories.spoken_name(values.get("stn_nam", ""))
            listed.append(Listed(buoy_code(folder.rstrip("/")), name, position))
    return search.nearest("roundup", listed, 2, 80)


def _day(feed: DatamartFeed, time: datetime) -> str:
    return f"{feed.url.rstrip('/')}/{time:%Y%m%d}/WXO-DD"


def _xml(data: bytes) -> markup.Element:
    return markup.parse(decode_text(data))


def _words(name: str) -> set[str]:
    return set(fold(name).split()) - _FILLERS
