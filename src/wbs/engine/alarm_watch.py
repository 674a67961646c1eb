""""""

from wbs.engine.daemon import Daemon


async def watch_alarms(daemon: Daemon) -> None:
    pass
