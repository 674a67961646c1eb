"""wbs explain"""

from typing import Annotated

import anyio
from cyclopts import Parameter

from wbs.features.audit.cli import find_log
from wbs.terminal import printing
from wbs.terminal.options import (
    ConfigOption,
    DataDirOption,
    JsonOption,
    LanguageOption,
    translator,
)


def explain(
    id_: Annotated[str, Parameter(name="ID")],
    /,
    *,
    as_json: JsonOption = False,
    language: LanguageOption = "en",
    data_dir: DataDirOption = None,
    config: ConfigOption = None,
) -> None:
    """Say, station by station, how a message was routed, when it aired and what ended it.

    Example: wbs explain windsor-demo-1

    Parameters
    ----------
    id_
        A message's id or key, or the name of a file that was rejected.
    """
    from wbs.features.audit.explain import as_text, explain_message
    from wbs.features.audit.logbook import query

    translate = translator(language)
    parts = anyio.run(query, find_log(config, data_dir), lambda logbook: explain_message(logbook, id_))
    if as_json:
        printing.show_json(parts, translate)
    else:
        print(as_text(parts, translate).rstrip())
