"""One incident in one ZIP file: the bytes received, every decision, and the audio."""

import io
from collections.abc import AsyncIterator, Sequence
from contextlib import closing
from datetime import datetime
from functools import cache
from importlib.metadata import version
from pathlib import Path
from zipfile import ZIP_DEFLATED, ZipFile

import anyio
import msgspec
from anyio.to_thread import run_sync
from msgspec import Struct
from msgspec.structs import replace

from wbs.config.configuration import Local
from wbs.events.airings import AiringEnded, AiringRecorded
from wbs.events.upkeep import PRUNED_NAME
from wbs.features.audit import export
from wbs.features.audit.explain import as_text, config_at, explain_message, keys_for
from wbs.features.audit.logbook import Logbook
from wbs.features.audit.recording import open_rebuilder
from wbs.features.audit.replay import INSTANT, check_period
from wbs.features.audit.row_writer import Format, row_writer
from wbs.log.store import Logged
from wbs.log.verify import blobs_named, pruned_blobs
from wbs.model.errors import RefusedError
from wbs.model.times import format_time
from wbs.model.value import digest
from wbs.projections.logbook import queries
from wbs.projections.logbook.queries import Filter
from wbs.projections.logbook.rows import to_millis
from wbs.projections.logbook.tables import json_list, read_known, select
from wbs.speech.recordings import to_flac


class Manifest(Struct):
    wbs: str
    start: str
    end: str
    messages: list[str]
    files: dict[str, str] = {}  # the SHA-256 of each
    pruned: list[str] = []  # blobs that events name and the log has deleted on purpose
    missing: list[str] = []  # those that it lacks for no good reason


async def keys_of_incident(logbook: Logbook, names: Sequence[str]) -> list[str]:
    """Returns the keys of the named messages, and of every other revision of their threads."""
    keys = [key for name in names for key in await keys_for(logbook, name)]
    sql = """SELECT DISTINCT other.key FROM threads own JOIN threads other USING (root)
        WHERE own.key IN (SELECT value FROM json_each(?))"""
    return list(dict.fromkeys([*keys, *(key for (key,) in await select(logbook.db, sql, json_list(keys)))]))


async def keys_of_period(logbook: Logbook, start: datetime, end: datetime) -> list[str]:
    """Returns the keys of the messages that arrived or aired in a period."""
    await check_period(logbook, start, end)
    sql = """SELECT key FROM entries WHERE at >= ?1 AND at < ?2 AND log = 'message' AND key != type
        UNION SELECT key FROM airings WHERE at >= ?1 AND at < ?2 AND key != type"""
    return [key for (key,) in await select(logbook.db, sql, to_millis(start), to_millis(end))]


async def write_bundle(logbook: Logbook, keys: Sequence[str], out: Path, local: Local | None) -> Manifest:
    wanted = Filter(messages=tuple(keys))
    if not keys or not (history := await logbook.matching(wanted)):
        raise RefusedError("no message arrived or aired in that period")
    start, end = min(it.event.at for it in history), max(it.event.at for it in history) + INSTANT
    known = await read_known(logbook.db, keys)
    ids = list(dict.fromkeys(known[key].id if key in known else key for key in keys))
    manifest = Manifest(version("wbs"), format_time(start), format_time(end), ids)
    try:
        with closing(ZipFile(out, "w", ZIP_DEFLATED)) as archive:
            system = Filter(start=start, end=end)
            for files in (
                _decisions(logbook, wanted, system, history),
                _blobs(logbook, history, manifest),
                _audio(logbook, history, local),
            ):
                async for name, data in files:
                    manifest.files[name] = digest(data)
                    await run_sync(archive.writestr, name, data)
            archive.writestr("manifest.json", msgspec.json.format(msgspec.json.encode(manifest)))
    except RefusedError:
        await anyio.Path(out).unlink(missing_ok=True)  # Half a bundle could pass for a whole one.
        raise
    return manifest


async def _decisions(
    logbook: Logbook, wanted: Filter, period: Filter, history: list[Logged]
) -> AsyncIterator[tuple[str, bytes]]:
    yield (
        "explain.txt",
        as_text([it for key in wanted.messages for it in await explain_message(logbook, key)]).encode(),
    )
    tables: list[tuple[export.Kind, Format, Filter]] = [
        ("events", "jsonl", wanted),
        ("asrun", "jsonl", wanted),
        ("message", "csv", wanted),
        ("error", "csv", period),
        ("system", "csv", period),
    ]
    for kind, form, choice in tables:
        text = io.StringIO()
        write = row_writer(text, form, export.fields_of(kind))
        async for row in export.rows(logbook, kind, choice):
            write(row)
        yield f"{kind}.{form}", text.getvalue().encode()
    changes = await logbook.matching(replace(period, activities=("configured",)))
    first = history[0].position
    for position in (first, *(it.position for it in changes if it.position > first)):
        config = msgspec.json.encode(await config_at(logbook, position))
        yield f"configuration/at-position-{position}.json", msgspec.json.format(config)


async def _blobs(
    logbook: Logbook, history: list[Logged], manifest: Manifest
) -> AsyncIterator[tuple[str, bytes]]:
    """Yields the blobs that events refer to, named by digest so that no outside name becomes a path."""
    events = [it.event for it in history if not isinstance(it.event, AiringRecorded)]
    received = {getattr(event, "blob", "") for event in events}
    pruned = cache(lambda: pruned_blobs(logbook.store))
    for name in sorted({name for event in events for name in blobs_named(event)}):
        if (data := await run_sync(logbook.store.blob, name)) is None:
            gone = manifest.pruned if name[:PRUNED_NAME] in await run_sync(pruned) else manifest.missing
            gone.append(name)
        else:
            yield f"received/{name}" if name in received else f"recordings/{name}.flac", data


async def _audio(
    logbook: Logbook, history: list[Logged], local: Local | None
) -> AsyncIterator[tuple[str, bytes]]:
    """Yields the audio of each toned or first airing."""
    async with open_rebuilder(logbook, local) as rebuilder:
        for logged in history:
            event = logged.event
            if not (isinstance(event, AiringEnded) and (event.airing.toned or event.airing.first)):
                continue
            wanted = Filter(stations=(event.station,), start=event.start, end=event.start + INSTANT)
            for aired in [
                it async for it in queries.airings(logbook.db, wanted) if it.position == logged.position
            ]:
                _, pcm, recorded = await rebuilder.audio(aired)
                name = f"{event.station}-{event.start:%Y%m%dT%H%M%SZ}-{logged.position}"
                if len(pcm):
                    yield (
                        f"audio/{name}{'' if recorded else '-reconstructed'}.flac",
                        await run_sync(to_flac, pcm),
                    )
