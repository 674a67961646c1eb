"""What a station says for a message, sentence by sentence."""

from collections.abc import Callable, Sequence
from itertools import accumulate, groupby, takewhile

from msgspec.structs import replace

from wbs.model.airing import Locality
from wbs.model.limits import CORE_SECONDS
from wbs.model.message import Content, Message
from wbs.model.value import Value
from wbs.model.voice import Utterance, estimate_seconds
from wbs.wording import core, ending, opening
from wbs.wording.alert import station_alert
from wbs.wording.contents import body_of, content_for, names_of
from wbs.wording.lexicon import Lexicon
from wbs.wording.notices import notices_in
from wbs.wording.phrases import Phrases, script_phrases
from wbs.wording.written import KeepRank, WrittenSentence, pieces_of, sentences_of

_ESTIMATED_SHARE = 0.9  # of a core's time: a Piper voice may take a tenth longer than the estimate

# Only so many sentences of each kind are raised, so that no kind can crowd out another.
_ACTIONS = 4
_HAZARDS = 3
_OF_EACH_KIND = 2


class SpokenSentence(Value, frozen=True):
    words: str
    keep: int  # a lower one survives shortening longer


class Script(Value, frozen=True):
    text: str  # as written or composed
    sentences: tuple[SpokenSentence, ...]
    core: int = 0  # how many of the first sentences are the core, which makes sense heard alone

    @property
    def spoken(self) -> str:
        return " ".join(sentence.words for sentence in self.sentences)


def script_for(
    message: Message,
    lexicon: Lexicon,
    zone: str,
    *,
    type_name: str = "",
    here: Locality | None = None,
    grave: bool = False,
    core_seconds: float = CORE_SECONDS,
) -> Script:
    """Builds what one station says for a message, in the lexicon's language.

    A `grave` message is a watch or warning there, and opens with a composed core. Any other's core is its
    first sentences. Without `here`, all the message's places are the station's.
    """
    phrases, core_seconds = script_phrases(lexicon.language), core_seconds * _ESTIMATED_SHARE
    content = content_for(message, lexicon.language, type_name, grave=grave)
    if content is None:
        return Script("", ())
    here = replace(here, names=names_of(here.names)) if here else Locality(content.places)
    body = body_of(content, phrases)
    if content.utc_times:
        body = opening.with_local_times(body, zone, phrases)
    if content.needs_time:
        body = opening.with_issue_time(body, message.issued, zone, phrases)
    texts = [body, "" if content.instruction.strip() in body else content.instruction]
    written = sentences_of(texts[0], KeepRank.DESCRIPTION, lexicon)
    written += sentences_of(texts[1], KeepRank.INSTRUCTION, lexicon)

    first: list[WrittenSentence] = []
    if message.is_ending:
        alert = station_alert(message, content, here, written, lexicon, zone)
        first, written = ending.compose(alert, lexicon, core_seconds)
        texts = [it.text for it in (*first, *written)]
    elif grave or not message.content(lexicon.language):
        alert = station_alert(message, content, here, written, lexicon, zone)
        if not core.is_read_as_written(alert, core_seconds):
            first, written = core.compose(alert, core_seconds)
            texts = [*(it.text for it in first if it.keep == KeepRank.OPENING), *texts]
    elif not content.script.strip():
        composed = _routine_opening(message, content, here, written, zone, phrases)
        written = [*(WrittenSentence(lexicon.substitute(it), KeepRank.OPENING) for it in composed), *written]
        texts = [*composed, *texts]
    return _script(texts, first, written, lexicon, core_seconds)


def script_of(text: str, lexicon: Lexicon) -> Script:
    written = sentences_of(text, KeepRank.DESCRIPTION, lexicon)
    return _script([text], [], written, lexicon, CORE_SECONDS * _ESTIMATED_SHARE)


def shorten(
    sentences: Sequence[SpokenSentence], seconds: float, duration: Callable[[SpokenSentence], float]
) -> tuple[SpokenSentence, ...]:
    """Keeps the most important whole sentences that fit the time, in their order.

    A sentence never takes time ahead of a more important one that was left out. That test looks only forward,
    so asking again about what remains, with the time that remains, gives the same answer.
    """
    kept: list[int] = []
    last_dropped = -1
    by_rank = sorted(range(len(sentences)), key=lambda index: sentences[index].keep)
    for _, equals in groupby(by_rank, key=lambda index: sentences[index].keep):
        blocked_before = last_dropped
        for index in equals:
            if index > blocked_before and (length := duration(sentences[index])) <= seconds:
                seconds -= length
                kept.append(index)
            else:
                last_dropped = max(last_dropped, index)
    return tuple(sentences[index] for index in sorted(kept))


