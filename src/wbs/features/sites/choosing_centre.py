"""At a site: connecting to the primary centre, and telling listeners when none can be reached."""

import ssl
from contextlib import AsyncExitStack
from datetime import timedelta
from pathlib import Path

import anyio
import structlog
from websockets.asyncio.client import connect
from websockets.exceptions import InvalidStatus, WebSocketException

from wbs.config.server import SiteSettings
from wbs.engine.engine import Engine
from wbs.features.sites.link import frames
from wbs.features.sites.link.site import Uplink
from wbs.features.sites.link.wire import LinkError, Wire
from wbs.features.sites.rules.following import cut_off
from wbs.model.alarm import Alarm
from wbs.model.errors import RefusedError, unwrap_group
from wbs.model.limits import LINK_FRAME_BYTES, LINK_RETRY_SECONDS, LINK_SILENCE_SECONDS
from wbs.model.paths import resolve_path
from wbs.rules import alarms
from wbs.translation.text import error_text, join_with, prefixed, tr

_CHECK_SECONDS = 0.5
_STATUSES = {403: tr("it refused this site's token"), 503: tr("it is not the primary")}


class Follower:
    """Keeps a site linked, and raises the alarm and the on-air notice when it is not."""

    def __init__(self, engine: Engine, settings: SiteSettings, folder: Path) -> None:
        self._engine, self._settings = engine, settings
        self._dialler = Dialler(engine, settings, folder)

    async def run(self) -> None:
        async with anyio.create_task_group() as tasks:
            tasks.start_soon(self._dialler.run)
            await self._watch_link()

    async def _watch_link(self) -> None:
        engine, state = self._engine, self._engine.state
        # Time spent switched off counts, since no warning came then either.
        down = engine.clock.now() - min(engine.journal.last_logged or engine.clock.now(), engine.clock.now())
        started = anyio.current_time()
        heard = started - down.total_seconds()
        while True:
            await anyio.sleep(_CHECK_SECONDS)
            link, now, moment = self._dialler.link, engine.clock.now(), anyio.current_time()
            if link and link.briefed:
                heard, events = link.heard, alarms.keep_standing(state.centre, "centre", [], now)
            elif moment - max(heard, started) < min(
                LINK_SILENCE_SECONDS, self._settings.notice_after.total_seconds()
            ):
                continue
            else:
                causes = join_with("; ", (prefixed(*it) for it in self._dialler.problems.items()))
                alarm = Alarm(
                    "link", "centre", "critical", tr("no centre can be followed: {causes}", causes=causes)
                )
                since = now - timedelta(seconds=moment - heard)
                events = alarms.keep_raised(state.centre, alarm, now)
                events += cut_off(state, since, self._settings.notice_after, now)
            if events:
                engine.record(events)


class Dialler:
    """Connects to every centre, and follows only the one with the highest epoch."""

    def __init__(self, engine: Engine, settings: SiteSettings, folder: Path) -> None:
        self.link: Uplink | None = None
        self.problems: dict[str, str] = {}  # by centre
        self._engine, self._settings = engine, settings
        self._lock = anyio.Lock()
        trust = resolve_path(folder, settings.trust) if settings.trust else None
        try:
            self._tls = ssl.create_default_context(cafile=trust)
        except OSError as error:
            raise RefusedError(
                tr("site.trust: {trust} cannot be used: {error}", trust=trust, error=error.strerror)
            ) from None

    async def run(self) -> None:
        async with anyio.create_task_group() as tasks:
            for centre in self._settings.centres:
                tasks.start_soon(self._keep_calling, centre)

    async def _keep_calling(self, centre: str) -> None:
        while True:
            try:
                await self._call(centre)
            except* Exception as errors:  # Whatever the cause, the stations play on and the site calls again.
                if (problem := _cause(errors)) != self.problems.get(centre):
                    structlog.get_logger().warning("no link", centre=centre, cause=problem)
                self.problems[centre] = problem
            await anyio.sleep(LINK_RETRY_SECONDS)

    async def _call(self, centre: str) -> None:
        async with AsyncExitStack() as stack:
            socket = await connect(
                "ws" + centre.rstrip("/").removeprefix("http") + frames.PATH,
                ssl=self._tls if centre.startswith("https") else None,
                additional_headers={"Authorization": f"Bearer {self._settings.token}"},
                open_timeout=LINK_SILENCE_SECONDS,
                ping_interval=None,
                compression=None,
                max_size=LINK_FRAME_BYTES,
                proxy=None,
            )
            # A dead link would never answer a polite close.
            stack.callback(socket.transport.abort)
            wire = Wire(socket.send, lambda: socket.recv(decode=False))
            if not isinstance(greeting := await wire.receive(), frames.Greeting):
                raise LinkError(tr("it did not greet"))
            if self._is_superseded(greeting):
                raise LinkError(tr("its epoch, {epoch}, is not the newest", epoch=greeting.epoch))
            if self.link:
                self.link.scope.cancel()
            self.link = link = Uplink(self._engine, wire, greeting)
            try:
                async with self._lock:
                    self.problems.pop(centre, None)
                    await link.run()
            finally:
                self.link = None if self.link is link else self.link

    def _is_superseded(self, greeting: frames.Greeting) -> bool:
        """Returns whether a centre's epoch is stale. A new enrolment resets it, for a rebuilt centre."""
        if self.link:
            return greeting.epoch <= self.link.epoch
        followed = self._engine.state.centre.followed
        return bool(followed and followed.enrolment == greeting.enrolment and greeting.epoch < followed.epoch)


def _cause(error: BaseException) -> str:
    error = unwrap_group(error)
    if isinstance(error, InvalidStatus):
        return _STATUSES.get(
            error.response.status_code, tr("it answered {status}", status=error.response.status_code)
        )
    if isinstance(error, ssl.SSLCertVerificationError):
        return tr(
            "its certificate is not trusted ({error}); check the clock, or set site.trust",
            error=error.verify_message,
        )
    if not isinstance(error, OSError | WebSocketException | RefusedError):
        structlog.get_logger().error("the link failed", exc_info=error)
    return error_text(error) or type(error).__name__
