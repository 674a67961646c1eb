"""What `wbs doctor --live` checks of a relay: its decoder, and that its receiver hears a station."""

import anyio
import numpy as np

from wbs.config.feeds import RelayFeed
from wbs.features.relay.health import LOOK_SAMPLES, sound_fault
from wbs.features.relay.inputs import open_input
from wbs.features.relay.service import start_decoder
from wbs.feeds.health import SourceError
from wbs.feeds.pipeline import FeedPipeline
from wbs.feeds.trial.record import FeedTrial
from wbs.model.audio import RATE, Pcm
from wbs.playout.receivers import CardInputs
from wbs.playout.same_decoder import DECODER

_LOOKS = 5  # enough to outlast an alert tone


async def try_relay(trial: FeedTrial, feed: RelayFeed, pipeline: FeedPipeline) -> None:
    with trial.step("decoder", f"sudo apt install {DECODER}") as step, start_decoder():
        step.text = f"{DECODER} runs"
    with trial.step(
        "listen", "check name and channel, url or command, and that nothing else holds it"
    ) as step:
        async with open_input(feed, trial.context, CardInputs(), pipeline.web) as read:
            for _ in range(_LOOKS):
                parts: list[Pcm] = []
                while sum(map(len, parts)) < LOOK_SAMPLES:
                    with anyio.fail_after(10):
                        parts.append(await read())
                if not (fault := feed.silence and sound_fault(np.concatenate(parts))):
                    break
        if fault:
            raise SourceError(fault)
        peak = 20 * np.log10(max(1, np.abs(np.concatenate(parts).astype(int)).max()) / 32_768)
        step.text = f"{LOOK_SAMPLES // RATE} s of audio came, with peaks of {peak:.0f} dBFS"
