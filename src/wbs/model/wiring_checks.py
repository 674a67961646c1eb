"""Mistakes in how stations are wired: two on one line, and hooks for types that do not exist."""

from collections.abc import Iterator
from fnmatch import fnmatchcase

from wbs.model.config import Config, Local
from wbs.model.errors import did_you_mean
from wbs.model.keying import SerialKeying
from wbs.model.output import places_of


def shared_lines(local: Local) -> Iterator[str]:
    users: dict[str, str] = {}
    for name, wiring in local.wiring.items():
        wanted = [("outputs", places_of(output)) for output in wiring.outputs]
        if isinstance(wiring.keying, SerialKeying):
            wanted.append(("keying", [f'keys through "{wiring.keying.port}"']))
        for field, places in wanted:
            if taken := next((place for place in places if place in users), None):
                yield f"stations.{name}.{field}: {users[taken]} already {taken}"
            users |= dict.fromkeys(places, name)


def unknown_hook_types(config: Config, local: Local) -> Iterator[str]:
    types = config.every_type()
    for name, wiring in local.wiring.items():
        key = f"stations.{name}"
        for pattern in (pattern for hook in wiring.hooks for pattern in hook.types):
            if not any(fnmatchcase(it, pattern) for it in types):
                yield f'{key}.hooks.types: "{pattern}" matches no message type{did_you_mean(pattern, types)}'
