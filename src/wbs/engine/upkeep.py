""""""

from wbs.engine.daemon import Daemon


async def keep_data(daemon: Daemon) -> None:
    pass
