"""Converts TOML values to typed ones, noting every mistake with its key.

msgspec's own conversion stops at the first mistake and leaves table names out of its paths. It is what reads
the configuration back from the log, so every constraint that it knows must be held here too.
"""

import math
import re
from collections.abc import Callable, Iterable
from datetime import time, timedelta
from functools import cache
from typing import Any

import msgspec
from msgspec import inspect as shapes

from wbs.model.errors import RefusedError, did_you_mean
from wbs.model.message import Hours
from wbs.model.paths import check_path
from wbs.model.schedule import parse_hours
from wbs.model.times import parse_clock, parse_duration
from wbs.translation.marking import N_
from wbs.translation.text import join_with, prefixed, tr

_NOUNS: dict[type, str] = {
    shapes.StrType: tr("text in quotes"),
    shapes.LiteralType: tr("text in quotes"),
    shapes.BoolType: tr("true or false"),
    shapes.IntType: tr("a whole number"),
    shapes.FloatType: tr("a number"),
    shapes.TimeDeltaType: tr('a duration such as "15m"'),
    shapes.TimeType: tr('a time of day such as "07:00"'),
    shapes.VarTupleType: tr("a list in square brackets"),
    shapes.TupleType: tr("a list in square brackets"),
    shapes.DictType: tr("a table"),
    shapes.StructType: tr("a table"),
}
_WRITTEN_AS: dict[type, tuple[type, ...]] = {
    shapes.StrType: (str,),
    shapes.LiteralType: (str,),
    shapes.BoolType: (bool,),
    shapes.IntType: (int,),
    shapes.FloatType: (int, float),
    shapes.TimeDeltaType: (str,),
    shapes.TimeType: (str, time),
    shapes.VarTupleType: (list,),
    shapes.TupleType: (list,),
    shapes.DictType: (dict,),
    shapes.StructType: (dict,),
}
# Keys that hold secrets, or where someone may put one by mistake.
_SECRET = re.compile(
    r"\.env(\.|$)|\b(token|password|\w+_env|database|url|site|notify|outputs|hooks|command|start|clear)$"
    r"|^voice_commands\b"
)
_INTEGER_BITS = 64  # with the sign: all that TOML promises
_shape_of: Callable[[Any], Any] = cache(shapes.type_info)


class Converter:
    """Converts values and collects `mistakes`. A value with a mistake in it converts to None."""

    def __init__(self) -> None:
        self.mistakes: list[str] = []

    def note(self, key: str, mistake: str) -> None:
        self.mistakes.append(prefixed(key, mistake))

    def convert(self, value: Any, kind: Any, key: str) -> Any:
        return self._checked(value, _shape_of(kind), key)

    def amend(self, base: Any, table: Any, key: str) -> Any:
        """Returns a copy of the struct `base` with the fields that the table gives."""
        if self.table(table, key) is None:
            return base
        return msgspec.structs.replace(base, **self._fields(table, _shape_of(type(base)), key))

    def table(self, value: Any, key: str) -> dict[str, Any] | None:
        if isinstance(value, dict):
            return value
        self.note(key, tr("must be a table, written [{key}]", key=key))
        return None

    def _checked(self, value: Any, shape: Any, key: str) -> Any:
        try:
            return self._value(value, shape, key)
        except RefusedError as error:
            self.note(key, str(error))
            return None

    def _value(self, value: Any, shape: Any, key: str) -> Any:
        wanted = ""
        if isinstance(value, str) and "\0" in value:
            raise RefusedError(tr("cannot hold a null character"))
        if isinstance(shape, shapes.Metadata):
            wanted = (shape.extra_json_schema or {}).get("description", "")
            if (shape.extra or {}).get("zero") and isinstance(value, str):
                return parse_duration(value)
            if (shape.extra or {}).get("path") and isinstance(value, str):
                check_path(value)
            shape = shape.type
        if isinstance(shape, shapes.UnionType):
            return self._union(value, shape, key)
        if isinstance(shape, shapes.StructType) and shape.cls is Hours:
            return _hours(value)
        if type(value) not in _WRITTEN_AS[type(shape)]:
            raise RefusedError(
                tr("must be {wanted}, not {value}", wanted=_NOUNS[type(shape)], value=_shown(value, key))
            )
        if getattr(shape, "min_length", None) and not value:
            raise RefusedError(tr("cannot be empty"))
        if (most := getattr(shape, "max_length", None)) and len(value) > most:
            raise RefusedError(
                tr("can have at most {limit} values, not {found}", limit=most, found=len(value))
            )
        match shape:
            case shapes.StructType():
                return self._struct(value, shape, key)
            case shapes.DictType():
                return {
                    name: self._checked(item, shape.value_type, f"{key}.{name}")
                    for name, item in value.items()
                }
            case shapes.VarTupleType():
                return tuple(
                    self._checked(item, shape.item_type, f"{key}[{n}]" if isinstance(item, dict) else key)
                    for n, item in enumerate(value, 1)
                )
            case shapes.TupleType():
                if len(value) != len(shape.item_types):
                    raise RefusedError(
                        tr(
                            "must have {count} values, not {found}",
                            count=len(shape.item_types),
                            found=len(value),
                        )
                    )
                return tuple(self._value(*pair, key) for pair in zip(value, shape.item_types, strict=True))
        return _scalar(value, shape, wanted, key)

    def _union(self, value: Any, union: shapes.UnionType, key: str) -> Any:
        options: list[Any] = [shape for shape in union.types if not isinstance(shape, shapes.NoneType)]
        if value == "never" and any(isinstance(shape, shapes.TimeDeltaType) for shape in options):
            return None
        if len(options) == 1:
            return self._value(value, options[0], key)
        if isinstance(value, dict) and all(getattr(shape, "tag", None) for shape in options):
            kinds = {shape.tag: shape for shape in options}
            if "kind" not in value:
                raise RefusedError(tr("needs a kind, one of {kinds}", kinds=", ".join(kinds)))
            return self._struct(value, kinds[_choice(value["kind"], list(kinds))], key)
        for shape in options:
            if type(value) in _WRITTEN_AS[type(shape)]:
                return self._value(value, shape, key)
        nouns = dict.fromkeys(_NOUNS[type(shape)] for shape in options)
        raise RefusedError(
            tr("must be {wanted}, not {value}", wanted=join_with(", or ", nouns), value=_shown(value, key))
        )

    def _struct(self, table: dict[str, Any], shape: shapes.StructType, key: str) -> Any:
        before = len(self.mistakes)
        fields = self._fields(table, shape, key)
        for field in shape.fields:
            if field.required and field.encode_name not in table:
                self.note(f"{key}.{field.encode_name}", tr("is missing"))
        return shape.cls(**fields) if len(self.mistakes) == before else None

    def _fields(self, table: dict[str, Any], shape: Any, key: str) -> dict[str, Any]:
        known = {field.encode_name: field for field in shape.fields}
        fields = {}
        for name, value in table.items():
            before = len(self.mistakes)
            if name in known:
                converted = self._checked(value, known[name].type, f"{key}.{name}")
                if len(self.mistakes) == before:
                    fields[known[name].name] = converted
            elif name != shape.tag_field:
                self.note(f"{key}.{name}", unknown_key(name, known))
        return fields


