"""The steps for the feeds that carry the whole of the United States."""

from pathlib import Path

from anyio.to_thread import run_sync

from wbs.config.feeds import FolderFeed, NwwsFeed
from wbs.feeds import emwin, nwws
from wbs.feeds.health import SourceError
from wbs.feeds.opening import new_tls
from wbs.feeds.trial.record import FeedTrial, counted
from wbs.model.paths import resolve_path


async def try_wire(trial: FeedTrial, feed: NwwsFeed) -> None:
    with trial.step("join", "check url, room, user and password_env") as step:
        async with nwws.joined(feed, await new_tls(feed, trial.context.folder)) as room:
            step.text = f"{feed.room} was joined, with {counted(len(room.history), 'earlier product')}"
            with trial.step("product", "check room") as arrival:
                product = await room.next()
                trial.saw(feed.url, product.data)
                arrival.text = f"{product.name} came"


async def try_emwin(trial: FeedTrial, feed: FolderFeed) -> None:
    with trial.step("list", "check path: it is goesproc's emwin folder") as step:
        paths = await run_sync(emwin.scan, resolve_path(trial.context.folder, feed.path))
        if not paths and feed.after == "keep":
            raise SourceError(f"{feed.path} has no EMWIN file")
        newest = f", the last of them {Path(max(paths)).name}" if paths else ""
        step.text = f"{feed.path} has {counted(len(paths), 'EMWIN file')}{newest}"
