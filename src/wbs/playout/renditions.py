"""What is said in one airing: its clips, each a sentence or a recording, and their audio as it comes."""

import asyncio
from collections.abc import Callable, Hashable, Iterable
from concurrent.futures import Future
from datetime import timedelta
from functools import partial
from typing import Any, NamedTuple, Protocol, Self

from msgspec.structs import replace

from wbs.model.audio import seconds_of
from wbs.model.limits import CORE_SECONDS
from wbs.model.voice import Utterance, estimate_seconds
from wbs.playout.clock import Clock
from wbs.speech.speaker import Speech
from wbs.translation.text import tr
from wbs.wording.script import SpokenSentence

_TIME_SLICE = timedelta(milliseconds=20)  # of wording, and then as long for everything else


class SpeechSource(Protocol):
    """A `Speaker`, or a substitute that only estimates durations."""

    def request(self, utterance: Utterance, priority: tuple[float, ...]) -> Future[Speech]: ...
    def request_fallback(self, utterance: Utterance, priority: tuple[float, ...]) -> Future[Speech]: ...
    def withdraw(self, utterance: Utterance) -> None: ...


class SpeechPriority(NamedTuple):
    """The order in which speech is made, the lowest first."""

    # -2 for the cores of warnings, -1 for those of watches, 0 for the rest of warnings, 1 for the rest of
    # watches and a station's own words, 2 for routine messages, and 3 for what is made in advance.
    level: int
    due: float = 0  # then the POSIX time at which it is needed; 0 is at once


ROUTINE = 2  # the level of routine messages
_DONE: Future[None] = Future()
_DONE.set_result(None)


class Clip:
    """One sentence or recording, and its audio as it becomes ready.

    Once it has its audio it drops the future and the means to ask again. Those are twenty objects, and a
    network's worth would make each garbage collection hold up a warning.
    """

    def __init__(
        self, sentence: SpokenSentence, ask: Callable[[], Future[Speech]], *, blob: str = ""
    ) -> None:
        self.sentence, self.blob = sentence, blob
        self.problem = ""  # why there is no audio
        self.backup: Clip | None = None  # the same sentence in the next voice of its chain
        self._eager = False  # the backup is made without waiting to see if it is needed
        self._ask = ask
        self._source: tuple[SpeechSource, Utterance] | None = None
        self._final: Speech | None = None
        self._audio: Future[Speech] | None = None
        self._retry: Future[Speech] | None = None
        self._stand_in: Future[Speech] | None = None  # the fallback voice, while the good one is late

    @classmethod
    def spoken(
        cls, sentence: SpokenSentence, utterance: Utterance, voice: SpeechSource, priority: SpeechPriority
    ) -> Self:
        clip = cls(sentence, partial(voice.request, utterance, priority))
        clip._source = (voice, utterance)
        if utterance.fallbacks:
            behind = replace(utterance, voice=utterance.fallbacks[0], fallbacks=utterance.fallbacks[1:])
            clip.backup, clip._eager = (
                cls.spoken(sentence, behind, voice, priority),
                priority.level != ROUTINE,
            )
        return clip

    def start(self) -> Future[Any]:
        """Requests the audio if need be, and returns a future to wait on before calling `speech`."""
        if self.backup and self._eager:
            self.backup.start()
        if self._final:
            return _DONE
        if self._audio is None or self._audio.cancelled():
            self._audio = self._ask()
        return _DONE if speech_if_done(self._stand_in) else self._audio

    def speech(self) -> Speech | None:
        """Returns the audio, if there is any yet. What failed or fell back is requested again."""
        if self._final:
            return self._final
        if better := speech_if_done(self._retry):
            self._audio = (
                self._retry if not better.fallback or not speech_if_done(self._audio) else self._audio
            )
        self.start()
        audio = self._audio
        assert audio
        done, speech = audio.done(), speech_if_done(audio)
        if speech and not speech.fallback:
            self._final, self._audio, self._retry, self._stand_in = speech, None, None, None
            self._ask, self._source = _never_again, None
        elif done and (not self._retry or self._retry.done()):
            self.problem = "" if speech or audio.cancelled() else str(audio.exception())
            self._retry = self._ask()
        return speech or speech_if_done(self._stand_in)

    def hurry(self, level: int) -> Future[Speech]:
        """Requests the fallback voice for a sentence that is due. It stands in until the good one is ready.

        After a cold start, every station may want it.
        """
        if not self._source:
            return self.start()
        voice, utterance = self._source
        if self.backup and self._eager and (made := self.backup.speech()):
            why = tr("the voice {voice} was not ready in time", voice=utterance.voice)
            self._stand_in = Future()
            self._stand_in.set_result(replace(made, fallback=why, late=True))
        elif not speech_if_done(self._stand_in):
            self._stand_in = voice.request_fallback(utterance, SpeechPriority(level))
        assert self._stand_in
        return self._stand_in

    @property
    def hurried(self) -> bool:
        return bool(self._stand_in or self._final)

    def seconds(self) -> float:
        if speech := self._final or speech_if_done(self._audio) or speech_if_done(self._stand_in):
            return seconds_of(speech.pcm)
        return estimate_seconds(self._source[1]) if self._source else 0.0

    def withdraw(self) -> None:
        if self.backup:
            self.backup.withdraw()
        if self._source and self._audio and not self._audio.done():
            self._source[0].withdraw(self._source[1])


