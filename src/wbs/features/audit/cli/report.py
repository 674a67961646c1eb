"""wbs report"""

import sys
from collections.abc import Callable, Iterator, Sequence
from typing import Annotated, Any, Literal, get_args

import anyio
from cyclopts import Parameter

from wbs.features.audit.cli import find_log
from wbs.terminal import printing
from wbs.terminal.options import (
    ConfigOption,
    DataDirOption,
    FromOption,
    JsonOption,
    LanguageOption,
    OnlyStationsOption,
    ToOption,
    split_list,
    time_option,
    translator,
)
from wbs.translation.text import tr

Section = Literal["delivery", "reliability", "undelivered", "tones", "air-time", "stored"]
_TITLES = {
    "delivery": tr("Delivery time, by 48-hour window"),
    "reliability": tr("Messages delivered, against 99.9%"),
    "undelivered": tr("Undelivered messages"),
    "tones": tr("Tones sent"),
    "air_time": tr("Air time by type"),
    "stored": tr("Stored messages, for the whole network"),
}


def report(
    *,
    start: FromOption = None,
    end: ToOption = None,
    station: OnlyStationsOption = "",
    section: Section | None = None,
    form: Annotated[Literal["table", "csv", "json"], Parameter(name="--format")] = "table",
    as_json: JsonOption = False,
    language: LanguageOption = "en",
    data_dir: DataDirOption = None,
    config: ConfigOption = None,
) -> None:
    """Report delivery times, undelivered messages, tones, air time and stored messages.

    Example: wbs report --from 2026-06-01T00:00:00Z --section delivery --format csv

    Parameters
    ----------
    section
        Only this part.
    form
        Tables to read, one CSV table with a section column, or one JSON object.
    """
    from wbs.features.audit.logbook import query
    from wbs.features.audit.report import Report, build_report

    translate = translator(language)
    period = (time_option("--from", start) if start else None, time_option("--to", end) if end else None)
    folder, stations = find_log(config, data_dir), split_list(station)
    made = anyio.run(query, folder, lambda logbook: build_report(logbook, *period, stations))
    sections = {name: getattr(made, name) for name in ([section.replace("-", "_")] if section else _TITLES)}
    if as_json or form == "json":
        printing.show_json({"start": made.start, "end": made.end, **sections}, translate)
    elif form == "csv":
        _csv(sections, {name: get_args(Report.__annotations__[name])[0] for name in sections}, translate)
    else:
        print(translate(tr("From {start} to {end}", start=made.start, end=made.end)))
        for name, rows in sections.items():
            print("", translate(_TITLES[name]), *_aligned(_cells(name, rows), translate), sep="\n")


def _csv(sections: dict[str, list[Any]], kinds: dict[str, Any], translate: Callable[[str], str]) -> None:
    import csv

    from wbs.features.audit.row_writer import cell

    fields = list(dict.fromkeys(field for kind in kinds.values() for field in kind.__struct_fields__))
    table = csv.writer(sys.stdout, lineterminator="\n")
    table.writerow(["section", *fields])
    for name, rows in sections.items():
        table.writerows(
            [name, *(cell(getattr(row, field, None), translate) for field in fields)] for row in rows
        )


def _cells(name: str, rows: Sequence[Any]) -> list[list[object]]:
    if not rows:
        return [[tr("none")]]
    if name != "delivery":
        fields = rows[0].__struct_fields__
        return [
            [it.replace("_", " ") for it in fields],
            *([getattr(row, it) for it in fields] for row in rows),
        ]
    head = ["station", "window from", "priority", "target", "messages", "in time", "met", "percentile s"]
    return [
        [*head, "first airing median s", "longest s"],
        *(
            [
                *(
                    row.station,
                    tr("{time} (worst)", time=row.start) if row.worst else row.start,
                    row.priority,
                ),
                *(f"{row.target_percent:g}% < {row.target_seconds} s", row.messages, f"{row.percent:g}%"),
                *(row.met, row.percentile_seconds),
                *(row.first_airing_median_seconds, row.first_airing_longest_seconds),
            ]
            for row in rows
        ),
    ]


def _aligned(table: list[list[object]], translate: Callable[[str], str]) -> Iterator[str]:
    from wbs.model.text import printable

    texts = [[printable(translate(_text(value))) for value in row] for row in table]
    widths = [max(map(len, column)) for column in zip(*texts, strict=True)]
    for row in texts:
        yield "  " + "  ".join(map(str.ljust, row, widths)).rstrip()


def _text(value: object) -> str:
    if isinstance(value, bool):
        return tr("yes") if value else tr("no")
    if isinstance(value, str):
        return value
    return "-" if value is None else str(value)
