"""Brings the catalogues level with the source, and starts one for each new language that is named.

python -m wbs.translation.update [LANGUAGE ...]
"""

import re
import sys
from collections.abc import Iterator
from io import BytesIO
from pathlib import Path
from typing import Any

from babel import localedata
from babel.messages import Catalog
from babel.messages.extract import extract
from babel.messages.pofile import generate_po, read_po

from wbs.translation.languages import ENGLISH, LANGUAGE_CODE, LANGUAGES, PO_FOLDER, fault_of

SOURCE = Path(__file__).parent.parent
# By function: which arguments are the English, and which is the context.
_KEYWORDS: dict[str, Any] = {
    **dict.fromkeys(("_", "N_", "gettext", "tr")),
    **dict.fromkeys(("NP_", "pgettext"), ((1, "c"), 2)),
    "ngettext": (1, 2),
}
_EXTRACTORS: dict[str, tuple[str, dict[str, Any]]] = {
    ".py": ("python", {}),
    ".html": ("jinja2.ext:babel_extract", {"silent": "false"}),
    ".js": ("javascript", {"jsx": False, "parse_template_string": True}),
}
MARKED = re.compile(rf"\b(?:{'|'.join(_KEYWORDS)})\(")
# Headers that would change with each run, or that hold only Babel's sample text.
_NOISE = re.compile(r'(?m)^"([\w-]+-Date:|Generated-By:|.*(EMAIL@ADDRESS|@li\.org)).*\n')


def marked_in(path: Path) -> Iterator[tuple[str | tuple[str, ...], str | None]]:
    """Yields the English and the context of each message in a file."""
    code = path.read_text("utf-8")
    if MARKED.search(code):  # Most Python files have none, and tokenising them is slow.
        method, options = _EXTRACTORS[path.suffix]
        for _, english, _, context in extract(method, BytesIO(code.encode()), _KEYWORDS, options=options):
            # The daemon's sentences have one English form, whatever the number.
            if method == "python" and isinstance(english, str) and "{count}" in english:
                english = (english, english)
            yield english, context


def source_messages(source: Path = SOURCE) -> Catalog:
    """Returns every message, in the order of the source, with the files that use it."""
    found = Catalog()
    for path in sorted(it for it in source.rglob("*") if it.suffix in _EXTRACTORS):
        for english, context in marked_in(path):
            found.add(english, locations=[(path.relative_to(source).as_posix(), 0)], context=context)
    return found


def update(file: Path, messages: Catalog) -> Catalog:
    """Rewrites one catalogue. A reworded message keeps its old translation, marked fuzzy."""
    if file.exists():
        po = read_po(BytesIO(file.read_bytes()), abort_invalid=True)
    else:
        po = Catalog(file.stem, header_comment="# See docs/development/translating.md.", fuzzy=False)
    po.project, po.version = "wbs", "source"
    po.update(messages)
    for entry in po:
        entry.flags.discard("python-format")  # Babel takes "99.9% delivered" for one.
    text = "".join(generate_po(po, width=0, ignore_obsolete=True, include_lineno=False))
    header, _, entries = text.partition("\n\n")
    file.write_text(_NOISE.sub("", f"{header}\n") + f"\n{entries.rstrip()}\n", po.charset)
    return po


def main(new_languages: list[str]) -> None:
    for language in new_languages:
        if not (LANGUAGE_CODE.fullmatch(language) and localedata.exists(language)):
            sys.exit(f'"{language}" is not the code of a language to translate into, such as "es"')
    messages = source_messages()
    for language in sorted({*LANGUAGES, *new_languages} - {ENGLISH}):
        file = Path(str(PO_FOLDER), f"{language}.po")
        po = update(file, messages)
        left = sum(1 for entry in po if entry.id and fault_of(entry))
        print(f"{file}: {len(po)} messages, {left} to translate or mend")


if __name__ == "__main__":
    main(sys.argv[1:])