def unknown_key(name: str, known: Iterable[str]) -> str:
    return tr("is not a known key{hint}", hint=did_you_mean(name, known))


def _scalar(value: Any, shape: Any, wanted: str, key: str) -> Any:
    match shape:
        case shapes.LiteralType():
            return _choice(value, [str(choice) for choice in shape.values])
        case shapes.TimeDeltaType():
            if (duration := parse_duration(value)) < timedelta(seconds=1):
                raise RefusedError(tr("must be at least a second"))
            return duration
        case shapes.TimeType():
            return parse_clock(value if isinstance(value, str) else value.isoformat().removesuffix(":00"))
        case shapes.StrType() if shape.pattern and not re.fullmatch(shape.pattern, value):
            form = tr(wanted) if wanted else tr("of the form {pattern}", pattern=shape.pattern)
            raise RefusedError(tr("must be {wanted}, not {value}", wanted=form, value=_shown(value, key)))
        case shapes.IntType() | shapes.FloatType():
            if isinstance(value, int) and value.bit_length() >= _INTEGER_BITS:
                raise RefusedError(tr("is too large a number"))
            for bound, broken, words in (
                (
                    shape.ge,
                    shape.ge is not None and value < shape.ge,
                    N_("must be at least {bound}, not {value}"),
                ),
                (
                    shape.gt,
                    shape.gt is not None and value <= shape.gt,
                    N_("must be above {bound}, not {value}"),
                ),
                (
                    shape.le,
                    shape.le is not None and value > shape.le,
                    N_("must be at most {bound}, not {value}"),
                ),
            ):
                if broken:
                    raise RefusedError(tr(words, bound=bound, value=value))
            if not math.isfinite(value):
                raise RefusedError(tr("must be a number, not {value}", value=value))
            return float(value) if isinstance(shape, shapes.FloatType) else value
    return value


def _choice(value: Any, choices: list[str]) -> str:
    for choice in choices:
        if str(value).casefold() == choice.casefold():
            return choice
    raise RefusedError(
        tr(
            "{value} is not one of {choices}{hint}",
            value=_shown(value),
            choices=", ".join(choices),
            hint=did_you_mean(str(value), choices),
        )
    )


def _hours(value: Any) -> Hours | None:
    if value in ("", "none"):
        return None
    clocks = re.split("[-–]", value) if isinstance(value, str) else []
    if len(clocks) != 2:
        raise RefusedError(
            tr('must be hours such as "22:00-07:00", or "none", not {value}', value=_shown(value))
        )
    return parse_hours(value)


def _shown(value: Any, key: str = "") -> str:
    match value:
        case dict():
            return tr("a table")
        case list():
            return tr("a list")
        case bool():
            return str(value).lower()
        case _ if _SECRET.search(key) or "://" in str(value):
            return tr("what is written")
        case str():
            return f'"{value}"'
    return str(value)
