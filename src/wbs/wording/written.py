"""A sender's text as sentences, and how long they take to say."""

import re
from collections.abc import Collection, Sequence
from enum import IntEnum
from typing import NamedTuple

from wbs.model.text import capitalised
from wbs.model.voice import Utterance, estimate_seconds
from wbs.wording import layout
from wbs.wording.lexicon import Lexicon
from wbs.wording.phrases import Phrases, script_phrases
from wbs.wording.spoken import spoken_words
from wbs.wording.unspoken import speakable

_LABEL = re.compile(r"([^\W\d][^:.,]{0,40}?) ?: (?=\S)")


class KeepRank(IntEnum):
    """How long a sentence survives shortening: a lower one, longer."""

    OPENING = 0  # what is in effect, where, and until when
    FIRST_ACTION = 1
    CORE = 2  # the rest of a composed core
    ACTION = 3  # the next things to do
    HAZARD = 4
    PLACES = 5  # the rest of a long list
    INSTRUCTION = 6
    DESCRIPTION = 7


class WrittenSentence(NamedTuple):
    """One sentence, with the dictionary's substitutions made."""

    text: str
    keep: KeepRank = KeepRank.DESCRIPTION
    follows: bool = False  # it goes on from the sentence before, in one paragraph
    label: str = ""  # of its paragraph: the WHAT of "WHAT: Heavy snow."

    @property
    def unlabelled(self) -> str:
        label = None if self.follows else _LABEL.match(self.text)
        return self.text[label.end() :] if label else self.text


def sentences_of(text: str, keep: KeepRank, lexicon: Lexicon) -> list[WrittenSentence]:
    """Splits one field into sentences. Those under a heading of precautions are instructions."""
    phrases = script_phrases(lexicon.language)
    written = []
    for number, section in enumerate(
        re.split(phrases.cues["instruction_heading"], speakable(text), flags=re.IGNORECASE)
    ):
        for paragraph in layout.paragraphs(section, phrases):
            label = _LABEL.match(paragraph)
            written += [
                WrittenSentence(
                    sentence, KeepRank.INSTRUCTION if number else keep, index > 0, label[1] if label else ""
                )
                for index, sentence in enumerate(layout.sentences(lexicon.substitute(paragraph), phrases))
            ]
    return written


def without_sentences(written: Sequence[WrittenSentence], dropped: Collection[int]) -> list[WrittenSentence]:
    """Drops sentences. A paragraph that loses its first keeps its label, so that it stays distinct."""
    kept, lost_label = [], False
    for index, sentence in enumerate(written):
        if not sentence.follows:
            lost_label = index in dropped and sentence.unlabelled != sentence.text
        if index not in dropped:
            text = f"{sentence.label}: {sentence.text}" if lost_label else sentence.text
            kept.append(sentence._replace(text=text))
            lost_label = False
    return kept


def labelled_once(written: Sequence[WrittenSentence]) -> list[WrittenSentence]:
    """Removes the label from each sentence that opens with the same one as the sentence before."""
    kept, last = [], ""
    for sentence in written:
        label = match[0] if (match := _LABEL.match(sentence.text)) else ""
        is_repeat = bool(label) and label == last
        kept.append(
            sentence._replace(text=capitalised(sentence.text[len(label) :])) if is_repeat else sentence
        )
        last = label
    return kept


def pieces_of(text: str, language: str) -> list[str]:
    """Converts a written sentence to spoken pieces: usually one, and none if it has no words."""
    words = spoken_words(text, language)
    return layout.split_long_sentence(words) if words else []


def seconds_of(text: str, language: str) -> float:
    return sum(estimate_seconds(Utterance(piece, language, "")) for piece in pieces_of(text, language))


def words_of(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.casefold())


def fingerprint(text: str) -> str:
    """Returns a key that is equal for sentences that differ only in case, spacing and punctuation."""
    return "".join(words_of(text))


def find_cue(cue: str, text: str, phrases: Phrases) -> re.Match[str] | None:
    return re.search(phrases.cues[cue], text, re.IGNORECASE)


def remove_cue(cue: str, text: str, phrases: Phrases) -> str:
    """Removes all that the cue matches."""
    return re.sub(phrases.cues[cue], "", text, flags=re.IGNORECASE).strip()
