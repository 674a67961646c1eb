"""Rebuilding a station's broadcast as audio: from recordings of toned airings, and otherwise by synthesis."""

from collections.abc import AsyncIterator, Iterator
from contextlib import asynccontextmanager, closing, suppress
from datetime import datetime
from pathlib import Path
from typing import NamedTuple

import numpy as np
from anyio.to_thread import run_sync
from msgspec import Struct
from msgspec.structs import replace

from wbs.config.configuration import Local
from wbs.events.airings import AiringEnded
from wbs.events.live import LiveRecorded
from wbs.events.messages import MessageAccepted
from wbs.events.operation import ConfigApplied, DictionaryChanged
from wbs.features.audit.logbook import Logbook
from wbs.features.audit.replay import check_period
from wbs.model.audio import RATE, Pcm, silence
from wbs.model.errors import RefusedError
from wbs.model.voice import Utterance
from wbs.playout.outputs.wav import MAX_BYTES, WavFile
from wbs.playout.tones import end_of_message, opening
from wbs.projections.centre import Centre, fold_centre
from wbs.projections.logbook.queries import Aired, Filter, heard_between
from wbs.projections.logbook.tables import select
from wbs.speech.cache import CACHE_FOLDER
from wbs.speech.levels import fade_out
from wbs.speech.recordings import from_flac
from wbs.speech.speaker import Speaker, SpeechError
from wbs.wording.lexicon import Lexicon
from wbs.wording.script import script_of

_CHUNK = 60 * RATE


class RebuildCounts(Struct):
    """How many airings were rebuilt in each way."""

    recorded: int = 0  # sample for sample
    reconstructed: int = 0  # from the words and recordings that the log names
    tones_regenerated: int = 0  # these and the rest are among the reconstructed
    other_voice: int = 0  # not in the voice that was heard
    incomplete: int = 0  # longer than it was on the air and so cut off, or with a part that is lost


class _SpeechSource(NamedTuple):
    """What an airing's speech is made from."""

    said: AiringEnded
    has_text: bool  # whether the message's own recording stands for a line of `spoken`


