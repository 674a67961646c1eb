"""Real stations and real products, from the corpus, moved to the present."""

import csv
import json
import math
import random
import re
from collections.abc import Callable, Iterator
from datetime import UTC, datetime, timedelta
from functools import cache
from itertools import count, cycle, islice
from pathlib import Path
from string import ascii_uppercase
from typing import NamedTuple
from xml.sax.saxutils import escape

from wbs.ingest import read
from wbs.model.limits import INPUT_MESSAGES
from wbs.model.times import format_time

_MIDDLE = (
    37.0,
    -95.0,
)  # the nearest stations are taken first, so that their coverage overlaps as it really does
_SHORT_FUSE = (
    "TOR",
    "SVR",
    "FFW",
    "SMW",
    "SQW",
    "DSW",
    "SVS",
    "FFS",
    "EVI",
    "CEM",
    "FRW",
    "LAE",
    "SPS",
    "MWS",
)
_KINDS = (("SVR", "SV"), ("TOR", "TO"), ("SVR", "SV"), ("FFW", "FF"))
_DATE_LINE = re.compile(
    r"^\d{3,4} [AP]M [A-Z]{3,4} \w{3} \w{3} +\d{1,2} \d{4}.*$", re.MULTILINE | re.IGNORECASE
)
# With no time of day in it, every word can be prepared beforehand.
PREPARED = (
    '[[programs.default.suites]]\nname = "routine"\nlevel = "general"\ntypes = ["STATION_ID", "FORECAST"]\n'
)


class Transmitter(NamedTuple):
    id: str
    name: str
    frequency: float
    position: tuple[float, float]
    counties: dict[str, str]  # the state of each SAME code


@cache
def transmitters(corpus: Path, number: int) -> list[Transmitter]:
    """Beyond the 1,035 that there are, they repeat under new ids."""
    found: dict[str, Transmitter] = {}
    with (corpus / "places/nwr-coverage.csv").open(encoding="utf-8", errors="replace") as file:
        for row in csv.DictReader(file):
            if row["CALLSIGN"] and row["LAT"]:
                position = (float(row["LAT"]), float(row["LON"]))
                new = Transmitter(row["CALLSIGN"], row["SITENAME"], float(row["FREQ"]), position, {})
                found.setdefault(new.id, new).counties[row["SAME"].zfill(6)] = row["ST"]
    nearest = sorted(found.values(), key=lambda it: math.dist(it.position, _MIDDLE))
    again = (it._replace(id=f"{it.id}-{lap}" if lap else it.id) for lap in count() for it in nearest)
    return list(islice(again, number))


def configuration(stations: list[Transmitter], voice: str, output: Callable[[str], str] | None = None) -> str:
    text = "".join(f'[voices.{gender}]\nen = "{voice}"\n' for gender in ("female", "male") if voice)
    for it in stations:
        text += (
            f'[stations.{it.id}]\nname = {json.dumps(it.name)}\ncall_sign = "{it.id[:6]}"\ncountry = "US"\n'
            f'timezone = "America/Chicago"\nfrequency_mhz = {it.frequency}\nposition = {list(it.position)}\n'
            f"areas = {list(it.counties)}\n"
        )
        text += f"outputs = [{output(it.id)}]\n" if output else ""
    return text


@cache
def forecast_texts(corpus: Path, language: str = "en") -> list[str]:
    pages = sorted(corpus.glob(f"citypage/2018/*_{language[0]}.xml"))
    messages = (it for page in pages for it in read(page.read_bytes(), datetime.now(UTC)).messages)
    return [it.contents[0].script or it.contents[0].description for it in messages if it.type == "FORECAST"]


