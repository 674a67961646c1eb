"""Turns an author's lines, bullets, labels and ellipses into paragraphs and plain sentences."""

import re
import textwrap
from itertools import pairwise

from wbs.model.limits import SENTENCE_CHARACTERS
from wbs.model.text import capitalised
from wbs.wording.phrases import Phrases, any_of

_BULLET = re.compile(r"(?:[*•·▪+]{1,3} ?(?![\d*])|[*•] ?|[-–] |\.(?=[A-Za-z])|\.\.\.(?=\w))")
_LABEL = re.compile(r"([^\W\d][^.,:\d]{0,39})\.\.\.(?= ?\S)")
# Labels of the NWS's text format, which it issues in English and Spanish.
_STANDING_LABEL = re.compile(r"(?:HAZARDS?|SOURCE|IMPACTO?S?|WHAT|WHERE|WHEN|SUMMARY|PELIGROS?|FUENTE)\.\.\.")
_COLON_LABEL = re.compile(r"[A-ZÀ-Ý][\w' ]{2,24} ?: ")
_COLUMN_GAP = re.compile(r"(?<=[^\s.!?,:]) {3,}+(?=\S)")
_FIGURE = re.compile(r"[-+]?[\d.]{1,8}|MM?|/")
_SENTENCE_END = re.compile(r"""[.!?]["”»)]?(?= )|(?<=[a-zA-Z]{3})\.(?=[A-Z][a-z]{2,} |THE )""")
_ABBREVIATION_LETTERS = 4
_SHORT_LINE = 40  # characters: agencies wrap at about 69, so a line this short was ended on purpose


def paragraphs(text: str, phrases: Phrases) -> list[str]:
    """Splits text into one-line paragraphs: no bullets, a colon after a label and commas for ellipses."""
    joined: list[list[str]] = []
    for block in _blocks(text):
        paragraph = _unwrapped(block, phrases)
        # "... has issued a", a blank line, "* Tornado Warning for..." is one sentence, as is
        # double-spaced text.
        before = joined[-1][-1] if joined else ""
        if _runs_on(before, phrases) or (before[-1:].isalnum() and paragraph[:1].islower()):
            joined[-1].append(paragraph)
        elif paragraph:
            joined.append([paragraph])
    return [_without_ellipses(" ".join(parts), phrases) for parts in joined]


def sentences(paragraph: str, phrases: Phrases) -> list[str]:
    # A forecast's period and time of issue stand apart, so that each part shares its audio with others.
    if heading := re.match(phrases.cues["heading"], paragraph):
        return [heading[1], *_split(paragraph[heading.end() :], phrases)]
    label, colon, rest = paragraph.partition(":")
    if colon and len(label) < _SHORT_LINE and phrases.has_cue("period", label.strip()):
        return [label.strip(), *_split(rest, phrases)]
    return _split(paragraph, phrases)


def split_long_sentence(words: str) -> list[str]:
    """Splits a spoken sentence into pieces short enough for a voice, at its pauses where it has them."""
    if len(words) <= SENTENCE_CHARACTERS:
        return [words]
    room = SENTENCE_CHARACTERS - 1
    pieces = [""]
    # In "Polk, Iowa; Story, Iowa" the commas are inside the items.
    for item in re.split(r"(?<=;) ", words):
        for part in [item] if len(item) <= room else _clauses(item, room):
            if len(pieces[-1]) + 1 + len(part) > room:
                pieces.append("")
            pieces[-1] = f"{pieces[-1]} {part}".strip()
    return [piece if piece[-1] in ".!?" else piece.rstrip(",;:") + "." for piece in pieces if piece]


def _clauses(words: str, room: int) -> list[str]:
    clauses = re.split(r"(?<=[,:]) ", words)
    return [part for clause in clauses for part in textwrap.wrap(clause, room, break_on_hyphens=False)]


def _split(paragraph: str, phrases: Phrases) -> list[str]:
    found, start = [], 0
    for end in _SENTENCE_END.finditer(paragraph):
        before = paragraph[max(start, end.start() - 30) : end.start()]
        after = paragraph[end.end() : end.end() + 30].lstrip()
        if end[0] != "." or _is_full_stop(before, after, phrases):
            found.append(paragraph[start : end.end()].strip())
            start = end.end()
    return [sentence for sentence in (*found, paragraph[start:].strip()) if sentence]


