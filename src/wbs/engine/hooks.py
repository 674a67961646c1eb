""""""

from wbs.engine.daemon import Daemon


async def run_hooks(daemon: Daemon) -> None:
    pass
