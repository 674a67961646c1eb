"""The production engine on a virtual clock, in a log of its own, with no feed, output or port."""

from collections.abc import Awaitable, Callable, Coroutine, Sequence
from contextlib import ExitStack, closing
from datetime import datetime, timedelta
from pathlib import Path
from typing import NamedTuple

import anyio
import msgspec

from wbs.config.parsing import ConfigFile
from wbs.engine.engine import Engine
from wbs.engine.lead_ins import load_lead_ins
from wbs.engine.virtual_clock import VirtualClock
from wbs.events.operation import DictionaryChanged
from wbs.log.data_dir import LOG_FILE, database_of
from wbs.log.journal import Journal
from wbs.log.offline import dictionary_entries
from wbs.log.store import Store
from wbs.model.audio import RATE
from wbs.model.errors import RefusedError
from wbs.places.store import load_places
from wbs.playout.channel import Channel
from wbs.playout.outputs.wav import MAX_BYTES, WavFile
from wbs.playout.renditions import SpeechSource
from wbs.projections.asrun import AsRun, AsRunFold
from wbs.rules.configure import apply_config
from wbs.speech.cache import CACHE_FOLDER
from wbs.speech.speaker import SilentSpeaker, Speaker

AUTHOR = "simulation"
_MARKER = ".simulation"


class Step(NamedTuple):
    """Something that happens to the engine from outside."""

    at: datetime
    action: Callable[[Engine], Awaitable[object]]


def simulate(
    file: ConfigFile,
    steps: Sequence[Step],
    start: datetime,
    length: timedelta,
    out: Path,
    *,
    audio: bool,
    duty: Callable[[Engine], Coroutine[None, None, None]] | None = None,
) -> list[AsRun]:
    """Writes `asrun.jsonl` and, with `audio`, a WAV for each station, whose first sample is the start.

    A `duty` runs beside the engine, as in the daemon.
    """
    if audio and (length.total_seconds() + 60) * RATE * 2 > MAX_BYTES:
        raise RefusedError("a WAV file holds at most 27 hours; simulate less, or add --no-audio")
    lead_ins, places = load_lead_ins(file), load_places(file.local.places_dir)
    _clear(out)
    dictionary = dictionary_entries(file.local) if file.local.data_dir.resolve() != out.resolve() else ()
    clock = VirtualClock(start)
    with ExitStack() as stack:
        store = stack.enter_context(Store(out, create=True))
        journal = stack.enter_context(closing(Journal(store)))
        speaker: SpeechSource = SilentSpeaker()
        if audio:
            speaker = stack.enter_context(Speaker.of(file.local, out / CACHE_FOLDER))

        def connect(channel: Channel) -> None:
            if audio:
                channel.pacer.taps.append(stack.enter_context(closing(WavFile(out / f"{channel.name}.wav"))))

        async def main() -> None:
            engine = Engine(journal, speaker, clock, places, connect, keep_audio=audio)
            engine.record(
                apply_config(engine.state.centre, file, lead_ins.names, AUTHOR, start), lead_ins.blobs
            )
            engine.record([DictionaryChanged(AUTHOR, dictionary, at=start)] if dictionary else [])
            engine.begin()
            async with anyio.create_task_group() as tasks:
                if duty:
                    tasks.start_soon(duty, engine)
                await drive(engine, clock, steps, start + length)
                tasks.cancel_scope.cancel()

        clock.run(main)
        journal.close()
        if journal.writer.failure:
            raise RefusedError(f"{store.path}: could not be written: {journal.writer.failure}")
        fold = AsRunFold()
        rows = [row for logged in store.read() if (row := fold.row(logged.event))]
    rows.sort(key=lambda row: (row.start, row.station))
    (out / "asrun.jsonl").write_bytes(msgspec.json.Encoder().encode_lines(rows))
    return rows


async def drive(engine: Engine, clock: VirtualClock, steps: Sequence[Step], end: datetime) -> None:
    """Runs the engine through the steps. Those due at the start come before the first sample."""
    waiting = sorted((step for step in steps if step.at < end), key=lambda step: step.at)
    while waiting and waiting[0].at <= clock.now():
        await waiting.pop(0).action(engine)
    async with anyio.create_task_group() as tasks:
        tasks.start_soon(engine.run)
        for step in waiting:
            await clock.sleep_until(step.at)
            await step.action(engine)
        await clock.sleep_until(end)
        engine.stop()


def _clear(out: Path) -> None:
    """Empties the folder of an earlier simulation's log, and refuses one that holds a real log."""
    if database_of(out) or ((out / LOG_FILE).exists() and not (out / _MARKER).exists()):
        raise RefusedError(f"{out}: holds a station's real log; choose another folder for --out")
    out.mkdir(parents=True, exist_ok=True)
    (out / _MARKER).touch()
    for database in out.glob("log*.sqlite*"):
        database.unlink()