def forecast(id_: str, stations: list[str], texts: dict[str, str], now: datetime, hours: float = 6) -> bytes:
    times = f'issued="{format_time(now)}" expires="{format_time(now + timedelta(hours=hours))}"'
    inner = "".join(f'<text lang="{language}">{escape(text)}</text>' for language, text in texts.items())
    inner += f"<stations>{' '.join(stations)}</stations>"
    return f'<message xmlns="urn:wbs:message:1" id="{id_}" type="FORECAST" {times}>{inner}</message>'.encode()


def forecasts(corpus: Path, stations: list[Transmitter], now: datetime) -> Iterator[bytes]:
    """A message of its own for each station. The corpus has 43 texts, which they take in turn."""
    for it, text in zip(stations, cycle(forecast_texts(corpus))):
        yield forecast(f"forecast-{it.id}-{now:%j%H}", [it.id], {"en": text}, now)


@cache
def warning_texts(corpus: Path) -> list[str]:
    """What follows the date line in the first segment of each short-fuse product."""
    texts = []
    for path in sorted(corpus.glob("nws-text/*.txt")):
        segment = path.read_text("latin-1").partition("$$")[0]
        if path.name.startswith(_SHORT_FUSE) and _DATE_LINE.search(segment):
            texts.append(_DATE_LINE.split(segment)[-1].strip())
    texts = [text for text in dict.fromkeys(texts) if len(text) > 400]
    random.Random(0).shuffle(texts)
    return texts


def warning(
    corpus: Path, number: int, stations: list[Transmitter], now: datetime, minutes: float = 45
) -> bytes:
    """A real product's text, under a new heading, for up to three counties of a station drawn by lot."""
    dice, texts, ends = random.Random(number), warning_texts(corpus), now + timedelta(minutes=minutes)
    counties = dice.choice([it.counties for it in stations if any(code[1:3] < "57" for code in it.counties)])
    land = [code for code in counties if code[1:3] < "57"]  # The higher numbers are waters and islands.
    chosen = dice.sample(land, min(len(land), dice.randint(1, 3)))
    product, phenomenon = _KINDS[number % len(_KINDS)]
    office = "".join(ascii_uppercase[number // 26**place % 26] for place in range(3))  # makes its id its own
    return (
        f"WUUS53 K{office} {now:%d%H%M}\n{product}{office}\n"
        f"{'-'.join(f'{counties[code]}C{code[3:]}' for code in chosen)}-{ends:%d%H%M}-\n"
        f"/O.NEW.K{office}.{phenomenon}.W.{number % 9_999 + 1:04}.{now:%y%m%dT%H%MZ}-{ends:%y%m%dT%H%MZ}/\n\n"
        "BULLETIN - EAS ACTIVATION REQUESTED\nNational Weather Service Topeka KS\n"
        f"{now - timedelta(hours=6):%I%M %p CST %a %b %d %Y}\n\n{texts[number % len(texts)]}\n\n$$\n"
    ).encode()


def largest_inputs(stations: list[Transmitter], now: datetime) -> Iterator[bytes]:
    """A text of 99,000 characters for one station, and a feed of 5,000 alerts for somewhere else."""
    yield forecast("long", [stations[-1].id], {"en": " ".join(forecast_sentences(99_000))}, now)
    times = {"sent": format_time(now), "expires": format_time(now + timedelta(hours=1))}
    fixed = {
        "status": "Actual",
        "messageType": "Alert",
        "event": "Flood Advisory",
        "severity": "Minor",
        **times,
    }
    alerts = (
        {"id": f"far-{n}", "sender": "far", "description": f"Flooding on road {n}.", **fixed}
        | {"areaDesc": "Far", "geocode": {"SAME": [f"002{n % 290 + 1:03}"]}}
        for n in range(INPUT_MESSAGES)
    )
    features = [{"type": "Feature", "properties": it} for it in alerts]
    yield json.dumps({"type": "FeatureCollection", "features": features}).encode()


def forecast_sentences(characters: int) -> list[str]:
    return [f"On day {n}, wind {n % 90} km/h." for n in range(characters // 28)]
