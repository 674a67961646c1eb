"""Writes the lists of options and of keys from the code. Run it after changing a command or a key."""

import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any, Literal, get_args, get_origin

import tomlkit
from cyclopts import App
from msgspec import NODEFAULT
from msgspec import inspect as shapes

from wbs.app.cli import EVERY_COMMAND, build_app
from wbs.config.configuration import Config, Local, Wiring
from wbs.config.feeds import RelayInput
from wbs.config.parsing import LOCAL_TABLES
from wbs.config.tables import to_toml_value
from wbs.model.message import Hours

FOLDER = Path(__file__).parent.parent / "docs/reference"
GENERATED = "<!-- Written by scripts/references.py. Change the code, and run that. -->\n"

COMMANDS_OPENING = """# Every command

Look up a command's arguments and options here. `wbs COMMAND --help` prints the same, as in `wbs init --help`.
[Commands](commands.md) groups them by task, and the [glossary](../glossary.md) defines their terms.
"""
KEYS_OPENING = """# Every configuration key

Look up what a key accepts and what it is when left out. Each table links to the page that explains its keys.
For example, the row `alert_seconds` under `[same]` is written:

```toml
[same]
alert_seconds = 10
```

[Configuration](configuration.md#values) says how durations, sizes and paths are written.
`NAME` is yours to choose. The [glossary](../glossary.md) defines the terms.
"""
EXPLAINED_IN = {
    "stations": "configuration.md#stations",
    "stations.NAME.repeater": "repeaters.md#an-alerts-only-station",
    "stations.NAME.outputs": "outputs.md",
    "stations.NAME.keying": "../guides/wiring.md#keying",
    "stations.NAME.off_air": "off-air.md",
    "stations.NAME.hooks": "repeaters.md#commands-when-a-type-starts-or-clears",
    "types": "programs.md#types",
    "programs": "programs.md#suites",
    "same": "programs.md#tones",
    "mapping": "programs.md#mapping-rules",
    "feeds": "feeds.md",
    "voices": "voices.md#choosing-voices",
    "filter": "wording.md#the-word-filter",
    "live": "live.md#broadcast-live",
    "macros": "messages.md#macros",
    "weekly_test": "messages.md#the-weekly-test",
    "cap": "cap.md#settings",
    "alarms": "alarms.md#silence",
    "accounts": "accounts.md",
    "retention": "data.md",
    "backups": "data.md#backups",
    "site": "sites.md#setting-one-up",
    "server": "accounts.md#tls",
    "notify": "alarms.md#notifications",
    "": "configuration.md",
}
# These are in the structures, and never in a file.
UNWRITTEN = {"stations.NAME.id", "feeds.NAME.warnings_stated"}
# The defaults that parsing supplies, by key and kind.
SUPPLIED = {
    ("data_dir", ""): '`"data"`',
    ("stations.NAME.name", ""): "its id",
    ("feeds.NAME.warnings", "http"): "[not stated](feeds.md#when-a-feed-fails)",
}


def table(heading: list[str], rows: list[list[str]]) -> str:
    lines = [heading, ["---"] * len(heading), *rows]
    return "".join("| " + " | ".join(it.replace("|", "\\|") for it in line) + " |\n" for line in lines)


def every_command() -> Iterator[tuple[str, App]]:
    app = build_app(EVERY_COMMAND)
    for name in sorted(it for it in app if not it.startswith("-")):
        inner = [it for it in app[name] if not it.startswith("-")]
        yield from [(f"{name} {it}", app[name][it]) for it in inner] or [(name, app[name])]


def commands_page() -> str:
    parts = [COMMANDS_OPENING]
    for name, command in every_command():
        about = re.split(r"\n\s*Parameters\n", command.default_command.__doc__ or "")[0]
        paragraphs = [" ".join(it.split()) for it in re.split(r"\n\s*\n", about)]
        shown = [re.sub(r"^Example: (.*)", r"```sh\n\1\n```", it) for it in paragraphs if it]
        rows = []
        for argument in command.assemble_argument_collection(parse_docstring=True):
            if not argument.show:
                continue
            default, meaning = argument.field_info.default, " ".join((argument.parameter.help or "").split())
            if get_origin(argument.hint) is Literal:
                meaning += " One of " + ", ".join(f"`{it}`" for it in get_args(argument.hint) if it) + "."
            stated = f"`{default}`" if default and isinstance(default, str | int | float | Path) else ""
            names = ", ".join(f"`{it}`" for it in argument.parameter.name or ())
            rows.append([names, "required" if argument.required else stated, meaning.strip()])
        parts.append("\n\n".join([f"## wbs {name}", *shown]) + "\n")
        parts += [table(["Argument", "Default", "Meaning"], rows)] if rows else []
    return "\n".join(parts)


