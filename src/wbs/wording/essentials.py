"""Finds the sender's sentences that give the hazard and what to do, and can be heard without the rest."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from wbs.model.text import capitalised
from wbs.wording import opening
from wbs.wording.alert import StationAlert
from wbs.wording.notices import texts_about
from wbs.wording.phrases import NEVER, Phrases
from wbs.wording.written import KeepRank, find_cue, fingerprint, remove_cue, words_of

_CANDIDATES = 6  # of each kind
_SENTENCES_READ = 400
_SENTENCE_READ = 3_000  # characters
_WARNED_PERIODS = 4  # of a marine forecast, each half a day
_CLAUSE_CUES = ("verb", "action", "amount")  # a clause that stands alone has one of these
_FEWEST_WORDS = 3  # in a clause that is to stand alone


class Quote(NamedTuple):
    """Candidate sentences for the core."""

    texts: tuple[str, ...]
    indices: tuple[int, ...] = ()  # of the sender's sentences that they are taken from
    whole: bool = True  # it says all that those do


class Essentials:
    """Finds quotes for each part of a core. Each method returns its choices with the best first."""

    def __init__(self, alert: StationAlert) -> None:
        self._alert, self._phrases, self._written = alert, alert.phrases, alert.written
        self._is_local_time = opening.keeps_station_time(alert.message, alert.zone)
        notices = {notice.sentence_index for notice in alert.notices if notice.is_all}
        texts = texts_about(alert.written[:_SENTENCES_READ], alert.event, alert.phrases)
        self._texts = {
            index: text[:_SENTENCE_READ] for index, text in enumerate(texts) if text and index not in notices
        }

    def test(self) -> list[Quote]:
        """Quotes the first sentence anywhere that says it is a test, then a brief phrase of ours."""
        for index, sentence in enumerate(self._written):
            if self._phrases.has_cue("test", sentence.text):
                return [Quote((sentence.text,), (index,)), Quote((self._phrases.say["test"],))]
        return []

    def emergency(self) -> list[Quote]:
        """Quotes an emergency: first in the sender's words, which say which towns it is for, then in ours."""
        if not self._alert.message.threat.emergency:
            return []
        declared = [Quote((self._texts[index],), (index,)) for index in self._with_cue("emergency")]
        kind = next((f"{it}_emergency" for it in ("flood", "tornado") if self._is_event(it)), "emergency")
        return [*declared[:_CANDIDATES], Quote((self._phrases.say[kind],))]

    def actions(self) -> list[list[Quote]]:
        """Quotes each action in several lengths. Saving life comes first, and a mere "if" comes late."""

        def order(index: int) -> tuple[bool, ...]:
            return (
                self.can_wait(self._texts[index]),
                not self._has("action", index),
                any(self._has("supposing", it) for it in (index, *(self._context(index) or ()))),
                not self._has("urgent", index),
                self._alert.is_from_forecaster and self._written[index].keep != KeepRank.INSTRUCTION,
            )

        candidates = [index for index in self._with_cue("action") if not self._is_for_others(index)]
        if self._is_event("tornado"):  # its storm's flooding is not what the listener must escape
            candidates = [
                index for index in candidates if self._has("urgent", index) or not self._has("flood", index)
            ]
        # No list has every verb. Only a forecaster's instruction is known to open with mere explanation.
        if not self._alert.is_from_forecaster or self._phrases.cues["imperative"] == NEVER:
            candidates = list(dict.fromkeys([*candidates, *self._instructions()[:1]]))
        quotes = (list(self._action(index)) for index in sorted(candidates, key=order)[:_CANDIDATES])
        return list(filter(None, quotes))

    def can_wait(self, action: str) -> bool:
        """Whether it is only advice such as "Monitor later forecasts"."""
        return self._phrases.has_cue("waiting", action) and not self._phrases.has_cue("urgent", action)

    def is_vital(self, action: Quote) -> bool:
        """Whether it is a civil order to leave or shelter, which no lesser action may replace."""
        return not self._alert.is_from_forecaster and self._has("urgent", action.indices[-1])

    def locations(self) -> list[int]:
        """Finds the sentences that say where a storm is, then those that only report one."""
        candidates = self._descriptions()
        return [index for cue in ("located", "observed") for index in candidates if self._has(cue, index)]

    def hazards(self) -> list[Quote]:
        """Quotes where the storm is, else what the sender labels as the hazard, else what it says first."""
        located = self.locations()
        candidates = [index for index in self._descriptions() if not self._is_for_others(index)]
        stated = [index for index in candidates if self._has("stated_hazard", index)]
        plain = [index for index in candidates if self._is_statement(index)]
        chosen = [
            *located[:1],
            *self._labelled(candidates)[:1],
            *stated[:1],
            *self._forecast(candidates),
            *plain[:2],
        ]
        return [quote for index in dict.fromkeys(chosen) for quote in self._hazard(index)]

    def amounts(self, hazard: Quote) -> list[Quote]:
        """Quotes how much snow, rain or wind, if the chosen hazard does not say."""
        if any(self._has(cue, it) for cue in ("amount", "located", "observed") for it in hazard.indices):
            return []
        if self._is_event("flood") or not self._alert.is_from_forecaster:
            return []
        candidates = [
            it for it in self._descriptions() if self._has("amount", it) and not self._is_for_others(it)
        ]
        bare = [it for it in candidates if not self._written[it].label and not self._has("marine_wind", it)]
        return [quote for index in (self._labelled(candidates) or bare)[:1] for quote in self._hazard(index)]

    def motion(self, hazard: Quote) -> list[Quote]:
        """Quotes which way the storm is going, if the next sentence says so."""
        index = hazard.indices[-1] + 1
        is_motion = index in self._descriptions() and self._has("motion", index)
        return [Quote((self._as_said(index),), (index,))] if is_motion else []

    def details(self, hazard: Quote) -> list[Quote]:
        """Quotes what a located storm brings."""

        def is_news(index: int) -> bool:
            return fingerprint(self._texts[index]) not in fingerprint(self._alert.event)

        after = [
            it for it in self._descriptions() if it > hazard.indices[-1] and not self._written[it].follows
        ]
        bringing = [index for index in after if self._has_label("hazard_label", index)]
        return [Quote((self._as_said(index),), (index,)) for index in bringing[:1] if is_news(index)]

    def _labelled(self, candidates: list[int]) -> list[int]:
        """Finds sentences labelled as the hazard, the event's own first. Wind is no snowfall's hazard."""
        cues = ["what_label"] if self._is_event("wintry") else ["what_label", "wind_label"]
        labelled = [index for index in candidates if any(self._has_label(cue, index) for cue in cues)]
        return sorted(labelled, key=lambda index: not self._names_hazard(index))

    def _names_hazard(self, index: int) -> bool:
        """Whether it has the event's name: "hazardous seas", for a Hazardous Seas Warning."""
        name = " ".join(it for it in words_of(self._alert.event) if it not in self._phrases.kinds)
        return " " in name and name in " ".join(words_of(self._texts[index]))

    def _instructions(self) -> list[int]:
        candidates = [index for index in self._texts if self._written[index].keep == KeepRank.INSTRUCTION]
        return [
            index for index in candidates if not (self._has("aside", index) or self._is_for_others(index))
        ]

    def _descriptions(self) -> list[int]:
        return [
            index
            for index, text in self._texts.items()
            if self._written[index].keep != KeepRank.INSTRUCTION
            and not self._has_label("aside_label", index)
            and not any(self._has(cue, index) for cue in ("aside", "no_hazard", "test", "emergency", "relay"))
            and not (self._has("order", index) or self._names_another_event(text))
            and not (self._has("notice", index) and self._has("event_name", index))
        ]

    def _hazard(self, index: int) -> Iterator[Quote]:
        context = self._context(index)
        if context is None:
            return
        before = tuple(map(self._as_said, context))
        text = self._as_said(index)
        yield Quote((*before, text), (*context, index))
        for trim in self._phrases.cues["trims"].splitlines():
            if (trimmed := re.sub(trim, "", text, flags=re.IGNORECASE)) != text:
                text = capitalised(trimmed)
                yield Quote((*before, text), (*context, index), whole=False)
        for clause in _beginnings(text, self._phrases):
            yield Quote((*before, clause), (*context, index), whole=False)

    def _action(self, index: int) -> Iterator[Quote]:
        context, text = self._context(index), self._as_said(index)
        if context is None:
            return
        yield Quote((*map(self._as_said, context), text), (*context, index))
        if context and self._has("dangling", index):
            return
        orders = [text, *_order_in(text, self._phrases)]
        if context:  # whom it is for takes too long to say, so the sender's words must follow
            orders = [self._phrases.say["if_affected"].format(text[:1].lower() + text[1:])]
        for order in orders:
            for clause in (order, *_beginnings(order, self._phrases)):
                if clause != text and self._phrases.has_cue("action", clause):
                    yield Quote((clause,), (*context, index), whole=False)
        for summary in _summary_of(self._texts[index], self._phrases):
            yield Quote((summary,), (*context, index), whole=False)

    def _context(self, index: int) -> tuple[int, ...] | None:
        """Returns the earlier sentence that this one depends on, if any. None if that cannot be quoted."""
        sentence = self._written[index]
        if self._has("dangling", index) and not self._has("pointing", index):
            is_quotable = index - 1 in self._texts and not self._has("dangling", index - 1)
            return (index - 1,) if is_quotable and sentence.follows else None
        if not self._has("imperative", index) or self._has("scope", index) or self._has_label("scope", index):
            return ()
        # A bare order is for whoever was last addressed in its paragraph, or by the heading above it.
        for earlier in range(index - 1, -1, -1):
            if not self._written[earlier + 1].follows:
                is_heading = not self._written[earlier].text.endswith((".", "!"))
                if not (is_heading or self._written[earlier].text.endswith(":")):
                    break
            if earlier in self._texts and self._phrases.has_cue("scope", self._written[earlier].text):
                return (earlier,)
        return ()

    def _as_said(self, index: int) -> str:
        """Returns a sentence with its paragraph's label, if that adds something, and without our own zone."""
        sentence, text = self._written[index], self._texts[index]
        if self._has("pointing", index):
            text = re.sub(self._phrases.cues["pointing"], self._phrases.say["pointed"], text, flags=re.I)
        text, label = remove_cue("preamble", text, self._phrases), sentence.label or self._period(index)
        is_topic = any(self._has_label(cue, index) for cue in ("what_label", "wind_label", "topic_label"))
        is_restated = is_topic and not _stems(label).isdisjoint(_stems(text) - self._phrases.joining)
        is_title = sentence.follows and self._has_label("title_label", index)
        if label and not (is_restated or is_title) and not self._phrases.has_cue("empty_label", label):
            text = f"{label}: {text}"
        text = remove_cue("own_zone", text, self._phrases) if self._is_local_time else text
        return text.upper() if self._texts[index].isupper() else capitalised(text)

    def _period(self, index: int) -> str:
        """Returns the period, such as "Tonight", that stands alone at the head of a sentence's paragraph."""
        while self._written[index].follows:
            index -= 1
        return text if self._phrases.has_cue("period", text := self._written[index].text) else ""

    def _forecast(self, candidates: list[int]) -> list[int]:
        """Picks the warned period where a marine warning is a whole forecast, whose first may be calm."""
        if named := [index for index in candidates if self._period(index) and self._names_hazard(index)]:
            return named[:1]
        periods = [index for index in candidates if self._has("marine_wind", index)][:_WARNED_PERIODS]
        speeds = {index: max(map(int, re.findall(r"\d{1,3}", self._texts[index]))) for index in periods}
        return sorted(speeds, key=lambda index: -speeds[index])[:1]

    def _is_statement(self, index: int) -> bool:
        """Whether a sentence is prose, and not a heading or a list of places."""
        text = self._texts[index]
        is_list = self._phrases.has_cue("places", self._written[index].text) or self._has("roster", index)
        is_names = "," in text and not self._has("verb", index) and text.count(",") * 3 >= len(text.split())
        is_list = is_list or self._alert.only_names_places(text)
        is_stopped = text.endswith((".", "!")) and not self._alert.is_from_forecaster
        is_prose = is_stopped or any(self._has(cue, index) for cue in ("verb", "amount", "hazard"))
        is_only_text = len(self._written) == 1 or not self._alert.message.from_agency
        return (is_prose or is_only_text) and not (is_list or is_names) and len(words_of(text)) > 1

    def _names_another_event(self, text: str) -> bool:
        own = fingerprint(self._alert.event)
        events = re.finditer(self._phrases.cues["event_name"], text, re.IGNORECASE)
        return any(fingerprint(event[0]) not in own for event in events)

    def _is_for_others(self, index: int) -> bool:
        """Whether a sentence, with its context, names only places that are not this station's."""
        alert = self._alert
        text = " ".join(self._written[it].text for it in (*(self._context(index) or ()), index))
        said = f" {' '.join(words_of(text[:_SENTENCE_READ]))} "

        def names_any(names: tuple[str, ...]) -> bool:
            stems = (" ".join(words_of(remove_cue("after_name", name, self._phrases))) for name in names)
            return any(f" {stem} " in said for stem in stems if stem)

        return bool(alert.here.names) and names_any(alert.elsewhere) and not names_any(alert.here.names)

    def _with_cue(self, cue: str) -> list[int]:
        return [index for index in self._texts if self._has(cue, index) and not self._has("aside", index)]

    def _is_event(self, cue: str) -> bool:
        return self._phrases.has_cue(cue, self._alert.event)

    def _has(self, cue: str, index: int) -> bool:
        return self._phrases.has_cue(cue, self._texts[index])

    def _has_label(self, cue: str, index: int) -> bool:
        return self._phrases.has_cue(cue, self._written[index].label)


