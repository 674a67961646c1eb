"""wbs inspect"""

from collections.abc import Iterator
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Annotated, Any

from cyclopts import Parameter

from wbs.config.configuration import Config
from wbs.model.errors import RefusedError
from wbs.model.message_type import built_in_types
from wbs.model.times import format_time
from wbs.terminal import printing
from wbs.terminal.options import ConfigOption, JsonOption, load_config_if_present, read_input, time_option

if TYPE_CHECKING:
    from wbs.model.message import Message
    from wbs.model.voice import DictionaryEntry


def inspect(
    file: Annotated[str, Parameter(allow_leading_hyphen=True)],
    /,
    *,
    now: str | None = None,
    as_json: JsonOption = False,
    config: ConfigOption = None,
) -> None:
    """Show how a file is read. It needs no daemon or voice, and uses a configuration if there is one.

    Example: wbs inspect alert.xml --now issued

    Parameters
    ----------
    file
        In any input format; - is standard input.
    now
        The time at which to judge it, or "issued" for its own issue time.
    """
    from wbs import ingest
    from wbs.rules.admission import fault_in

    moment = time_option("--now", now) if now not in (None, "issued") else datetime.now(UTC)
    found = load_config_if_present(config)
    settings, entries = Config(types=built_in_types()), tuple["DictionaryEntry", ...]()
    if found:
        from wbs.log.offline import dictionary_entries

        settings, entries = found.config, dictionary_entries(found.local)
    data = read_input(file)
    try:
        reading = ingest.read(data, moment, file)
    except RefusedError as error:
        raise RefusedError(f"{file}: {error}") from None
    for message in reading.messages:
        if fault := fault_in(settings, message):
            raise RefusedError(f"{file}: {fault}")
    for problem in reading.problems:
        printing.warn(f"{file}: {problem}")
    if not reading.messages:
        printing.warn(
            f"{file}: holds no message" + f", only links to {len(reading.links)}" * bool(reading.links)
        )
    for message in reading.messages:
        for row in _rows(message, settings, entries, message.issued if now == "issued" else moment):
            if as_json:
                printing.show_json(row)
            else:
                _show(row)


def _rows(
    message: "Message", config: Config, entries: "tuple[DictionaryEntry, ...]", now: datetime
) -> Iterator[dict[str, Any]]:
    from wbs.model.message_type import MessageType
    from wbs.rules.admission import judge, with_expiry
    from wbs.rules.routing import type_of
    from wbs.wording.lexicon import Lexicon
    from wbs.wording.script import script_for

    message = with_expiry(config, message)
    assert message.expires
    verdict, reason = judge(config, message, now)
    type_name = type_of(config, message)
    kind = config.types.get(type_name, MessageType())
    zone = next((station.timezone for station in config.stations.values()), "UTC")
    for language in [content.language for content in message.contents] or ["en"]:
        lexicon, name = Lexicon(entries, language=language), kind.name.get(language, "")
        script = script_for(message, lexicon, zone, type_name=name, grave=kind.priority != "routine")
        yield {
            "format": message.format,
            "id": message.id,
            "type": type_name,
            "language": language,
            "areas": message.areas,
            "polygons": message.polygons,
            "issued": None if message.undated else format_time(message.issued),
            "effective": None if message.undated else format_time(message.effective),
            "expires": None if message.undated else format_time(message.expires),
            "text": script.text,
            "spoken": script.spoken,
            "verdict": verdict,
            "reason": reason,
            "event": message.event,
            "product": message.product,
            "sender": message.sender,
            "site": message.site,
            "notes": message.notes,
        }


def _show(row: dict[str, Any]) -> None:
    printing.show(f"{row['type']} {row['id']} [{row['language']}], from {row['format']}")
    shown = {
        **row,
        "verdict": f"{row['verdict']}: {row['reason']}",
        "areas": " ".join(row["areas"]),
        "polygons": ", ".join(f"{len(polygon)} points" for polygon in row["polygons"]),
        "notes": "; ".join(row["notes"]),
    }
    for field in (
        "verdict",
        "event",
        "product",
        "sender",
        "site",
        "areas",
        "polygons",
        "issued",
        "effective",
        "expires",
        "notes",
        "spoken",
    ):
        if shown[field]:
            printing.show(f"  {field:<10} {shown[field]}")
    printing.show()
