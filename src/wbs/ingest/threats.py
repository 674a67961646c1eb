"""Reads how severe an agency says a warning is."""

import re
from collections.abc import Iterator, Sequence

from wbs.ingest.fields import data_table
from wbs.model.message import Threat
from wbs.model.message_type import built_in_types
from wbs.model.text import one_line

_DAMAGE = re.compile(r"damage\s*+threat[.\s]++(\w+)", re.I)
# The NWS uses this tag only when it declares an emergency.
_CATASTROPHIC = re.compile(r"(?:tornado|flood)\s*+damage\s*+threat[.\s]++catastrophic", re.I)
_SENTENCE_END = re.compile(r"\n\s*\n|(?<!\.)(?<!\b[SM]t)[.!](?!\.)\s|\.{3}\s++\.{3}", re.I)
_LONGEST_CLAUSE = 300  # characters that are looked at on each side of the word
_MOST_MENTIONS = 20  # in one sentence

# The NWS declares emergencies in English and Spanish, so these match the set phrases of both.
_OPENS = re.compile(r"(?:^|\.\.\.|[,:*])[ .*]*+(?:an? |una )?$")
_THIS_IS = re.compile(r"\b(?:this|esta) (?:is|es|remains) (?:now |still )?(?:a|una) $")
_NAMES_ITS_PLACE = re.compile(r" (?:for|in|para)\b|[.! ]*+$|\.\.\.")
_DECLARES = re.compile(
    r"\b(?:issued|issuing|declared|declaring|upgrad\w+ (?:\w+ ){0,4}to|under|in|is|now) (?:a|the) $"
)
_IS_IN_EFFECT = re.compile(r"\b(?:in effect|continues|(?:is|has been) (?:now )?(?:issued|declared))\b")
_HAS_VERB = re.compile(r"\b(?:in effect|continues|is|has|remains|means|will|may|might|could|would)\b")
_NOT_NOW = re.compile(
    r"\b(?:earlier|previous(?:ly)?|prior|was|were|had|prompted|not|no|if|may|might|could|"
    r"downgraded|cancell?ed|ended|lifted|replaces)\b"
)
_OVER = re.compile(
    r"\b(?:cancell?ed|expired|ended|is (?:now )?over(?! \w)|no longer|lifted|downgraded|"
    r"discontinued|allowed to expire|earlier|was (?:in effect|issued|declared)|not (?:in effect|been))\b"
)
_ELSEWHERE = re.compile(
    r"\b(?:elsewhere|separate|another|neighbou?ring|adjacent|to (?:the|our) \w*(?:th|st)|"
    r"(?:outside(?: of)?|(?:north|south|east|west){1,2} of) (?:this|the warn\w+))\b"
)
_HERE = re.compile(r"\b(?:this|the warned) (?:area|warning|storm)|\bof the warning\b")
_COUNTY = re.compile(r"\b(?:count(?:y|ies)|parish(?:es)?)\b")
_GOES_ON_SOMEWHERE = re.compile(r"\b(?:remains|continues|still|also)\b.*\b(?:for|in(?! effect))\b")


def threat_in(
    text: str,
    type_name: str,
    *,
    headlines: Sequence[str] = (),
    places: Sequence[str] = (),
    colour: str = "",
    immediate: bool = False,
) -> Threat:
    """Reads the threat from the wording and from tags such as `TORNADO DAMAGE THREAT...CONSIDERABLE`."""
    damages = (data_table("events")["damage"].get(word.lower(), 0) for word in _DAMAGE.findall(text))
    return Threat(
        colour=data_table("events")["colours"].get(colour.lower(), 0),
        damage=max(damages, default=0),
        emergency=bool(_CATASTROPHIC.search(text)) or _declares_emergency(text, type_name, headlines, places),
        immediate=immediate,
    )


def _declares_emergency(text: str, type_name: str, headlines: Sequence[str], places: Sequence[str]) -> bool:
    """Whether the text declares an emergency for this warning.

    Merely mentioning one does not count: an earlier one, one that is over, another place's or hazard's.
    """
    headlined = {one_line(line).lower().strip(". ") for line in headlines}
    for written in (*headlines, *_SENTENCE_END.split(text)):
        sentence = one_line(written).lower().strip(". ")
        for before, after in _mentions(sentence, type_name):
            clause = before.rpartition("...")[2]
            if this_is := _THIS_IS.search(clause):  # "If you are in Weston, this is..." is no less sure
                clause = re.split(r",| and ", clause)[-1]
            if _NOT_NOW.search(clause) or _OVER.search(after):
                continue
            opens = (this_is or _OPENS.search(before)) and _NAMES_ITS_PLACE.match(after)
            is_subject = _HAS_VERB.search(after.partition("...")[0])
            if opens and (this_is or not is_subject):
                return True
            context = f"{before} {after}"
            if _ELSEWHERE.search(context):
                continue
            in_force = _DECLARES.search(before) or _IS_IN_EFFECT.search(after)
            if sentence in headlined or (in_force and _is_here(context, places)):
                return True
    return False


def _mentions(sentence: str, type_name: str) -> Iterator[tuple[str, str]]:
    """Yields the text before and after each name of an emergency that this type of warning can declare."""
    names, kind = data_table("events")["emergencies"], built_in_types()[type_name]
    if "emergenc" not in sentence or (
        type_name not in names and kind.same_event and kind.originator == "WXR"
    ):
        return
    pattern = re.compile(names.get(type_name) or "|".join(names.values()))
    for _, found in zip(range(_MOST_MENTIONS), pattern.finditer(sentence), strict=False):
        start, end = found.span()
        yield sentence[max(0, start - _LONGEST_CLAUSE) : start], sentence[end : end + _LONGEST_CLAUSE]


def _is_here(context: str, places: Sequence[str]) -> bool:
    """Whether it names one of the warning's own places, or nothing that could be another's.

    A town cannot be checked. An emergency that is new there is taken to be this warning's.
    """
    may_be_elsewhere = _COUNTY.search(context) or _GOES_ON_SOMEWHERE.search(context)
    if _HERE.search(context) or not may_be_elsewhere or not places:
        return True
    said = set(re.findall(r"\w+", context))
    names = (re.sub(r" (?:county|parish)$", "", place.lower()).rpartition(" ")[2] for place in places)
    return not said.isdisjoint(names)
