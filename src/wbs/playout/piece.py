"""What a channel's audio is made of, and the beat on which it is sent."""

import math
from collections.abc import Iterable
from typing import Literal, NamedTuple

from wbs.model.audio import RATE, Pcm
from wbs.model.levels import Sound
from wbs.playout.outputs.sink import Cue
from wbs.speech.shared_memory import address_of

FADE_SAMPLES = RATE // 200  # that a cut adds, so that it does not click


class Piece(NamedTuple):
    """A sentence, a tone or a pause. An airing may end after any, and be cut within any but a burst."""

    pcm: Pcm
    sound: Sound = "voice"  # whose level it takes
    burst: Literal["", "header", "end"] = ""
    cues: tuple[Cue, ...] = ()  # for the outputs, as it begins

    def is_same_as(self, other: "Piece") -> bool:
        mine, theirs = self.pcm, other.pcm
        if len(mine) != len(theirs) or self[1:] != other[1:]:
            return False
        if mine is theirs or (is_silence(mine) and is_silence(theirs)):
            return True
        return address_of(mine) == address_of(theirs)


def samples_in(pieces: Iterable[Piece]) -> int:
    return sum(len(it.pcm) for it in pieces)


def is_silence(pcm: Pcm) -> bool:
    """Whether it was made by `silence`, and so has no samples in memory."""
    return not (len(pcm) and pcm.strides[0])


class Beat(NamedTuple):
    """Audio goes to the outputs at each multiple of `tick` seconds, up to `lead` seconds ahead."""

    tick: float
    lead: float

    def edge(self, now: float) -> float:
        """Returns the time up to which audio has left, and can no longer be changed."""
        return now if self.tick == math.inf else self._ticks(now) * self.tick + self.lead

    def next_after(self, now: float) -> float:
        return (self._ticks(now) + 1) * self.tick

    def _ticks(self, now: float) -> int:
        return math.floor(now / self.tick + 1e-6)