def _stems(text: str) -> set[str]:
    return {word.removesuffix("s") for word in words_of(text)}


def _order_in(text: str, phrases: Phrases) -> list[str]:
    """Extracts the order that ends a long sentence, with a few words in place of whom it is for."""
    if order := find_cue("late_order", text, phrases):
        lead, words = text[: order.start()], text[order.end() :]
        if phrases.has_cue("reason", lead) and not phrases.has_cue("restricting", lead):
            return [capitalised(words)]
        return [opening.sentence(phrases.say["if_affected"].format(words.rstrip(".!")), words)]
    if order := find_cue("obligation", text, phrases):
        words = text[order.start() :].rstrip(".!")
        return [opening.sentence(phrases.say["those_affected"].format(words), words)]
    return []


def _summary_of(text: str, phrases: Phrases) -> list[str]:
    """Summarises an order to leave or shelter in a few words, for when no clause of it is short enough."""
    if phrases.has_cue("restricting", text):
        return []
    if verb := find_cue("bare_order", text, phrases):
        return [opening.sentence(phrases.say["if_affected"].format(verb[0].lower().lstrip("¡")))]
    if phrases.has_cue("ordered", text) and (name := find_cue("order_name", text, phrases)):
        return [
            opening.sentence(phrases.say["order_stands"].format(opening.indefinite(name[0].lower(), phrases)))
        ]
    return []


def _beginnings(text: str, phrases: Phrases) -> list[str]:
    """Cuts a sentence at each of its clauses, the longest first, unless what follows restricts it."""
    breaks = re.finditer(phrases.cues["clause_break"], text, re.IGNORECASE)
    ends = [it.start() for it in breaks if not phrases.has_cue("restricting", text[it.start() :])]
    heads = [text[:end] for end in ends if len(text[:end].split()) >= _FEWEST_WORDS]
    clauses = [f"{head}." for head in heads if not phrases.has_cue("unfinished", head)]
    whole = [it for it in clauses[:_CANDIDATES] if any(find_cue(cue, it, phrases) for cue in _CLAUSE_CUES)]
    return whole[::-1]