def accepted(shape: Any) -> str:
    match shape:
        case shapes.Metadata():
            return (shape.extra_json_schema or {}).get("description") or accepted(shape.type)
        case shapes.UnionType():
            kinds = [accepted(it) for it in shape.types if not isinstance(it, shapes.NoneType)]
            return ", or ".join([*dict.fromkeys(kinds), *['`"never"`'] * (kinds == ["a duration"])])
        case shapes.LiteralType():
            return ", ".join(f"`{tomlkit.item(it).as_string()}`" for it in shape.values)
        case shapes.IntType() | shapes.FloatType():
            bounds = (("from", shape.ge), ("above", shape.gt), ("up to", shape.le))
            noun = "a whole number" if isinstance(shape, shapes.IntType) else "a number"
            return " ".join([noun, *(f"{word} {it:g}" for word, it in bounds if it is not None)])
        case shapes.VarTupleType():
            return f"a list, each {accepted(shape.item_type)}".replace(", each text", " of texts")
        case shapes.TupleType():
            return "[" + "; ".join(map(accepted, shape.item_types)) + "]"
        case shapes.DictType():
            return f"a table, each value {accepted(shape.value_type)}".replace(
                ", each value text", " of texts"
            )
        case shapes.StructType():
            return "hours" if shape.cls is Hours else "a table"
    return {
        shapes.StrType: "text",
        shapes.BoolType: "`true` or `false`",
        shapes.TimeDeltaType: "a duration",
        shapes.TimeType: "a time of day",
        shapes.CustomType: "a path",
    }[type(shape)]


def structures_in(shape: Any, key: str) -> Iterator[tuple[str, shapes.StructType]]:
    match shape:
        case shapes.Metadata():
            yield from structures_in(shape.type, key)
        case shapes.UnionType():
            for part in shape.types:
                yield from structures_in(part, key)
        case shapes.VarTupleType():
            yield from structures_in(shape.item_type, f"{key}[]")
        case shapes.DictType():
            yield from structures_in(shape.value_type, f"{key}.NAME")
        case shapes.StructType() if shape.cls is not Hours:
            yield key, shape


def fields_of(kind: type) -> list[shapes.Field]:
    return list(shapes.type_info(kind).fields)


def sections(key: str, kind: str, fields: list[shapes.Field]) -> Iterator[str]:
    plain, rows, below = key.replace("[]", ""), [], []
    for field in {it.encode_name: it for it in fields}.values():
        inner_key = f"{key}.{field.encode_name}".lstrip(".")
        if inner_key == "stations.NAME.types":
            rows.append(["`types`", "a table, each value like `[types.NAME]`", ""])
        elif inner := list(structures_in(field.type, inner_key)):
            below += inner
        elif inner_key not in UNWRITTEN:
            default = field.default
            unset = default is NODEFAULT or default is None or default in ("", ())
            stated = "" if unset else f"`{tomlkit.item(to_toml_value(default)).as_string()}`"
            stated = SUPPLIED.get((inner_key, kind), "required" if field.required else stated)
            rows.append([f"`{field.encode_name}`", accepted(field.type), stated])
    if rows:
        title = (
            f"`[[{plain}]]`" if key.endswith("[]") else f"`[{plain}]`" if key else "At the top of the file"
        )
        page = EXPLAINED_IN[max((it for it in EXPLAINED_IN if plain.startswith(it)), key=len)]
        yield f'## {title} with `kind = "{kind}"`\n' if kind else f"## {title}\n"
        yield f"Explained in [{Path(page).name.partition('#')[0]}]({page}).\n"
        yield table(["Key", "Accepts", "Default"], rows)
    for inner_key, shape in below:
        more = fields_of(Wiring) if inner_key == "stations.NAME" else []
        more += fields_of(RelayInput) if shape.tag == "relay" else []
        yield from sections(inner_key, str(shape.tag or ""), [*shape.fields, *more])


def keys_page() -> str:
    local = [it for it in fields_of(Local) if it.name in LOCAL_TABLES or it.name.endswith("_dir")]
    revision = shapes.Field("revision", "revision", shapes.IntType(), required=False)
    return "\n".join([KEYS_OPENING, *sections("", "", [revision, *fields_of(Config), *local])])


def pages() -> dict[Path, str]:
    return {FOLDER / "options.md": GENERATED + commands_page(), FOLDER / "keys.md": GENERATED + keys_page()}


if __name__ == "__main__":
    for path, text in pages().items():
        path.write_text(text, encoding="utf-8")
