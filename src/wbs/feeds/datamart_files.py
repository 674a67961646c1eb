"""Where the MSC Datamart keeps its files: what a notice announces, and what its folders hold."""

import re
from datetime import UTC, datetime, timedelta

import msgspec

from wbs.feeds.health import SourceError
from wbs.feeds.web import WebClient
from wbs.model import limits
from wbs.translation.text import tr

_ALERT_TIME = re.compile(r"_(\d{12})_[^/]*$")


class _Notice(msgspec.Struct, rename="camel"):
    base_url: str
    rel_path: str


def announced(body: bytes) -> str:
    """Returns the address in a notice: "time base path" in Sarracenia's version 2, JSON in version 3."""
    try:
        if body.lstrip().startswith(b"{"):
            notice = msgspec.json.decode(body, type=_Notice)
        else:
            notice = _Notice(*body.decode().split()[1:3])
    except (ValueError, TypeError, RecursionError):
        raise SourceError(tr("a notice names no file: {body}", body=repr(body[:80]))) from None
    return f"{notice.base_url.rstrip('/')}/{notice.rel_path.lstrip('/')}"


def issued(url: str) -> str:
    """Returns the time in an alert's file name, as YYYYMMDDHHMM, by which alerts are put in order."""
    match = _ALERT_TIME.search(url)
    return match[1] if match else ""


async def first_day(web: WebClient, base: str, start: datetime, end: datetime) -> datetime:
    """Returns the first day that has a folder. With none, the layout is wrong: that is an error, not calm."""
    for day in _days(start, end):
        if await listing(web, f"{base}/{day:%Y%m%d}/WXO-DD/"):
            return day
    raise SourceError(
        tr(
            '{base}/{end}/WXO-DD/ lists nothing; check url, or set catch_up = "0s"',
            base=base,
            end=format(end, "%Y%m%d"),
        )
    )


async def source_time(web: WebClient, base: str) -> datetime:
    """Returns the agency's time, by which folders are named. This machine's clock may not be set yet."""
    return (await web.page(f"{base}/")).date or datetime.now(UTC)


async def alerts_between(web: WebClient, base: str, start: datetime, end: datetime) -> list[str]:
    """Returns the addresses of alerts from the hour of `start` to that of `end`, newest first."""
    urls: list[str] = []
    listed = 0

    async def names(folder: str, pattern: str) -> list[str]:
        nonlocal listed
        if (listed := listed + 1) > limits.FEED_FOLDERS:
            raise SourceError(
                tr(
                    "{base} has more than {limit} folders of alerts; lower catch_up",
                    base=base,
                    limit=limits.FEED_FOLDERS,
                )
            )
        return [name for name in await listing(web, folder) if re.fullmatch(pattern, name)]

    for day in _days(start, end):
        folder = f"{base}/{day:%Y%m%d}/WXO-DD/alerts/cap/{day:%Y%m%d}/"
        for office in await names(folder, r"\w+/"):
            for hour in await names(folder + office, r"\d\d/"):
                if f"{start:%Y%m%d%H}" <= f"{day:%Y%m%d}{hour[:2]}" <= f"{end:%Y%m%d%H}":
                    path = folder + office + hour
                    urls += [path + name for name in await names(path, r".*\.cap")]
    return sorted(urls, key=issued, reverse=True)


def _days(start: datetime, end: datetime) -> list[datetime]:
    return [start + timedelta(days=each) for each in range((end.date() - start.date()).days + 1)]


async def listing(web: WebClient, folder: str) -> list[str]:
    """Returns the names in a folder. One that is not there is empty."""
    try:
        return await web.listing(folder)
    except SourceError as error:
        if error.missing:
            return []
        raise
