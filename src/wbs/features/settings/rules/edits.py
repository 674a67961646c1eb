"""Editing the settings without overwriting another's change, or anything that names this machine."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from copy import deepcopy
from typing import Any

from wbs.config.configuration import Config, Wiring
from wbs.config.feeds import lacks_values, with_queries
from wbs.config.parsing import ConfigFile
from wbs.config.tables import Edit, Tables, edits_between, tables_of, value_at
from wbs.features.settings.shapes import FILE_ONLY
from wbs.model.accounts import Caller
from wbs.model.errors import ConflictError, FieldsError, ForbiddenError, RefusedError
from wbs.model.limits import REVISIONS_KEPT, SETTINGS_DEPTH
from wbs.projections.state import State
from wbs.translation.text import Text, prefixed, split_prefix, tr

_IN_THE_FILE = tr("names something on the daemon's machine, so it is changed only in the file")


def checked_edits(state: State, edits: Sequence[Edit], caller: Caller) -> list[Edit]:
    """Validates edits against the settings in force and the caller's rights, and splits them by key."""
    tables = tables_of(state.centre.config)
    for edit in edits:
        if not edit.path or edit.path[0] not in Config.__struct_fields__:
            raise ForbiddenError(
                tr('"{path}" is not a setting that can be changed from here', path=".".join(edit.path[:1]))
            )
        if edit.path[0] == "accounts":
            caller.require("accounts")
        if len(edit.path) > SETTINGS_DEPTH or not (
            edit.value is None or _is_toml(edit.value, SETTINGS_DEPTH)
        ):
            raise RefusedError(tr("{path}: holds null, or is nested too deeply", path=edit.path[0]))
        if value_at(tables, edit.path) != edit.was:
            raise ConflictError(_conflict(state, edit))
    return [fine for edit in edits for fine in edits_between(edit.was, edit.value, edit.path)]


def undo_edits(state: State, number: int) -> list[Edit]:
    for revision in state.revisions:
        if revision.number == number:
            return [Edit(edit.path, edit.value, edit.was) for edit in revision.edits]
    raise RefusedError(
        tr("revision {number} is not one of the last {limit} changes", number=number, limit=REVISIONS_KEPT)
    )


def edited(tables: Tables, edits: Iterable[Edit]) -> Tables:
    tables = deepcopy(tables)
    for edit in edits:
        *parents, key = edit.path
        table = tables
        for name in parents:
            table = table.get(name, {}) if edit.value is None else table.setdefault(name, {})
            if not isinstance(table, dict):
                raise RefusedError(tr("{key}: is not a table", key=".".join(parents)))
        if edit.value is None:
            table.pop(key, None)
        else:
            table[key] = deepcopy(edit.value)
    return tables


def mistakes_by_key(mistakes: Iterable[str], edits: Iterable[Edit]) -> dict[str, str]:
    """Splits mistakes into key and problem. A name that the edits remove is not called a misspelling."""
    removed = {edit.path[1] for edit in edits if len(edit.path) == 2 and edit.value is None}
    problems = dict(map(split_prefix, mistakes))
    for key, problem in problems.items():
        values = problem.values if isinstance(problem, Text) else ()
        if isinstance(values, Mapping) and (name := values.get("text")) in removed:
            problems[key] = tr('still names "{name}"; change that first', name=name)
    return problems


def check_names_no_host(old: ConfigFile, new: ConfigFile, in_force: Config) -> None:
    """Refuses a remote change to anything that names a file, device or secret of this machine."""
    for name in {**old.local.wiring, **new.local.wiring}:
        if old.local.wiring.get(name, Wiring()) != new.local.wiring.get(name, Wiring()):
            raise ForbiddenError(
                tr("stations.{name}: an output, keying or hook {refusal}", name=name, refusal=_IN_THE_FILE)
            )
    for name in {**old.local.relay_inputs, **new.local.relay_inputs}:
        if old.local.relay_inputs.get(name) != new.local.relay_inputs.get(name):
            raise ForbiddenError(
                tr("feeds.{name}: a relay's sound card or command {refusal}", name=name, refusal=_IN_THE_FILE)
            )
    before, after = (dict(_host_names(tables_of(config))) for config in (in_force, new.config))
    for key in {**before, **after}:
        if before.get(key) != after.get(key):
            raise ForbiddenError(prefixed(key, _IN_THE_FILE))


def check_queries(old: ConfigFile, new: ConfigFile, in_force: Config) -> None:
    """Refuses edits that need a feed URL's query values, which the log can neither show nor record."""
    for name, feed in new.config.feeds.items():
        before, after = (with_queries(feed, it.local.feed_addresses.get(name, ())) for it in (old, new))
        if lacks_values(after) and feed != in_force.feeds.get(name):
            raise FieldsError(
                {f"feeds.{name}": tr("the values in its address are hidden; write them in full")}
            )
        if before != after and feed == in_force.feeds.get(name):
            raise ForbiddenError(
                tr("feeds.{name}: a value in its address is changed only in the file", name=name)
            )


def _host_names(tables: Tables) -> Iterator[tuple[str, Any]]:
    named = {
        f"{section}.{name}": it
        for section in ("feeds", "types")
        for name, it in tables.get(section, {}).items()
    }
    for station, table in tables.get("stations", {}).items():
        named |= {f"stations.{station}.types.{name}": it for name, it in table.get("types", {}).items()}
    for key, table in named.items():
        yield from ((f"{key}.{name}", table[name]) for name in FILE_ONLY if name in table)
        if "token_env" in table or "password_env" in table:
            # Whoever could choose the address would be sent the secret.
            yield from ((f"{key}.{name}", table.get(name)) for name in ("url", "broker"))
    for key in ("female", "male", "fallbacks"):
        for language, chosen in tables.get("voices", {}).get(key, {}).items():
            voices = [chosen] if isinstance(chosen, str) else chosen
            if files := [it for it in voices if "/" in it or ".." in it or it.endswith(".onnx")]:
                yield f"voices.{key}.{language}", files


def _conflict(state: State, edit: Edit) -> str:
    key = ".".join(edit.path)
    for revision in reversed(state.revisions):
        if any(all(a == b for a, b in zip(it.path, edit.path, strict=False)) for it in revision.edits):
            return tr(
                "{author} changed {key} in revision {revision}, so this would overwrite that; "
                "look at it again first",
                author=revision.author,
                key=key,
                revision=revision.number,
            )
    return tr(
        "{key} is no longer as it was read, so this would overwrite it; look at it again first", key=key
    )


def _is_toml(value: Any, depth: int) -> bool:
    items = value.values() if isinstance(value, dict) else value if isinstance(value, list) else ()
    return value is not None and depth > 0 and all(_is_toml(item, depth - 1) for item in items)
