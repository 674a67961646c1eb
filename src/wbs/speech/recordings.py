"""Prepares uploaded recordings for the air, and stores audio as FLAC."""

import io

import numpy as np
import soundfile
import soxr

from wbs.model import limits
from wbs.model.audio import RATE, Pcm
from wbs.model.errors import RefusedError
from wbs.speech.levels import PEAK_DBFS, Signal, band_limit, fade_ends, level, to_pcm, to_signal
from wbs.speech.same_guard import guarded
from wbs.translation.text import as_sentence, quantity, tr

_BLOCK = 65_536  # frames decoded at a time, since a small file can hold hours
_LOWEST_HZ = 4_000
_CANCELLED = 0.1  # a mix this much weaker than one channel


def prepare_recording(data: bytes, gain_db: float | None = None) -> Pcm:
    """Decodes WAV, MP3, FLAC or Ogg to the band and loudness of speech, with any SAME burst silenced.

    With `gain_db` its level is set by hand: it is changed by that much, or as much as its peaks allow.
    """
    signal = band_limit(decode(data))
    if not signal.any():
        raise RefusedError(
            as_sentence(tr("the recording holds no sound; check the microphone and record it again"))
        )
    # The guard hears the recording at its final strength, and the bursts then count for nothing in its level.
    safe = guarded(to_pcm(level(signal)))
    if not safe.any():
        raise RefusedError(
            as_sentence(
                tr("the recording holds only SAME tones, which never air from a file; record the words")
            )
        )
    if gain_db is None:
        finished = level(to_signal(safe))
    else:
        kept = np.where(safe[: len(signal)] == 0, np.float32(0), signal)
        finished = kept * np.float32(min(10 ** (gain_db / 20), 10 ** (PEAK_DBFS / 20) / np.abs(kept).max()))
    pcm = fade_ends(to_pcm(finished))
    pcm.flags.writeable = False
    return pcm


def to_flac(pcm: Pcm) -> bytes:
    file = io.BytesIO()
    soundfile.write(file, pcm, RATE, format="FLAC", subtype="PCM_16")
    return file.getvalue()


def from_flac(data: bytes) -> Pcm:
    """Decodes exactly the samples that `to_flac` was given."""
    if not data:  # libsndfile writes nothing at all for no samples
        return np.zeros(0, np.int16)
    try:
        samples, _ = soundfile.read(io.BytesIO(data), dtype="int16")
    except soundfile.SoundFileError as error:
        raise RefusedError(
            as_sentence(tr("the stored audio is damaged; send the recording again"))
        ) from error
    return np.asarray(samples, np.int16)


def decode(data: bytes) -> Signal:
    try:
        with soundfile.SoundFile(io.BytesIO(data)) as file:
            return _mono(file)
    except soundfile.SoundFileError as error:
        raise RefusedError(
            as_sentence(
                tr("the recording is damaged or in an unknown format; save it as WAV, MP3, FLAC or Ogg")
            )
        ) from error


def _mono(file: soundfile.SoundFile) -> Signal:
    if not _LOWEST_HZ <= file.samplerate <= limits.RECORDING_HZ or file.channels > limits.RECORDING_CHANNELS:
        raise RefusedError(
            as_sentence(
                tr(
                    "the recording has {channels} channels at {rate} Hz; "
                    "save it in mono or stereo at a usual rate, such as 44100 Hz",
                    channels=file.channels,
                    rate=file.samplerate,
                )
            )
        )
    resampler = soxr.ResampleStream(file.samplerate, RATE, 1)
    parts = []
    frames = 0
    while len(block := file.read(_BLOCK, dtype="float32", always_2d=True)):
        frames += len(block)
        if frames > limits.RECORDING_SECONDS * file.samplerate:
            raise RefusedError(
                as_sentence(
                    tr(
                        "the recording is longer than {limit} minutes; shorten it",
                        limit=quantity(limits.RECORDING_SECONDS / 60),
                    )
                )
            )
        # A file of floats can hold anything.
        parts.append(resampler.resample_chunk(_mixed(np.nan_to_num(block).clip(-1, 1))))
    return np.concatenate([*parts, resampler.resample_chunk(np.zeros(0, np.float32), last=True)])


def _mixed(channels: Signal) -> Signal:
    """Mixes to mono. A balanced microphone in a stereo socket gives opposite channels, so one is taken."""
    mean: Signal = channels.mean(axis=1)
    first = np.ascontiguousarray(channels[:, 0])
    return first if mean.std() < first.std() * _CANCELLED else mean
