"""What the parsers share: reading common values and shapes, and saying where a bad one stands."""

import base64
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import Any, TypeVar

import msgspec

from wbs.model.errors import RefusedError
from wbs.model.limits import CIRCLE_KM, MESSAGE_VERTICES
from wbs.model.message import Circle, Point, Polygon
from wbs.model.shipped import shipped_table
from wbs.model.text import one_line
from wbs.translation.text import error_text, prefixed, quantity, rewritten, tr

_Item = TypeVar("_Item")
_LONGEST_CAUSE = 300  # characters; a cause quotes the input, which may be megabytes on many lines

_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?"
_POINT = re.compile(rf"({_NUMBER}),({_NUMBER})(?:,0)?", re.ASCII)  # some maps add a height of zero
_LONGEST_POINT = 80  # characters


@contextmanager
def error_prefix(place: str) -> Iterator[None]:
    """Prefixes the text of any RefusedError with where it happened."""
    try:
        yield
    except RefusedError as error:
        raise RefusedError(prefixed(place, shortened(str(error)))) from None


def shortened(cause: str) -> str:
    return rewritten(cause, _shortened)


def _shortened(cause: str) -> str:
    if len(cause) > _LONGEST_CAUSE:
        cause = f"{cause[: _LONGEST_CAUSE // 2]} ... {cause[-_LONGEST_CAUSE // 2 :]}"
    return one_line(cause)


def check_limit(limit: int, count: int, things: str) -> None:
    if count > limit:
        raise RefusedError(
            tr(
                "there are {number} {things}, and the limit is {limit}",
                number=quantity(count, ","),
                things=things,
                limit=quantity(limit, ","),
            )
        )


def split_list(text: str) -> list[str]:
    """Splits a list at spaces, commas and semicolons."""
    return re.findall(r"[^\s,;]+", text)


def distinct(items: Iterable[_Item]) -> tuple[_Item, ...]:
    """The items in order, without repeats or empty ones."""
    return tuple(dict.fromkeys(filter(None, items)))


def language_of(tag: str) -> str:
    """Returns a language tag without its region. An empty one means English, as in CAP."""
    language = re.split(r"[-_]", tag.strip().lower())[0] or "en"
    return str(data_table("events")["languages"].get(language, language))


def from_base64(text: str) -> bytes:
    try:
        return base64.b64decode("".join(text.split()), validate=True)
    except ValueError:
        raise RefusedError(tr("the audio is not valid base64")) from None


def decode_json(data: bytes, shape: type[_Item]) -> _Item:
    """Decodes a service's answer. A number may be written as a string."""
    try:
        return msgspec.json.decode(data, type=shape, strict=False)
    except (msgspec.DecodeError, UnicodeError, RecursionError) as error:
        raise RefusedError(
            tr("it is not as the service writes it ({error})", error=shortened(error_text(error)))
        ) from None


@cache
def data_table(name: str) -> dict[str, Any]:
    """Loads one of this package's data files."""
    return shipped_table("wbs.ingest", f"data/{name}.toml")


def point(latitude: float, longitude: float) -> Point:
    # The NWS counts west past 180 degrees, for the Aleutians and Guam.
    if not (-90 <= latitude <= 90 and -360 <= longitude <= 180):
        raise RefusedError(
            tr(
                "latitude {latitude}, longitude {longitude} is not on the Earth",
                latitude=format(latitude, "g"),
                longitude=format(longitude, "g"),
            )
        )
    return round(latitude, 6), round(longitude + 360 if longitude < -180 else longitude, 6)


def parse_polygon(text: str) -> Polygon:
    """Parses pairs of `latitude,longitude`, separated by spaces."""
    pairs = _words(text)
    check_limit(MESSAGE_VERTICES, len(pairs), tr("vertices"))
    return tuple(map(_parse_point, pairs))


def parse_circle(text: str) -> Circle:
    """Parses `latitude,longitude kilometres`."""
    match _words(text):
        case [centre, radius] if _is_radius(radius):
            return Circle(_parse_point(centre), float(radius))
    raise RefusedError(
        tr(
            '"{text}" is not a centre and a radius of up to {limit} km, like 42.3,-83 15',
            text=text,
            limit=quantity(CIRCLE_KM, ",.0f"),
        )
    )


def _is_radius(text: str) -> bool:
    is_number = len(text) <= _LONGEST_POINT and re.fullmatch(_NUMBER, text, re.ASCII)
    return bool(is_number) and 0 <= float(text) <= CIRCLE_KM


def _words(text: str) -> list[str]:
    return one_line(text).replace(", ", ",").replace(" ,", ",").split()


def _parse_point(text: str) -> Point:
    if len(text) > _LONGEST_POINT or not (found := _POINT.fullmatch(text)):
        raise RefusedError(
            tr('"{text}" is not a point; write latitude and longitude like 42.30,-83.02', text=text)
        )
    return point(float(found[1]), float(found[2]))
