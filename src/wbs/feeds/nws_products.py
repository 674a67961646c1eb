"""An NWS office's text products, from api.weather.gov. Routing keeps each station to its own segments."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from functools import partial
from urllib.parse import quote

from msgspec import Struct, field
from msgspec.structs import replace

from wbs.config.feeds import NwsFeed
from wbs.feeds.health import SourceError
from wbs.feeds.pipeline import Document, FeedPipeline
from wbs.feeds.sources import Source, fetch_json
from wbs.model.message import Point
from wbs.model.station import Station
from wbs.translation.text import tr

_SERIES = 3  # An office may issue one product under several headings.


class Issued(Struct, rename="camel"):
    product_code: str = ""
    id: str = ""
    wmo_collective_id: str = ""
    issuance_time: datetime | None = None


class Listing(Struct):
    products: list[Issued] = field(name="@graph")


class _Product(Struct, rename="camel"):
    product_text: str


class Links(Struct, rename="camel"):
    cwa: str
    observation_stations: str = ""


class _Point(Struct):
    properties: Links


async def links_at(feed: NwsFeed, pipeline: FeedPipeline, position: Point) -> Links:
    """Returns the office, and the list of observing stations, for a position."""
    place = ",".join(f"{it:.4f}".rstrip("0").rstrip(".") for it in position)
    return (await fetch_json(pipeline, f"{feed.url.rstrip('/')}/points/{place}", _Point)).properties


def product_sources(feed: NwsFeed, stations: Sequence[Station], pipeline: FeedPipeline) -> Iterator[Source]:
    base, own = feed.url.rstrip("/"), [it for it in stations if it.country == "US"]
    office, newest = feed.office, dict[str, dict[str, Document]]()

    async def location(product: str) -> str:
        nonlocal office
        if not (product[3:] or office):
            if not (position := next((it.position for it in own if it.position), None)):
                raise SourceError(tr("no station has a position, so set office"), missing=True)
            office = (await links_at(feed, pipeline, position)).cwa
        return quote(product[3:] or office, safe="")

    async def text_of(id_: str) -> Document:
        product = await fetch_json(pipeline, url := f"{base}/products/{quote(id_, safe='')}", _Product)
        document = await pipeline.read(product.product_text.encode(errors="replace"), url)
        if not (reading := document.reading):
            return document
        # A climate report names no area, and is for whoever asked for it.
        names = tuple(it.id for it in own)
        messages = tuple(it if it.areas else replace(it, stations=names) for it in reading.messages)
        return replace(document, reading=replace(reading, messages=messages))

    async def fetch(product: str) -> list[Document]:
        url = f"{base}/products/types/{product[:3]}/locations/{await location(product)}"
        listed = [it for it in (await fetch_json(pipeline, url, Listing)).products if it.issuance_time]
        series: dict[str, str] = {}
        for it in sorted(listed, key=lambda it: -it.issuance_time.timestamp() if it.issuance_time else 0):
            series.setdefault(it.wmo_collective_id, it.id)
        known = newest.get(product, {})
        newest[product] = {
            id_: known.get(id_) or await text_of(id_) for id_ in list(series.values())[:_SERIES]
        }
        return list(newest[product].values())

    for product in dict.fromkeys(feed.products):
        yield Source(
            f"product {product}", feed.weather_every, partial(fetch, product), tr("check products and office")
        )
