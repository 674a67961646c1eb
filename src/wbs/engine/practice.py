"""Each trainee's pseudo station."""

from anyio.abc import TaskGroup

from wbs.engine.core import Engine
from wbs.model.errors import RefusedError
from wbs.playout.line import Voice


class Practice:
    def __init__(self, real: Engine, speaker: Voice, tasks: TaskGroup) -> None:
        self._real, self._speaker, self._tasks = real, speaker, tasks

    async def engine_for(self, trainee: str) -> Engine:
        raise RefusedError("there is no practice station")
