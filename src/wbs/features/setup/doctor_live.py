"""What `wbs doctor --live` checks: whether the feeds' services and the Icecast servers really answer."""

from http.client import HTTPException
from pathlib import Path

import anyio
from msgspec import Struct

from wbs.config.outputs import IcecastOutput
from wbs.config.parsing import ConfigFile
from wbs.engine.feeds import feed_context
from wbs.features.relay.trial import try_relay
from wbs.features.setup.doctor import Finding
from wbs.feeds.health import explain
from wbs.feeds.trial import FeedTrial, try_feed
from wbs.feeds.trial.record import Answer
from wbs.model.errors import RefusedError
from wbs.playout.outputs.icecast import StatusError, try_handshake


class LiveCheckup(Struct):
    findings: list[Finding]
    answers: dict[str, list[Answer]]  # by feed


async def check_live(file: ConfigFile) -> LiveCheckup:
    """Tries the feeds and the Icecast outputs concurrently."""
    config, local = file.config, file.local
    trials: dict[str, FeedTrial] = {}
    outputs: list[Finding] = []

    async def try_one(name: str) -> None:
        trials[name] = await try_feed(config.feeds[name], feed_context(config, local, name), try_relay)

    async def try_output(station: str, output: IcecastOutput) -> None:
        outputs.append(await anyio.to_thread.run_sync(_icecast, f"station {station}", output, local.folder))

    async with anyio.create_task_group() as tasks:
        for name in config.feeds:
            tasks.start_soon(try_one, name)
        for station, wiring in local.wiring.items():
            # One at a time, since each takes one of the few sources that a server allows.
            for output in wiring.outputs:
                if isinstance(output, IcecastOutput):
                    await try_output(station, output)
    findings = [
        Finding(step.result, f"feed {name}", f"{step.name}: {step.text}", step.mend)
        for name in config.feeds
        for step in trials[name].steps
    ]
    return LiveCheckup(findings + outputs, {name: trials[name].answers for name in config.feeds})


def _icecast(subject: str, output: IcecastOutput, folder: Path) -> Finding:
    try:
        whole = try_handshake(output, folder)
    except (RefusedError, OSError, HTTPException) as error:
        status = error.status if isinstance(error, StatusError) else None
        if status == 403:
            text = f"handshake: {output} refused a spare mount, and may have no room for another source"
            return Finding("warning", subject, text, "if the station is not on it, raise Icecast's <sources>")
        mend = "check user, and password or password_file" if status == 401 else "check url, and any proxy"
        return Finding("failed", subject, f"handshake: {output}: {explain(error)}", mend)
    if whole:
        return Finding("ok", subject, f"handshake: {output} takes this source, tried on a spare mount")
    return Finding("ok", subject, f"handshake: {output} takes the password, which fits no spare mount")
