"""Starting the daemon with its standing duties, and stopping it."""

from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import ExitStack, asynccontextmanager, closing

import anyio
import structlog

from wbs.engine.alarm_watch import watch_alarms
from wbs.engine.audit.follow import keep_logbook
from wbs.engine.daemon import Daemon
from wbs.engine.hooks import run_hooks
from wbs.engine.narration import narrate
from wbs.engine.off_air import monitor_off_air
from wbs.engine.upkeep import keep_data
from wbs.engine.weekly_test import send_weekly_tests
from wbs.log.journal import Journal
from wbs.log.store import Store
from wbs.model.config_text import ConfigFile
from wbs.speech.speaker import Speaker

_DUTIES = (Daemon.watch, watch_alarms, send_weekly_tests, keep_data, monitor_off_air, run_hooks)
_RESTART_SECONDS = 5


@asynccontextmanager
async def running(file: ConfigFile, author: str) -> AsyncIterator[Daemon]:
    """On the air until the block ends; then every header is closed and the log is written out."""
    local = file.local
    with ExitStack() as stack:
        journal = stack.enter_context(
            closing(Journal(stack.enter_context(Store(local.data_dir, create=True))))
        )
        journal.watchers.append(narrate)
        speaker = stack.enter_context(Speaker(local.data_dir / "cache", local.voices_dir))
        async with anyio.create_task_group() as air, anyio.create_task_group() as chores:
            daemon = stack.enter_context(closing(Daemon(file, journal, speaker, chores)))
            await daemon.start(file, author)
            air.start_soon(daemon.engine.run)
            for duty in _DUTIES:
                chores.start_soon(_keep_up, duty, daemon)
            chores.start_soon(keep_logbook, local.data_dir)
            yield daemon
            chores.cancel_scope.cancel()
            daemon.engine.stop()


async def _keep_up(duty: Callable[[Daemon], Awaitable[None]], daemon: Daemon) -> None:
    """No fault in a duty takes the stations off the air."""
    while True:
        try:
            return await duty(daemon)
        except Exception:
            structlog.get_logger().exception("duty failed", duty=duty.__name__)
            await anyio.sleep(_RESTART_SECONDS)