class AudioRebuilder:
    """Rebuilds airings, which it must be given in the order of the log."""

    def __init__(self, logbook: Logbook, speaker: Speaker, changes: list[int]) -> None:
        self.tally = RebuildCounts()
        self._book, self._speaker, self._changes = logbook, speaker, changes
        self._centre = Centre()  # only its configuration and dictionary
        self._lexicons: dict[tuple[str, str, str], Lexicon] = {}

    async def audio(self, aired: Aired) -> tuple[AiringEnded, Pcm, bool]:
        """Returns an airing's event, its audio, and whether that audio is its recording."""
        logbook = self._book
        event = await logbook.event(aired.position, AiringEnded)
        if aired.audio and (pcm := await run_sync(self._stored, aired.audio)) is not None:
            self.tally.recorded += 1
            return event, pcm, True
        due = [position for position in self._changes if position < aired.position]
        self._changes = self._changes[len(due) :]
        for logged in await logbook.logged(due):
            if isinstance(logged.event, ConfigApplied | DictionaryChanged):
                fold_centre(self._centre, logged.event)
                self._lexicons.clear()
        said = await logbook.event(aired.said, AiringEnded) if aired.said else event
        if event.airing.turn == "live":
            # Broadcast Live is never recorded, so its voice is a part that is lost.
            voice = await logbook.matching(
                Filter(messages=(event.airing.key,), activities=("live-recorded",))
            )
            blobs = tuple(it.event.blob for it in voice if isinstance(it.event, LiveRecorded))
            said = replace(said, recordings=said.recordings + (blobs or ("",)))
        words = _SpeechSource(said, bool(said.recordings) and await self._has_text(event))
        return event, await run_sync(self._reconstruct, event, words), False

    async def _has_text(self, event: AiringEnded) -> bool:
        history = await self._book.matching(Filter(messages=(event.airing.key,), activities=("accepted",)))
        messages = [it.event.message for it in history if isinstance(it.event, MessageAccepted)]
        it = messages[-1].content(event.airing.language) if messages else None
        return bool(it and it.has_words)

    def _reconstruct(self, event: AiringEnded, words: _SpeechSource) -> Pcm:
        airing, same = event.airing, self._centre.config.same
        closing = [it.pcm for it in end_of_message(same)] if airing.same and event.cut_by != "crash" else []
        room = max(0, round((event.at - event.start).total_seconds() * RATE) - sum(map(len, closing)))
        flaws: set[str] = {"voice"} if event.fallback else set()
        parts = [segment.pcm for segment in opening(airing, same)] + list(self._speech(words, flaws))
        body = np.concatenate([silence(0), *parts])
        if len(body) > room + RATE // 100:
            whole = event.outcome == "complete" and not (event.shortened or event.gave_way)
            flaws |= {"incomplete"} if whole else set()
            body = fade_out(body[:room]) if room else body[:0]
        self.tally.reconstructed += 1
        self.tally.tones_regenerated += airing.toned
        self.tally.other_voice += "voice" in flaws
        self.tally.incomplete += "incomplete" in flaws
        return np.concatenate([body[:room], silence(max(0, room - len(body)) / RATE), *closing])

    def _speech(self, words: _SpeechSource, flaws: set[str]) -> Iterator[Pcm]:
        said, lexicon = words.said, self._lexicon(words.said)
        for item, is_blob in self._running_order(words, lexicon):
            pcm = None
            if is_blob:
                pcm = self._stored(item)
            else:
                rate, spelled = self._centre.config.voices.rate, lexicon.pronunciations(item)
                with suppress(SpeechError):
                    utterance = Utterance(item, lexicon.language, said.voice, rate, spelled)
                    speech = self._speaker.request(utterance, (0,)).result()
                    pcm = speech.pcm
                    flaws |= {"voice"} if speech.fallback else set()
            if pcm is None:
                flaws.add("incomplete")
            else:
                yield pcm

    def _running_order(self, words: _SpeechSource, lexicon: Lexicon) -> list[tuple[str, bool]]:
        """Returns the sentences and recordings in order. A recording replaces its own logged words."""
        said, config = words.said, self._centre.config
        order = [(line, False) for line in (said.spoken or "").splitlines()]
        for blob in said.recordings:
            if blob not in self._centre.lead_ins.values():
                order = [*(order[:-1] if words.has_text else order), (blob, True)]
                continue
            station = config.stations.get(said.station)
            # The message may have chosen another type's lead-in.
            texts = {
                kind.lead_in.get(lexicon.language, "")
                for kind in (*config.types.values(), *(station.types.values() if station else ()))
                if self._centre.lead_ins.get(kind.lead_in_audio.get(lexicon.language, "")) == blob
            }
            lines = {(script_of(text, lexicon).spoken, False) for text in texts}
            if line := next((it for it in order if it in lines), None):
                order[order.index(line)] = (blob, True)
            else:
                order.insert(0, (blob, True))
        return order

    def _lexicon(self, said: AiringEnded) -> Lexicon:
        station, language, voice = slot = (said.station, said.airing.language, said.voice)
        if slot not in self._lexicons:
            entries, config = self._centre.dictionary, self._centre.config
            groups = config.groups_of(station, entries)
            self._lexicons[slot] = Lexicon(entries, language=language, voice=voice, groups=groups)
        return self._lexicons[slot]

    def _stored(self, blob: str) -> Pcm | None:
        with suppress(RefusedError):
            return from_flac(data) if (data := self._book.store.blob(blob)) else None
        return None


@asynccontextmanager
async def open_rebuilder(logbook: Logbook, local: Local | None) -> AsyncIterator[AudioRebuilder]:
    sql = "SELECT position FROM entries WHERE activity IN ('configured', 'dictionary') ORDER BY position"
    changes = [position for (position,) in await select(logbook.db, sql)]
    # One worker, so that the stations on the air keep theirs.
    with Speaker.of(local, logbook.folder / CACHE_FOLDER, workers=1) as speaker:
        yield AudioRebuilder(logbook, speaker, changes)


async def write_broadcast(
    logbook: Logbook, station: str, start: datetime, end: datetime, out: Path, local: Local | None
) -> RebuildCounts:
    """Writes a WAV that begins at `start`, with each airing at its true offset and silence between."""
    logbook.check_stations([station])
    await check_period(logbook, start, end)
    total = round((end - start).total_seconds() * RATE)
    if total * 2 > MAX_BYTES:
        raise RefusedError("a WAV file holds at most 27 hours; replay a shorter period")
    written = 0

    def put(wav: WavFile, pcm: Pcm, offset: int) -> None:
        nonlocal written
        while (gap := min(offset, total) - written) > 0:
            wav.write(silence(min(gap, _CHUNK) / RATE), start)
            written += min(gap, _CHUNK)
        pcm = pcm[written - offset :][: total - written]
        wav.write(pcm, start)
        written += len(pcm)

    async with open_rebuilder(logbook, local) as rebuilder:
        with closing(WavFile(out)) as wav:
            for aired in await heard_between(logbook.db, station, start, end):
                event, pcm, _ = await rebuilder.audio(aired)
                await run_sync(put, wav, pcm, round((event.start - start).total_seconds() * RATE))
            await run_sync(put, wav, silence(0), total)
        return rebuilder.tally
