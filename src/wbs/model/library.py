"""What operators write: drafts and their effects, macros and the weekly test."""

import re
from collections.abc import Iterator, Mapping
from datetime import time, timedelta
from typing import Annotated, Any

from msgspec import Meta

from wbs.model.limits import DRAFT_CHARACTERS
from wbs.model.message import Tones, Weekday
from wbs.model.shipped import shipped_table
from wbs.model.value import Value
from wbs.translation.storing import Sentence
from wbs.translation.text import quantity, tr

FIELD = re.compile(r"\{(\w+)\}")  # in a macro's text


class Draft(Value, frozen=True, forbid_unknown_fields=True):
    """A message as it is typed. Any of it may be missing or wrong until it is sent."""

    type: str = ""
    id: str = ""  # empty makes a new message; an active one's makes its next revision
    follows: str = ""  # with `id`, the key of the revision that it was written from, which must be the newest
    texts: Mapping[str, str] = {}  # by language
    recordings: Mapping[str, str] = {}  # by language
    areas: tuple[str, ...] = ()
    polygon: str = ""  # latitude,longitude pairs
    stations: tuple[str, ...] = ()  # and groups
    effective: str = ""  # a time, or how long after it is sent
    expires: str = ""  # a time, or how long after it takes effect
    interrupt: bool | None = None  # None leaves these two to the type
    tones: Tones | None = None
    retone: bool | None = None  # whether an edit sounds its tones again; None does if `tones` is set
    corrects: str = ""  # the id of the false alert that it is the correction of
    lead_in: str = ""  # the type whose lead-in it has, or "none"; empty is its own type's
    repeat_every: str = ""
    repeat_from: str = ""
    repeat_cycles: int | None = None
    days: str = ""  # on which it is in the cycle, like "mon-fri"
    hours: str = ""  # like "07:00-19:00"


def correction_name(id_: str) -> str:
    return tr("correction of {id}", id=id_)


def shown_name(name: str) -> str:
    """Makes the name of a stored correction translatable. Commands ask for it by its English."""
    id_ = name.removeprefix(correction_name(""))
    return name if id_ == name else correction_name(id_)


class Replaced(Value, frozen=True):
    id: str
    type: str
    stations: tuple[str, ...]
    text: str


class Effect(Value, frozen=True):
    """What a message would do to the air."""

    id: str
    type: str
    stations: tuple[str, ...]
    missed: Mapping[str, Sentence]  # the stations that it seems meant for and will not air on, and why
    replaces: tuple[Replaced, ...]
    must_confirm: bool  # its polygon leaves out a station that lists one of its areas


class Macro(Value, frozen=True):
    text: Mapping[str, str]  # by language, with each field in braces
    title: Mapping[str, str] = {}  # by language
    type: str = ""  # of the message that it starts
    defaults: Mapping[str, str] = {}  # by field

    @property
    def fields(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(name for text in self.text.values() for name in FIELD.findall(text)))

    def problems(self) -> Iterator[tuple[str, str]]:
        if not any(text.strip() for text in self.text.values()):
            yield "text", tr('is empty; write it like { en = "Leave {field} now." }', field="{place}")
        yield from _languages("text", self.text)
        for language, text in self.text.items():
            if re.search("[{}]", FIELD.sub("", text)):
                yield (
                    f"text.{language}",
                    tr(
                        "has a brace outside a field; write a field as one word, like {field}",
                        field="{place}",
                    ),
                )
        for name in sorted(self.defaults.keys() - set(self.fields)):
            yield f"defaults.{name}", tr("is not a field of the text")


class WeeklyTest(Value, frozen=True):
    day: Weekday = "wednesday"
    at: time = time(11)  # by each station's clock
    window: timedelta = timedelta(hours=1)  # after `at`, in which it may start
    retry_days: Annotated[int, Meta(ge=0, le=6)] = 2  # on which one that stood aside is tried again
    stations: tuple[str, ...] = ()  # and groups; empty is all
    text: Mapping[str, str] = {}  # by language, in place of the built-in words

    def problems(self) -> Iterator[tuple[str, str]]:
        if not timedelta(minutes=1) <= self.window <= timedelta(hours=12):
            yield "window", tr("must be from 1m to 12h")
        yield from _languages("text", self.text)
        for language, text in self.text.items():
            if FIELD.search(text) or not any(map(str.isalnum, text)) or len(text) > DRAFT_CHARACTERS:
                yield (
                    f"text.{language}",
                    tr(
                        "must be words, with no field, of up to {limit} characters",
                        limit=quantity(DRAFT_CHARACTERS, ","),
                    ),
                )


def _languages(key: str, texts: Mapping[str, str]) -> Iterator[tuple[str, str]]:
    for language in texts:
        if not re.fullmatch("[a-z]{2,3}", language):
            yield f"{key}.{language}", tr('is not a language code such as "en" or "fr"')


def built_in_table(table: str) -> dict[str, Any]:
    """Returns one table of data/writing.toml."""
    return dict(shipped_table("wbs.model", "data/writing.toml")[table])
