"""Finds the active messages that bear on each other, without a search of them all.

It only narrows the field: the rules decide. It is derived from the centre's state, and never stored.
"""

from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping
from itertools import count
from typing import TYPE_CHECKING, TypeAlias

from wbs.config.configuration import Config
from wbs.model.area import canonical
from wbs.model.message import Message

if TYPE_CHECKING:
    from wbs.projections.centre import MessageRecord

_Label: TypeAlias = tuple[Hashable, Hashable]  # a group, and a part of it
_Subject: TypeAlias = Callable[[Config, Message], frozenset[str]]
_REPLACEABLE, _REPLACING = "replaceable", "replacing"


class _Groups:
    """Messages' keys by label. Labels are worked out when asked for, so that no rule runs in a fold."""

    def __init__(self, keys: Iterable[str]) -> None:
        self.parts: dict[Hashable, dict[Hashable, set[str]]] = {}  # by group
        self.mixed: set[Hashable] = set()  # the groups with several parts, and several messages
        self.unlabelled = set(keys)
        self._labels: dict[str, set[_Label]] = {}

    def catch_up(self, labels_of: Callable[[str], Iterable[_Label]]) -> None:
        for key in list(self.unlabelled):
            self._labels[key] = set(labels_of(key))
            self.unlabelled.remove(key)
            for group, part in self._labels[key]:
                self.parts.setdefault(group, {}).setdefault(part, set()).add(key)
                self._review(group)

    def remove(self, key: str) -> None:
        self.unlabelled.discard(key)
        for group, part in self._labels.pop(key, ()):
            self.parts[group][part].remove(key)
            if not self.parts[group][part]:
                del self.parts[group][part]
            self._review(group)

    def _review(self, group: Hashable) -> None:
        parts = list(self.parts[group].values())
        if len(parts) > 1 and any(len(keys) > 1 or keys != parts[0] for keys in parts):
            self.mixed.add(group)
        else:
            self.mixed.discard(group)
        if not parts:
            del self.parts[group]


class ActiveIndex:
    """The active messages under one configuration. The fold tells it of each that changes."""

    def __init__(self, config: Config, active: Mapping[str, "MessageRecord"]) -> None:
        self._config, self._active, self._counter = config, active, count()
        self._positions = {key: next(self._counter) for key in active}
        self._rivals, self._alike = _Groups(active), _Groups(active)
        self.relayed = {key: None for key, it in active.items() if it.message.header}  # heard off the air

    def update(self, key: str) -> None:
        for groups in (self._rivals, self._alike):
            groups.remove(key)
            if key in self._active:
                groups.unlabelled.add(key)
        if key in self._active:
            self._positions.setdefault(key, next(self._counter))
            self.relayed |= {key: None} if self._active[key].message.header else {}
        else:
            self.relayed.pop(key, None)
            del self._positions[key]

    def rivals(self, subject_of: _Subject) -> list[tuple[list["MessageRecord"], list["MessageRecord"]]]:
        """Returns, for each subject, the messages that may be replaced and those that may replace them.

        Subjects come in the order of their first active messages.
        """
        self._rivals.catch_up(lambda key: _rival_labels(self._config, self._active[key], subject_of))
        found: dict[Hashable, tuple[set[str], set[str]]] = {}
        for group in self._rivals.mixed:
            assert isinstance(group, tuple)
            replaceable, replacing = found.setdefault(group[0], (set(), set()))
            replaceable.update(self._rivals.parts[group][_REPLACEABLE])
            replacing.update(self._rivals.parts[group][_REPLACING])
        first = {it: min(map(self._positions.__getitem__, self._rivals.parts[it][None])) for it in found}
        ordered = (found[subject] for subject in sorted(found, key=first.__getitem__))
        return [(self._records(replaceable), self._records(replacing)) for replaceable, replacing in ordered]

    def alike(self, record: "MessageRecord") -> list["MessageRecord"]:
        """Returns the messages with its sender, type and areas, unless all share a language with it."""
        self._alike.catch_up(
            lambda key: [(_likeness(self._active[key].message), frozenset(self._active[key].languages))]
        )
        parts = self._alike.parts.get(_likeness(record.message), {})
        if not any(isinstance(it, frozenset) and it.isdisjoint(record.languages) for it in parts):
            return []
        return self._records(key for keys in parts.values() for key in keys)

    def _records(self, keys: Iterable[str]) -> list["MessageRecord"]:
        return [self._active[key] for key in sorted(keys, key=self._positions.__getitem__)]


def stands_alone(message: Message) -> bool:
    """Whether a message has no thread to say what it supersedes."""
    return all(len(strand.names) <= 1 and strand.names[0].endswith(message.id) for strand in message.strands)


def _likeness(message: Message) -> Hashable:
    return message.sender, message.type, frozenset(map(canonical, message.areas))


def _rival_labels(config: Config, record: "MessageRecord", subject_of: _Subject) -> Iterator[_Label]:
    """Yields labels such that a message shares a group with each that `rules.replacement` lets it replace."""
    message = record.message
    if not (record.placements and (subject := subject_of(config, message))):
        return
    yield subject, None
    kinds = {
        (placement.type, language, kind.priority, kind.replaces)
        for name, placement in record.placements.items()
        if name in config.stations
        for kind in [config.type_at(config.stations[name], placement.type)]
        for language in placement.languages
    }
    for type_name, language, priority, replaces in kinds:
        yield (subject, language, type_name), _REPLACEABLE
        yield from (((subject, language, other), _REPLACING) for other in replaces)
        if priority == "routine":
            yield from (((subject, language, type_name, it), part) for it, part in _reissue_labels(message))


def _reissue_labels(message: Message) -> Iterator[_Label]:
    """Yields what a routine message has in common with its reissues, and with those that it reissues."""
    names: list[Hashable] = [("event", message.event.casefold())]
    if message.format == "nws-text":
        names.append(("product", message.product))
    own, sought = list(names), list(names)
    if not (message.from_agency and message.strands):  # Of two such, one with no event matches the other.
        own.append("any")
        sought.append(("event", "") if message.event else "any")
    yield from ((name, _REPLACEABLE) for name in own)
    if stands_alone(message):
        yield from ((name, _REPLACING) for name in sought)