def _blocks(text: str) -> list[list[str]]:
    blocks: list[list[str]] = [[]]
    for line in map(str.strip, text.split("\n")):
        if not line or _is_row_of_figures(line):
            blocks.append([])
            continue
        bullet = _BULLET.match(line)
        if bullet or _STANDING_LABEL.match(line) or (_COLON_LABEL.match(line) and not line.isupper()):
            blocks.append([])
        body = line[bullet.end() :].lstrip() if bullet else line
        if bullet:
            body = capitalised(body)
        label = None if blocks[-1] or line.startswith("...") else _LABEL.match(body)
        if label and (bullet or _STANDING_LABEL.match(line)):
            body = f"{label[1]}: {body[label.end() :]}"
        if body:
            blocks[-1].append(body)
    return [block for block in blocks if block]


def _is_row_of_figures(line: str) -> bool:
    """Whether a line is a table's row, which read aloud would be a string of meaningless numbers."""
    return "  " in line and sum(bool(_FIGURE.fullmatch(cell)) for cell in re.split(" {2,}", line)) >= 3


def _unwrapped(lines: list[str], phrases: Phrases) -> str:
    width = max(map(len, lines))
    parts = []
    for line, following in pairwise([*lines, ""]):
        cells = _COLUMN_GAP.sub(", ", line)
        is_item = len(line) < min(_SHORT_LINE, width * 0.6) and following[:1].isupper() and not line.isupper()
        pause = (is_item or cells != line) and line[-1].isalpha() and not _runs_on(line, phrases)
        parts.append(cells + ("," if pause and following else ""))
    return " ".join(re.sub(r"(?<=[^\W\d]-)\n", "", "\n".join(parts)).split())


def _runs_on(text: str, phrases: Phrases) -> bool:
    last = text[-20:].removesuffix("...").removesuffix(":").rpartition(" ")[2]
    # The A of "Zone A" is no article.
    return last.lower() in phrases.joining and (last != "A" or text[-20:].isupper())


def _without_ellipses(paragraph: str, phrases: Phrases) -> str:
    parts = [part for part in map(str.strip, re.split(r"\.{2,}", paragraph)) if part]
    pauses = [part if _runs_on(part, phrases) else f"{part}," for part in parts[:-1]]
    return " ".join(pauses + parts[-1:])


def _is_full_stop(before: str, after: str, phrases: Phrases) -> bool:
    word = re.split(r"[ (/-]", before)[-1]
    following = re.split(r"\W", after)[0]
    if re.search(r"(?i)\d ?[ap]\.m$", before):
        opens_sentence = re.fullmatch(r"(?i)(?:at|as of|by) [\d:]+ ?[ap]\.m", before.strip())
        return after[:1].isupper() and not opens_sentence and not phrases.has_cue("after_time", following)
    if word in ("AM", "PM", "Time") and re.match(
        rf"\w+ (?:Standard|Daylight) Time|{any_of(phrases.months)} \d\d?\.", after
    ):
        return False  # the tsunami centres write "1110 AM.  PST. December 5."
    if word.lower() in ("st", "ste"):
        follows_name = re.search(r"\b[A-Z\d]\w* \w+$", before)
        return after[:1].isupper() and bool(follows_name) and following.lower() not in phrases.saints
    if word.lower() in phrases.abbreviations or re.fullmatch(r"(?:[A-Za-z]\.)+[A-Za-z]", word):
        return False
    if word in phrases.compass and before.lower().endswith(f"becoming {word.lower()}"):
        return True
    if word in phrases.compass and phrases.has_cue("bearing", f"\0. {after}"):  # "12 N. Main Street"
        return False
    if len(word) == 1 and word.isupper():  # an initial, unless it is "20 C." or "Zone B."
        return phrases.has_cue("lettered", before)
    if word == "in" and after[:1].islower():
        return False
    if word.lower() == "ft" and not re.search(r"\d ?\w\w$", before):  # a fort
        return False
    if after[:1].islower() and word.istitle() and len(word) <= _ABBREVIATION_LETTERS:
        return False
    if after[:1].isdigit() and (word.lower() == "no" or phrases.has_cue("short_month", word)):
        return False
    return not after[:1].islower() or word.lower() not in (*phrases.units, *phrases.units_after_number, "etc")
