"""Splits an NWS text product into its header, and each segment's codes, places and body."""

import re

from msgspec.structs import replace

from wbs.ingest.fields import check_limit, error_prefix
from wbs.ingest.nws_dates import DATE_LINE
from wbs.ingest.nws_places import body_places, bullet_names, name_line_places, with_parts
from wbs.ingest.nws_prose import headlines, script_and_instruction
from wbs.ingest.place_names import NamedPlaces
from wbs.ingest.ugc import parse_ugc
from wbs.ingest.vtec import Vtec, corrects_ending, count_test_lines, find_events
from wbs.model.errors import RefusedError
from wbs.model.limits import INPUT_MESSAGES, MESSAGE_CHARACTERS
from wbs.model.text import one_line
from wbs.model.value import Value
from wbs.translation.text import tr

# ALL needs a code or an expiry after it, or the town of McCall would be one.
_UGC_CODE = r"[A-Z]{2}[CZ](?:\d{3}|ALL(?=-\s?(?:\d|[A-Z]{2}[CZ](?:\d|ALL))))"
UGC_LINE = re.compile(
    rf"^ *+{_UGC_CODE}(?=[->,]|$)(?:[A-Z0-9>]|[-,] ?)*+"
    rf"(?:\n *+(?:\d{{3}}|{_UGC_CODE})(?:[A-Z0-9>]|[-,] ?)*+$)*+$",
    re.M | re.I | re.ASCII,
)
_LIKE_UGC = re.compile(
    r"^ *+(?:(?=[A-Z]{2}[CZ]-?\d|\S*-\d{6}-$)[A-Z0-9>-]++(?<=-)"
    r"|(?=\S{0,3}[CZ]\S?\d\d|\S{3}\d{3}-)\S{1,200}?\d{6}-\S*+)$",
    re.M | re.ASCII,
)
_CODE_LINES = re.compile(r"(?:\s*+/[A-Z0-9]{1,5}\.[^\n]*+)*+", re.I)  # VTEC, and its hydrologic kind
# Known by its opening, or by its two times where the opening is damaged.
_VTEC_LINE = re.compile(r"^ *+(?:/[OTEX]\.[A-Z]{3}\..*|.{0,25}\d{6}T\d{4}Z-\d{6}T\d{4}Z.{0,3}$)", re.M | re.I)
_OPERATIONAL_LINE = re.compile(r"^ *+/[OEX]\.[A-Z]{3}\.", re.M | re.I)
_END_OF_SEGMENT = re.compile(r"^ *+\$\$.*", re.M)
# The NWS issues this format in English and Spanish, so a header's lines are matched in both.
_REQUEST_LINE = re.compile(
    r".*(?:(?:ACTIVATION|BROADCAST) REQUESTED|ACTIVACI.N|(?:DIFUSI|TRANSMISI).N INMEDIATA).*", re.I
)
_URGENCY = re.compile(r"^(BULLETIN|BOLET.N|URGENTE?) - ", re.I)
_ISSUER_LINE = re.compile(r"NATIONAL WEATHER SERVICE|NWS |SERVICIO NACIONAL", re.I)
_RELAYED = re.compile(r"^ *+(?:RELAYED BY|RE?TRANSMITIDO POR) ", re.M | re.I)
# A credit, or a storm's number.
_NOT_THE_NAME = re.compile(r"^(?:RELAYED|ISSUED|REQUESTED) BY | (?:AL|EP|CP|WP)\d{6}$", re.I)
_AFTER_NAMES = re.compile(r"^(?:INCLUDING|ISSUED BY)\b", re.M | re.I)
_NO_UGC = tr("a segment has VTEC but no UGC line like OHC063-011400- to say where it applies")
# The date line of a header is never further down than these.
_HEADER_PARAGRAPHS = 2
_HEADER_CHARACTERS = 10_000
_TITLE_CHARACTERS = 200
_ADVICE_CHARACTERS = 2_000  # longer advice is not repeated in every segment


class ProductHeader(Value, frozen=True):
    """The mass-media header, which names the product and its issuer above a date line."""

    text: str = ""
    title: str = ""
    issuer: str = ""

    @property
    def relayed(self) -> bool:
        """Whether the NWS only passes it on for another authority."""
        return bool(_RELAYED.search(self.text))


class ProductSegment(Value, frozen=True):
    body: str
    areas: tuple[str, ...] = ()
    expiry: str = ""  # DDHHMM
    events: tuple[Vtec, ...] = ()
    places: NamedPlaces = NamedPlaces()
    test: bool = False  # a VTEC /T. line applies to it

    @property
    def corrects_ending(self) -> bool:
        return corrects_ending(self.events, headlines(self.body))


class Product(Value, frozen=True):
    header: ProductHeader
    instruction: str  # river warnings give theirs once, above all the segments
    segments: tuple[ProductSegment, ...]


