"""From a receiver's samples to a header and its voice, with the real decoder."""

import os
import time

import anyio
import numpy as np
import pytest

from tests.decoders import multimon
from tests.features.relay.radio import header, slices, speech, thrice, transmission, with_noise
from wbs.config.feeds import RelayFeed
from wbs.features.relay.health import ReceiverHealth
from wbs.features.relay.rules import Transmissions, voice_in
from wbs.feeds.health import FeedHealth
from wbs.model.audio import RATE, seconds_of, silence
from wbs.playout.same_decoder import SameDecoder
from wbs.playout.tones import burst, sine

TOR, SVR = header(), header("SVR")


def listen(*parts):
    async def main():
        transmissions, found = Transmissions(), []
        with SameDecoder() as decoder:
            for pcm in slices(np.concatenate([*parts, silence(1)])):
                found += transmissions.feed(pcm, await decoder.feed(pcm))
        return found

    return anyio.run(main)


def headers(*parts):
    return [str(it.header) for it in listen(*parts)]


def test_the_real_bursts_are_read(corpus):
    files = sorted((corpus / "same").glob("*.bin"))
    assert len(files) == 3
    for path in files:
        expected = [line for line in path.with_suffix(".txt").read_text().splitlines() if "ZCZC" in line]
        assert headers(np.fromfile(path, "<i2")) == expected


@pytest.mark.parametrize("bursts", [(TOR, TOR, SVR), (TOR, SVR, TOR), (SVR, TOR, TOR), (TOR, TOR, TOR)])
def test_two_bursts_that_agree_are_one_header(bursts):
    assert headers(*thrice(*bursts)) == [TOR]


def test_bursts_that_differ_or_are_far_apart_are_no_header():
    assert not headers(*thrice(TOR, SVR, header(sender="KPBZ/NWS")))
    assert not headers(burst(TOR), silence(15), burst(TOR))


@pytest.mark.parametrize("snr", [60, 20])
@pytest.mark.parametrize("attention", ["1050", "eas", "none"])
def test_the_voice_is_kept_without_its_tones(snr, attention):
    tone = {"1050": sine(1050, 10), "eas": sine(853, 8) // 2 + sine(960, 8) // 2, "none": silence(0.1)}
    voice = speech() * 2
    sent = [*thrice(TOR), tone[attention], silence(3), voice, silence(2), *thrice("NNNN")]
    (heard,) = listen(with_noise(np.concatenate(sent), snr))
    kept = voice_in(np.concatenate(heard.parts))
    assert heard.ended
    assert abs(seconds_of(kept) - seconds_of(voice)) < 0.6
    assert not multimon(kept.tobytes())


@pytest.mark.parametrize("kind", ["nothing", "hiss", "an open squelch"])
def test_silence_or_noise_is_no_voice(kind):
    sent = transmission(TOR, with_noise(silence(10), 6) if kind == "an open squelch" else silence(10))
    (heard,) = listen(with_noise(sent, 15) if kind == "hiss" else sent)
    assert voice_in(np.concatenate(heard.parts)) is None


def test_with_no_end_of_message_it_ends_after_two_minutes_or_at_the_next_header():
    first, second = listen(transmission(TOR, end=False), transmission(SVR, np.tile(speech(), 40), end=False))
    assert (first.ended, second.ended) == (True, True)
    assert seconds_of(speech()) < first.samples / RATE < 25
    assert second.samples / RATE == pytest.approx(120, abs=0.2)


class Sink:
    def __init__(self):
        self.last = None

    def healthy(self, source_time=None):
        self.last = "healthy"

    def failed(self, reason):
        self.last = reason


def verdict(file, *parts, **settings):
    health = ReceiverHealth(RelayFeed(**settings), file, FeedHealth(sink := Sink()))
    for pcm in slices(np.concatenate(parts)):
        health.feed(pcm)
    return sink.last


def test_a_silent_or_noisy_receiver_is_not_healthy(tmp_path):
    file, programme = tmp_path / "last", np.tile(speech(), 2)
    assert verdict(file, silence(6)) is None
    assert verdict(file, with_noise(programme, 20), transmission(TOR, tone=25)) == "healthy"
    assert "is silent" in verdict(file, programme, silence(35))
    assert "only noise" in verdict(file, programme, with_noise(silence(35), 10))
    assert verdict(file, silence(35), programme) == "healthy"
    assert verdict(file, silence(35), silence=None) == "healthy"


def test_eight_days_with_no_header_are_counted_across_restarts(tmp_path):
    file = tmp_path / "last"
    assert verdict(file, speech()) == "healthy"
    os.utime(file, (time.time() - 8.1 * 86_400,) * 2)
    assert "no weekly test for eight days" in verdict(file, speech())
    ReceiverHealth(RelayFeed(), file, FeedHealth(Sink())).header_heard()
    assert verdict(file, speech()) == "healthy"