def _never_again() -> Future[Speech]:
    raise AssertionError("a clip that has its audio asked for it again")


def speech_if_done(work: Future[Speech] | None) -> Speech | None:
    if work and work.done() and not work.cancelled() and not work.exception():
        return work.result()
    return None


class Rendition(NamedTuple):
    """What is said in one airing."""

    voice: str
    opening: tuple[Clip, ...]  # the lead-in, which is never shortened
    clips: tuple[Clip, ...]
    recording: Clip | None = None  # airs in place of the clips
    core: int = 0  # how many of the first clips are the core
    core_seconds: float = CORE_SECONDS  # and how much of a recording
    outline: bool = False  # the clips give only the event and places, so even part of the recording says more
    # Where it is only the start of a long text: the wording of the whole, and how to make its rendition.
    whole: tuple[Future[Any], Callable[[], "Rendition"]] | None = None

    @property
    def wanted(self) -> tuple[Clip, ...]:
        return self.opening + ((self.recording,) if self.recording else self.clips)

    def in_one_voice(self, is_done: Callable[[Future[Any]], bool]) -> "Rendition":
        """Returns it in the first voice of its chain that has made all of it, or else in the last."""
        chained = [clip for clip in self.wanted if clip.backup]
        made = (is_done(clip.start()) and clip.speech() for clip in chained)
        if all(speech and not speech.fallback for speech in made):
            return self
        opening, clips = (tuple(it.backup or it for it in part) for part in (self.opening, self.clips))
        return self._replace(opening=opening, clips=clips).in_one_voice(is_done)


class RenditionCache:
    """The renditions that stations need, made a few at a time.

    Wording a whole network's at once would hold up a warning. On the virtual clock, where work takes no
    time, all are made at once.
    """

    def __init__(self, clock: Clock) -> None:
        self.made: dict[Hashable, Rendition] = {}
        self._clock = clock
        self._unmade: dict[Hashable, tuple[int, Callable[[], Rendition]]] = {}
        self._next_slice: asyncio.TimerHandle | None = None

    def want(self, key: Hashable, priority: int, make: Callable[[], Rendition]) -> None:
        if key not in self.made:
            self._unmade[key] = (priority, make)

    def get(self, key: Hashable) -> Rendition:
        """Returns a rendition, making it now if it is still waiting."""
        if key in self._unmade:
            self.made[key] = self._unmade.pop(key)[1]()
        if (whole := self.made[key].whole) and self._clock.is_done(whole[0]):
            self.made[key] = whole[1]()
        return self.made[key]

    def keys(self) -> list[Hashable]:
        return [*self.made, *self._unmade]

    def drop(self, keys: Iterable[Hashable]) -> list[Rendition]:
        """Forgets these keys, and returns those of their renditions that had been made."""
        dropped = []
        for key in keys:
            self._unmade.pop(key, None)
            if key in self.made:
                dropped.append(self.made.pop(key))
        return dropped

    def make_some(self) -> None:
        """Makes renditions for one time slice, lowest priority number first, and schedules the rest."""
        self.stop()
        began = self._clock.now()
        try:
            for key in sorted(self._unmade, key=lambda key: self._unmade[key][0]):
                self.get(key)
                if abs(self._clock.now() - began) > _TIME_SLICE:
                    break
        finally:
            if self._unmade:
                self._next_slice = asyncio.get_running_loop().call_later(
                    _TIME_SLICE.total_seconds(), self.make_some
                )

    def stop(self) -> None:
        if self._next_slice:
            self._next_slice.cancel()
