"""A take, played: the lead-in, then a recording or as many sentences as there is time for."""

from collections.abc import Sequence
from concurrent.futures import Future

from wbs.model.audio import RATE, seconds_of, silence
from wbs.playout.line import Line, outcome
from wbs.playout.performance import Performance, Stage
from wbs.playout.takes import Take
from wbs.speech.levels import fade_out
from wbs.speech.speaker import Speech
from wbs.wording.script import shorten

# A watch or warning never waits for the good voice. Even both waits together stay short of dead air.
_GOOD_VOICE_SECONDS = 4.0
_FALLBACK_SECONDS = 4.0
_SHORTEST_WAIT = RATE // 50  # samples
_SILENCE = silence(1)


class SpokenPerformance(Performance):
    def __init__(self, stage: Stage, take: Take) -> None:
        super().__init__(stage)
        self.voice, self.mute, self._take = take.voice, True, take

    async def _content(self) -> None:
        for line in self._take.opening:
            await self._say(line)
        if not await self._play_recording():
            await self._say_what_fits(self._take.lines)

    async def _play_recording(self) -> bool:
        """Text that can be shortened is better than a recording broken off at the limit."""
        line = self._take.recording
        if not line or not await self._speech(line):
            return False
        if line.seconds() > self._seconds_left() and self._take.lines:
            return False
        await self._say(line)
        return True

    async def _say_what_fits(self, lines: Sequence[Line]) -> None:
        """Chosen again before each sentence, as estimates give way to the lengths of real speech."""
        waiting = list(lines)
        for line in waiting:
            line.start()
        while waiting:
            chosen = 0 if self._deadline is None else _first_that_fits(waiting, self._seconds_left())
            self.shortened |= chosen != 0
            if chosen is None:
                return
            await self._say(waiting[chosen])
            del waiting[: chosen + 1]

    async def _say(self, line: Line) -> None:
        if not (speech := await self._speech(line)):
            return
        pcm = speech.pcm
        if seconds_of(pcm) > self._seconds_left():
            self.shortened = True
            if not line.blob:
                return
            pcm = fade_out(pcm[: max(0, int(self._seconds_left() * RATE))])
        self.mute = False
        self.fallback = self.fallback or speech.fallback
        self.sentences += [line.sentence.words] if line.sentence.words else []
        self.recordings += [line.blob] if line.blob else []
        await self._play(pcm)

    async def _speech(self, line: Line) -> Speech | None:
        urgent = self._airing.protected and not line.blob
        await self._wait(line.start(), 0 if urgent else _GOOD_VOICE_SECONDS)
        speech = line.speech()
        self.voice_fault = self.voice_fault or (speech.fallback if speech else "")
        if not speech:
            await self._wait(hurried := line.hurry(urgent=urgent), _FALLBACK_SECONDS)
            speech = line.speech() or outcome(hurried)
        if not speech:
            self.fallback = self.voice_fault = line.problem or "no voice answered in time"
        return speech

    async def _wait(self, work: Future[Speech], seconds: float) -> None:
        """The outputs are fed meanwhile, in growing steps so that waiting leaves the CPU to the voices."""
        began, longest = self._pacer.sent, int(min(seconds, self._seconds_left()) * RATE)
        while not self._clock.is_done(work) and (waited := self._pacer.sent - began) < longest:
            await self._play(_SILENCE[: min(max(_SHORTEST_WAIT, waited // 4), longest - waited)])


def _first_that_fits(lines: Sequence[Line], seconds: float) -> int | None:
    # By identity, because a text may hold the same sentence twice.
    places = {id(line.sentence): place for place, line in enumerate(lines)}
    fitting = shorten([line.sentence for line in lines], seconds, lambda it: lines[places[id(it)]].seconds())
    return places[id(fitting[0])] if fitting else None