def _routine_opening(
    message: Message,
    content: Content,
    here: Locality,
    written: list[WrittenSentence],
    zone: str,
    phrases: Phrases,
) -> list[str]:
    """Composes who issued what, unless the sender's text opens by saying so."""
    if any(it.issuer and not it.over for it in notices_in(written[:3], content.event, phrases)):
        return []
    issued = opening.issued_sentence(content, opening.listed(here.names, here.others, phrases), phrases)
    return [issued, opening.until_sentence(message, zone, phrases)]


def _script(
    texts: list[str],
    first: list[WrittenSentence],
    rest: list[WrittenSentence],
    lexicon: Lexicon,
    core_seconds: float,
) -> Script:
    """Turns written sentences into a script. With no composed `first`, the core is as many as fit."""
    language = lexicon.language
    said = [(it, pieces) for it in (*first, *rest) if (pieces := pieces_of(it.text, language))]
    keeps = keep_ranks([it for it, _ in said], script_phrases(language))
    sentences = [
        # A sentence long enough to be cut is a list, whose tail must not crowd out what to do.
        SpokenSentence(piece, int(max(keep, KeepRank.PLACES) if number and it not in first else keep))
        for (it, pieces), keep in zip(said, keeps, strict=True)
        for number, piece in enumerate(pieces)
    ]
    composed = sum(len(pieces_of(it.text, language)) for it in first) or len(sentences)
    totals = accumulate(estimate_seconds(Utterance(it.words, language, "")) for it in sentences[:composed])
    fitting = len(list(takewhile(lambda total: total <= core_seconds, totals)))
    text = "\n\n".join(filter(None, map(str.strip, texts)))
    return Script(text, tuple(sentences), min(len(sentences), max(1, fitting)))


def keep_ranks(written: Sequence[WrittenSentence], phrases: Phrases) -> list[KeepRank]:
    """Ranks sentences for shortening, promoting those that give the hazard, the places and what to do.

    Each starts with the rank of its field. A text with no OPENING is a whole script, so its start is that.
    """
    keeps = [sentence.keep for sentence in written]
    has_opening = KeepRank.OPENING in keeps
    body = [index for index, keep in enumerate(keeps) if keep == KeepRank.DESCRIPTION]
    instruction = [index for index, keep in enumerate(keeps) if keep == KeepRank.INSTRUCTION]

    def with_cue(cue: str, among: list[int]) -> list[int]:
        return [index for index in among if phrases.has_cue(cue, written[index].text)]

    def promote(indices: list[int], keep: KeepRank) -> None:
        for index in indices:
            keeps[index] = min(keeps[index], keep)

    asides = set(with_cue("aside", body + instruction))
    instructions = [index for index in instruction if index not in asides]
    actions_in_body = [index for index in with_cue("action", body) if index not in asides]
    actions = [
        *with_cue("urgent", instructions + actions_in_body),
        *with_cue("action", instructions),
        *instructions,
        *actions_in_body,
    ]
    promote(actions_in_body, KeepRank.DESCRIPTION if instructions else KeepRank.INSTRUCTION)
    promote(list(dict.fromkeys(actions))[:_ACTIONS], KeepRank.ACTION)

    notices = with_cue("notice", body)
    repeats_opening = set(notices) if has_opening else set()
    news = [index for index in body if index not in repeats_opening]
    not_headings = [index for index in news if written[index].text.endswith((".", "!"))]
    promote((not_headings or news)[:1] + with_cue("hazard", news)[:_HAZARDS], KeepRank.HAZARD)
    promote(with_cue("test", body + instruction)[:1], KeepRank.OPENING)
    if not has_opening:
        promote([*body, *instruction][:1] + notices[:_OF_EACH_KIND], KeepRank.OPENING)
        lists = [index for index in body if _is_list_of_names(written[index].text)]
        promote(sorted({*with_cue("places", body), *lists})[:_OF_EACH_KIND], KeepRank.HAZARD)
    return keeps


def _is_list_of_names(sentence: str) -> bool:
    items = sentence.split(", ")
    return len(items) > 3 and sum(item[:1].isupper() and len(item) < 30 for item in items) > len(items) * 0.6