def parse_product(text: str) -> Product:
    """Parses what follows a product's id line."""
    # Passed over, a mistyped line would lose its areas, or its whole segment, with no word in the log.
    if mistyped := _LIKE_UGC.search(UGC_LINE.sub("", text)):
        raise RefusedError(tr('"{text}" is not a UGC line like OHC063-011400-', text=mistyped[0].strip()))
    first = UGC_LINE.search(text)
    uncoded = text[: first.start()] if first else text
    if _OPERATIONAL_LINE.search(uncoded):
        raise RefusedError(_NO_UGC)
    above, overview = _split_at_date(uncoded)
    tests = count_test_lines(text)
    if not first:
        check_limit(MESSAGE_CHARACTERS, len(overview), tr("characters of text"))
        return Product(_header(above), "", (ProductSegment(overview, test=bool(tests)),))
    check_limit(MESSAGE_CHARACTERS, len(overview), tr("characters before the first segment"))
    segments: list[ProductSegment] = []
    tests_in_segments = 0
    for part in _END_OF_SEGMENT.split(text[first.start() :]):
        for coded in _coded_parts(part):
            with error_prefix(tr("segment {number}", number=len(segments) + 1)):
                segment = _segment(coded)
            check_limit(INPUT_MESSAGES, len(segments) + 1, tr("or more segments"))
            tests_in_segments += count_test_lines(coded)
            between, body = _split_at_date(segment.body)
            if not (above or segments) and _is_header(between):
                above, between = between, ""  # a product of one segment has its header under the codes
            elif not between:
                between, body = _split_at_names(body)
            segments.append(replace(segment, body=body, places=_places(between, body, segment.areas)))
    if not (
        uncoded.strip() or _ISSUER_LINE.search(above)
    ):  # the header and overview may have a UGC line of their own
        opening = UGC_LINE.split(text[first.end() : MESSAGE_CHARACTERS], maxsplit=1)[0]
        if segments and not _VTEC_LINE.search(opening) and segments[0].events:
            above, overview = _split_at_date(opening)
    instruction = script_and_instruction(overview)[1]
    advice = instruction if len(instruction) <= _ADVICE_CHARACTERS else ""
    if tests:  # only a segment with an operational event of its own outlives another's test line
        for_all = tests > tests_in_segments
        segments = [replace(it, test=for_all or it.test or not it.events) for it in segments]
    return Product(_header(above), advice, tuple(segments))


def _coded_parts(part: str) -> list[str]:
    """Splits text at each UGC line. There is one, unless a $$ is missing or the header has its own."""
    starts = [found.start() for found in UGC_LINE.finditer(part) if "-" in found[0]]
    if not starts and _OPERATIONAL_LINE.search(part):
        raise RefusedError(_NO_UGC)
    parts = [part[start:end] for start, end in zip(starts, [*starts[1:], None], strict=False)]
    return [coded for coded in parts if _VTEC_LINE.search(coded)] or parts


def _segment(text: str) -> ProductSegment:
    check_limit(MESSAGE_CHARACTERS, len(text), tr("characters of text"))
    ugc = next(UGC_LINE.finditer(text))
    areas, expiry = parse_ugc(ugc[0])
    rest = text[ugc.end() :]
    codes = next(_CODE_LINES.finditer(rest))[0]
    events = find_events(codes)
    # Unread, a cancellation or a test would pass for a new warning.
    if len(events) < len(lines := _VTEC_LINE.findall(rest)):
        unread = next((line for line in lines if not (find_events(line) or count_test_lines(line))), None)
        if unread:
            raise RefusedError(tr('"{text}" is not a whole VTEC line', text=unread.strip()))
        events = find_events("\n".join(lines))
    body = _VTEC_LINE.sub("", rest[len(codes) :])
    return ProductSegment(body, areas, expiry, tuple(events), test=bool(count_test_lines(text)))


def _split_at_date(text: str) -> tuple[str, str]:
    """Splits text after its opening date line."""
    date = DATE_LINE.search(text, 0, _HEADER_CHARACTERS)
    if not date or text[: date.start()].strip().count("\n\n") > _HEADER_PARAGRAPHS:
        return "", text
    end = date.end()
    while again := DATE_LINE.match(text, end + 1, _HEADER_CHARACTERS):  # for an office that spans time zones
        end = again.end()
    return text[:end].strip(), text[end:]


def _split_at_names(text: str) -> tuple[str, str]:
    """Splits text after the names of its areas, where no date line follows them."""
    names, _, rest = text.removeprefix("\n").partition("\n\n")
    return (names, rest) if names.partition("\n")[0].endswith("-") and rest else ("", text)


def _is_header(text: str) -> bool:
    return bool(text) and not text.partition("\n")[0].endswith("-")


def _header(text: str) -> ProductHeader:
    lines = [line.strip() for line in DATE_LINE.sub("", text).split("\n") if line.strip()]
    office = next((line for line in lines if _ISSUER_LINE.search(line)), "")
    # A single word is the product's id again.
    titles = [line for line in lines if " " in line and line != office and not _REQUEST_LINE.fullmatch(line)]
    titled = _URGENCY.sub("", "".join(titles[:1]))[:_TITLE_CHARACTERS]
    title = next((part for part in titled.split("...") if part.upper() not in ("", "TEST")), "")
    # The authority whose message the NWS relays is named between the title and the office.
    authority = ""
    if titles and (not office or _RELAYED.match(office)):
        authority = " ".join(lines[lines.index(titles[0]) + 1 : lines.index(office) if office else None])
    issuer = authority if 0 < len(authority) <= _TITLE_CHARACTERS else office
    return ProductHeader(text, title, one_line(_NOT_THE_NAME.sub("", issuer)))


def _places(above: str, body: str, codes: tuple[str, ...]) -> NamedPlaces:
    listed = bullet_names(body, codes)
    has_own_header = _ISSUER_LINE.search(above) and _is_header(above)
    names = "" if has_own_header else one_line(_AFTER_NAMES.split(DATE_LINE.sub("", above))[0])
    if names:
        return with_parts(name_line_places(names, codes), listed)
    return NamedPlaces(listed) if listed else body_places(body, codes)
