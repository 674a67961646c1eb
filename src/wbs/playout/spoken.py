"""Playing a rendition: the lead-in, then a recording or as many sentences as there is time for."""

import math
import re
from collections import deque
from collections.abc import Generator, Iterable, Iterator
from concurrent.futures import Future
from itertools import pairwise

import numpy as np

from wbs.model.audio import RATE, Pcm, seconds_of, silence
from wbs.playout.piece import Piece, samples_in
from wbs.playout.playback import CutError, Playback, PlaybackContext
from wbs.playout.renditions import Clip, Rendition, speech_if_done
from wbs.speech.levels import fade_out
from wbs.speech.speaker import Speech
from wbs.translation.text import tr
from wbs.wording.script import shorten

# A watch or warning never waits for the good voice. Even both waits together stay short of dead air.
_GOOD_VOICE_SECONDS = 4.0
_FALLBACK_SECONDS = 4.0
_SHORTEST_WAIT = RATE // 50  # samples
_SILENCE = silence(1)
_BREATH = RATE // 5  # samples
_PHRASE = 6 * RATE  # in which a speaker takes one


class SpokenPlayback(Playback):
    def __init__(self, context: PlaybackContext, rendition: Rendition) -> None:
        super().__init__(context)
        self.voice, self.mute, self._rendition = rendition.voice, True, rendition
        # What is still to come. A clip leaves these as it begins.
        self._lead_in_left, self._recording = list(rendition.opening), rendition.recording
        self._phrases: deque[Pcm] | None = None  # of the recording, once it is playing
        self._waiting, self._core = list(rendition.clips), rendition.core
        self._awaited: Clip | None = None  # whose speech is late
        self._giving_way = ""
        self._chained = [clip for clip in rendition.wanted if clip.backup]  # until its voice is settled
        self._passed_over = ""  # why its own voice was
        self._stand_ins: dict[str, None] = {}  # the voices that then spoke

    def _choose_voice(self) -> None:
        """Takes the best voice that has all of it ready, so that a message keeps one voice."""
        if self._chained and not self._pacer.overtaken:
            chosen = self._rendition.in_one_voice(self._clock.is_done)
            self._lead_in_left, self._waiting = list(chosen.opening), list(chosen.clips)

    def _settle_voice(self) -> None:
        self._choose_voice()
        chained, self._chained = self._chained, []
        if chained and chained[0] not in (*self._lead_in_left, *self._waiting):
            faults = (it.fallback for clip in chained if (it := clip.speech()) and not it.late)
            self.voice_fault = next(filter(None, faults), "")
            self._passed_over = self.voice_fault or tr(
                "the voice {voice} was not ready in time", voice=self.voice
            )

    async def _content(self) -> None:
        await self._lead_in()
        if not await self._play_recording():
            await self._say_what_fits()
            if not self._rendition.clips:
                self.wordless = self.voice_fault or tr("it has no words")

    async def _lead_in(self) -> None:
        self._settle_voice()
        while self._lead_in_left:
            await self._say(self._lead_in_left.pop(0))

    async def _play_recording(self) -> bool:
        """Plays the recording, if any. Returns False to have the text spoken instead.

        Text that can be shortened is better than a recording broken off.
        """
        rendition, clip, self._recording = self._rendition, self._recording, None
        if not clip or not (speech := await self._speech(clip)) or not self._recording_fits(clip):
            return False
        self._phrases, played = deque(_phrases(self._begin(clip, speech), rendition.core_seconds)), 0
        while self._phrases:
            if played and (reason := self._reason_to_stop()):
                self.gave_way = reason if self._airing.protected else ""
                if clip.sentence.words:
                    self.sentences[-1] = _leading_part(clip.sentence.words, played / len(speech.pcm))
                break
            played += len(phrase := self._phrases.popleft())
            await self._play(phrase)
        return True

    def _recording_fits(self, clip: Clip) -> bool:
        room = min(self._seconds_left(), self._rendition.core_seconds if self._reason_to_stop() else math.inf)
        return clip.seconds() <= room or self._rendition.outline or not self._rendition.clips

    async def _say_what_fits(self) -> None:
        """Speaks the sentences that fit, choosing again before each as real lengths replace estimates."""
        for clip in self._waiting:
            clip.start()
        while waiting := self._waiting:
            chosen, core = next(self._that_fit(self._seconds_left()), None), self._core
            if chosen is not None and chosen >= core and (reason := self._reason_to_stop()):
                self.gave_way = reason if self._airing.protected else ""
                return
            if self._airing.translation and chosen is not None and chosen < core and self._gives_way():
                raise CutError("interrupt")
            self.shortened |= chosen != 0
            if chosen is None:
                return
            self._waiting, self._core = waiting[chosen + 1 :], core - chosen - 1
            if not await self._say(waiting[chosen]) and chosen < core:
                self.wordless = self.voice_fault

    def _that_fit(self, seconds: float) -> Iterator[int]:
        """Yields the places, among the waiting clips, of those that there is time for."""
        clips = self._waiting
        if self._deadline is None:
            return iter(range(len(clips)))
        # By identity, because a text may hold the same sentence twice.
        places = {id(clip.sentence): place for place, clip in enumerate(clips)}
        fitting = shorten([it.sentence for it in clips], seconds, lambda it: clips[places[id(it)]].seconds())
        return (places[id(it)] for it in fitting)

    def _expected_content(self) -> Generator[Piece, None, bool]:
        if self._awaited:
            return False
        if self._phrases is not None:
            yield from () if self._reason_to_stop() else map(Piece, self._phrases)
            return True
        self._choose_voice()
        seconds = self._seconds_left() - (self._pacer.unplayed + samples_in(self._opening)) / RATE
        seconds -= sum(clip.seconds() for clip in self._lead_in_left)
        if not (yield from _as_far_as_ready(self._lead_in_left)):
            return False
        if clip := self._recording:
            if not (speech := clip.speech()) or clip.seconds() > seconds or self._reason_to_stop():
                return False
            yield from map(Piece, _phrases(speech.pcm, self._rendition.core_seconds))
            return True
        last = self._core if self._reason_to_stop() else len(self._waiting)
        return (yield from _as_far_as_ready(self._waiting[it] for it in self._that_fit(seconds) if it < last))

    def _reason_to_stop(self) -> str:
        return self._airing.core_alone or self._gives_way()

    def _gives_way(self) -> str:
        if not self._pacer.overtaken:
            self._giving_way = self._must_give_way()
        return self._giving_way

    async def _say(self, clip: Clip) -> bool:
        """Speaks one clip, and returns False if no voice could."""
        if not (speech := await self._speech(clip)):
            return False
        if seconds_of(speech.pcm) > self._seconds_left() and not clip.blob:
            self.shortened = True
        else:
            await self._play(self._begin(clip, speech))
        return True

    def _begin(self, clip: Clip, speech: Speech) -> Pcm:
        """Notes that a clip is going out, and returns as much of it as there is time for."""
        self.mute, self.saying = False, (clip.sentence.words, self._pacer.now())
        self.fallback = self.fallback or speech.fallback
        if self._passed_over and not clip.blob:
            self._stand_ins[speech.voice] = None
            self.fallback = tr(
                "{reason}, so {voices} spoke", reason=self._passed_over, voices=", ".join(self._stand_ins)
            )
        self.speech.append(speech.pcm)
        self.sentences += [clip.sentence.words] if clip.sentence.words else []
        self.recordings += [clip.blob] if clip.blob else []
        if seconds_of(speech.pcm) <= self._seconds_left():
            return speech.pcm
        self.shortened = True
        return fade_out(speech.pcm[: max(0, int(self._seconds_left() * RATE))])

    async def _speech(self, clip: Clip) -> Speech | None:
        urgent, self._awaited = self._airing.protected and not clip.blob, clip
        await self._wait(clip.start(), 0 if urgent else _GOOD_VOICE_SECONDS)
        speech = clip.speech()
        self.voice_fault = self.voice_fault or (speech.fallback if speech and not speech.late else "")
        if not speech:
            await self._wait(hurried := clip.hurry(0 if urgent else 1), _FALLBACK_SECONDS)
            speech = clip.speech() or speech_if_done(hurried)
        if not speech:
            self.voice_fault = clip.problem or tr("no voice answered in time")
            if clip.blob:  # Its text is spoken in its place.
                self.fallback = self.voice_fault
        self._awaited = None
        return speech

    async def _wait(self, work: Future[Speech], seconds: float) -> None:
        """Plays silence while waiting, in growing steps so that the voices get the CPU."""
        began, longest = self._pacer.sent, int(min(seconds, self._seconds_left()) * RATE)
        while not self._clock.is_done(work) and (waited := self._pacer.sent - began) < longest:
            await self._play(_SILENCE[: min(max(_SHORTEST_WAIT, waited // 4), longest - waited)])


def _as_far_as_ready(clips: Iterable[Clip]) -> Generator[Piece, None, bool]:
    for clip in clips:
        if not (speech := clip.speech()):
            return False
        yield Piece(speech.pcm)
    return True


def _phrases(pcm: Pcm, core_seconds: float) -> Iterator[Pcm]:
    return (pcm[start:end] for start, end in pairwise([0, *pauses(pcm, core_seconds)]))


def _leading_part(words: str, share: float) -> str:
    """Returns the sentences that a recording has begun after this share of it, if read at an even pace."""
    end = re.compile(r"[.!?] |$").search(words, int(len(words) * share))
    return words[: end.end()].strip() if end else words


def pauses(pcm: Pcm, core_seconds: float) -> Iterator[int]:
    """Yields the samples at which a recording, which has no sentences, may end.

    They are the quietest moment near the end of its core and of each phrase after that, and then its end.
    """
    limit = int(core_seconds * RATE)
    while limit < len(pcm):
        breaths = pcm[limit - _PHRASE : limit].astype(np.int32).reshape(-1, _BREATH)
        pause = limit - _PHRASE + int(np.abs(breaths).sum(axis=1).argmin()) * _BREATH + _BREATH // 2
        yield pause
        limit = pause + _PHRASE + RATE
    yield len(pcm)
