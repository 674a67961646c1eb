"""What each setting may be, as plain data from which the console builds its forms."""

from functools import cache
from typing import Any

import msgspec
from msgspec import inspect

from wbs.config.configuration import Config
from wbs.config.feeds import HttpFeed, RelayFeed
from wbs.config.tables import Tables, to_toml_value
from wbs.model.message import Hours

# They name a file of this machine, or a secret in its environment, so only the file can set them.
FILE_ONLY = ("path", "ca_file", "token_env", "password_env", "lead_in_audio")
_SCALARS: dict[type, str] = {
    inspect.StrType: "text",
    inspect.BoolType: "flag",
    inspect.IntType: "number",
    inspect.FloatType: "number",
    inspect.TimeDeltaType: "duration",
    inspect.TimeType: "clock",
}


@cache
def config_shapes() -> Tables:
    """Returns the form description of each section of the configuration."""
    return {field["key"]: field for field in _shape(inspect.type_info(Config))["fields"]}


def _shape(shape: Any) -> Tables:
    match shape:
        case inspect.Metadata():
            return _shape(shape.type)
        case inspect.UnionType():
            options = [_shape(it) for it in shape.types if not isinstance(it, inspect.NoneType)]
            merged = options[0] if len(options) == 1 else {"is": "either", "options": options}
            return merged | {"optional": shape.includes_none}
        case inspect.StructType() if shape.cls is Hours:
            return {"is": "hours"}
        case inspect.StructType():
            fields = [_field(it) for it in shape.fields if it.name not in ("id", "warnings_stated")]
            if shape.cls is HttpFeed:  # Left out, it is neither true nor false.
                fields = [it | {"default": None} if it["key"] == "warnings" else it for it in fields]
            if shape.cls is RelayFeed:  # In its table, that is the rate of a command's samples.
                fields = [it for it in fields if it["key"] != "rate"]
            return {"is": "table", "name": shape.cls.__name__, "kind": shape.tag, "fields": fields}
        case inspect.DictType():
            return {"is": "map", "of": _shape(shape.value_type)}
        case inspect.VarTupleType():
            return {"is": "list", "of": _shape(shape.item_type)}
        case inspect.TupleType():
            return {"is": "list", "of": _shape(shape.item_types[0])}
        case inspect.LiteralType():
            return {"is": "choice", "choices": list(shape.values)}
    return {"is": _SCALARS[type(shape)]}


def _field(field: inspect.Field) -> Tables:
    shape, default = _shape(field.type), field.default
    if field.default_factory is not msgspec.NODEFAULT:
        default = field.default_factory()
    unset = field.required or (default is None and shape["is"] != "duration")
    return shape | {
        "key": field.encode_name,
        "required": field.required,
        "default": None if unset else to_toml_value(default),
        "file_only": field.encode_name in FILE_ONLY,
    }
