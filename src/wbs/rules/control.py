"""An operator's commands: expire a message, pin a suite, deal with a held message, change a dictionary."""

from collections.abc import Collection
from datetime import datetime

from msgspec.structs import replace

from wbs.events import Event
from wbs.events.live import LiveClosed
from wbs.events.messages import MessageReleased, MessageWithdrawn
from wbs.events.operation import DictionaryChanged, SuitePinned
from wbs.model.config import Config
from wbs.model.dictionary import DictionaryEntry
from wbs.model.errors import RefusedError, did_you_mean
from wbs.model.message import Content
from wbs.model.times import format_time
from wbs.projections.centre import Centre, Filed
from wbs.wording.dictionary_csv import check_entry
from wbs.wording.word_filter import find_words, without_words


def expire_message(
    centre: Centre, id_: str, names: tuple[str, ...], author: str, now: datetime
) -> list[Event]:
    """From the stations and groups named, or from everywhere."""
    if live := centre.live.get(id_):
        if not (off := tuple(name for name in stations_named(centre.config, names) if name in live.areas)):
            raise RefusedError(f"{id_} is not on the air on {', '.join(names)}")
        return [LiveClosed(id_, off, "operator", author, at=now)]
    messages, chosen = _active(centre, id_), stations_named(centre.config, names)
    events: list[Event] = []
    for filed in messages:
        stations = tuple(name for name in chosen if name in filed.placements or (names and filed.hold))
        if stations or not names:
            events.append(
                MessageWithdrawn(filed.message.key, "operator", stations, by=author, final=not names, at=now)
            )
    if not events:
        raise RefusedError(f"{id_} is not on the air on {', '.join(names)}")
    return events


def pin_suite(centre: Centre, suite: str, names: tuple[str, ...], author: str, now: datetime) -> list[Event]:
    """An empty name unpins."""
    config = centre.config
    stations = stations_named(config, names)
    for name in stations:
        known = [each.name for each in config.programs[config.stations[name].program].suites]
        if suite and suite not in known:
            raise RefusedError(f'{name} has no suite "{suite}"; its suites are {", ".join(known)}')
    return [SuitePinned(stations, suite, author, at=now)]


def release(centre: Centre, id_: str, as_written: bool, author: str, now: datetime) -> list[Event]:
    """Listed words are left out, unless the operator passes the message as written."""
    events: list[Event] = []
    for filed in _held(centre, id_, now):
        message = filed.message if as_written else without_words(filed.message, centre.config.filter)
        contents = None if message == filed.message else message.contents
        events.append(MessageReleased(message.key, author, contents, at=now))
    return events


def edit(centre: Centre, id_: str, texts: dict[str, str], author: str, now: datetime) -> list[Event]:
    """Gives a held message a new script in some languages, and releases it."""
    held = _held(centre, id_, now)
    if len(held) > 1:
        keys = ", ".join(filed.message.key for filed in held)
        raise RefusedError(f"{id_} has {len(held)} held parts; name one by its key: {keys}")
    message = held[0].message
    contents = {content.language: content for content in message.contents}
    for language, text in texts.items():
        if not text.strip():
            raise RefusedError(f"the new text is empty; to take {id_} off the air, use wbs expire")
        contents[language] = Content(language, script=text)
    message = replace(message, contents=tuple(contents.values()))
    if words := find_words(message, centre.config.filter):
        raise RefusedError(
            f'{id_} would still hold "{words[0]}"; edit every language, or release it as written'
        )
    return [MessageReleased(message.key, author, message.contents, at=now)]


def change_dictionary(
    centre: Centre,
    add: tuple[DictionaryEntry, ...],
    remove: tuple[DictionaryEntry, ...],
    author: str,
    now: datetime,
) -> list[Event]:
    for entry in add:
        check_entry(entry)
        if entry.group:
            _require(entry.group, [*centre.config.groups, *centre.config.stations])
    standing = {entry.slot: entry for entry in centre.dictionary}
    for entry in remove:
        if entry.slot not in standing:
            raise RefusedError(
                f'your dictionary has no such entry for "{entry.written}"; see wbs dictionary list'
            )
    added = tuple(entry for entry in {e.slot: e for e in add}.values() if standing.get(entry.slot) != entry)
    removed = tuple(standing[entry.slot] for entry in remove)
    return [DictionaryChanged(author, added, removed, at=now)] if added or removed else []


def _active(centre: Centre, id_: str) -> list[Filed]:
    """The parts of one alert share its id, and each also answers to its key."""
    found = [filed for filed in centre.active.values() if id_ in (filed.message.id, filed.message.key)]
    if not found:
        known = [filed.message.id for filed in centre.active.values()]
        raise RefusedError(
            f'no active message has the id "{id_}"{did_you_mean(id_, known) or "; see wbs status"}'
        )
    return found


def _held(centre: Centre, id_: str, now: datetime) -> list[Filed]:
    held = [filed for filed in _active(centre, id_) if filed.hold]
    if not held:
        raise RefusedError(f"{id_} is not held")
    if all(filed.expires <= now for filed in held):
        raise RefusedError(f"{id_} would have expired at {format_time(held[0].expires)}, so it cannot air")
    return held


def stations_named(config: Config, names: tuple[str, ...]) -> tuple[str, ...]:
    """The stations that stations and groups stand for; with no name, all."""
    for name in names:
        _require(name, [*config.stations, *config.groups])
    chosen = config.members(names)
    return tuple(name for name in config.stations if name in chosen or not names)


def _require(name: str, known: Collection[str]) -> None:
    if name not in known:
        raise RefusedError(f'there is no station or group "{name}"{did_you_mean(name, known)}')
