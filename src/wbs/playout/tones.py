"""SAME bursts and the alert tone (47 CFR 11.31, NWS Instruction 10-1712), test tones and Morse code."""

from collections.abc import Iterator
from functools import lru_cache
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from wbs.config.configuration import Same
from wbs.model.airing import Airing
from wbs.model.audio import RATE, Pcm, silence
from wbs.model.levels import Tone
from wbs.model.limits import HEADER_AREAS
from wbs.model.message import Tones
from wbs.playout.piece import Piece
from wbs.speech.levels import FULL_SCALE, PEAK_DBFS, band_pass

_BIT_SECONDS = 0.00192
MARK_CYCLES, SPACE_CYCLES = 4, 3  # in one bit: 2083.3 Hz and 1562.5 Hz
_PREAMBLE = b"\xab" * 16
ALERT_HZ = 1_050
_TRANSFER_HZ = (1_800, 2_400)
_VOICE_TEST_HZ = 400  # far from the alert tone, so that it wakes no receiver
PEAK = 16_384  # -6 dBFS
BURSTS = 3
_HEADER_CHARACTERS = len("ZCZC-ORG-EEE+TTTT-JJJHHMM-LLLLLLLL-")  # but for its areas
_RAMP_SECONDS = 0.005
# Keying spreads energy beyond 200 to 4000 Hz, where it must be 40 dB down.
_SAME_BAND = band_pass(300, 3_800, 65)
# The preamble's first byte is 4 dB softer. At one even level, a decoder that locks on to the first byte it
# hears (minimodem) frames about one burst in four a bit late, depending on where the samples fall.
_FIRST_BYTE_GAIN = 0.6
_MORSE_HZ = 700  # well away from the alert tone and from SAME's
_MORSE_DOT_SECONDS = 0.07
# The code as a binary tree: from position n, a dot leads to 2n and a dash to 2n + 1.
_MORSE_TREE = "??ETIANMSURWDKGOHVF?L?PJBXCYZQ??54?3???2???????16???????7???8?90"


def opening(airing: Airing, same: Same) -> Iterator[Piece]:
    """Yields the tones and pauses before the voice. A technician's tone has no voice, so it gets none."""
    if airing.same:
        yield from _thrice(airing.same, "header")
        yield Piece(silence(same.after_header_seconds if airing.alert_tone else 0))
    if airing.toned and airing.turn != "tone":
        yield Piece(sine(ALERT_HZ, same.alert_seconds if airing.alert_tone else 0), "alert")
        yield Piece(silence(same.before_voice_seconds))


def end_of_message(same: Same) -> list[Piece]:
    return [Piece(silence(same.before_end_seconds)), *_thrice("NNNN", "end")]


def seconds_around_voice(same: Same, tones: Tones, areas: int) -> float:
    """Returns the length of all that `opening` and `end_of_message` send, with this many areas."""
    if tones == "none":
        return 0.0
    seconds = same.before_voice_seconds + same.alert_seconds * (tones != "same")
    if tones != "alert":
        characters = _HEADER_CHARACTERS + len("-000000") * min(areas, HEADER_AREAS) + len("NNNN")
        seconds += BURSTS * (characters + 2 * len(_PREAMBLE)) * 8 * _BIT_SECONDS + 2 * (BURSTS - 1)
        seconds += same.before_end_seconds + same.after_header_seconds * (tones == "both")
    return seconds


def tone_segments(tone: Tone, same: Same) -> list[Piece]:
    """Returns a test tone, as strong as the peaks of the sound that it stands for."""
    match tone.kind:
        case "voice":
            boost = 10 ** (PEAK_DBFS / 20) * FULL_SCALE / PEAK
            return [Piece((sine(_VOICE_TEST_HZ, tone.seconds) * boost).astype(np.int16))]
        case "alert":
            return [Piece(sine(ALERT_HZ, tone.seconds), "alert")]
        case "same":  # mark, then space: no receiver can take them for a header
            return [
                Piece(sine(n / _BIT_SECONDS, tone.seconds / 2), "same") for n in (MARK_CYCLES, SPACE_CYCLES)
            ]
        case "to-spare" | "to-main":
            pair = _TRANSFER_HZ if tone.kind == "to-spare" else _TRANSFER_HZ[::-1]
            return [Piece(sine(hz, same.transfer_seconds), "transfer") for hz in pair]


def _thrice(text: str, kind: Literal["header", "end"]) -> Iterator[Piece]:
    for count in range(BURSTS):
        if count:
            yield Piece(silence(1))
        yield Piece(burst(text), "same", kind)


@lru_cache(maxsize=64)
def burst(text: str) -> Pcm:
    bits = np.unpackbits(np.frombuffer(_PREAMBLE + text.encode("ascii"), np.uint8), bitorder="little")
    # A bit is 42.336 samples. Each holds whole cycles, so its phase starts at zero wherever it falls.
    elapsed = np.arange(int(len(bits) * _BIT_SECONDS * RATE)) / (_BIT_SECONDS * RATE)
    bit = elapsed.astype(np.intp)
    cycles = np.where(bits, MARK_CYCLES, SPACE_CYCLES)[bit] * (elapsed - bit)
    signal = np.sin(2 * np.pi * cycles) * np.where(bit < 8, _FIRST_BYTE_GAIN, 1)
    return _to_pcm(np.convolve(signal, _SAME_BAND))


@lru_cache(maxsize=8)
def sine(hz: float, seconds: float) -> Pcm:
    moments = np.arange(round(seconds * RATE)) / RATE
    ramp = np.clip(np.minimum(moments, seconds - moments) / _RAMP_SECONDS, 0, 1)
    return _to_pcm(np.sin(2 * np.pi * hz * moments) * ramp)


def _to_pcm(signal: NDArray[np.floating]) -> Pcm:
    pcm: Pcm = np.rint(signal * PEAK).astype(np.int16)
    pcm.flags.writeable = False
    return pcm


def morse(text: str) -> Pcm:
    """Returns a station's name in Morse code: its identification when no voice at all can speak."""
    pieces = []
    for character in filter(str.isalnum, text.upper()):
        for digit in f"{max(_MORSE_TREE.find(character), 1):b}"[1:]:
            pieces += [
                sine(_MORSE_HZ, _MORSE_DOT_SECONDS * (3 if digit == "1" else 1)) // 2,
                silence(_MORSE_DOT_SECONDS),
            ]
        pieces.append(silence(_MORSE_DOT_SECONDS * 2))
    return np.concatenate([*pieces, silence(1)])
