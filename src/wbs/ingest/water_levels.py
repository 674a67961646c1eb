"""Tides and river levels as sentences, whichever agency gives them. The words are in data/phrases.toml."""

from collections.abc import Callable, Iterable, Mapping
from datetime import datetime
from typing import NamedTuple

from msgspec.structs import replace

from wbs.ingest import bulletins
from wbs.ingest.bulletins import Units, phrase
from wbs.ingest.fields import check_limit, data_table
from wbs.ingest.reading import Reading
from wbs.model import limits
from wbs.model.errors import RefusedError
from wbs.model.message import Content, Format, Message
from wbs.model.station import CodedKey, site_of
from wbs.model.times import format_time
from wbs.model.value import key_of
from wbs.translation.text import tr

_STEADY = 0.1  # a forecast within this of the level says nothing new


class Tide(NamedTuple):
    time: datetime
    height: float  # above chart datum
    high: bool


class Level(NamedTuple):
    time: datetime
    height: float


def tide_reading(
    source: Format, code: str, name: str, tides: Iterable[Tide], units: Units, now: datetime
) -> Reading:
    """Builds a message for each interval between two tides, which gives the next high and the next low.

    Each gives way to the following one just before its first tide, so none tells of a tide that has passed.
    """
    table = sorted(set(tides))
    check_limit(limits.TIDES_IN_TABLE, len(table), tr("tides"))
    issued = start = min([now, *(tide.time - limits.TIDE_LEAD for tide in table)])
    messages = []
    for number, tide in enumerate(table):
        end = tide.time - limits.TIDE_LEAD
        other = next((it for it in table[number:] if it.high != tide.high), None)
        if other and now < end and start < now + limits.TIDES_AHEAD:
            message = _tide_message(source, code, name, (tide, other), units)
            messages.append(replace(message, issued=issued, effective=start, expires=end))
        start = end
    if not messages:
        raise RefusedError(tr("it has no high and low tide that are still to come"))
    return Reading(tuple(messages))


def _tide_message(source: Format, code: str, name: str, tides: tuple[Tide, Tide], units: Units) -> Message:
    def sentences(language: str) -> Iterable[str]:
        yield phrase(language, "tides", place=name)
        for key, tide in zip(("next_tide", "following_tide"), tides, strict=True):
            kind = phrase(language, "high_tide" if tide.high else "low_tide")
            height = written_height(tide.height, units, language)
            yield phrase(language, key, tide=kind, time=format_time(tide.time), height=height)

    return _message(source, "tides", code, name, tides[0].time, sentences)


def river_message(
    source: Format,
    code: str,
    name: str,
    observed: Level,
    units: Units,
    floods: Mapping[str, float],
    crest: Level | None = None,
) -> Message:
    """`floods` has the heights at which minor, moderate and major flooding begin, as far as they are set."""

    def flooding(level: Level) -> str:
        return max(
            (kind for kind in floods if level.height >= floods[kind]), key=floods.__getitem__, default=""
        )

    def sentences(language: str) -> Iterable[str]:
        def say(key: str, level: Level) -> str:
            height = written_height(level.height, units, language)
            return phrase(language, key, time=format_time(level.time), height=height)

        yield phrase(language, "river_gauge", place=name)
        yield say("river_level", observed)
        if floods:
            yield against_flood_stage(observed.height, min(floods.values()), units, language)
        if kind := flooding(observed):
            yield phrase(language, "flooding", kind=phrase(language, f"{kind}_flood"))
        if crest and crest.time > observed.time and crest.height >= observed.height + _STEADY:
            yield say("river_crest", crest)
            if (coming := flooding(crest)) != kind:
                yield phrase(language, "flooding_forecast", kind=phrase(language, f"{coming}_flood"))

    message = _message(source, "rivers", code, name, observed.time, sentences)
    return replace(message, expires=observed.time + limits.RIVER_LEVEL_LIFETIME)


def against_flood_stage(height: float, stage: float, units: Units, language: str) -> str:
    margin = round(round(height, 1) - round(stage, 1), 1)
    return phrase(
        language,
        "above_flood_stage" if margin > 0 else "below_flood_stage" if margin else "at_flood_stage",
        margin=written_height(abs(margin), units, language),
        stage=written_height(stage, units, language),
    )


def written_height(height: float, units: Units, language: str) -> str:
    if not abs(height) < limits.WATER_LEVEL:
        raise RefusedError(tr("{height} is no water level", height=format(height, "g")))
    size = round(height, 1)
    digits = f"{abs(size):g}".replace(".", phrase(language, "decimal_mark"))
    sign = f"{phrase(language, 'minus')} " if size < 0 else ""
    return f"{sign}{digits} {data_table('phrases')['heights'][language][units.height]}"


def _message(
    source: Format,
    key: CodedKey,
    code: str,
    name: str,
    time: datetime,
    sentences: Callable[[str], Iterable[str]],
) -> Message:
    contents = [
        Content(language, " ".join(sentences(language)), places=(name,), utc_times=True)
        for language in data_table("phrases")["heights"]
    ]
    message = bulletins.bulletin(source, key.upper(), code, time, *contents)
    # A forecast may be revised while the reading stays the same.
    return replace(message, key=key_of(message.key, contents[0].script), site=site_of(key, code))
