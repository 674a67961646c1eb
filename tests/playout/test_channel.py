"""A channel with real audio, and with voices that are late or dead."""

import base64
import io
from concurrent.futures import Future
from contextlib import nullcontext
from datetime import timedelta

import anyio
import numpy as np
import pytest
import soundfile

from tests.decoders import minimodem, samples_of
from tests.rig import LONG, at, began, command, ended, native, run, send, station
from wbs.engine import simulation
from wbs.engine.virtual_clock import VirtualClock
from wbs.events.airings import AiringRecorded
from wbs.features.stations.rules import Expire
from wbs.log.store import Store
from wbs.model.audio import RATE, silence
from wbs.playout.pacer import Pacer
from wbs.speech.recordings import from_flac
from wbs.speech.speaker import SilentSpeaker, SpeechError

ESPEAK = '[voices.female]\nen = "espeak:en-us"\n'


def hum(seconds, hz=440):
    file = io.BytesIO()
    soundfile.write(file, 0.3 * np.sin(2 * np.pi * hz * np.arange(seconds * 8000) / 8000), 8000, format="WAV")
    return file.getvalue()


def audio_of(seconds):
    return f'<audio lang="en" type="audio/wav">{base64.b64encode(hum(seconds)).decode()}</audio>'


def pitch(result, start, end):
    air = np.frombuffer(samples_of(result.folder / "A.wav"), np.int16)
    part = air[round((start - at(0)).total_seconds() * RATE) : round((end - at(0)).total_seconds() * RATE)]
    return np.abs(np.fft.rfft(part)).argmax() * RATE / len(part)


def test_the_order_is_header_tone_lead_in_content_and_end_of_message(tmp_path):
    (tmp_path / "chime.wav").write_bytes(hum(2, 660))
    config = station() + ESPEAK + '[types.TOR]\nlead_in_audio = { en = "chime.wav" }'
    result = run(tmp_path, config, send(0, native("t", "TOR", inner=audio_of(3))), length="40s", audio=True)
    spans = [(6, 13), (16.9, 18.6), (19.1, 21.6)]
    assert [pitch(result, at(a), at(b)) for a, b in spans] == pytest.approx([1050, 660, 440], abs=3)
    air = samples_of(result.folder / "A.wav")
    assert [burst[:4] for burst in minimodem(air)] == ["ZCZC"] * 3 + ["NNNN"] * 3
    with Store(result.folder) as store:
        kept = from_flac(store.blob(result.logged(AiringRecorded)[0].blob)).tobytes()
    assert air.startswith(kept)
    assert len(kept) / 2 / RATE == pytest.approx((ended(result.rows[0]) - at(0)).total_seconds(), abs=0.002)


@pytest.mark.parametrize(("speech", "recorded"), [("recorded", True), ("synthesized", False)])
def test_a_station_chooses_between_a_recording_and_its_text(tmp_path, speech, recorded):
    message = native("f", "FORECAST", text="Sun.", inner=audio_of(6))
    row = run(tmp_path, station(extra=f'speech = "{speech}"'), send(0, message), length="20s").of("f")[0]
    assert (ended(row) - began(row) > timedelta(seconds=5)) == recorded


@pytest.mark.parametrize("text", ["Hide.", None])
def test_a_long_recording_keeps_to_two_minutes_inside_the_tones(tmp_path, text):
    toned, whole = run(tmp_path, station(), send(0, native("t", "TOR", text=text, inner=audio_of(130)))).of(
        "t"
    )[:2]
    assert ended(toned) - began(toned) <= timedelta(seconds=120) < ended(whole) - began(whole)


@pytest.mark.parametrize("when", [0.3, 1.2, 4.5, 9, 20])
def test_an_expire_never_cuts_a_burst_and_every_header_is_closed(tmp_path, when):
    steps = send(0, native("t", "TOR", text=LONG)), command(when, Expire("t"))
    result = run(tmp_path, station() + ESPEAK, *steps, length="30s", audio=True)
    bursts = 1 if when < 1.8 else 3
    assert minimodem(samples_of(result.folder / "A.wav")) == result.headers() * bursts + ["NNNN"] * 3


