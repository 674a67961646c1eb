import base64
import io
import re

import numpy as np
import pytest
import soundfile
import soxr

from tests.speech.sounds import bursts, decoded, encoded, out_of_band_db, pcm_of, speaking_dbfs, talk, tone
from wbs.model import limits
from wbs.model.audio import RATE, silence
from wbs.model.errors import RefusedError
from wbs.speech.levels import SPEECH_DBFS
from wbs.speech.recordings import from_flac, prepare_recording, to_flac

FORMATS = [("WAV", 8000), ("WAV", 96_000), ("FLAC", 44_100), ("MP3", 44_100), ("OGG", 48_000)]


def stereo_file(pcm, kind, rate):
    samples = soxr.resample(pcm / 32768, RATE, rate)
    return encoded(np.column_stack([samples, samples / 2]), rate, kind)


def longest_silence(pcm):
    return np.diff(np.flatnonzero(pcm)).max() / RATE


@pytest.mark.parametrize(("kind", "rate"), FORMATS)
def test_every_format_comes_out_at_the_rate_band_and_level_of_speech(kind, rate):
    speech = talk() // 10
    pcm = prepare_recording(stereo_file(speech, kind, rate))
    assert len(pcm) == pytest.approx(len(speech), abs=RATE / 10)
    assert speaking_dbfs(pcm) == pytest.approx(SPEECH_DBFS, abs=1.5)
    assert out_of_band_db(pcm) < -40
    assert pcm[0] == pcm[-1] == 0


@pytest.mark.parametrize(("kind", "rate"), FORMATS)
def test_a_header_is_silenced_and_the_quiet_speech_after_it_is_kept_at_full_level(kind, rate):
    speech = talk() // 10
    pcm = prepare_recording(stereo_file(np.concatenate([pcm_of(bursts()), speech]), kind, rate))
    assert decoded(pcm) == b""
    assert speaking_dbfs(pcm[-len(speech) :]) == pytest.approx(SPEECH_DBFS, abs=1.5)


def test_real_bursts_put_nothing_decodable_on_the_air(corpus):
    files = sorted((corpus / "same").glob("*.bin"))
    assert files
    for file in files:
        pcm = np.concatenate([talk(), np.fromfile(file, "<i2"), talk()])
        assert b"ZCZC" in decoded(pcm)
        assert decoded(prepare_recording(encoded(pcm))) == b""


def test_agencies_own_recordings_are_not_cut(corpus):
    found = {
        base64.b64decode(text)
        for file in (corpus / "cap/us").glob("*.xml")
        for text in re.findall(rb"derefUri>([^<]{5000,})<", file.read_bytes())
    }
    assert found
    for data in found:
        samples, rate = soundfile.read(io.BytesIO(data), always_2d=True)
        # With a hum under it, the only exact silence is the guard's.
        hummed = samples[:, 0] + tone(300, len(samples) / rate, peak=0.001, rate=rate)
        assert longest_silence(prepare_recording(encoded(hummed, rate))) < 0.01


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "unknown format"),
        (b"<html>Not found</html>", "unknown format"),
        (encoded(tone(500))[:30], "damaged"),
        (encoded(np.zeros(0)), "no sound"),
        (encoded(np.zeros(RATE)), "no sound"),
        (encoded(tone(500), rate=10), "10 Hz"),
    ],
    ids=["empty", "text", "cut short", "no samples", "silent", "odd rate"],
)
def test_an_unusable_file_is_refused(data, cause):
    with pytest.raises(RefusedError, match=cause):
        prepare_recording(data)


def test_a_recording_that_is_only_bursts_is_refused():
    with pytest.raises(RefusedError, match="only SAME"):
        prepare_recording(encoded(pcm_of(bursts())))


def test_a_long_recording_is_refused(monkeypatch):
    monkeypatch.setattr(limits, "RECORDING_SECONDS", 6)
    with pytest.raises(RefusedError, match="longer than"):
        prepare_recording(encoded(tone(500, 7), kind="FLAC"))


def test_samples_that_are_not_numbers_do_not_spoil_the_rest():
    samples = talk() / 32768
    samples[1000:1003] = np.nan, np.inf, -1e30
    pcm = prepare_recording(encoded(samples, subtype="FLOAT"))
    assert speaking_dbfs(pcm) == pytest.approx(SPEECH_DBFS, abs=1.5)


@pytest.mark.parametrize(
    "pcm", [np.arange(-32768, 32768).astype(np.int16), silence(1), silence(0), np.ones(1, np.int16)]
)
def test_stored_audio_comes_back_exactly(pcm):
    assert np.array_equal(from_flac(to_flac(pcm)), pcm)


def test_damaged_stored_audio_is_refused():
    with pytest.raises(RefusedError, match="damaged"):
        from_flac(b"fLaC and then nothing")


def test_channels_of_opposite_polarity_do_not_cancel():
    speech = talk() / 32768
    pcm = prepare_recording(encoded(np.column_stack([speech, -speech]), RATE, "WAV"))
    assert speaking_dbfs(pcm) == pytest.approx(SPEECH_DBFS, abs=1.5)
