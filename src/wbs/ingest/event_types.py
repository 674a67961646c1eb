"""The built-in mapping from agencies' events and products to message types. See data/events.toml."""

import re
from collections.abc import Iterable
from functools import cache

from wbs.ingest.cap_model import CapInfo
from wbs.ingest.fields import data_table, distinct
from wbs.model.message import PRIORITY_RANK
from wbs.model.message_type import built_in_types
from wbs.model.text import one_line
from wbs.places.place import fold

STATEMENT = "STATEMENT"
_UNTONED = ("advisory", "statement")


def rank(type_name: str) -> tuple[int, int, bool]:
    """Returns a sort key that is greater for a more severe built-in type."""
    kind = built_in_types()[type_name]
    return PRIORITY_RANK[kind.priority], -kind.urgency, type_name != STATEMENT


def is_same_code(code: str) -> bool:
    return code in built_in_types() and bool(built_in_types()[code].same_event)


def type_at_level(level: str, codes: dict[str, str] | None = None) -> str:
    """The type of a warning, watch, advisory or statement, given the SAME codes that its event has."""
    return (codes or {}).get(level) or str(data_table("events")["levels"].get(level, STATEMENT))


def stated_code(info: CapInfo) -> str:
    """The block's SAME event code, if it is one that we know."""
    return next(filter(is_same_code, (code.upper() for code in info.event_codes.get("same", ()))), "")


def uncoded_among(types: Iterable[str]) -> tuple[str, ...]:
    """Returns the types to whose events the NWS gives no SAME code."""
    return distinct(name for name in types if name in data_table("events")["nws"]["uncoded"])


def is_follow_up(code: str) -> bool:
    return code in data_table("events")["nws"]["follow_ups"]


def type_of_info(info: CapInfo, *, weather_agency: bool) -> str:
    """The type of a CAP info block that has no VTEC."""
    stated = info.parameter("alert_type", "type").lower()
    stated = stated if stated in data_table("events")["levels"] else ""
    named = stated or level_in(info.event)
    code = stated_code(info)
    # Only a weather service has follow-up codes to give, though we may not know its name.
    if code and not (
        (weather_agency or (info.is_weather and is_follow_up(code))) and _contradicts(code, named)
    ):
        return code
    if known := _types_by_name().get(fold(info.event)):
        return known
    event = next(iter(info.event_codes.get("cap-cp", ())), "").lower()
    if codes := data_table("events")["canadian"].get(event):
        slight = info.severity == "minor" and not info.immediate
        return type_at_level(named or ("statement" if slight else "warning"), codes)
    level = named or (
        "warning" if info.immediate else data_table("events")["severities"].get(info.severity, "")
    )
    threatens_life = info.immediate or (
        info.severity in ("extreme", "severe") and info.urgency == "immediate"
    )
    if level == "warning" and threatens_life and not info.is_weather:
        return "CEM"
    return type_at_level(level)


def type_of_product(product: str, title: str, headlines: Iterable[str]) -> str:
    """The type of a text product's segment that has no VTEC."""
    family = product[:3]
    if family in data_table("events")["text"]["mixed_products"]:
        type_name = max(map(_type_in_headline, headlines), key=rank, default=_type_in_headline(title))
        return "FFA" if type_name == "FLA" else type_name  # only VTEC marks a flood watch as a river's
    if known := data_table("events")["products"].get(family):
        return str(known)
    if is_same_code(family):
        return family
    return _types_by_name().get(fold(title)) or type_at_level(level_in(title))


def _type_in_headline(headline: str) -> str:
    words = one_line(headline).lower()
    # The NWS writes its headlines in English or Spanish.
    if re.search(r"cancel|expir(e|ad|ó)|no longer|\bno\b.*(warning|watch)|not in effect|ya no", words):
        return STATEMENT
    folded = fold(headline)
    names = [name for name in _types_by_name() if name in folded]
    # A coastal flood warning is not also a flood warning.
    named = [_types_by_name()[name] for name in names if sum(name in other for other in names) == 1]
    return max(named, key=rank, default=type_at_level(level_in(words)))


def _contradicts(code: str, level: str) -> bool:
    """Whether a code contradicts the event's level.

    A weather agency may give an advisory the code of its warning, or a warning that of its follow-up.
    """
    if is_follow_up(code):
        return level in ("warning", "watch")
    if built_in_types()[code].originator != "WXR":  # it is relaying a civil authority's code
        return False
    priority = built_in_types()[code].priority
    return (level in _UNTONED and priority != "routine") or (level == "watch" and priority == "warning")


def level_in(name: str) -> str:
    """Returns the level (warning, watch, advisory or statement) that a name first mentions, or ""."""
    levels = {word: level for level, words in data_table("events")["level_words"].items() for word in words}
    return next((levels[word] for word in re.findall(r"\w+", name.lower()) if word in levels), "")


@cache
def _types_by_name() -> dict[str, str]:
    names = {kind.name["en"]: code for code, kind in built_in_types().items() if kind.same_event}
    for codes in data_table("events")["phenomena"].values():
        names |= {
            f"{codes['name']} {level}": codes[level] for level in ("warning", "watch") if level in codes
        }
    return {fold(name): code for name, code in (names | data_table("events")["names"]).items()}
