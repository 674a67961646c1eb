"""A bilingual station whose voices are too slow for warnings, with quicker ones behind them."""

import time
from argparse import Namespace
from collections.abc import Iterator
from datetime import UTC, datetime

from benchmarks import network
from benchmarks.daemon import Daemon, cost_of, scratch
from benchmarks.figures import Figure
from benchmarks.receivers import Receivers
from wbs.config.configuration import Same
from wbs.events.airings import AiringEnded
from wbs.log.store import Store

_VOICES = '[voices.female]\nen = "kokoro:af_heart"\nfr = "kokoro:ff_siwis"\n'
_STEP_SECONDS = 300


def slow_voice(options: Namespace) -> Iterator[Figure]:
    """An hour on Kokoro from a cold cache, with a new warning every 5 minutes and a forecast every 20."""
    (station,), sent, texts = network.transmitters(options.corpus, 1), [], {}
    with scratch(options.work) as folder, Receivers([station.id]) as receivers:
        config = network.configuration([station], "", receivers.output) + 'languages = ["en", "fr"]\n'
        receiver = receivers[station.id]
        with Daemon(folder, config + _VOICES) as daemon:
            receiver.seeking_bursts, costs = True, []
            for step in range(round((options.seconds or 3_600) / _STEP_SECONDS)):
                if not step % 4:
                    texts = {it: network.forecast_texts(options.corpus, it)[step] for it in ("en", "fr")}
                    daemon.send(network.forecast(f"forecast-{step}", [station.id], texts, datetime.now(UTC)))
                costs.append(cost_of(daemon.process, _STEP_SECONDS / 2))
                warning = network.warning(options.corpus, step, [station], datetime.now(UTC), minutes=3)
                sent.append(time.time())
                daemon.send(warning)
                costs.append(cost_of(daemon.process, _STEP_SECONDS / 2))
            gaps = daemon.gaps() + receiver.gaps
        with Store(daemon.data) as store:
            airings = [it.event for it in store.read(kinds=[AiringEnded]) if it.event.outcome == "complete"]
    toned = [it for it in airings if it.airing.same]
    delays = [min(at for at in receiver.bursts if at > moment) - moment for moment in sent]
    yield Figure("gaps", gaps, "", at_most=0)
    yield Figure(f"toned airings of {len(sent)} warnings", len(toned), "", at_least=len(sent))
    yield Figure("  sent to the first SAME sample, at worst", 1_000 * max(delays), "ms", under=1_000)
    yield Figure("  with espeak-ng in them", sum("espeak" in it.fallback for it in toned), "")
    own = Same().before_voice_seconds
    yield Figure(f"longest silence, where SAME's own is {own:.0f} s", receiver.longest_silence, "s", under=10)
    for language in texts:
        forecasts = [it for it in airings if (it.airing.type, it.airing.language) == ("FORECAST", language)]
        in_kokoro = sum(not it.fallback for it in forecasts)
        yield Figure(f"of {len(forecasts)} airings of the forecast in {language}, in Kokoro", in_kokoro, "")
    yield Figure("CPU", sum(it.percent for it in costs) / len(costs), "% core")
    yield Figure("memory, voices included", max(it.megabytes for it in costs), "MB")
