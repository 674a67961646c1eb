""""""

from wbs.engine.daemon import Daemon


async def send_weekly_tests(daemon: Daemon) -> None:
    pass
