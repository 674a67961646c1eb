"""The Datamart's files, other than alerts, that a feed's stations need, and where the newest of each is."""

import re
from collections.abc import Collection, Iterator, Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

from wbs.config.feeds import DatamartFeed
from wbs.feeds import datamart_files, interests
from wbs.feeds.web import WebClient
from wbs.model import limits
from wbs.model.station import Station
from wbs.translation.text import tr

_HOUR = timedelta(hours=1)


class FileSeries(NamedTuple):
    """One series of files, each of which replaces the one before."""

    kind: str  # as an operator is told it
    code: str
    edition: str  # which of the code's series: a language, or "forecast"
    file: str  # a pattern for the files' names
    subtopics: tuple[str, ...]
    folders: tuple[str, ...]  # under a day's WXO-DD; `{0}` is a time
    longest_gap: timedelta  # between two files
    settings: str  # the keys to check if there is none
    carries_warnings: bool = False

    @property
    def name(self) -> str:
        return f"{self.code} {self.edition}".strip()

    def has(self, url: str) -> bool:
        return bool(re.fullmatch(self.file, url.rpartition("/")[2]))

    def missing(self) -> str:
        return tr(
            "there is no recent {kind} {code}; check {settings}",
            kind=self.kind,
            code=self.name,
            settings=self.settings,
        )


def sources_for(feed: DatamartFeed, stations: Sequence[Station]) -> list[FileSeries]:
    provinces = interests.provinces(feed, stations)
    sources = [_city_page(*page, provinces) for page in sorted(interests.city_pages(feed, stations))]
    canadian = [station for station in stations if station.country == "CA"]
    domains = interests.marine_domains(it for it in canadian if it.marine)
    for station in canadian:
        languages = interests.published_languages(station)
        sources += [_marine(code.lower(), it, domains) for code in station.marine for it in languages]
        sources += [source for code in station.air_quality for source in _air_quality(code.upper())]
        sources += map(_report, interests.swob_stations(station))
    return list(dict.fromkeys(sources))


def _city_page(site: str, language: str, provinces: Collection[str]) -> FileSeries:
    return FileSeries(
        tr("city page"),
        site,
        language,
        rf".*_MSC_CitypageWeather_{site}_{language}\.xml",
        tuple(f"citypage_weather.{province}.#" for province in provinces),
        tuple(f"citypage_weather/{province}/{{0:%H}}/" for province in provinces),
        limits.CITY_PAGE_GAP,
        "sites, roundup, provinces",
    )


def _marine(code: str, language: str, domains: Collection[str]) -> FileSeries:
    """A code does not tell its domain, so all the country's notices are taken, and likely folders read."""
    return FileSeries(
        tr("marine forecast"),
        code,
        language,
        rf".*_MSC_MarineWeather_{re.escape(code)}_{language}\.xml",
        ("marine_weather.#",),
        tuple(f"marine_weather/{domain}/{{0:%H}}/" for domain in domains),
        limits.MARINE_WARNING_LIFETIME,
        "marine",
        carries_warnings=True,
    )


def _air_quality(code: str) -> Iterator[FileSeries]:
    regions = interests.air_quality_regions(code)
    for edition, prefix, gap in (
        ("observation", "OBS", limits.OBSERVATION_GAP),
        ("forecast", "FCST", limits.AQHI_FORECAST_LIFETIME),
    ):
        if edition == "forecast" or regions != ["que"]:  # Quebec publishes no observations.
            yield FileSeries(
                tr("air quality health index"),
                code,
                prefix,
                rf"AQ_{prefix}_{re.escape(code)}_(CURRENT|\d{{12}}(_AMD)?)\.xml",
                (f"air_quality.aqhi.*.{edition}.realtime.xml.#",),
                tuple(f"air_quality/aqhi/{region}/{edition}/realtime/xml/" for region in regions),
                gap,
                "air_quality",
            )


def _report(code: str) -> FileSeries:
    """A buoy is filed under its seven digits or its five. Of reports by the minute, one an hour is taken."""
    names = [code, code[:2] + code[4:]] if code.isdigit() and code[2:4] == "00" else [code]
    top = "observations/swob-ml" + ("/marine/moored-buoys" if code.isdigit() else "")
    codes = "|".join(names)
    return FileSeries(
        tr("station report"),
        code,
        "",
        rf"[\d-]{{10}}-\d\d(\d\d-({codes})-(AUTO|MAN)|00-({codes})-AUTO-minute)(-CC[A-Z])?-swob\.xml",
        tuple(f"{top.replace('/', '.')}.*.{name}.#" for name in names),
        tuple(f"{top}/{{0:%Y%m%d}}/{name}/" for name in names),
        limits.OBSERVATION_GAP,
        "sites, roundup",
    )


async def newest_files(
    web: WebClient, base: str, sources: Sequence[FileSeries], now: datetime
) -> dict[FileSeries, str]:
    """Returns the address of each source's newest file. Folders are read newest first, and each only once."""
    found: dict[FileSeries, str] = {}
    listings: dict[str, list[str]] = {}
    for source in sources:
        for folder in _folders(source, base, now):
            if folder not in listings:
                listings[folder] = await datamart_files.listing(web, folder)
            if names := list(filter(source.has, listings[folder])):
                found[source] = folder + max(names)
                break
    return found


def _folders(source: FileSeries, base: str, now: datetime) -> list[str]:
    hours = range(source.longest_gap // _HOUR + 1)
    times = [now - back * _HOUR for back in hours]
    paths = (
        f"{base}/{time:%Y%m%d}/WXO-DD/{folder.format(time)}" for time in times for folder in source.folders
    )
    return list(dict.fromkeys(paths))
