""""""

from wbs.engine.daemon import Daemon


async def monitor_off_air(daemon: Daemon) -> None:
    pass
