"""The agencies' lists of gauges, buoys and communities, with their names and positions."""

import csv
import re
from contextlib import suppress
from typing import NamedTuple

from msgspec import Struct

from wbs.config.feeds import DatamartFeed, NwsFeed
from wbs.feeds.pipeline import FeedPipeline
from wbs.feeds.sources import fetch_json, fetch_parsed
from wbs.ingest import markup
from wbs.model.decoding import decode_text
from wbs.model.message import Point
from wbs.model.text import one_line


class Listed(NamedTuple):
    code: str
    name: str
    position: Point | None
    detail: str = ""  # what else its address needs: an inner id, or a province


class _UsTideStation(Struct):
    id: str
    name: str
    lat: float
    lng: float


class _UsTideStations(Struct):
    stations: list[_UsTideStation]


async def us_tide_stations(feed: NwsFeed, pipeline: FeedPipeline, code: str = "") -> list[Listed]:
    path = f"stations/{code}.json" if code else "stations.json?type=tidepredictions"
    found = await fetch_json(
        pipeline, f"{feed.tides_url.rstrip('/')}/mdapi/prod/webapi/{path}", _UsTideStations
    )
    return [Listed(it.id, spoken_name(it.name), (it.lat, it.lng)) for it in found.stations]


class _CanadianTideStation(Struct, rename="camel"):
    id: str
    code: str
    official_name: str
    latitude: float
    longitude: float


async def canadian_tide_stations(feed: DatamartFeed, pipeline: FeedPipeline, code: str = "") -> list[Listed]:
    query = f"code={code}" if code else "time-series-code=wlp-hilo"
    url = f"{feed.tides_url.rstrip('/')}/api/v1/stations?{query}"
    found = await fetch_json(pipeline, url, list[_CanadianTideStation])
    return [
        Listed(it.code, spoken_name(it.official_name), (it.latitude, it.longitude), it.id) for it in found
    ]


class _RiverGauge(Struct):
    lid: str
    name: str
    latitude: float
    longitude: float


class _RiverGauges(Struct):
    gauges: list[_RiverGauge]


async def us_river_gauges(feed: NwsFeed, pipeline: FeedPipeline, around: Point) -> list[Listed]:
    north, east = around
    box = {"xmin": east - 0.6, "ymin": north - 0.5, "xmax": east + 0.6, "ymax": north + 0.5}
    query = "&".join(f"bbox.{name}={value:.2f}" for name, value in box.items())
    url = f"{feed.rivers_url.rstrip('/')}/nwps/v1/gauges?{query}&srid=EPSG_4326"
    found = await fetch_json(pipeline, url, _RiverGauges)
    return [Listed(it.lid, one_line(it.name), (it.latitude, it.longitude)) for it in found.gauges]


async def canadian_river_gauges(feed: DatamartFeed, pipeline: FeedPipeline) -> list[Listed]:
    def parse(data: bytes) -> list[Listed]:
        rows = csv.reader(decode_text(data).splitlines()[1:])
        return [Listed(it[0], spoken_name(it[1]), point(it[2], it[3]), it[4]) for it in rows if len(it) > 4]

    return await fetch_parsed(pipeline, f"{today(feed)}/hydrometric/doc/hydrometric_StationList.csv", parse)


async def air_quality_communities(feed: DatamartFeed, pipeline: FeedPipeline) -> list[Listed]:
    def parse(data: bytes) -> list[Listed]:
        regions = (it.attrib for it in markup.parse(decode_text(data)).iter("{*}region"))
        return [
            Listed(
                str(it["cgndb"]),
                str(it.get("nameEn", "")),
                point(it.get("latitude"), it.get("longitude")),
            )
            for it in regions
            if "cgndb" in it
        ]

    return await fetch_parsed(pipeline, f"{today(feed)}/air_quality/doc/AQHI_XML_File_List.xml", parse)


async def us_buoys(feed: NwsFeed, pipeline: FeedPipeline) -> list[Listed]:
    """Returns the buoys and coastal stations that report the weather."""

    def parse(data: bytes) -> list[Listed]:
        return [
            Listed(
                it.get("id", "").upper(), _buoy_name(it.get("name", "")), point(it.get("lat"), it.get("lon"))
            )
            for it in markup.parse(decode_text(data)).iter("{*}station")
            if it.get("met") == "y"
        ]

    return await fetch_parsed(pipeline, f"{feed.buoys_url.rstrip('/')}/activestations.xml", parse)


def today(feed: DatamartFeed) -> str:
    return f"{feed.url.rstrip('/')}/today"


def spoken_name(name: str) -> str:
    """Returns a name out of capitals, and without a remark in brackets."""
    name = one_line(re.sub(r"\(.*?\)", "", name)).replace(" ,", ",")
    if not name.isupper():
        return name
    small = {"AT": "at", "NEAR": "near", "ABOVE": "above", "BELOW": "below", "OF": "of", "THE": "the"}
    return re.sub(r"[^\W\d_][\w']*", lambda word: small.get(word[0]) or word[0].capitalize(), name)


def point(latitude: object, longitude: object) -> Point | None:
    with suppress(ValueError):
        return float(str(latitude)), float(str(longitude))
    return None


def _buoy_name(name: str) -> str:
    """Keeps "Lewisetta" of "8635750 - Lewisetta, VA", and "Boston" of "BOSTON 16 NM East of Boston, MA"."""
    name = re.sub(r"^\d{7} - ", "", name)
    return spoken_name(re.split(r",| - | \d+ ?NM\b", name, maxsplit=1, flags=re.IGNORECASE)[0])
