"""One pass of a station's programme as a file, warnings first. It is made of speech, so it has no tones."""

import io
from collections import defaultdict
from collections.abc import Hashable, Iterator, Sequence
from datetime import datetime
from typing import Literal, NamedTuple

import anyio
import soundfile
from anyio.lowlevel import checkpoint
from cachetools import TTLCache

from wbs.engine.engine import Engine
from wbs.features.listen.bulletin import Bulletins
from wbs.features.listen.rules import Listed, programme
from wbs.features.listen.streams import KBPS
from wbs.model.audio import Pcm, seconds_of, silence
from wbs.model.errors import RefusedError
from wbs.model.limits import ON_DEMAND_CACHE_BYTES, ON_DEMAND_SECONDS, ON_DEMAND_VOICE_SECONDS
from wbs.model.value import key_of
from wbs.playout.outputs.encoder import Encoder, Resampler
from wbs.playout.renderer import OFF_AIR_PRIORITY
from wbs.playout.renditions import Clip, speech_if_done
from wbs.translation.text import tr
from wbs.wording import announcements

Format = Literal["mp3", "wav"]
_TELEPHONE_RATE = 8_000
_KEPT_SECONDS = 600  # after which a file is made again, with the good voice where that was late


class Edition(NamedTuple):
    """A file, which is good for as long as the programme has the same `id`."""

    id: str
    made: datetime
    seconds: float
    data: bytes


class NoSpeechError(RefusedError):
    pass


class _Part(NamedTuple):
    """A message or the station's own words, in one language."""

    listed: Listed | None
    language: str
    words: str
    vital: bool  # the file would mislead without it


class OnDemand:
    def __init__(self, engine: Engine, bulletins: Bulletins) -> None:
        self._engine, self._bulletins = engine, bulletins
        self._editions: TTLCache[Hashable, Edition] = TTLCache(
            ON_DEMAND_CACHE_BYTES, _KEPT_SECONDS, getsizeof=lambda it: len(it.data)
        )
        self._making: defaultdict[str, anyio.Lock] = defaultdict(anyio.Lock)  # by station
        self._wording = anyio.Lock()
        self._thread = anyio.CapacityLimiter(1)

    async def latest(self, name: str, languages: Sequence[str], kind: Format) -> Edition:
        """Returns the file for this moment. One that was outdated while it was being made is made again."""
        async with self._making[name]:
            while True:
                parts = self._parts(name, languages)
                revision = self._engine.state.centre.revision
                id_ = key_of(name, revision, *((it.language, it.words, _key(it)) for it in parts))
                if edition := self._editions.get((id_, kind)):
                    return edition
                async with self._wording:
                    clips = await self._clips(name, parts)
                if clips is not None:
                    audio = await self._audio(clips)
                    encode = _mp3 if kind == "mp3" else _telephone_wav
                    data = await anyio.to_thread.run_sync(encode, audio, limiter=self._thread)
                    seconds = sum(map(seconds_of, audio))
                    self._editions[id_, kind] = Edition(id_, self._engine.clock.now(), seconds, data)

    def _parts(self, name: str, languages: Sequence[str]) -> list[_Part]:
        state, bulletins = self._engine.state, self._bulletins
        if not (station := state.centre.config.stations.get(name)):
            raise NoSpeechError(tr('there is no station "{name}"', name=name))
        warnings, routine, composed = programme(
            state.centre.config, state.stations[name], languages, self._engine.clock.now()
        )

        def messages(listed: list[Listed], *, vital: bool) -> Iterator[_Part]:
            return (_Part(it, it.language, bulletins.message(name, it).text, vital) for it in listed)

        notices = [_Part(None, it, bulletins.notice(name, it), vital=True) for it in languages]
        names = [
            _Part(None, it, announcements.station_identification(station, it), False) for it in languages
        ]
        parts = [*messages(warnings, vital=True), *notices, *names, *messages(routine, vital=False)]
        parts += [_Part(None, it.language, bulletins.composed(name, it).text, False) for it in composed]
        return [it for it in parts if it.words]

    async def _clips(self, name: str, parts: list[_Part]) -> list[tuple[_Part, Sequence[Clip]]] | None:
        """Requests the speech that fits in a file. Returns None if a message left in the meantime."""
        engine = self._engine
        whole: dict[Hashable, tuple[_Part, Sequence[Clip]]] = {}
        cores: dict[Hashable, Sequence[Clip]] = {}
        for part in parts:
            await checkpoint()  # Wording takes a while.
            entry, state = part.listed and part.listed.entry, engine.state
            if name not in state.centre.config.stations:
                return None
            if entry and entry.message.key not in state.stations[name].entries:
                return None
            rendition = engine.planner.renderer.on_demand(name, entry or part.words, part.language)
            core = rendition.clips[: rendition.core] if entry and rendition.clips else rendition.wanted
            clips = core if entry and entry.has_lapsed(engine.clock.now()) else rendition.wanted
            said = tuple(it.blob or it.sentence.words for it in clips)  # Nothing is said twice.
            whole.setdefault(said, (part, clips))
            cores.setdefault(said, core)
        chosen, left = list[tuple[_Part, Sequence[Clip]]](), float(ON_DEMAND_SECONDS)
        crowded = sum(_seconds(clips) for part, clips in whole.values() if part.vital) > left
        for words, (part, full) in whole.items():
            taken = cores[words] if crowded and part.vital else full
            if _seconds(taken) <= left:
                chosen.append((part, taken))
                left -= _seconds(taken)
        return chosen

    async def _audio(self, parts: list[tuple[_Part, Sequence[Clip]]]) -> list[Pcm]:
        """Waits for the speech. A routine message that nothing can speak is left out, as on the air."""
        clock, audio = self._engine.clock, list[Pcm]()
        patience = anyio.current_time() + ON_DEMAND_VOICE_SECONDS
        for part, clips in parts:
            if sum(map(seconds_of, audio)) > ON_DEMAND_SECONDS:  # A recording has no estimate.
                break
            speeches = []
            for clip in clips:
                await clock.wait(clip.start(), patience - anyio.current_time())
                if not (speech := speech_if_done(clip.start())):
                    await clock.wait(hurried := clip.hurry(OFF_AIR_PRIORITY), ON_DEMAND_VOICE_SECONDS)
                    if not (speech := speech_if_done(hurried)):
                        break
                speeches.append(speech.pcm)
            else:
                audio += [*speeches, silence(1)]
                continue
            if part.vital or not audio:
                raise NoSpeechError(tr("no voice answered in time"))
        return audio


def _key(part: _Part) -> str:
    return part.listed.entry.message.key if part.listed else ""


def _seconds(clips: Sequence[Clip]) -> float:
    return sum(it.seconds() for it in clips) + 1


def _mp3(audio: list[Pcm]) -> bytes:
    encoder = Encoder("mp3", KBPS)
    return b"".join([*map(encoder.encode, audio), encoder.finish()])


def _telephone_wav(audio: list[Pcm]) -> bytes:
    """Returns mono, 16-bit samples at 8 kHz: what Asterisk and FreeSWITCH play without converting."""
    resample, file = Resampler(_TELEPHONE_RATE), io.BytesIO()
    with soundfile.SoundFile(file, "w", _TELEPHONE_RATE, 1, "PCM_16", format="WAV") as wav:
        for pcm in audio:
            wav.write(resample(pcm))
        wav.write(resample.rest())
    return file.getvalue()
