"""Putting a configuration file in force, and keeping outputs and feeds in step with it."""

from contextlib import suppress
from datetime import UTC, datetime

import anyio
from msgspec import Struct
from msgspec.structs import replace

from wbs.config.checks import check_lock_outs
from wbs.config.file import record_revision
from wbs.config.last_good import keep_last_good
from wbs.config.parsing import ConfigFile
from wbs.config.tables import changed_keys, changed_local_keys
from wbs.engine.engine import Engine
from wbs.engine.feeds import Feeds
from wbs.engine.lead_ins import load_lead_ins
from wbs.events.operation import ConfigApplied
from wbs.model.alarm import Alarm
from wbs.model.errors import NotStoredError, RefusedError
from wbs.playout.audio.pool import AudioProcesses
from wbs.rules.configure import apply_config
from wbs.translation.text import split_lines, tr

# The keys of `Local` that take a restart.
FIXED_KEYS = ("data_dir", "voices_dir", "voice_commands", "server", "database")
_ALARM = "configuration"


class Applied(Struct):
    revision: int
    changed: bool
    changes: list[str]
    needs_restart: list[str] = []
    local_changes: list[str] = []  # the keys of this machine's own that took effect, which no revision holds


class Configurator:
    def __init__(self, engine: Engine, file: ConfigFile, audio: AudioProcesses, feeds: Feeds) -> None:
        self.local, self.path = file.local, file.path  # this machine's own settings, and its file
        self.lock = anyio.Lock()  # held by whoever reads the configuration in order to change it
        self._engine, self._audio, self._feeds = engine, audio, feeds

    async def apply(self, file: ConfigFile, author: str) -> Applied:
        """Puts a file in force at once, except for `FIXED_KEYS`."""
        fixed = {key: getattr(self.local, key) for key in FIXED_KEYS}
        applied = await self._record(file, author, edited=True)
        applied.needs_restart = [key for key, value in fixed.items() if getattr(file.local, key) != value]
        applied.local_changes = changed_local_keys(self.local, replace(file.local, **fixed))
        self.local = replace(file.local, **fixed)
        self._audio.use(self.local)
        self._feeds.match(self.local)
        self._engine.keep_alarm(_ALARM, None)
        if "data_dir" not in applied.needs_restart:
            await self._engine.clock.offload(lambda: keep_last_good(self.path, file))
        await self._confirm(file, applied.revision)
        return applied

    async def apply_at_start(
        self, file: ConfigFile, author: str, *, mistakes: str, centre_name: str, took_over: bool
    ) -> None:
        """Applies the file at start-up. If it is refused, the log's configuration, if any, stays.

        With `mistakes`, which are those of the file on the disk, `file` is the last good one.
        """
        engine, centre = self._engine, self._engine.state.centre
        try:
            if not (mistakes and centre.revision):
                await self._apply_if_newest(file, author, centre_name, took_over=took_over)
                engine.keep_alarm(_ALARM, None)
        except RefusedError as error:
            if not centre.revision:
                raise
            engine.raise_anew(
                Alarm(_ALARM, "configuration", "error", tr("not applied: {error}", error=error))
            )
        if mistakes:
            text = tr(
                "the last good configuration is on the air: {mistake}; "
                "mend the file and run wbs config apply",
                mistake=split_lines(mistakes)[0],
            )
            engine.raise_anew(Alarm(_ALARM, "configuration", "critical", text))
        else:
            await engine.clock.offload(lambda: keep_last_good(self.path, file))

    async def _apply_if_newest(self, file: ConfigFile, author: str, name: str, *, took_over: bool) -> None:
        """Applies the file unless it is out of date, as any may be where centres share a log."""
        centre = self._engine.state.centre
        edited = not centre.configured or _modified(file) > centre.configured
        if not (self._engine.journal.store.lease and centre.revision):
            await self._record(file, author, edited=edited)
        elif edited and not took_over:
            await self._record(file, author, edited=False)
        elif changed_keys(centre.config, file.config):
            raise RefusedError(
                tr(
                    "{path} on {name} differs from the log's revision {revision}; "
                    "bring it up to date from wbs config show, since applying it would undo that revision",
                    path=file.path,
                    name=name,
                    revision=centre.revision,
                )
            )
        else:
            return
        with suppress(NotStoredError):  # The log has an alarm of its own.
            await self._confirm(file, centre.revision)

    async def _record(self, file: ConfigFile, author: str, *, edited: bool) -> Applied:
        engine, centre = self._engine, self._engine.state.centre
        if not engine.routes:  # A site's file names only this machine's things; the rest comes from a centre.
            if file.local.site != self.local.site:
                raise RefusedError(tr("{path}: a change to [site] takes a restart", path=file.path))
            return Applied(centre.revision, False, [])
        check_lock_outs(centre.config, file.config)
        lead_ins = await engine.clock.offload(lambda: load_lead_ins(file))
        events = apply_config(centre, file, lead_ins.names, author, engine.clock.now(), edited=edited)
        changes = [key for event in events if isinstance(event, ConfigApplied) for key in event.changes]
        # A new station starts with this decision, and must find its outputs.
        self._audio.use(replace(self.local, wiring={**file.local.wiring, **self.local.wiring}))
        engine.record(events, lead_ins.blobs)
        return Applied(centre.revision, bool(events), changes)

    async def _confirm(self, file: ConfigFile, revision: int) -> None:
        """Writes the revision into the file, but only once the log has it."""
        await self._engine.execute(())
        await self._engine.clock.offload(lambda: record_revision(file, revision))


def _modified(file: ConfigFile) -> datetime:
    try:
        return datetime.fromtimestamp(file.path.stat().st_mtime, UTC)
    except OSError:  # It has gone since it was read.
        return datetime.min.replace(tzinfo=UTC)
