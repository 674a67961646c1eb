"""How long a sentence will take to say, without a voice."""

from wbs.model.voice import Utterance
from wbs.speech.levels import PAUSE_SECONDS


def estimate_seconds(utterance: Utterance) -> float:
    """With the pause that follows it."""
    words = utterance.words
    return (0.065 * len(words) + 0.3 * sum(map(str.isdigit, words))) / utterance.rate + PAUSE_SECONDS
