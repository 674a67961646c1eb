"""All that a standby answers: its role, and 503 to everything else."""

from typing import Any

import msgspec
from litestar.types import ASGIApp

from wbs.engine.network.standby import Standby


def standby_app(standby: Standby) -> ASGIApp:
    async def answer(scope: Any, receive: Any, send: Any) -> None:
        if scope["type"] != "http":
            await send({"type": "websocket.close"})
            return
        body: dict[str, object]
        if scope["path"] == "/healthz":
            problem = standby.unfit()
            status = 503 if problem else 200
            body = {"role": "standby", "problem": problem or None, "epoch": standby.lease.newest_epoch}
        else:
            where = f"the primary is {standby.primary}" if standby.primary else "no primary is answering"
            status, body = 503, {"error": f"this centre is the standby; {where}"}
        headers = [(b"content-type", b"application/json"), (b"connection", b"close")]
        await send({"type": "http.response.start", "status": status, "headers": headers})
        await send({"type": "http.response.body", "body": msgspec.json.encode(body)})

    return answer
