"""A deck whose channel stops answering, and a channel that comes back to it."""

import gc
import os
from itertools import groupby

import numpy as np
import pytest

from tests.decoders import multimon
from tests.rig import T0
from wbs.config.configuration import Same
from wbs.model.airing import Airing
from wbs.model.audio import RATE, silence
from wbs.playout.deck import Deck, StandIn
from wbs.playout.outputs.sink import Began
from wbs.playout.piece import Beat, Piece, samples_in
from wbs.playout.tones import opening
from wbs.speech.shared_memory import SharedAudio, SharedAudioReader

HEADER = "ZCZC-WXR-TOR-039063+0030-1521801-A       -"
TONES = list(opening(Airing("", "", "TOR", "", "en", same=HEADER), Same()))


def level(value, seconds=1):
    return np.full(round(seconds * RATE), value, np.int16)


class Bench:
    def __init__(self, stand_in=None):
        self.time, self.parts = 0.0, []
        self.deck = Deck(Beat(0.05, 0.2), lambda: self.time, lambda: T0)
        self.deck.stand_in = stand_in or StandIn("A", (level(7),))
        self.deck.taps.append(self)

    def offer(self, pcm, at):
        self.parts.append(pcm)

    def run(self, seconds):
        for _ in range(round(seconds * 20)):
            self.deck.advance()
            self.time += 0.05
        return np.concatenate(self.parts)

    def runs(self):
        """Each level that lasted, with its seconds."""
        found = ((int(it), len(list(run)) / RATE) for it, run in groupby(np.concatenate(self.parts)))
        return [(it, round(seconds, 1)) for it, seconds in found if seconds > 0.01]


def test_it_plays_what_it_holds_and_then_the_identification_until_its_channel_returns():
    bench = Bench()
    bench.deck.queue(0, [Piece(level(1, 3)), Piece(level(2, 2))])
    bench.run(10.35)
    bench.deck.queue(5 * RATE, [Piece(level(3))])
    bench.run(1)
    assert bench.runs() == [(1, 3), (2, 2), (0, 2), (7, 1), (0, 2), (7, 0.5), (3, 1)]
    assert (bench.deck.gaps, bench.deck.gave_up_at) == (0, 5 * RATE)


def test_a_header_left_open_is_closed_before_the_identification():
    bench = Bench()
    bench.deck.queue(0, TONES)
    heard = bench.run(samples_in(TONES) / RATE + 14)
    assert list(dict.fromkeys(multimon(heard.tobytes()))) == [HEADER, "NNNN"]
    assert bench.runs()[-2][0] == 7


def test_what_replaces_a_burst_that_has_begun_waits_for_its_end():
    bench = Bench()
    bench.deck.queue(0, TONES)
    bench.run(0.3)
    bench.deck.queue(0, [Piece(level(3))])
    heard, burst = bench.run(2), TONES[0].pcm
    assert np.array_equal(heard[: len(burst) + RATE], np.concatenate([burst, level(3)]))


@pytest.mark.parametrize(("aired", "identifications"), [("TOR", 1), ("", 0)])
def test_a_repeater_identifies_once_if_it_owes_that_and_is_then_unkeyed(aired, identifications):
    bench = Bench(StandIn("A", (level(7),), once=True))
    bench.deck.queue(0, [Piece(silence(1), cues=(Began("", type=aired),))])
    bench.run(30)
    assert (bench.runs().count((7, 1)), bench.deck.resting) == (identifications, True)


def test_shared_audio_is_read_in_place_and_its_memory_is_freed_with_it():
    memory, samples = SharedAudio(), np.arange(30_000, dtype=np.int16)
    reader = SharedAudioReader(memory.descriptor)
    shared = memory.share(samples)
    used = os.fstat(memory.descriptor).st_blocks
    assert np.array_equal(reader.samples(*memory.reference(shared[5:900])), samples[5:900])
    assert os.fstat(memory.descriptor).st_blocks == used > 0, "it was not copied again"
    for part in (samples[100:200], samples[::-1], samples[::2][10:]):
        assert np.array_equal(reader.samples(*memory.reference(part)), part)
    del shared, samples, part
    gc.collect()
    assert os.fstat(memory.descriptor).st_blocks == 0