class Dead(SilentSpeaker):
    def request_fallback(self, utterance, priority):
        failed = Future()
        failed.set_exception(SpeechError("nothing can speak"))
        return failed


class Late(SilentSpeaker):
    def request(self, utterance, priority):
        return (
            Future()
            if "Hide" in utterance.words or "Sun" in utterance.words
            else self.request_fallback(utterance, priority)
        )


def test_with_no_voice_at_all_tones_still_sound_and_the_station_identifies_in_morse(tmp_path, monkeypatch):
    monkeypatch.setattr(simulation.Speaker, "of", lambda *_: nullcontext(Dead()))
    result = run(tmp_path, station(), send(20, native("t", "TOR")), length="1m", audio=True)
    assert pitch(result, at(0), at(15)) == pytest.approx(700, abs=10)
    assert minimodem(samples_of(result.folder / "A.wav"))[2:4] == [*result.headers(), "NNNN"]
    assert result.alarms()[0].text == "nothing can speak"


def test_a_voice_that_fails_one_station_and_not_another_raises_one_alarm_a_minute(tmp_path, monkeypatch):
    class Patchy(SilentSpeaker):
        def request_fallback(self, utterance, priority):
            return (Dead() if "Bravo" in utterance.words else super()).request_fallback(utterance, priority)

    monkeypatch.setattr(simulation, "SilentSpeaker", Patchy)
    config = station("A") + station("B", extra='name = "Bravo"')
    assert len(run(tmp_path, config, length="100s").alarms()) == 2


def test_a_warning_never_waits_for_the_good_voice_and_a_forecast_does(tmp_path, monkeypatch):
    monkeypatch.setattr(simulation, "SilentSpeaker", Late)
    monkeypatch.setattr(VirtualClock, "is_done", lambda _, work: work.done())
    steps = send(0, native("f", "FORECAST", text="Sun.")), send(30, native("t", "TOR", text="Hide."))
    monkeypatch.setattr(VirtualClock, "wait", _wait_for_the_log)
    result = run(tmp_path, station(), *steps, length="1m")
    assert not result.of("f")
    assert result.of("t")[0].spoken == "Hide."
    assert ended(result.of("t")[0]) < at(30 + 24)


def test_a_warning_goes_to_the_fallback_voice_ahead_of_identifications(tmp_path, monkeypatch):
    hurried = {}

    class Swamped(SilentSpeaker):
        def request(self, utterance, priority):
            return Future()

        def request_fallback(self, utterance, priority):
            hurried[utterance.words] = priority
            return super().request_fallback(utterance, priority)

    monkeypatch.setattr(simulation, "SilentSpeaker", Swamped)
    monkeypatch.setattr(VirtualClock, "is_done", lambda _, work: work.done())
    monkeypatch.setattr(VirtualClock, "wait", _wait_for_the_log)
    run(tmp_path, station(), send(10, native("t", "TOR", text="Hide.")), length="40s")
    assert hurried.pop("Hide.") < min(hurried.values())


async def _wait_for_the_log(_, work, seconds):
    return work.result()


def test_a_stalled_process_does_not_flood_its_outputs():
    class Stalling(VirtualClock):
        tick, lead = 0.1, 0.25

    class Tap(list):
        def offer(self, pcm, at):
            self.append(len(pcm) / RATE)

    clock, tap = Stalling(at(0)), Tap()

    async def main():
        pacer = Pacer(clock)
        pacer.taps.append(tap)
        async with anyio.create_task_group() as tasks:
            tasks.start_soon(pacer.play, silence(10))
            await anyio.sleep(3)
            clock.elapsed += 60
            clock.start -= timedelta(days=1)
        await pacer.finish()
        return pacer.deck.gaps

    assert clock.run(main) == 1
    assert (max(tap), sum(tap)) == pytest.approx((0.25, 10), abs=0.001)
