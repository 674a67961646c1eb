from datetime import UTC, datetime, timedelta

from wbs.model.message import Content, Message
from wbs.wording.lexicon import Lexicon
from wbs.wording.script import script_of

ISSUED = datetime(2026, 6, 3, 20, 0, tzinfo=UTC)  # a Wednesday, 4 PM in Toronto
ZONE = "America/Toronto"
ENGLISH = Lexicon(language="en")
FRENCH = Lexicon(language="fr")


def message(*contents: Content, **fields) -> Message:
    fields = {"expires": ISSUED + timedelta(minutes=65), **fields}
    return Message(
        key="k",
        format="cap",
        id="1",
        type="TOR",
        issued=ISSUED,
        effective=ISSUED,
        contents=contents,
        **fields,
    )


def said(text: str, lexicon: Lexicon = ENGLISH) -> str:
    return script_of(text, lexicon).spoken
