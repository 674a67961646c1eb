"""wbs run"""

from collections.abc import Awaitable, Callable
from typing import TYPE_CHECKING

from wbs.model.errors import RefusedError, unwrap_group
from wbs.terminal.client import user_name
from wbs.terminal.options import ConfigOption

if TYPE_CHECKING:
    from wbs.config.parsing import ConfigFile
    from wbs.engine.engine import Engine


def run(*, config: ConfigOption = None) -> None:
    """Put the stations on the air, until SIGTERM or Ctrl-C.

    Example: wbs run --config wbs.toml
    """
    import anyio
    import structlog

    from wbs.app.narration import configure_logging
    from wbs.config.last_good import read_or_last_good
    from wbs.model.paths import config_path

    file, mistakes = read_or_last_good(config_path(config))
    configure_logging()

    async def announce(engine: "Engine", address: str) -> None:
        listen = [f"{address}/listen/{name}.wav" for name in engine.state.centre.config.stations]
        structlog.get_logger().info("on-air", stations=len(listen), listen=listen[0] if listen else None)
        await anyio.sleep_forever()

    run_daemon(file, announce, mistakes)


def run_daemon(
    file: "ConfigFile", while_on_air: Callable[["Engine", str], Awaitable[None]], mistakes: str = ""
) -> None:
    """Runs the daemon until a signal comes or `while_on_air`, which is given the server's address, returns.

    With `mistakes`, which are those of the file on the disk, `file` is the last good one.
    """
    import anyio

    from wbs.app.process import Process
    from wbs.log.data_dir import sole_writer, use_database

    with sole_writer(file.local.data_dir):
        use_database(file.local.data_dir, file.local.database)
        try:
            anyio.run(Process(file, mistakes, user_name(), while_on_air).run)
        except* (RefusedError, OSError) as refusals:
            raise unwrap_group(refusals) from None
