"""From a receiver's audio and the bursts found in it to whole transmissions, and what sounds like a voice."""

from dataclasses import dataclass, field

import numpy as np

from wbs.model.audio import RATE, Pcm
from wbs.model.limits import TONED_SECONDS
from wbs.model.same import Header, agreed
from wbs.speech.levels import LEVEL_FRAME, frame_levels, to_signal, variation_db
from wbs.speech.same_guard import guarded

_BURSTS_WITHIN = 12 * RATE  # from the end of the first of the longest header's bursts to that of the third
_TONE_FRAME = RATE // 4
_TONES_HZ = np.array([1_050, 853, 960])  # weather radio's, and the two of the EAS
_TONE_WIDTH_HZ = 14
_TONE_SHARE = 0.4  # of a frame's power
_SILENT_DBFS = -60.0
# Loud frames against soft ones: steady noise has about 1 dB, and speech far more than these.
_PROGRAMME_DB, _VOICE_DB = 4.0, 7.0
_SHORTEST_VOICE = 2 * RATE
_SYLLABLES = 50  # frames, in which speech has at least a fifth that are loud


@dataclass(eq=False)
class Transmission:
    """A header on which two bursts agree, and the audio since its last burst."""

    header: Header
    parts: list[Pcm] = field(default_factory=list)
    samples: int = 0
    ended: bool = False


class Transmissions:
    def __init__(self) -> None:
        self.current: Transmission | None = None
        self._position = 0
        self._bursts: list[tuple[int, Header]] = []

    def feed(self, pcm: Pcm, bursts: list[Header | None]) -> list[Transmission]:
        """Takes audio and the bursts that ended in it. Returns the transmissions that began."""
        self._position += len(pcm)
        if current := self.current:
            current.parts.append(pcm)
            current.samples += len(pcm)
            if current.samples >= TONED_SECONDS * RATE and current.header.event != "EAN":
                self.end()
        begun = []
        for burst in bursts:
            if not burst:
                self.end()
                self._bursts = []
            elif header := self._vote(burst):
                if self.current and self.current.header.body == header.body:
                    self.current.header, self.current.parts, self.current.samples = header, [], 0
                else:
                    self.end()
                    begun.append(current := Transmission(header))
                    self.current = current
        return begun

    def end(self) -> None:
        if self.current:
            self.current.ended, self.current = True, None

    def _vote(self, burst: Header) -> Header | None:
        recent = [it for it in self._bursts[-2:] if self._position - it[0] <= _BURSTS_WITHIN]
        self._bursts = [*recent, (self._position, burst)]
        votes = filter(None, (agreed(burst, earlier) for _, earlier in recent))
        return max(votes, key=lambda it: it.sender, default=None)


def voice_in(pcm: Pcm) -> Pcm | None:
    """Returns a transmission's voice without its bursts, tone and pauses, or None if it has no usable one."""
    pcm = without_alert_tone(pcm, also=guarded(pcm) != pcm)
    if len(pcm) < _SHORTEST_VOICE:
        return None
    levels = frame_levels(pcm)
    loud = levels > max(float(np.percentile(levels, 10)) + _VOICE_DB, _SILENT_DBFS)
    speaking = np.flatnonzero(loud & (np.convolve(loud, np.ones(_SYLLABLES), "same") >= _SYLLABLES / 5))
    if not len(speaking) or (speaking[-1] - speaking[0]) * LEVEL_FRAME < _SHORTEST_VOICE:
        return None
    if variation_db(levels[speaking[0] : speaking[-1]]) < _VOICE_DB / 2:  # A squelch opened on noise.
        return None
    return pcm[max(0, speaking[0] - 5) * LEVEL_FRAME : (speaking[-1] + 6) * LEVEL_FRAME]


def without_alert_tone(pcm: Pcm, also: np.ndarray | None = None) -> Pcm:
    """Cuts out the quarters of a second in and beside an alert tone, and those with a sample in `also`."""
    count = len(pcm) // _TONE_FRAME
    if count < 3:
        return pcm
    frames = to_signal(pcm[: count * _TONE_FRAME]).reshape(count, -1)
    power = np.abs(np.fft.rfft((frames - frames.mean()) * np.hanning(_TONE_FRAME))) ** 2
    near = np.abs(np.fft.rfftfreq(_TONE_FRAME, 1 / RATE)[:, None] - _TONES_HZ).min(axis=1) <= _TONE_WIDTH_HZ
    tonal = power[:, near].sum(axis=1) > _TONE_SHARE * power.sum(axis=1)
    held = np.append(tonal[:-1] & tonal[1:], False)  # No voice holds one pitch for half a second.
    cut = np.convolve(held, np.ones(4))[1:-2] > 0
    if also is not None:
        cut |= also[: frames.size].reshape(count, -1).any(axis=1)
    return pcm[~np.pad(np.repeat(cut, _TONE_FRAME), (0, len(pcm) - frames.size), "edge")]


def is_silent(pcm: Pcm) -> bool:
    return bool(np.percentile(frame_levels(pcm), 90) < _SILENT_DBFS)


def has_programme(pcm: Pcm) -> bool:
    """Whether a few seconds rise and fall, as speech does and as hiss, hum and silence do not."""
    return not is_silent(pcm) and variation_db(frame_levels(pcm)) >= _PROGRAMME_DB
